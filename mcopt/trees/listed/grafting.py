"""Building a tree from one stored path per destination."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Demands, Graph
from mcopt.problem.arrays.runs import Array, offsets
from mcopt.runtime.compiled import inner, kernel
from mcopt.runtime.randomness import mix
from mcopt.trees.paths.k_shortest import Paths


class Grafter(NamedTuple):
    """The stored paths, and room to build one tree at a time. Not to be shared between threads."""

    source: Array
    target: Array
    delay: Array
    demands: Demands
    paths: Paths
    widest: Array  # per request; none of its trees has more edges
    depth: Array  # per node; -1 outside the tree
    lag: Array  # per node, the delay from the root


class Grafted(NamedTuple):
    """Trees, one after the other in `edges`. A tree's size is 0 if it breaks a latency limit."""

    request: Array
    size: Array
    depth: Array
    key: Array  # equal for equal sets of edges of one request
    edges: Array

    def keeping(self, kept: Array) -> Grafted:
        edges = self.edges[np.repeat(kept, self.size)]
        return Grafted(self.request[kept], self.size[kept], self.depth[kept], self.key[kept], edges)


def new_grafter(graph: Graph, demands: Demands, paths: Paths) -> Grafter:
    depth, lag = np.full(graph.node_count, -1, np.int32), np.zeros(graph.node_count)
    longest = np.diff(offsets(paths.hops.max(axis=1))[demands.start])
    widest = np.minimum(longest, graph.node_count - 1)
    return Grafter(graph.source, graph.target, graph.delay, demands, paths, widest, depth, lag)


@inner
def plant(grafter: Grafter, request: int) -> None:
    root = grafter.demands.root[request]
    grafter.depth[root], grafter.lag[root] = 0, 0.0


@inner
def graft(grafter: Grafter, pair: int, path: int, tree: Array, size: int) -> int:
    """Add the end of a path that is not yet in the tree, and return the tree's new size."""
    edges = grafter.paths.edges
    stop = grafter.paths.first[pair, path] + grafter.paths.hops[pair, path]
    first, node = stop, grafter.demands.destination[pair]
    while grafter.depth[node] < 0:
        first -= 1
        node = grafter.source[edges[first]]
    for slot in range(first, stop):
        edge = edges[slot]
        child = grafter.target[edge]
        grafter.depth[child] = grafter.depth[node] + 1
        grafter.lag[child] = grafter.lag[node] + grafter.delay[edge]
        tree[size], node = edge, child
        size += 1
    return size


@inner
def cut_back(grafter: Grafter, tree: Array, size: int, keep: int) -> None:
    """Undo grafts until only the first `keep` edges remain."""
    for slot in range(keep, size):
        grafter.depth[grafter.target[tree[slot]]] = -1


@inner
def clear(grafter: Grafter, request: int, tree: Array, size: int) -> None:
    cut_back(grafter, tree, size, 0)
    grafter.depth[grafter.demands.root[request]] = -1


@inner
def is_late(grafter: Grafter, request: int, pair: int, max_depth: int) -> bool:
    """Whether a destination in the tree is past its limits, or deeper than `max_depth`."""
    demands = grafter.demands
    node = demands.destination[pair]
    return (
        grafter.depth[node] > min(max_depth, demands.hop_limit[pair])
        or grafter.lag[node] > demands.delay_limit[request]
    )


@kernel
def _graft_rows(grafter: Grafter, choices: Array, orders: Array, out: Grafted) -> None:
    cell = used = 0
    for row, request in enumerate(out.request):
        first_pair = grafter.demands.start[request]
        width = grafter.demands.start[request + 1] - first_pair
        tree, size, depth, late = out.edges[used:], 0, 0, False
        plant(grafter, request)
        for position in orders[cell : cell + width]:
            pair = first_pair + position
            size = graft(grafter, pair, choices[cell + position], tree, size)
            depth = max(depth, grafter.depth[grafter.demands.destination[pair]])
            late |= is_late(grafter, request, pair, depth)
        clear(grafter, request, tree, size)
        key = mix(np.uint64(len(grafter.source) + 1 + request))
        for slot in range(size):
            key += mix(np.uint64(tree[slot] + 1))
        out.size[row], out.depth[row], out.key[row] = 0 if late else size, depth, key
        cell, used = cell + width, used + out.size[row]


def graft_rows(grafter: Grafter, blocks: list[tuple[int, Array, Array]]) -> Grafted:
    """One tree per row of each block (request, choice, order).

    Destination i takes its path `choice[row, i]`, and they are grafted in `order[row]`.
    """
    requests, choices, orders = zip(*blocks, strict=True)
    request = np.repeat(requests, [len(choice) for choice in choices])
    size, depth = np.empty((2, len(request)), np.int32)
    edges = np.empty(grafter.widest[request].sum(), np.int32)
    out = Grafted(request, size, depth, np.empty(len(request), np.uint64), edges)
    flat = (np.concatenate(rows, axis=None, dtype=np.int64) for rows in (choices, orders))
    _graft_rows(grafter, *flat, out)
    return out._replace(edges=edges[: size.sum()])
