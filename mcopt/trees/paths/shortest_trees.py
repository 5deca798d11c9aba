"""Every request's shortest-path tree, from one breadth-first search per root.

A search that takes edges in order finds, of the paths with the fewest hops, the first by the
positions of its edges: the path that `k_shortest_paths` lists first.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Adjacency, Demands, Graph, Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array, joined, offsets, positions_in
from mcopt.runtime.clock import Clock
from mcopt.runtime.compiled import inner, kernel
from mcopt.trees.paths.distances import UNREACHED
from mcopt.trees.paths.subgraphs import subgraphs

STEPS_PER_CALL = 1 << 22
STRIDE = 64  # nodes scanned between two looks at a destination


class _Search(NamedTuple):
    """A search from `queue[0]` that goes only as far as it is asked to."""

    queue: Array
    place: Array  # per node, in the queue; or UNREACHED
    progress: Array  # how many nodes of the queue are scanned, and how many it holds
    owner: Array  # per node, the latest request whose tree holds it
    parent: Array  # per node of that tree, the edge into it
    hops: Array
    delay: Array


@inner
def _restart(search: _Search, root: int) -> None:
    for node in search.queue[: search.progress[1]]:
        search.place[node] = UNREACHED
    search.queue[0], search.place[root], search.hops[root], search.delay[root] = root, 0, 0, 0.0
    search.progress[0], search.progress[1] = 0, 1


@inner
def _stride(outgoing: Adjacency, search: _Search) -> None:
    place, queue, head, tail = search.place, search.queue, search.progress[0], search.progress[1]
    stop = min(tail, head + STRIDE)
    for node in queue[head:stop]:
        for far in outgoing.far[outgoing.start[node] : outgoing.start[node + 1]]:
            if place[far] == UNREACHED:
                queue[tail], place[far] = far, tail
                tail += 1
    search.progress[0], search.progress[1] = stop, tail


@inner
def _parent_edge(graph: Graph, search: _Search, node: int) -> int:
    """The edge by which the search reaches `node`, or NONE.

    It comes from the first neighbour in the queue, so the search can stop a hop short.
    """
    incoming, edge, earliest = graph.incoming, NONE, UNREACHED
    while True:
        for slot in range(incoming.start[node], incoming.start[node + 1]):
            if search.place[incoming.far[slot]] < earliest:
                edge, earliest = incoming.edges[slot], search.place[incoming.far[slot]]
        if edge != NONE or search.progress[0] == search.progress[1]:
            return edge
        _stride(graph.outgoing, search)


@inner
def _add_route(graph: Graph, search: _Search, request: int, end: int, tree: Array) -> int:
    """Write the edges from the request's tree down to `end`. Returns their number, or NONE."""
    fork, added = end, 0
    while search.owner[fork] != request:
        search.owner[fork], search.parent[fork] = request, _parent_edge(graph, search, fork)
        if search.parent[fork] == NONE:
            return NONE
        fork, added = graph.source[search.parent[fork]], added + 1
    for slot in range(added - 1, -1, -1):
        tree[slot], end = search.parent[end], graph.source[search.parent[end]]
    for edge in tree[:added]:
        above, node = graph.source[edge], graph.target[edge]
        search.hops[node] = search.hops[above] + 1
        search.delay[node] = search.delay[above] + graph.delay[edge]
    return added


@inner
def _trace_tree(graph: Graph, demands: Demands, search: _Search, request: int, tree: Array) -> int:
    """Write the tree from the root down and return its size, or 0 if it breaks a limit."""
    search.owner[demands.root[request]], size = request, 0
    for pair in range(demands.start[request], demands.start[request + 1]):
        end = demands.destination[pair]
        added = _add_route(graph, search, request, end, tree[size:])
        if (
            added == NONE
            or search.hops[end] > demands.hop_limit[pair]
            or search.delay[end] > demands.delay_limit[request]
        ):
            return 0
        size += added
    return size


@kernel
def _trace_trees(
    graph: Graph, demands: Demands, search: _Search, requests: Array, sizes: Array, edges: Array
) -> int:
    """Write the trees of `requests` one after the other, and return their total size."""
    used = 0
    for request in requests:
        if demands.root[request] != search.queue[0]:
            _restart(search, demands.root[request])
        sizes[request] = _trace_tree(graph, demands, search, request, edges[used:])
        used += sizes[request]
    return used


def shortest_path_trees(problem: Problem, clock: Clock) -> Routing:
    """Each request's shortest-path tree: empty if it is protected, or the tree is not valid."""
    demands, nodes, protection = problem.demands, problem.graph.node_count, problem.protection
    is_plain = protection.backup[protection.owner] == NONE
    sizes, first_edge = np.zeros((2, len(demands.root)), np.int64)
    batch = 1 + STEPS_PER_CALL // (1 + nodes + len(problem.graph.source))
    edges, parts, done = np.empty(batch * nodes, np.int32), [], 0
    for requests, graph in subgraphs(problem, clock):
        queue, place, owner, parent, hops = np.full((5, nodes), UNREACHED, np.int32)
        search = _Search(queue, place, np.zeros(2, np.int64), owner, parent, hops, np.zeros(nodes))
        order = requests[is_plain[requests]]
        order = order[np.argsort(demands.root[order], kind="stable")]
        for first in range(0, len(order), batch):
            clock.check()
            used = _trace_trees(graph, demands, search, order[first : first + batch], sizes, edges)
            parts.append(edges[:used].copy())
        first_edge[order], done = done + offsets(sizes[order])[:-1], done + sizes[order].sum()
    return Routing(offsets(sizes), joined(parts)[positions_in(first_edge, sizes)])
