"""The two descriptions of a family that bounds and models are built on.

`docs/bounds.md` defines their words. This module needs no numba, so that the solver process
starts quickly.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, joined, offsets, owners, positions_in

DESTINATION, ROOT = 0, 1  # the first two states of every corridor


class Usage(NamedTuple):
    """The *items* of a space: each is one request on one edge that it may use."""

    request: Array  # per item
    edge: Array  # per item
    item: Array  # per slot of `Columns`, or per entry of `Corridors`

    @classmethod
    def of(cls, requests: Array, edges: Array) -> Usage:
        width = int(edges.max(initial=0)) + 1
        keys, item = np.unique(requests.astype(np.int64) * width + edges, return_inverse=True)
        return cls(*(part.astype(np.int32) for part in (keys // width, keys % width, item)))

    def keeping(self, kept: Array) -> Usage:
        """Only the slots or entries marked in `kept`, and their items."""
        used = np.bincount(self.item[kept], minlength=len(self.edge)) > 0
        item = (np.cumsum(used) - 1)[self.item[kept]]
        return Usage(self.request[used], self.edge[used], item)

    def within(self, routing: Routing) -> Array:
        """Per item, whether `routing` has it."""
        return routing.has(self.request, self.edge)

    def find(self, requests: Array, edges: Array) -> tuple[Array, Array]:
        """Which of these requests on these edges are items, and the items that they are."""
        own = (self.request.astype(np.int64) << 32) + self.edge
        wanted = (requests.astype(np.int64) << 32) + edges
        items = own.searchsorted(wanted).clip(max=len(own) - 1)
        return (found := own[items] == wanted), items[found]

    def heaviest_loads(self, problem: Problem) -> Array:
        """The loads on every edge if all requests that can use it did."""
        return problem.traffic.peaks(self.request, self.edge, len(problem.graph.source))

    def steps_alone(self, problem: Problem) -> Array:
        """The step that each request needs on each edge by itself."""
        return problem.steps_alone(self.edge, self.request)

    def contested(self, problem: Problem) -> Array:
        """Per edge, whether requests together can need a higher step than each would alone."""
        capacity = problem.capacity
        together = capacity.steps_for(np.arange(len(capacity.group)), self.heaviest_loads(problem))
        least_alone = together.copy()
        np.minimum.at(least_alone, self.edge, self.steps_alone(problem))
        return together > np.maximum(least_alone, problem.allowed.low[capacity.group])


class Columns(NamedTuple):
    """Listed trees as options. Request r has the trees `first_tree[r]` to `first_tree[r + 1]`."""

    first_tree: Array  # per request
    first_edge: Array  # per tree, its first slot
    edges: Array  # per slot
    depth: Array  # per tree

    @property
    def option_count(self) -> int:
        return len(self.depth)

    def option_requests(self) -> Array:
        return owners(self.first_tree)

    def is_complete(self) -> bool:
        """Whether every request has a tree."""
        return bool(np.diff(self.first_tree).all())

    def usage(self) -> Usage:
        return Usage.of(owners(self.first_tree)[owners(self.first_edge)], self.edges)

    def tree(self, tree: int) -> Array:
        return self.edges[self.first_edge[tree] : self.first_edge[tree + 1]]

    def least_price(self, request: int, prices: Array) -> float:
        """The price of the cheapest tree of a request that has one."""
        first_edge = self.first_edge[self.first_tree[request] : self.first_tree[request + 1] + 1]
        paid = prices[self.edges[first_edge[0] : first_edge[-1]]]
        return float(np.add.reduceat(paid, first_edge[:-1] - first_edge[0]).min())

    def routing(self, picked: Array) -> Routing:
        return Routing.of([self.tree(tree) for tree in picked])

    def first_trees(self) -> Routing:
        """The first tree of each request that has any."""
        bounds = zip(self.first_tree[:-1], self.first_tree[1:], strict=True)
        return Routing.of([self.tree(first) if first < stop else [] for first, stop in bounds])

    def adding(self, requests: Array, trees: Routing, depth: Array) -> Columns:
        """With further trees, each after those that its request has."""
        owner = np.append(self.option_requests(), requests)
        sizes = np.append(np.diff(self.first_edge), np.diff(trees.start))
        order = np.argsort(owner, kind="stable")
        return Columns(
            offsets(np.bincount(owner, minlength=len(self.first_tree) - 1)),
            offsets(sizes[order]),
            joined([self.edges, trees.edges])[positions_in(offsets(sizes)[order], sizes[order])],
            np.append(self.depth, depth)[order].astype(np.int32),
        )

    def with_kept(self, problem: Problem) -> Columns:
        """With the kept trees that are not yet among these."""
        if not (kept := problem.kept):
            return self
        listed = self.option_requests()[self.matching(kept.trees)]
        lacking = np.setdiff1d(np.flatnonzero(np.diff(kept.trees.start)), listed)
        trees = Routing.of([kept.trees.tree(request) for request in lacking])
        return self.adding(lacking, trees, kept.depth[lacking])

    def keeping(self, kept: Array) -> Columns:
        """Only the trees marked in `kept`."""
        sizes = np.diff(self.first_edge)
        edges = self.edges[np.repeat(kept, sizes)]
        return Columns(
            offsets(kept)[self.first_tree], offsets(sizes[kept]), edges, self.depth[kept]
        )

    def matching(self, routing: Routing) -> Array:
        """Per tree, whether it is the one that `routing` gives its request."""
        tree = owners(self.first_edge)
        strays = ~routing.has(self.option_requests()[tree], self.edges)
        # No tree of a request lies within another.
        return np.bincount(tree[strays], minlength=len(self.depth)) == 0


class Corridors(NamedTuple):
    """The corridors of some pairs: for each, the graph of all routes that can meet the limits.

    Corridor c belongs to `pair[c]`, and has an entry for each distinct edge in it. Its options are
    arcs, from state `tail` to state `head` over an entry. A route is a path from ROOT to
    DESTINATION. In a layered corridor a state is a node and the hops still to go, so every route
    meets the hop limit and the arcs are in topological order from the destination. Otherwise a
    state is a node.
    """

    pair: Array
    request: Array
    layered: Array
    state_count: Array
    first_entry: Array
    first_arc: Array
    edge: Array  # per entry
    tail: Array  # per arc
    head: Array  # per arc
    entry: Array  # per arc

    @property
    def option_count(self) -> int:
        return len(self.tail)

    def option_requests(self) -> Array:
        return self.request[owners(self.first_arc)]

    def is_complete(self) -> bool:
        """Whether every corridor has an arc from its root."""
        return len(np.unique(owners(self.first_arc)[self.tail == ROOT])) == len(self.pair)

    def usage(self) -> Usage:
        return Usage.of(self.request[owners(self.first_entry)], self.edge)

    def keeping(self, kept: Array) -> Corridors:
        """Only the arcs marked in `kept`, and their entries."""
        used = np.bincount(self.entry[kept], minlength=len(self.edge)) > 0
        return self._replace(
            first_entry=offsets(used)[self.first_entry],
            first_arc=offsets(kept)[self.first_arc],
            edge=self.edge[used],
            tail=self.tail[kept],
            head=self.head[kept],
            entry=offsets(used)[self.entry[kept]].astype(np.int32),
        )

    def matching(self, routing: Routing) -> Array:
        """Per arc, whether its edge is in the tree that `routing` gives its request."""
        return routing.has(self.option_requests(), self.edge[self.entry])

    def arcs(self, corridor: int) -> range:
        return range(self.first_arc[corridor], self.first_arc[corridor + 1])

    def entries(self, corridor: int) -> slice:
        return slice(self.first_entry[corridor], self.first_entry[corridor + 1])


def move_prices(problem: Problem, space: Columns | Corridors) -> Array:
    """Per option, what its request pays for a move if it takes that."""
    if not (kept := problem.kept):
        return np.zeros(space.option_count)
    return kept.payable[space.option_requests()] * ~space.matching(kept.trees)
