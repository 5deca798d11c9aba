"""Instances and plans by name, with their validation, the fit rule and what-if changes."""
