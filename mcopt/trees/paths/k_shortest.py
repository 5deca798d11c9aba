"""K shortest loopless paths, ordered by hops and then by the positions of their edges.

The paths not yet listed are split into *branches* (Lawler's scheme): all paths that follow a listed
path for some edges and then take one given other edge. A branch is an interval of the order by edge
positions, so sweeping the branches in that order once per length lists the paths with no sorting.
A branch is searched only when its lower bound is reached, and only as far as that bound allows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Adjacency, Graph
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, joined, offsets, owners
from mcopt.problem.errors import TooLargeError
from mcopt.runtime.clock import Clock
from mcopt.runtime.compiled import inner, kernel
from mcopt.trees.paths.distances import UNREACHED, hop_tables
from mcopt.trees.paths.subgraphs import subgraphs

MAX_PATHS = 20_000_000
OUT_OF_EDGES, OUT_OF_BRANCHES = -1, -2

BRANCH = np.dtype([("prefix", "i8"), ("shared", "i4"), ("edge", "i4"), ("hops", "i4")], align=True)


class Paths(NamedTuple):
    """Stored paths: number j < `found[p]` of pair p is `hops[p, j]` edges from `first[p, j]` on.

    Pairs with the same root and destination share their edges.
    """

    found: Array
    first: Array
    hops: Array
    edges: Array

    @classmethod
    def of(cls, paths_by_pair: list[list[list[int]]]) -> Paths:
        count = np.array([len(paths) for paths in paths_by_pair], np.int32)
        hops = np.zeros((len(count), count.max()), np.int32)
        for pair, paths in enumerate(paths_by_pair):
            hops[pair, : len(paths)] = [len(path) for path in paths]
        edges = joined([path for paths in paths_by_pair for path in paths])
        return cls(count, offsets(hops.ravel())[:-1].reshape(hops.shape), hops, edges)


class _Scratch(NamedTuple):
    to_go: Array  # hops to the destination, with nothing blocked
    hops: Array  # hops from the root in the search under way; -1 if not visited
    via: Array
    queue: Array
    due: Array  # branches of this sweep, the next one last
    later: Array  # branches for the next sweep, in order


@inner
def _mark_prefix(graph: Graph, edges: Array, first: int, count: int, hops: Array, to: int) -> None:
    for slot in range(first, first + count):
        hops[graph.source[edges[slot]]] = to


@inner
def _search(outgoing: Adjacency, scratch: _Scratch, origin: int, walked: int, limit: int) -> int:
    """Breadth-first from `origin` within `limit` hops in all, leaving the path in `via`.

    Returns `limit` if the destination is reached, else a larger lower bound.
    """
    scratch.hops[origin], scratch.queue[0] = walked, origin
    head, tail, bound = 0, 1, UNREACHED
    while head < tail:
        node = scratch.queue[head]
        head += 1
        if scratch.to_go[node] == 0:
            bound = limit
            break
        for slot in range(outgoing.start[node], outgoing.start[node + 1]):
            far = outgoing.far[slot]
            if scratch.hops[far] >= 0:
                continue
            least = scratch.hops[node] + 1 + scratch.to_go[far]
            if least > limit:
                bound = min(bound, least)
            else:
                scratch.hops[far], scratch.via[far] = scratch.hops[node] + 1, outgoing.edges[slot]
                scratch.queue[tail] = far
                tail += 1
    for slot in range(tail):
        scratch.hops[scratch.queue[slot]] = -1
    return bound


@inner
def _add_branch(branches: Array, count: int, prefix: int, shared: int, edge: int, hops: int) -> int:
    branch = branches[count]
    branch.prefix, branch.shared, branch.edge, branch.hops = prefix, shared, edge, hops
    return count + 1


@inner
def _split(
    graph: Graph, scratch: _Scratch, edges: Array, path: int, start: int, stop: int, due: int,
    later: int,
) -> tuple[int, int]:  # fmt: skip
    """Add the branches that leave the path at `edges[path]` at one of its hops start to stop."""
    outgoing = graph.outgoing
    _mark_prefix(graph, edges, path, start, scratch.hops, 0)
    for hop in range(start, stop):
        taken = edges[path + hop]
        node = graph.source[taken]
        scratch.hops[node] = 0
        for slot in range(outgoing.start[node], outgoing.start[node + 1]):
            edge, far = outgoing.edges[slot], outgoing.far[slot]
            if edge < taken and scratch.hops[far] < 0:
                least = max(stop, hop + scratch.to_go[far]) + 1
                later = _add_branch(scratch.later, later, path, hop, edge, least)
        for slot in range(outgoing.start[node + 1] - 1, outgoing.start[node] - 1, -1):
            edge, far = outgoing.edges[slot], outgoing.far[slot]
            if edge > taken and scratch.hops[far] < 0:
                due = _add_branch(scratch.due, due, path, hop, edge, hop + 1 + scratch.to_go[far])
    _mark_prefix(graph, edges, path, stop, scratch.hops, -1)
    return due, later


@inner
def _trace(graph: Graph, via: Array, end: int, edges: Array, first: int, stop: int) -> None:
    for slot in range(stop - 1, first - 1, -1):
        edges[slot] = via[end]
        end = graph.source[via[end]]


@inner
def _list_pair(
    graph: Graph, scratch: _Scratch, paths: Paths, pair: int, root: int, end: int, used: int
) -> int:
    """List one pair's paths from `paths.edges[used]` on, and return the new `used`."""
    edges, k = paths.edges, paths.first.shape[1]
    paths.found[pair] = 0
    length = scratch.to_go[root]
    due, later = _add_branch(scratch.due, 0, 0, -1, -1, length), 0
    while length < UNREACHED:
        while due:
            due -= 1
            branch = scratch.due[due]
            prefix, shared, edge, least = branch.prefix, branch.shared, branch.edge, branch.hops
            if used + length > len(edges):
                return OUT_OF_EDGES
            if due + later + len(graph.source) >= len(scratch.due):
                return OUT_OF_BRANCHES
            if least <= length:
                for hop in range(shared):
                    edges[used + hop] = edges[prefix + hop]
                origin = root
                if edge >= 0:
                    edges[used + shared], origin = edge, graph.target[edge]
                _mark_prefix(graph, edges, used, shared + 1, scratch.hops, 0)
                least = _search(graph.outgoing, scratch, origin, shared + 1, length)
                _mark_prefix(graph, edges, used, shared + 1, scratch.hops, -1)
            if least > length:
                later = _add_branch(scratch.later, later, prefix, shared, edge, least)
                continue
            _trace(graph, scratch.via, end, edges, used + shared + 1, used + length)
            paths.first[pair, paths.found[pair]], paths.hops[pair, paths.found[pair]] = used, length
            paths.found[pair] += 1
            if paths.found[pair] == k:
                return used + length
            due, later = _split(graph, scratch, edges, used, shared + 1, length, due, later)
            used += length
        length = UNREACHED
        while later:
            later -= 1
            if scratch.later[later].hops < UNREACHED:
                length = min(length, scratch.later[later].hops)
                scratch.due[due] = scratch.later[later]
                due += 1
    return used


