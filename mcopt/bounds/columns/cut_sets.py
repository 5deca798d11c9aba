"""Rounded cut-sets: what must cross a set of edges needs whole links there.

The loads on a set of edges add up to at least its `least_load`, in some scenario. `rounding.py`
turns that into an inequality.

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
    Inequalities,
    stacked,
)
from mcopt.bounds.columns.rounding import (
    Rounding,
    Supply,
    counted,
    rounded_row,
    rounding_of,
    supply_of,
)
from mcopt.problem.arrays.network import Adjacency, Graph
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner, kernel
from mcopt.runtime.randomness import below, uniform
from mcopt.trees.families.crossings import Counter, least_load, note_change

LEAST_VIOLATION = 0.02  # in links, over the fourth root of the set's size
TEMPERATURE, ROUNDING_APPEAL = 0.15, 0.5
DROP_SHARE, FLIP_SHARE = 0.25, 0.3  # of the steps; the others move the set past a node


class _Walk(NamedTuple):
    graph: Graph
    supply: Supply
    measure: int
    in_set: Array  # per edge, as is the next
    best: Array
    members: Array  # the edges of the set, for `sizes[0]` of them
    flipped: Array  # by the step under way, for `sizes[1]` of them
    sizes: Array


class CutSetFinder:
    def __init__(self, problem: Problem, counter: Counter, stream: Array) -> None:
        edges = len(problem.graph.source)
        self._problem, self._increments = problem, problem.capacity.increments()
        self._scratch = (*np.zeros((2, edges), np.int8), np.empty(edges, np.int32))
        self._scratch += np.empty(2 * edges, np.int32), np.zeros(2, np.int64)
        self._counter, self._stream = counter, stream
        self._found: dict[bytes, tuple[Array, int, Rounding]] = {}
        self._walks, self._by_measure = 0, list[_Walk]()
        self.start_count = 2 * problem.graph.node_count * len(problem.traffic.weights)

    def aim_at(self, links: Array) -> None:
        """Set the fractional solution, per increment, that the walks are to cut off."""
        problem, measures = self._problem, range(len(self._problem.traffic.weights))
        supplies = (supply_of(problem, self._increments, links, each) for each in measures)
        self._by_measure = [
            _Walk(problem.graph, supply, measure, *self._scratch)
            for measure, supply in enumerate(supplies)
        ]

    def walk(self, steps: int) -> None:
        """Walk from the next node, and keep the most violated cut-set on the way."""
        start, measure = divmod(self._walks % self.start_count, len(self._by_measure))
        walk, self._walks = self._by_measure[measure], self._walks + 1
        rounding = _walk_from(self._counter, walk, start // 2, bool(start % 2), steps, self._stream)
        if 0 < rounding.whole < MOST_LINKS_ASKED:
            edges = np.flatnonzero(walk.best)
            self._found[edges.tobytes() + bytes([measure])] = edges, measure, rounding

    def take_rows(self) -> Inequalities:
        """The inequalities of the sets that were kept since the last call."""
        found, self._found = self._found.values(), {}
        return stacked(rounded_row(self._problem.capacity, self._increments, *own) for own in found)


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
def _judge(counter: Counter, walk: _Walk) -> tuple[Rounding, float, float]:
    """Round the set by its best divisor. Also returns the violation, and the walk's energy."""
    members, supply = walk.members[: walk.sizes[0]], walk.supply
    load = least_load(counter, walk.in_set, walk.measure)
    best = coarsest = rounding_of(supply, members, load, supply.divisors[-1])
    most, energy = -math.inf, math.inf
    for divisor in supply.divisors:
        rounding = rounding_of(supply, members, load, divisor)
        scale = max(1.0, coarsest.whole) / max(1.0, rounding.whole)  # into the largest links
        short = rounding.whole - counted(supply, members, rounding)
        energy = min(energy, scale * ((1 - ROUNDING_APPEAL) * (1 - rounding.fraction) - short))
        if scale * short > most:
            best, most = rounding, scale * short
    return best, most / len(members) ** 0.25, energy + 2 * (best.whole <= 0)


@kernel
def _walk_from(
    counter: Counter, walk: _Walk, node: int, inwards: bool, steps: int, stream: Array
) -> Rounding:
    """Search for a violated cut-set, into `walk.best`. Returns its rounding, or 0 for none."""
    best, most, energy = Rounding(0.0, 0.0, 0.0), LEAST_VIOLATION, math.inf
    for step in range(steps):
        walk.sizes[1] = 0
        if step == 0:
            _move_past(counter, walk, np.int32(node), inwards)
        elif walk.sizes[0]:
            _take_step(counter, walk, inwards, stream)
        trial = math.inf
        if walk.sizes[0]:
            rounding, violation, trial = _judge(counter, walk)
            if violation > most:
                best, most = rounding, violation
                for edge in range(len(walk.best)):
                    walk.best[edge] = walk.in_set[edge]
        if trial <= energy - TEMPERATURE * math.log(1.0 - uniform(stream)):
            energy = trial
        else:
            for edge in walk.flipped[: walk.sizes[1]]:
                _flip(counter, walk, edge)
    while walk.sizes[0]:
        _flip(counter, walk, walk.members[0])
    return best
