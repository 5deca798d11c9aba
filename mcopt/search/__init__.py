"""Annealing, rerouting and the Lagrangian bound."""