@kernel
def _list_pairs(
    graph: Graph, scratch: _Scratch, paths: Paths, table: Array, wanted: Array, used: int
) -> int:
    """List the paths for each row of `wanted`: a pair, its ends, and its lane in `table`."""
    for row in wanted:
        aimed = _Scratch(table[:, row[3]], *scratch[1:])
        used = _list_pair(graph, aimed, paths, row[0], row[1], row[2], used)
        if used < 0:
            break
    return used


def _scratch(graph: Graph, branches: int) -> _Scratch:
    to_go, hops, via, queue = np.full((4, graph.node_count), -1, np.int32)
    return _Scratch(to_go, hops, via, queue, np.empty(branches, BRANCH), np.empty(branches, BRANCH))


def k_shortest_paths(problem: Problem, k: int, clock: Clock) -> Paths:
    """Up to `k` allowed paths per pair. Polynomial in k and the graph's size, however few exist."""
    demands, nodes = problem.demands, problem.graph.node_count
    count, roots = len(demands.destination), demands.root[owners(demands.start)]
    if count * k > MAX_PATHS:
        raise TooLargeError(
            f"K={k} for {count:,} destinations is more than {MAX_PATHS:,} paths; lower K"
        )
    found, hops = np.zeros(count, np.int32), np.zeros((count, k), np.int32)
    first, edges, used = np.zeros((count, k), np.int64), [], 0
    for requests, graph in subgraphs(problem, clock):
        pairs = demands.pairs_of(requests)
        keys = demands.destination[pairs].astype(np.int64) * nodes + roots[pairs]
        keys, same = np.unique(keys, return_inverse=True)
        own = _paths_between(graph, keys % nodes, keys // nodes, k, clock)
        found[pairs], hops[pairs] = own.found[same], own.hops[same]
        first[pairs], used = used + own.first[same], used + len(own.edges)
        edges.append(own.edges)
    return Paths(found, first, hops, joined(edges))


def _paths_between(graph: Graph, roots: Array, ends: Array, k: int, clock: Clock) -> Paths:
    paths = Paths(
        found=np.zeros(len(ends), np.int32),
        first=np.zeros((len(ends), k), np.int64),
        hops=np.zeros((len(ends), k), np.int32),
        edges=np.empty(8 * len(ends) * k, np.int32),
    )
    scratch, used = _scratch(graph, len(graph.source) + 64 * k), 0
    batch = max(1, 1024 // k)  # pairs between two looks at the clock
    for pairs, lanes, table in hop_tables(graph.incoming, ends, clock):
        wanted = np.column_stack((pairs, roots[pairs], ends[pairs], lanes))
        while len(wanted):
            clock.check()
            filled = _list_pairs(graph, scratch, paths, table, wanted[:batch], used)
            if filled == OUT_OF_BRANCHES:
                scratch = _scratch(graph, 2 * len(scratch.due))
            elif filled == OUT_OF_EDGES:
                paths = paths._replace(edges=np.resize(paths.edges, 2 * len(paths.edges)))
            else:
                used, wanted = filled, wanted[batch:]
    return paths._replace(edges=paths.edges[:used].copy())
