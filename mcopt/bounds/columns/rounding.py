"""Mixed-integer rounding: a load that must cross some edges needs whole links there.

Less the edges' free room, and counted in links of some size, the *divisor*, the load is a number d.
Let f be the fraction of d, or 1 if d is whole. New room of x such links counts for the whole part
of x and, up to 1, its fraction over f. The counts of the edges then add up to d rounded up, or more
(Nemhauser and Wolsey, 1990). Counts of parts add up to no less than the count of their sum, so
links of one size may be counted one by one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.bounds.columns.inequalities import NO_COEFFICIENTS, ROUNDING_MARGIN, Inequalities
from mcopt.milp.linear import Coefficients
from mcopt.problem.arrays.loads import in_grains
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.purchases import SUM_NOISE, Capacity, Increments
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner, kernel

LEAST_SHARE, MOST_SHARES = 1e-4, 12  # of the steps of one group in a fractional solution
LARGEST = 0.0  # in place of a divisor: the largest link of the set


class Supply(NamedTuple):
    """The room that a fractional solution buys on each edge, by one measure."""

    free: Array
    size: Array
    room: Array  # on a second axis: the new room of a link, or of some listed steps
    share: Array  # likewise: how many links, or what share of each step
    divisors: Array
    noise: float  # of a sum of all loads


class Rounding(NamedTuple):
    divisor: float
    whole: float  # d rounded up
    fraction: float  # f


def step_shares(increments: Increments, values: Array, groups: Array) -> tuple[Array, Array]:
    """For each of some listed groups, the steps that `values` mix, and the share of each."""
    row, place = increments.of_groups(groups)
    reached = np.zeros((len(groups), increments.step[place].max(initial=0) + 2))
    reached[:, 0], reached[row, increments.step[place]] = 1.0, values[place]
    shares = -np.diff(reached)
    count = min(MOST_SHARES, (np.abs(shares) > LEAST_SHARE).sum(axis=1).max(initial=1))
    steps = np.argsort(-np.abs(shares), axis=1, kind="stable")[:, :count]
    return steps, np.take_along_axis(shares, steps, 1)


def supply_of(problem: Problem, increments: Increments, values: Array, measure: int) -> Supply:
    capacity, edges = problem.capacity, np.arange(len(problem.graph.source))
    listed, free = edges[capacity.is_listed[capacity.group]], capacity.room_at(edges, 0, measure)
    steps, shares = step_shares(increments, values, capacity.group[listed])
    room, share = np.zeros((2, len(edges), steps.shape[1]))
    room[:, 0], share[:, 0] = capacity.size, increments.steps(values)[capacity.group]
    room[listed] = capacity.room_at(listed[:, None], steps, measure) - free[listed, None]
    share[listed], sizes = shares, capacity.link_rooms
    if measure:
        sizes = np.unique(in_grains(sizes, problem.traffic.grains[measure - 1]))
    # Slightly more, so that noise does not make one link count as the start of a second.
    divisors = sizes[sizes > 0] * (1 + 3 * ROUNDING_MARGIN)
    noise = SUM_NOISE * float(problem.traffic.weights[measure].sum())
    return Supply(
        free, capacity.size, room, share, divisors if len(divisors) else np.array([LARGEST]), noise
    )


@inner
def rounding_of(supply: Supply, edges: Array, load: float, divisor: float) -> Rounding:
    """Round a load on some edges. It is taken slightly low, so that rounding it up is safe."""
    load, largest = load * (1 - ROUNDING_MARGIN) - supply.noise * len(edges), 0.0
    for edge in edges:
        load -= supply.free[edge] + ROUNDING_MARGIN * abs(supply.free[edge])
        largest = max(largest, supply.size[edge])
    divisor = largest if divisor == LARGEST else divisor
    whole = np.ceil(load / divisor)
    return Rounding(divisor, whole, load / divisor - (whole - 1))


@inner
def _count(room: float, rounding: Rounding) -> float:
    links = room / rounding.divisor
    count = np.floor(links) + min(1.0, (links - np.floor(links)) / rounding.fraction)
    return min(count, max(1.0, rounding.whole))


@inner
def counted(supply: Supply, edges: Array, rounding: Rounding) -> float:
    """The left side of a rounded cut on `edges`, at the fractional solution."""
    has = 0.0
    for edge in edges:
        for place in range(supply.room.shape[1]):
            if supply.share[edge, place]:
                has += supply.share[edge, place] * _count(supply.room[edge, place], rounding)
    return has


@kernel
def _count_all(rooms: Array, rounding: Rounding) -> None:
    for place in range(len(rooms)):
        rooms[place] = _count(rooms[place], rounding)


def rounded_row(
    capacity: Capacity, increments: Increments, edges: Array, measure: int, rounding: Rounding
) -> Inequalities:
    """Build the mixed-integer rounding cut of `rounding` on some edges."""
    row, place = increments.of_groups(capacity.group[edges])
    edges, step = edges[row], increments.step[place]
    rooms = capacity.room_at(edges, np.stack((step - 1, step)), measure) - capacity.room_at(
        edges, 0, measure
    )
    rooms[1] = np.where(increments.is_listed[place], rooms[1], capacity.size[edges])
    _count_all(rooms.reshape(-1), rounding)
    rises = rooms[1] > rooms[0]
    links = Coefficients(
        np.zeros(rises.sum(), np.int64), place[rises], (rooms[1] - rooms[0])[rises]
    )
    return Inequalities(NO_COEFFICIENTS, links, np.array([-rounding.whole]))
