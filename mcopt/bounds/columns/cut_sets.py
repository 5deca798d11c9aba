"""Rounded cut-sets: what must cross a set of edges needs whole links there.

The loads on a set of edges add up to at least its `least_load`. Less their free room, and counted
in the largest link among them, that is some number d of links, and plans buy whole ones: at least
d rounded up. A link of the smaller size a counts as min(1, a / f), where f is the fraction of d:
that is mixed-integer rounding (Nemhauser and Wolsey, 1990). Here a is a share of the largest link,
and f is 1 if d is whole.

Sets that a fractional solution breaks are looked for by short random walks, each from the edges
into or out of one node. The sets need not cut the network: where requests have few trees or tight
limits, they cannot avoid other sets either.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.bounds.columns.inequalities import (
    MOST_LINKS_ASKED,
    NO_COEFFICIENTS,
    NO_ROWS,
    ROUNDING_MARGIN,
    Inequalities,
)
from mcopt.milp.linear import Coefficients
from mcopt.problem.arrays.network import Adjacency, Graph
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.purchases import SUM_NOISE
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner, kernel
from mcopt.runtime.randomness import below, uniform
from mcopt.trees.families.crossings import Counter, least_load, note_change

LEAST_VIOLATION = 0.02  # in links, over the fourth root of the set's size
TEMPERATURE, ROUNDING_APPEAL = 0.15, 0.5
DROP_SHARE, FLIP_SHARE = 0.25, 0.3  # of the steps; the others move the set past a node


class _Walk(NamedTuple):
    graph: Graph
    free: Array  # per edge, as are the next four
    step: Array
    links: Array
    in_set: Array
    best: Array
    members: Array  # the edges of the set, for `sizes[0]` of them
    flipped: Array  # by the step under way, for `sizes[1]` of them
    sizes: Array
    noise: float  # of a sum of all bandwidths


class CutSetFinder:
    def __init__(self, problem: Problem, counter: Counter, stream: Array) -> None:
        capacity, edges = problem.capacity, len(problem.graph.source)
        in_set, best = np.zeros((2, edges), np.int8)
        self._walk = _Walk(
            *(problem.graph, capacity.free, capacity.step, np.zeros(edges), in_set, best),
            *(np.empty(edges, np.int32), np.empty(2 * edges, np.int32), np.zeros(2, np.int64)),
            noise=SUM_NOISE * float(problem.demands.bandwidth.sum()),
        )
        self._capacity, self._counter, self._stream = capacity, counter, stream
        self._found: dict[bytes, tuple[Array, float]] = {}
        self._walks = 0
        self.start_count = 2 * problem.graph.node_count

    def walk(self, links: Array, steps: int) -> None:
        """Walk from the next node, and keep the set that `links` break most on the way."""
        walk = self._walk
        walk.links[:] = links[self._capacity.group]
        node, inwards = divmod(self._walks % self.start_count, 2)
        needed = _walk_from(self._counter, walk, node, bool(inwards), steps, self._stream)
        self._walks += 1
        if 0 < needed < MOST_LINKS_ASKED:
            edges = np.flatnonzero(walk.best)
            self._found[edges.tobytes()] = edges, needed

    def take_rows(self) -> Inequalities:
        """The inequalities of the sets that were kept since the last call."""
        rows = NO_ROWS
        for edges, needed in self._found.values():
            step, whole = self._capacity.step[edges], math.ceil(needed)
            weights = np.minimum(1.0, step / step.max() / (needed - (whole - 1)))
            links = Coefficients(
                np.zeros(len(edges), np.int64), self._capacity.group[edges], weights
            )
            rows = rows.extended(Inequalities(NO_COEFFICIENTS, links, np.array([-float(whole)])))
        self._found.clear()
        return rows


@inner
def _flip(counter: Counter, walk: _Walk, edge: int) -> None:
    change = 1 - 2 * walk.in_set[edge]
    walk.in_set[edge] += change
    note_change(counter, edge, change)
    place = walk.sizes[0]
    if change < 0:
        place = 0
        while walk.members[place] != edge:
            place += 1
    walk.members[place] = edge if change > 0 else walk.members[walk.sizes[0] - 1]
    walk.sizes[0] += change


@inner
def _try_flip(counter: Counter, walk: _Walk, edge: int) -> None:
    _flip(counter, walk, edge)
    walk.flipped[walk.sizes[1]] = edge
    walk.sizes[1] += 1


@inner
def _move_past(counter: Counter, walk: _Walk, node: int, inwards: bool) -> None:
    """Take a node inside: its edges from outside join the set, and those to the inside leave."""
    outer: Adjacency = walk.graph.incoming if inwards else walk.graph.outgoing
    within: Adjacency = walk.graph.outgoing if inwards else walk.graph.incoming
    for place in range(outer.start[node], outer.start[node + 1]):
        joins = not walk.in_set[outer.edges[place]]
        for other in range(within.start[node], within.start[node + 1]):
            joins &= within.far[other] != outer.far[place] or not walk.in_set[within.edges[other]]
        if joins:
            _try_flip(counter, walk, outer.edges[place])
    for edge in within.edges[within.start[node] : within.start[node + 1]]:
        if walk.in_set[edge]:
            _try_flip(counter, walk, edge)


@inner
def _flip_nearby(counter: Counter, walk: _Walk, node: int, stream: Array) -> None:
    """Flip a random edge within two hops of a node."""
    for hop in range(below(stream, 3), -1, -1):
        side = walk.graph.incoming if uniform(stream) < 0.5 else walk.graph.outgoing
        if side.start[node] == side.start[node + 1]:
            return
        place = side.start[node] + below(stream, side.start[node + 1] - side.start[node])
        node = side.far[place]
        if hop == 0:
            _try_flip(counter, walk, side.edges[place])


@inner
def _take_step(counter: Counter, walk: _Walk, inwards: bool, stream: Array) -> None:
    edge, kind = walk.members[below(stream, walk.sizes[0])], uniform(stream)
    inwards ^= uniform(stream) < 0.3
    node = walk.graph.source[edge] if inwards else walk.graph.target[edge]
    if kind < DROP_SHARE:
        _try_flip(counter, walk, edge)
    elif kind < DROP_SHARE + FLIP_SHARE:
        _flip_nearby(counter, walk, node, stream)
    else:
        _move_past(counter, walk, node, inwards)


@inner
def links_needed(
    free: Array, step: Array, edges: Array, load: float, noise: float
) -> tuple[float, float]:
    """The d of some edges, a hair low so that rounding it up is safe, and their largest link."""
    load, largest = load * (1 - ROUNDING_MARGIN) - noise * len(edges), 0.0
    for edge in edges:
        load -= free[edge] + ROUNDING_MARGIN * abs(free[edge])
        largest = max(largest, step[edge])
    return load / largest, largest


@inner
def link_weight(size: float, needed: float) -> float:
    """What a link counts for, given its size as a share of the largest."""
    return min(1.0, size / (needed - (np.ceil(needed) - 1)))


@inner
def _needs_and_has(counter: Counter, walk: _Walk) -> tuple[float, float]:
    members, load, has = walk.members[: walk.sizes[0]], least_load(counter, walk.in_set), 0.0
    needed, largest = links_needed(walk.free, walk.step, members, load, walk.noise)
    for edge in members:
        has += walk.links[edge] * link_weight(walk.step[edge] / largest, needed)
    return needed, has


@kernel
def _walk_from(
    counter: Counter, walk: _Walk, node: int, inwards: bool, steps: int, stream: Array
) -> float:
    """Leave the most broken set in `walk.best` and return its d, or 0 if none is broken."""
    best, most, energy = 0.0, LEAST_VIOLATION, math.inf
    for step in range(steps):
        walk.sizes[1] = 0
        if step == 0:
            _move_past(counter, walk, np.int32(node), inwards)
        elif walk.sizes[0]:
            _take_step(counter, walk, inwards, stream)
        trial = math.inf
        if walk.sizes[0]:
            needed, has = _needs_and_has(counter, walk)
            violation = (np.ceil(needed) - has) / walk.sizes[0] ** 0.25
            if violation > most:
                best, most = needed, violation
                for edge in range(len(walk.best)):
                    walk.best[edge] = walk.in_set[edge]
            trial = has - needed - ROUNDING_APPEAL * (np.ceil(needed) - needed) + 2 * (needed <= 0)
        if trial <= energy - TEMPERATURE * math.log(1.0 - uniform(stream)):
            energy = trial
        else:
            for edge in walk.flipped[: walk.sizes[1]]:
                _flip(counter, walk, edge)
    while walk.sizes[0]:
        _flip(counter, walk, walk.members[0])
    return best
