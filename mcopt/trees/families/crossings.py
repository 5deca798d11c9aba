"""The least load that requests put on a set of edges, whichever trees they take.

The set is a mask over the edges. A counter is told of each edge that joins or leaves it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Adjacency, Demands
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, offsets, owners
from mcopt.runtime.compiled import by_first_type, inner
from mcopt.trees.listed.scanning import Scanner
from mcopt.trees.paths.distances import UNREACHED


class TreeCounter(NamedTuple):
    """For listed trees. Each request counts its bandwidth times the fewest edges in the set."""

    first_tree: Array
    bandwidth: Array
    start: Array  # per edge, its run in `tree`, `request` and `sign`
    tree: Array  # whose difference from its first tree has the edge
    request: Array
    sign: Array
    first_load: Array  # per edge, of the first trees
    more: Array  # per tree, its edges in the set less those of its first tree
    fewest: Array  # per request, the least of that


class RouteCounter(NamedTuple):
    """For any trees. A request counts once if it cannot meet its hop limits without the set."""

    outgoing: Adjacency
    demands: Demands
    by_root: Array  # the requests, those of one root together
    hops: Array
    queue: Array


Counter = TreeCounter | RouteCounter


def new_tree_counter(problem: Problem, scanner: Scanner) -> TreeCounter:
    columns, run = scanner.columns, owners(scanner.split)
    order = np.argsort(scanner.changed, kind="stable")
    tree = run[order] // 2
    return TreeCounter(
        first_tree=columns.first_tree,
        bandwidth=problem.demands.bandwidth,
        start=offsets(np.bincount(scanner.changed, minlength=len(problem.graph.source))),
        tree=tree,
        request=owners(columns.first_tree)[tree],
        sign=1 - 2 * (run[order] % 2),
        first_load=problem.loads(columns.first_trees()),
        more=np.zeros(len(columns.depth), np.int32),
        fewest=np.zeros(len(problem.demands.root), np.int32),
    )


def new_route_counter(problem: Problem) -> RouteCounter:
    hops, queue = np.empty((2, problem.graph.node_count), np.int32)
    by_root = np.argsort(problem.demands.root, kind="stable")
    return RouteCounter(problem.graph.outgoing, problem.demands, by_root, hops, queue)


@inner
def _note_in_trees(counter: TreeCounter, edge: int, change: int) -> None:
    first, stop = counter.start[edge], counter.start[edge + 1]
    for place in range(first, stop):
        counter.more[counter.tree[place]] += change * counter.sign[place]
        request = counter.request[place]
        if place + 1 == stop or counter.request[place + 1] != request:
            fewest = np.int32(0)
            for more in counter.more[counter.first_tree[request] : counter.first_tree[request + 1]]:
                fewest = min(fewest, more)
            counter.fewest[request] = fewest


@inner
def _load_of_trees(counter: TreeCounter, in_set: Array) -> float:
    load = 0.0
    for edge in range(len(in_set)):
        load += in_set[edge] * counter.first_load[edge]
    for request in range(len(counter.fewest)):
        load += counter.fewest[request] * counter.bandwidth[request]
    return load


@inner
def _note_nothing(counter: RouteCounter, edge: int, change: int) -> None:
    pass


@inner
def _spread_around(counter: RouteCounter, root: int, in_set: Array) -> None:
    """The fewest hops from `root` to every node without the edges of the set."""
    outgoing, hops, queue = counter.outgoing, counter.hops, counter.queue
    for node in range(len(hops)):
        hops[node] = UNREACHED
    hops[root], queue[0], head, tail = 0, root, 0, 1
    while head < tail:
        node = queue[head]
        head += 1
        for place in range(outgoing.start[node], outgoing.start[node + 1]):
            far = outgoing.far[place]
            if hops[far] == UNREACHED and not in_set[outgoing.edges[place]]:
                hops[far], queue[tail] = hops[node] + 1, far
                tail += 1


@inner
def _load_of_routes(counter: RouteCounter, in_set: Array) -> float:
    demands, load, root = counter.demands, 0.0, -1
    for request in counter.by_root:
        if demands.root[request] != root:
            root = demands.root[request]
            _spread_around(counter, root, in_set)
        for pair in range(demands.start[request], demands.start[request + 1]):
            if counter.hops[demands.destination[pair]] > demands.hop_limit[pair]:
                load += demands.bandwidth[request]
                break
    return load


@by_first_type({TreeCounter: _note_in_trees, RouteCounter: _note_nothing})
def note_change(counter: Counter, edge: int, change: int) -> None:
    """`edge` joins the set if `change` is 1, and leaves it if that is -1."""
    raise NotImplementedError("for compiled code")


@by_first_type({TreeCounter: _load_of_trees, RouteCounter: _load_of_routes})
def least_load(counter: Counter, in_set: Array) -> float:
    """The loads on the edges of the set add up to this at least, in every plan."""
    raise NotImplementedError("for compiled code")
