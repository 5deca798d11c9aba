"""Pairs of trees that no single failure takes down together."""
