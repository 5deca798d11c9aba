"""Fewest hops and least delay from one node."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mcopt.problem.arrays.network import NO_HOP_LIMIT, Adjacency
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.clock import Clock
from mcopt.runtime.compiled import inner, kernel

UNREACHED = NO_HOP_LIMIT + 1
LANES = 64  # origins that are searched from at once, one to each bit of a word


@kernel
def spread_hops(adjacency: Adjacency, usable: Array, hops: Array, queue: Array, tail: int) -> None:
    head = 0
    while head < tail:
        node = queue[head]
        head += 1
        for slot in range(adjacency.start[node], adjacency.start[node + 1]):
            far = adjacency.far[slot]
            if hops[far] == UNREACHED and usable[adjacency.edges[slot]]:
                hops[far] = hops[node] + 1
                queue[tail] = far
                tail += 1


def hops_from(adjacency: Adjacency, origins: Array | int, usable: Array) -> Array:
    """Fewest hops from the nearest of `origins` to every node over the usable edges."""
    hops = np.full(len(adjacency.start) - 1, UNREACHED, np.int32)
    queue = np.empty_like(hops)
    count = np.size(origins)
    hops[origins], queue[:count] = 0, origins
    spread_hops(adjacency, usable, hops, queue, count)
    return hops


class _Sweep(NamedTuple):
    """A breadth-first search from many origins, with a bit for each in every node's masks."""

    seen: Array  # the lanes that have ever reached the node
    fresh: Array  # in the last step
    arriving: Array  # in this step
    front: Array  # the nodes with fresh lanes
    ahead: Array  # the nodes with arriving lanes


@inner
def _settle(sweep: _Sweep, count: int, hops: int, table: Array) -> None:
    for place in range(count):
        node = sweep.front[place] = sweep.ahead[place]
        lanes = sweep.fresh[node] = sweep.arriving[node]
        sweep.seen[node], sweep.arriving[node] = sweep.seen[node] | lanes, 0
        row = table[node]
        for lane in range(len(row)):
            row[lane] = hops if lanes >> lane & 1 else row[lane]


@inner
def _advance(adjacency: Adjacency, sweep: _Sweep, count: int) -> int:
    arrivals = 0
    for node in sweep.front[:count]:
        lanes = sweep.fresh[node]
        for far in adjacency.far[adjacency.start[node] : adjacency.start[node + 1]]:
            before, new = sweep.arriving[far], lanes & ~sweep.seen[far]
            sweep.arriving[far], sweep.ahead[arrivals] = before | new, far
            arrivals += (before == 0) & (new != 0)  # a branch here would be hard to predict
    return arrivals


@kernel
def _fill_table(adjacency: Adjacency, origins: Array, sweep: _Sweep, table: Array) -> None:
    for lane, origin in enumerate(origins):
        sweep.arriving[origin], sweep.ahead[lane] = 1 << lane, origin
    count, hops = len(origins), 0
    while count:
        _settle(sweep, count, hops, table)
        count, hops = _advance(adjacency, sweep, count), hops + 1


def hop_tables(
    adjacency: Adjacency, origins: Array, clock: Clock
) -> Iterator[tuple[Array, Array, Array]]:
    """Fewest hops from each of many origins, which may repeat, as (positions, lanes, table).

    From `origins[positions[i]]` it is `table[node, lanes[i]]` hops to a node.
    """
    order, nodes = np.argsort(origins, kind="stable"), len(adjacency.start) - 1
    distinct, rank = np.unique(origins[order].astype(np.int64), return_inverse=True)
    for first in range(0, len(distinct), LANES):
        clock.check()
        batch, own = (
            distinct[first : first + LANES],
            slice(*rank.searchsorted([first, first + LANES])),
        )
        table = np.full((nodes, len(batch)), UNREACHED, np.int32)
        _fill_table(adjacency, batch, _Sweep(*np.zeros((5, nodes + 1), np.int64)), table)
        yield order[own], rank[own] - first, table


@kernel
def _spread_delays(
    adjacency: Adjacency, delay: Array, max_hops: int, least: Array, before: Array
) -> None:
    for _ in range(max_hops):
        for node in range(len(least)):
            before[node] = least[node]
        changed = False
        for node in range(len(least)):
            for slot in range(adjacency.start[node], adjacency.start[node + 1]):
                reached = before[node] + delay[adjacency.edges[slot]]
                if reached < least[adjacency.far[slot]]:
                    least[adjacency.far[slot]] = reached
                    changed = True
        if not changed:
            break


def delays_from(adjacency: Adjacency, origins: Array | int, delay: Array, max_hops: int) -> Array:
    """Least delay from the nearest of `origins` to every node within `max_hops` hops."""
    least = np.full(len(adjacency.start) - 1, np.inf)
    least[origins] = 0.0
    _spread_delays(adjacency, delay, int(max_hops), least, np.empty_like(least))
    return least


def positions_by_value(values: Array) -> Iterator[tuple[Any, Array]]:
    """Each distinct value with the positions that hold it."""
    order = np.argsort(values, kind="stable")
    distinct, first = np.unique(values[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, first[1:]), strict=False)
