"""The *staircase* of a price list: for each cost, the most room that a mix of links gives.

No mix gives more room than the last step that it could pay for. So the first step with room for a
load costs no more than any mix that carries it, and bounds may take steps for purchases. Mostly a
step is a mix. It is only an envelope where different mixes are best on the two sides of a span or
by different measures, or where too many steps were merged, each at its lowest cost and most room.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.runs import Array

MOST_STEPS = 128


class Staircase(NamedTuple):
    cost: Array  # per step, rising from 0
    room: Array  # steps by dimensions, never falling
    links: Array  # per step, of a mix that has that cost and room; infinite if there is none


def staircase_of(costs: Array, rooms: Array, max_links: int, enough: Array) -> Staircase:
    """Build a staircase from each type's cost and room. Room beyond `enough` does not count.

    The steps of up to a + b links are sums of those of up to a and up to b, so it takes about
    2 log(max_links) merges of at most `MOST_STEPS` squared sums.
    """
    steps = Staircase(np.zeros(1), np.zeros((1, len(enough))), np.zeros(1))
    one_link = Staircase(costs, rooms, np.ones(len(costs)))
    power = _envelope(Staircase(*map(np.concatenate, zip(steps, one_link, strict=True))), enough)
    while max_links:
        if max_links % 2:
            steps = _sums(steps, power, enough)
        if max_links := max_links // 2:
            before, power = power, _sums(power, power, enough)
            if np.array_equal(before.cost, power.cost) and np.array_equal(before.room, power.room):
                return power  # more links add nothing
    return steps


def _sums(one: Staircase, other: Staircase, enough: Array) -> Staircase:
    pairs = (a[:, None] + b for a, b in zip(one, other, strict=True))
    return _envelope(Staircase(*(each.reshape(-1, *each.shape[2:]) for each in pairs)), enough)


def _envelope(mixes: Staircase, enough: Array) -> Staircase:
    order = np.argsort(mixes.cost, kind="stable")
    mixes = Staircase(mixes.cost[order], np.minimum(mixes.room[order], enough), mixes.links[order])
    steps = _merged(mixes, mixes.cost)
    if len(steps.cost) <= MOST_STEPS:
        return steps
    half = MOST_STEPS // 2  # the cheaper steps stay, and the others merge by their ratio of cost
    marks = np.append(steps.cost[:half], np.geomspace(steps.cost[half], steps.cost[-1], half))
    return _merged(steps, np.searchsorted(marks, steps.cost, "right"))


def _merged(mixes: Staircase, keys: Array) -> Staircase:
    """Make a step of each run of equal `keys`, and drop those that add no room."""
    is_first = np.diff(keys, prepend=-1) > 0
    first, run = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    cost, room = mixes.cost[first], np.maximum.accumulate(np.maximum.reduceat(mixes.room, first))
    attains = (mixes.room >= room[run]).all(axis=1) & (mixes.cost == cost[run])
    links = np.minimum.reduceat(np.where(attains, mixes.links, math.inf), first)
    rises = (np.diff(room, axis=0, prepend=-1) > 0).any(axis=1)
    return Staircase(cost[rises], room[rises], links[rises])
