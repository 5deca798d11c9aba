"""Comparisons, trade-off curves and sweeps over many solves."""
