"""Rounding a bound up to the next cost that a plan can have."""

from __future__ import annotations

import math

import numpy as np

from mcopt.problem.arrays.runs import Array
from mcopt.problem.records.fit import TOLERANCE

MOST_DECIMALS = 6
CUTOFF_MARGIN = 1e-11  # of a cutoff, so that noise in a sum of prices rules nothing out


def cost_granule(costs: Array) -> float:
    """The largest number that all costs are whole multiples of, or 0 if there is no useful one."""
    paid = costs[costs > 0]
    if not len(paid):
        return 0.0
    if paid.min() == paid.max():
        return float(paid[0])
    for decimals in range(MOST_DECIMALS + 1):
        scaled = paid * 10.0**decimals
        whole = np.rint(scaled)
        if whole.max() < 2**53 and (np.abs(scaled - whole) <= 1e-15 * scaled).all():
            return int(np.gcd.reduce(whole.astype(np.int64))) / 10**decimals
    return 0.0


def round_up(bound: float, granule: float) -> float:
    """The least multiple of `granule` that is at least `bound`, allowing for rounding noise.

    A plan buys whole links, so its cost is such a multiple.
    """
    if not granule or not math.isfinite(bound):
        return bound
    steps = bound / granule
    return math.ceil(steps - 1e-6 - 1e-11 * abs(steps)) * granule


def highest_below(cost: float, granule: float) -> float:
    """The cutoff for `cost`: a bound above it proves that no plan costs less.

    A cheaper plan is cheaper by a whole granule. Less than `TOLERANCE` does not count as cheaper.
    """
    return cost - max(granule * (1 - 1e-4), cost * TOLERANCE / 2)
