"""Instances, plans, the fit rule, the checker and the random generator."""
