"""The graph, the requests, the failures and the trees, with positions in place of names."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mcopt.problem.arrays.runs import NONE, Array, joined, offsets, owners, positions_in

NO_HOP_LIMIT = 1 << 29


class Adjacency(NamedTuple):
    """Edges by node: v has `edges[start[v]:start[v + 1]]`, in order, which lead to `far[...]`."""

    start: Array
    edges: Array
    far: Array


class Graph(NamedTuple):
    source: Array
    target: Array
    delay: Array
    outgoing: Adjacency
    incoming: Adjacency

    @property
    def node_count(self) -> int:
        return len(self.outgoing.start) - 1

    def keeping(self, kept: Array) -> Graph:
        """The subgraph of the edges marked in `kept`, which keep their numbers."""

        def adjacency(whole: Adjacency) -> Adjacency:
            own = kept[whole.edges]
            return Adjacency(offsets(own)[whole.start], whole.edges[own], whole.far[own])

        return self._replace(outgoing=adjacency(self.outgoing), incoming=adjacency(self.incoming))


class Demands(NamedTuple):
    """The requests. Request r owns the root-destination *pairs* `start[r]` to `start[r + 1]`.

    Each wants one tree. After those of the instance come the *backups*: a further request for the
    second tree of each protected one.
    """

    root: Array
    bandwidth: Array
    delay_limit: Array  # with the tolerance
    start: Array
    destination: Array  # per pair
    hop_limit: Array  # per pair
    policy: Array  # a row of `Policies.avoided`

    def pairs(self, request: int) -> slice:
        return slice(self.start[request], self.start[request + 1])

    def pairs_of(self, requests: Array) -> Array:
        return positions_in(self.start[requests], self.start[requests + 1] - self.start[requests])

    def taking(self, requests: Array) -> Demands:
        pairs = self.pairs_of(requests)
        return Demands(
            root=self.root[requests],
            bandwidth=self.bandwidth[requests],
            delay_limit=self.delay_limit[requests],
            start=offsets(np.diff(self.start)[requests]),
            destination=self.destination[pairs],
            hop_limit=self.hop_limit[pairs],
            policy=self.policy[requests],
        )


class Policies(NamedTuple):
    avoided: Array  # policies by edges
    is_closed: Array  # per node: whether it allows no transit

    @property
    def bar_anything(self) -> bool:
        return bool(self.avoided.any() or self.is_closed.any())


class Failures(NamedTuple):
    """What can fail: the spans, then the risks, then the nodes. A lone edge counts as a span."""

    first_edge: Array  # per failure, its run in `edges`
    edges: Array
    first_cause: Array  # per edge, its run in `causes`
    causes: Array  # the failures that take an edge down, in their order: its span is the first
    first_risk: int
    first_node: int

    def edges_of(self, failure: int) -> Array:
        return self.edges[self.first_edge[failure] : self.first_edge[failure + 1]]

    def causes_of(self, edge: int) -> Array:
        return self.causes[self.first_cause[edge] : self.first_cause[edge + 1]]


class Protection(NamedTuple):
    """What ties a request to its backup. Leaving it out relaxes the problem.

    No failure below `failure_stop` may hit both routes of a pair, unless it is *excused*.
    """

    backup: Array  # per request of the instance, or NONE
    failure_stop: Array  # per request of the instance
    failures: Failures
    first_excused: Array  # per pair of those, its run in `excused`
    excused: Array  # the failures that leave it no path from either root

    @property
    def protected(self) -> Array:
        return np.flatnonzero(self.backup != NONE)

    @property
    def owner(self) -> Array:
        """Per request, backups too, the request of the instance that it serves."""
        return np.concatenate((np.arange(len(self.backup)), self.protected))

    def excused_for(self, pair: int) -> Array:
        return self.excused[self.first_excused[pair] : self.first_excused[pair + 1]]


class Routing(NamedTuple):
    """A tree per request: r has `edges[start[r]:start[r + 1]]`, which is empty while it has none.

    A tree is listed from its root down: each edge comes after the one into its source.
    """

    start: Array
    edges: Array

    @classmethod
    def of(cls, trees: Sequence[Any]) -> Routing:
        return cls(offsets([len(tree) for tree in trees]), joined(trees))

    def tree(self, request: int) -> Array:
        return self.edges[self.start[request] : self.start[request + 1]]

    def has(self, requests: Array, edges: Array) -> Array:
        """Whether the tree of each of `requests` has its one of `edges`."""
        width = np.int64(max(edges.max(initial=0), self.edges.max(initial=0)) + 1)
        return np.isin(requests * width + edges, owners(self.start) * width + self.edges)

    def trees(self) -> list[Array]:
        return [self.edges[first:stop] for first, stop in pairwise(self.start.tolist())]


def graph_of(node_count: int, source: Any, target: Any, delay: Any) -> Graph:
    source, target = np.array(source, np.int32), np.array(target, np.int32)

    def adjacency(near: Array, far: Array) -> Adjacency:
        edges = np.argsort(near, kind="stable").astype(np.int32)
        return Adjacency(offsets(np.bincount(near, minlength=node_count)), edges, far[edges])

    delays = np.array(delay, float)
    return Graph(source, target, delays, adjacency(source, target), adjacency(target, source))
