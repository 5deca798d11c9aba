"""Listing every tree within the limits, for requests that have few.

Each destination in turn is joined to the tree so far by every route that touches it only at its
start. A tree whose leaves are all destinations comes about in just one such way.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, joined, offsets
from mcopt.trees.query import Reach
from mcopt.trees.spaces import Columns

STEPS_PER_EDGE = 6  # edges looked at for each that is listed, as some lead nowhere
MOST_TREE_EDGES = 200  # which also limits the depth of the recursion


class _TooMany(Exception):
    pass


def every_tree(problem: Problem, reach: Reach, most_edges: int) -> Columns | None:
    """The trees of all requests, or None if they may have more than `most_edges` in all."""
    lister, counts = _Lister(problem, most_edges), []
    try:
        for request in range(len(problem.demands.root)):
            counts.append(lister.list_trees(request, reach.of_request(request)))
    except _TooMany:
        return None
    sizes, depths = [len(tree) for tree in lister.trees], np.array(lister.depths, np.int32)
    return Columns(offsets(counts), offsets(sizes), joined(lister.trees), depths)


class _Lister:
    def __init__(self, problem: Problem, most_edges: int) -> None:
        self._demands, self._graph = problem.demands, problem.graph
        self._source, self._target, self._delay = (own.tolist() for own in problem.graph[:3])
        self._edges_left, self._steps_left = most_edges, STEPS_PER_EDGE * most_edges
        self.trees: list[list[int]] = []
        self.depths: list[int] = []

    def list_trees(self, request: int, edges: Array) -> int:
        demands, pairs, before = self._demands, self._demands.pairs(request), len(self.trees)
        self._usable, self._into = np.zeros(len(self._source), bool), dict[int, list[int]]()
        self._usable[edges], self._delay_limit = True, demands.delay_limit[request]
        ends, limits = demands.destination[pairs].tolist(), demands.hop_limit[pairs].tolist()
        self._ends = [*zip(ends, limits, strict=True)]
        self._grow([], {int(demands.root[request]): (0, 0.0)}, 0)
        return len(self.trees) - before

    def _grow(self, tree: list[int], reached: dict[int, tuple[int, float]], done: int) -> None:
        """List the trees that extend `tree`, whose nodes are `reached` at some hops and delay."""
        for end, limit in self._ends[done:]:
            done += 1
            if end not in reached:
                for route in self._routes(end, reached, limit, {end}, MOST_TREE_EDGES - len(tree)):
                    more, (hops, delay) = dict(reached), reached[self._source[route[0]]]
                    for edge in route:
                        more[self._target[edge]] = hops, delay = hops + 1, delay + self._delay[edge]
                    if delay <= self._delay_limit:
                        self._grow(tree + route, more, done)
                return
            if reached[end][0] > limit:
                return
        self._edges_left -= len(tree)
        self.trees.append(tree)
        self.depths.append(max(hops for hops, _ in reached.values()))

    def _routes(
        self,
        node: int,
        reached: dict[int, tuple[int, float]],
        hops: int,
        ahead: set[int],
        room: int,
    ) -> Iterator[list[int]]:
        """The routes from the tree that get to `node` within `hops`, and keep off those `ahead`."""
        if node not in self._into:
            edges = self._graph.incoming.edges[slice(*self._graph.incoming.start[node : node + 2])]
            self._into[node] = edges[self._usable[edges]].tolist()
        self._steps_left -= len(self._into[node]) + 1
        if min(self._steps_left, self._edges_left, room) <= 0:
            raise _TooMany
        for edge in self._into[node]:
            if (source := self._source[edge]) in reached:
                if reached[source][0] < hops:
                    yield [edge]
            elif source not in ahead and hops > 1:
                for route in self._routes(source, reached, hops - 1, ahead | {source}, room - 1):
                    yield [*route, edge]
