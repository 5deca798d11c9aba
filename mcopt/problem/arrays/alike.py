"""Requests that differ only in bandwidth have the same trees, and can share the work on them."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from mcopt.problem.arrays.network import Demands
from mcopt.problem.arrays.runs import Array


def first_alike(demands: Demands) -> Array:
    """Per request, the first request with the same root, destinations, policy and latency limits.

    The destinations must be in the same order, as the trees of `relaxed` depend on it.
    """
    pairs = np.column_stack((demands.destination, demands.hop_limit))
    ends = (pairs[first:stop].tobytes() for first, stop in pairwise(demands.start.tolist()))
    keys = zip(
        demands.root.tolist(),
        demands.policy.tolist(),
        demands.delay_limit.tolist(),
        ends,
        strict=True,
    )
    first: dict[tuple[int, int, float, bytes], int] = {}
    return np.array([first.setdefault(key, request) for request, key in enumerate(keys)], np.int32)
