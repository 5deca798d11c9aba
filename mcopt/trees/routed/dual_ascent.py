"""A lower bound on the price of a request's cheapest tree, by dual ascent (after Wong, 1984).

A tree reaches each of its nodes at one *time*, counted in hops or in ticks of delay. Each edge has
a few *copies*, by how late its source is reached, and a tree takes one copy of each of its edges.
Every copy starts with the edge's whole price left, and is *spent* when it has none. These copies of
an edge have nothing to do with the two copies of a protected request.

Give the nodes any *deadlines*, such that the root misses its own and some destination has its
latency limit for one. The route to that destination has an edge from a node that is late to
one that is on time, so every tree takes one of the copies that allow this: the *frontier*. The
least price left on it is taken off all its copies and added to the bound. No copy gives more than
its price, so no tree costs less than the bound.

That holds whatever the deadlines. The ones used are the latest from which spent copies lead to the
destination in time, so that the frontier has no spent copy. Each step spends one more.
Hop and delay limits get an ascent each, and the higher bound counts.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import NO_HOP_LIMIT, Adjacency
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner, kernel
from mcopt.trees.paths.distances import UNREACHED, delays_from

COPIES = 3
TICKS = 1 << 14  # in a delay limit
MISSED = -1  # a deadline that no route meets
# How much a destination may grow in its turn. Short turns are slower and give a higher bound.
QUICK_GROWTH, THOROUGH_GROWTH = 1.7, 1.2
MOST_HANDICAP = 3.0
MOST_RESTARTS = 50
# Work is counted in looks at an edge. An ascent that is cut short still gives a bound.
MOST_WORK, THOROUGH_WORK_PER_EDGE = 5_000_000, 700

NODE = np.dtype(
    [
        ("earliest", "i4"),
        ("deadline", "i4"),  # for the destination in hand
        ("assured", "i4"),  # a time by which it will be reached anyway, or UNREACHED
        ("is_queued", "?"),
    ],
    align=True,
)
EDGE = np.dtype(
    [
        ("left", "f8", COPIES),
        ("source", "i4"),
        ("length", "i4"),  # in time; UNREACHED or more bars the edge
        ("until", "i4"),  # the latest time at its source that meets its target's deadline
        ("first", "u1"),  # the range of its copies in the frontier
        ("stop", "u1"),
        ("is_listed", "?"),
    ],
    align=True,
)
COUNTS = np.dtype(
    [(name, "i8") for name in ("members", "frontier", "queued", "passed", "work")], align=True
)
END = np.dtype(
    [
        ("node", "i4"),
        ("limit", "i4"),
        ("extent", "f8"),  # its nodes and frontier edges when last seen; infinite once it is joined
        ("handicap", "f8"),  # a factor on the extent
    ],
    align=True,
)


class _Timing(NamedTuple):
    """A way to count time in whole numbers, with limits that every tree keeps to."""

    length: Array | int  # per edge
    limit: Array | int  # per destination
    band: int


class _Ascent(NamedTuple):
    incoming: Adjacency
    nodes: Array
    edges: Array
    ends: Array
    band: int  # copy c is for a source that is at most c bands late, and the last is for the rest
    members: Array  # the nodes that have a deadline
    queue: Array  # a ring of the nodes whose deadlines have still to be passed on
    frontier: Array  # its edges, and some that have left it since it was last trimmed
    counts: Array  # one record


@inner
def _find_copies(edge: np.record, source: np.record, until: int, band: int) -> bool:
    """Note the copies for a source that is late, but there by `until`. Returns whether any are."""
    if until <= source.deadline or until < source.earliest:
        return False
    first, stop = 0, 1
    for copy in range(COPIES - 1):
        first += source.earliest + copy * band <= source.deadline
        stop += source.earliest + copy * band < until
    edge.until, edge.first, edge.stop = until, first, stop
    return True


@inner
def _postpone(ascent: _Ascent, place: int, deadline: int) -> None:
    node, counts = ascent.nodes[place], ascent.counts[0]
    if node.deadline == MISSED:
        ascent.members[counts.members] = place
        counts.members += 1
    if not node.is_queued:
        ascent.queue[counts.queued & (len(ascent.queue) - 1)] = place
        counts.queued += 1
    node.deadline, node.is_queued = deadline, True


@inner
def _pass_over(ascent: _Ascent, edge: np.record) -> None:
    """Give the source the latest deadline that a spent copy among the noted ones allows."""
    source, deadline = ascent.nodes[edge.source], MISSED
    for copy in range(edge.first, edge.stop):
        if edge.left[copy] == 0:
            deadline = edge.until if copy == edge.stop - 1 else source.earliest + copy * ascent.band
    if deadline > source.deadline:
        _postpone(ascent, edge.source, deadline)


@inner
def _spread(ascent: _Ascent) -> bool:
    """Pass deadlines on over spent copies. Returns whether that leads back to an assured node."""
    incoming, counts = ascent.incoming, ascent.counts[0]
    while counts.passed < counts.queued:
        head = ascent.queue[counts.passed & (len(ascent.queue) - 1)]
        node = ascent.nodes[head]
        counts.passed, node.is_queued = counts.passed + 1, False
        if node.deadline >= node.assured:
            return True
        counts.work += incoming.start[head + 1] - incoming.start[head]
        for slot in range(incoming.start[head], incoming.start[head + 1]):
            edge, source = ascent.edges[incoming.edges[slot]], ascent.nodes[incoming.far[slot]]
            if not _find_copies(edge, source, node.deadline - edge.length, ascent.band):
                continue
            _pass_over(ascent, edge)
            if source.deadline < edge.until and not edge.is_listed:
                edge.is_listed, ascent.frontier[counts.frontier] = True, incoming.edges[slot]
                counts.frontier += 1
    return False


@inner
def _trim_frontier(ascent: _Ascent) -> float:
    """Drop the edges that have left the frontier, and return the least price left on it."""
    counts, least, kept = ascent.counts[0], math.inf, 0
    for place in ascent.frontier[: counts.frontier]:
        edge = ascent.edges[place]
        edge.is_listed = _find_copies(edge, ascent.nodes[edge.source], edge.until, ascent.band)
        if edge.is_listed:
            ascent.frontier[kept], kept = place, kept + 1
            for copy in range(edge.first, edge.stop):
                least = min(least, edge.left[copy])
    counts.work, counts.frontier = counts.work + counts.frontier, kept
    return least


@inner
def _charge(ascent: _Ascent, amount: float) -> None:
    for place in ascent.frontier[: ascent.counts[0].frontier]:
        edge = ascent.edges[place]
        for copy in range(edge.first, edge.stop):
            edge.left[copy] -= amount
        _pass_over(ascent, edge)


@inner
def _forget_deadlines(ascent: _Ascent) -> None:
    counts = ascent.counts[0]
    for member in ascent.members[: counts.members]:
        ascent.nodes[member].deadline, ascent.nodes[member].is_queued = MISSED, False
    for edge in ascent.frontier[: counts.frontier]:
        ascent.edges[edge].is_listed = False
    counts.members = counts.frontier = counts.queued = counts.passed = 0


@inner
def _grow(ascent: _Ascent, end: np.record, most: float) -> float:
    """Charge the frontiers of one destination until its extent passes `most`; return the gain."""
    gain, counts = 0.0, ascent.counts[0]
    ascent.nodes[end.node].assured, end.extent = UNREACHED, math.inf
    _postpone(ascent, end.node, end.limit)
    while gain < math.inf and counts.work < MOST_WORK and not _spread(ascent):
        least = _trim_frontier(ascent)
        extent = (counts.members + counts.frontier) * end.handicap
        if extent > most:
            # Whoever leads back here can leave the rest to this destination.
            ascent.nodes[end.node].assured, end.extent = end.limit, extent
            break
        _charge(ascent, least)
        gain += least
    _forget_deadlines(ascent)
    return gain


@kernel
def _ascend(ascent: _Ascent, prices: Array, growth: float) -> float:
    """Run one ascent and return its bound. Small frontiers go first, as they serve others too."""
    for edge, price in enumerate(prices):
        for copy in range(COPIES):
            ascent.edges[edge].left[copy] = price
    for end in ascent.ends:
        end.extent, ascent.nodes[end.node].assured = 0.0, end.limit
    ascent.counts[0].work += len(prices)
    bound = smallest = 0.0
    while smallest < math.inf:
        most, smallest = smallest * growth, math.inf
        for end in ascent.ends:
            if end.extent <= most:
                bound += _grow(ascent, end, most)
            smallest = min(smallest, end.extent)
    return bound


def _timings(problem: Problem, request: int, thorough: bool) -> Iterator[_Timing]:
    delay, demands = problem.graph.delay, problem.demands
    hop_limits = demands.hop_limit[demands.pairs(request)]
    delay_limit = demands.delay_limit[request]
    has_hops, has_delay = hop_limits.min() < NO_HOP_LIMIT, delay_limit < math.inf
    if has_hops:
        yield _Timing(1, hop_limits, 1)
    if has_delay:
        # Lengths are rounded down, and the spare tick covers the rounding in a route's delay.
        share = np.minimum(delay, delay_limit) / (delay_limit or 1.0)
        yield _Timing(np.floor(share * TICKS), TICKS + 1, 1 + int(share.mean() * TICKS))
    if thorough or not (has_hops or has_delay):  # a loose limit can do more harm than good
        yield _Timing(0, 0, 1)


def _new_ascent(problem: Problem, request: int, reach: Array, timing: _Timing) -> _Ascent:
    graph, root = problem.graph, problem.demands.root[request]
    destinations = problem.demands.destination[problem.demands.pairs(request)]
    length = np.full(len(graph.source), float(UNREACHED))
    length[reach] = 0.0
    length += timing.length
    nodes, edges = np.zeros(graph.node_count, NODE), np.zeros(len(length), EDGE)
    earliest = delays_from(graph.outgoing, root, length, NO_HOP_LIMIT)
    nodes["earliest"] = np.minimum(earliest, UNREACHED)
    nodes["deadline"], nodes["assured"] = MISSED, UNREACHED
    nodes["assured"][root] = 0
    edges["source"], edges["length"] = graph.source, length
    ends = np.zeros(len(destinations), END)
    ends["node"], ends["limit"], ends["handicap"] = destinations, timing.limit, 1.0
    members, queue = np.empty((2, 1 << graph.node_count.bit_length()), np.int32)
    frontier, counts = np.empty(len(edges), np.int32), np.zeros(1, COUNTS)
    return _Ascent(
        graph.incoming, nodes, edges, ends, timing.band, members, queue, frontier, counts
    )


def _restarts(ascent: _Ascent, prices: Array, work: int) -> Iterator[float]:
    """Yield the bounds from other orders of the destinations."""
    random = np.random.default_rng(0)
    for _ in range(MOST_RESTARTS if len(ascent.ends) > 1 else 0):
        if ascent.counts["work"][0] >= min(work, MOST_WORK):
            return
        ascent.ends["handicap"] = random.uniform(1.0, MOST_HANDICAP, len(ascent.ends))
        yield _ascend(ascent, prices, THOROUGH_GROWTH)


def dual_ascent_bound(
    problem: Problem,
    request: int,
    reach: Array,
    prices: Array,
    target: float,
    thorough: bool,
    left: Array | None,
) -> float:
    """A lower bound on the price of the trees of `request` within `reach` and its limits.

    A `thorough` one tries harder until it is near `target`, on which its validity does not rest.
    """
    growth = THOROUGH_GROWTH if thorough else QUICK_GROWTH
    timings = _timings(problem, request, thorough)
    ascents = [_new_ascent(problem, request, reach, timing) for timing in timings]
    bounds = [_ascend(ascent, prices, growth) for ascent in ascents]
    best = max(bounds)
    if left is not None:
        left[reach] = ascents[bounds.index(best)].edges["left"][reach].min(axis=1)
    if thorough:
        work = THOROUGH_WORK_PER_EDGE * len(reach)
        for bound in _restarts(ascents[bounds.index(best)], prices, work):
            best = max(best, bound)
            if best >= target * (1 - 1e-9):
                break
    # A step rounds the bound and each price left once, and there are no more steps than copies.
    return best * (1 - 2 * COPIES * len(reach) * sys.float_info.epsilon)
