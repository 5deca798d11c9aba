"""Distances, latency limits and shortest paths, which every family is built on."""
