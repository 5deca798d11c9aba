"""A request's tree, followed from its root."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mcopt.problem.records.instance import Edge


class Tree(NamedTuple):
    """A multicast tree, as the edge `entering` each node but the root, parents first."""

    root: str
    entering: dict[str, Edge]

    def hops(self) -> dict[str, int]:
        hops = {self.root: 0}
        for node, edge in self.entering.items():
            hops[node] = hops[edge.source] + 1
        return hops

    def delays(self) -> dict[str, float]:
        """The delay to each node: NaN beyond an edge that has none."""
        delays = {self.root: 0.0}
        for node, edge in self.entering.items():
            own = edge.delay_ms
            delays[node] = delays[edge.source] + (math.nan if own is None else own)
        return delays

    def leaving(self) -> dict[str, list[Edge]]:
        """The edges out of each node of the tree."""
        leaving: dict[str, list[Edge]] = {node: [] for node in (self.root, *self.entering)}
        for edge in self.entering.values():
            leaving[edge.source].append(edge)
        return leaving

    def route(self, node: str) -> list[Edge]:
        route = []
        while node != self.root:
            route.append(edge := self.entering[node])
            node = edge.source
        return route[::-1]


def follow(
    edges: Mapping[str, Edge], ids: Sequence[str], root: str, receivers: Sequence[str]
) -> Tree:
    """Build the tree of these edges, less branches to nobody. KeyError if it misses a receiver."""
    unvisited = {edge.target: edge for edge in map(edges.__getitem__, ids)}
    entering: dict[str, Edge] = {}
    for node in receivers:
        climbed = []
        while node not in entering and node != root:
            climbed.append(edge := unvisited.pop(node))
            node = edge.source
        while climbed:
            edge = climbed.pop()
            entering[edge.target] = edge
    return Tree(root, entering)


def delay_difference(first: float, backup: float) -> float:
    """How far two delays are apart, rounded so that the order of their sums cannot matter."""
    return round(abs(first - backup), 9)
