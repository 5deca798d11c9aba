"""Instances and plans, by name and as arrays, with the checker, link mixes and packing."""
