"""The least load that requests put on a set of edges, whichever trees they take.

The set is a mask over the edges. A counter is told of each edge that joins or leaves it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.loads import Traffic
from mcopt.problem.arrays.network import Adjacency, Demands
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, offsets, owners
from mcopt.runtime.compiled import by_first_type, inner
from mcopt.trees.listed.scanning import Scanner
from mcopt.trees.paths.distances import UNREACHED


class Tally(NamedTuple):
    """How often each request crosses the set at least, and what that comes to."""

    traffic: Traffic
    crossings: Array  # per request
    during: Array  # scratch, per scenario


class TreeCounter(NamedTuple):
    """Counts a request for the fewest edges of the set in any of its listed trees."""

    tally: Tally
    first_tree: Array
    start: Array  # per edge, its run in `tree`, `request` and `sign`
    tree: Array  # whose difference from its first tree has the edge
    request: Array
    sign: Array
    first_user: Array  # per edge, its run in `user`
    user: Array  # whose first tree has the edge
    more: Array  # per tree, its edges in the set less those of its first tree
    fewest: Array  # per request, the least of that


class RouteCounter(NamedTuple):
    """Counts a request once if it cannot meet its hop limits without the set."""

    tally: Tally
    outgoing: Adjacency
    demands: Demands
    by_root: Array  # the requests, those of one root together
    hops: Array
    queue: Array


Counter = TreeCounter | RouteCounter


def _new_tally(traffic: Traffic) -> Tally:
    crossings = np.zeros(traffic.weights.shape[1], np.int32)
    return Tally(traffic, crossings, np.zeros(traffic.scenario_count))


def new_tree_counter(problem: Problem, scanner: Scanner) -> TreeCounter:
    columns, run, edge_count = scanner.columns, owners(scanner.split), len(problem.graph.source)
    order, first = np.argsort(scanner.changed, kind="stable"), columns.first_trees()
    tree = run[order] // 2
    return TreeCounter(
        tally=_new_tally(problem.traffic),
        first_tree=columns.first_tree,
        start=offsets(np.bincount(scanner.changed, minlength=edge_count)),
        tree=tree,
        request=owners(columns.first_tree)[tree],
        sign=1 - 2 * (run[order] % 2),
        first_user=offsets(np.bincount(first.edges, minlength=edge_count)),
        user=owners(first.start)[np.argsort(first.edges, kind="stable")],
        more=np.zeros(len(columns.depth), np.int32),
        fewest=np.zeros(len(problem.demands.root), np.int32),
    )


def new_route_counter(problem: Problem) -> RouteCounter:
    hops, queue = np.empty((2, problem.graph.node_count), np.int32)
    tally, by_root = _new_tally(problem.traffic), np.argsort(problem.demands.root, kind="stable")
    return RouteCounter(tally, problem.graph.outgoing, problem.demands, by_root, hops, queue)


@inner
def _peak(tally: Tally, measure: int) -> float:
    """The load of the crossings in their worst scenario."""
    traffic, during, always, most = tally.traffic, tally.during, 0.0, 0.0
    for scenario in range(len(during)):
        during[scenario] = 0.0
    for request, crossings in enumerate(tally.crossings):
        load = crossings * traffic.weights[measure, request]
        first, stop = traffic.start[request], traffic.start[request + 1]
        always += load * (first == stop)
        for scenario in traffic.scenario[first : stop if crossings else first]:
            during[scenario] += load
            most = max(most, during[scenario])
    return always + most


@inner
def _note_in_trees(counter: TreeCounter, edge: int, change: int) -> None:
    first, stop, crossings = counter.start[edge], counter.start[edge + 1], counter.tally.crossings
    for request in counter.user[counter.first_user[edge] : counter.first_user[edge + 1]]:
        crossings[request] += change
    for place in range(first, stop):
        counter.more[counter.tree[place]] += change * counter.sign[place]
        request = counter.request[place]
        if place + 1 == stop or counter.request[place + 1] != request:
            fewest = np.int32(0)
            for more in counter.more[counter.first_tree[request] : counter.first_tree[request + 1]]:
                fewest = min(fewest, more)
            crossings[request] += fewest - counter.fewest[request]
            counter.fewest[request] = fewest


@inner
def _load_of_trees(counter: TreeCounter, in_set: Array, measure: int) -> float:
    return _peak(counter.tally, measure)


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
def _load_of_routes(counter: RouteCounter, in_set: Array, measure: int) -> float:
    demands, crossings, root = counter.demands, counter.tally.crossings, -1
    for request in counter.by_root:
        if demands.root[request] != root:
            root = demands.root[request]
            _spread_around(counter, root, in_set)
        crossings[request] = 0
        for pair in range(demands.start[request], demands.start[request + 1]):
            if counter.hops[demands.destination[pair]] > demands.hop_limit[pair]:
                crossings[request] = 1
                break
    return _peak(counter.tally, measure)


@by_first_type({TreeCounter: _note_in_trees, RouteCounter: _note_nothing})
def note_change(counter: Counter, edge: int, change: int) -> None:
    """Tell the counter that `edge` joins the set if `change` is 1, or leaves it if that is -1."""
    raise NotImplementedError("for compiled code")


@by_first_type({TreeCounter: _load_of_trees, RouteCounter: _load_of_routes})
def least_load(counter: Counter, in_set: Array, measure: int) -> float:
    """The least that the set's edges carry together, in some scenario of every plan."""
    raise NotImplementedError("for compiled code")
