"""A cheap tree of the `any` family: join the destinations one at a time, in random order.

A route may pass through nodes of the tree that are too deep or too late for it. They take the
route's edge as their new parent, so every node keeps exactly one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Demands, Graph
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inner, kernel
from mcopt.runtime.randomness import add_shuffled, uniform
from mcopt.trees.paths.distances import UNREACHED
from mcopt.trees.query import Query
from mcopt.trees.routed.labels import Labels, cheapest_route, joins, new_labels
from mcopt.trees.routed.surroundings import Surroundings

BRANCH_SHARE = 0.7  # of the repairs keep what was cut off in one piece; the others may break it up


class Router(NamedTuple):
    source: Array
    target: Array
    demands: Demands
    surroundings: Surroundings
    labels: Labels
    waiting: Array  # pairs still to be joined
    served: Array  # pairs in the tree


def new_router(graph: Graph, demands: Demands, surroundings: Surroundings) -> Router:
    waiting, served = np.empty((2, graph.node_count), np.int32)
    labels = new_labels(graph)
    return Router(graph.source, graph.target, demands, surroundings, labels, waiting, served)


@inner
def _grow(router: Router, end: int, tree: Array, size: int) -> int:
    """Add the parent edges from the tree down to `end`, and return the tree's new size."""
    nodes = router.labels.nodes
    top, stop = end, size
    while nodes[top].depth == NONE:
        top = router.source[nodes[top].parent]
        stop += 1
    for slot in range(stop - 1, size - 1, -1):
        tree[slot] = nodes[end].parent
        end = router.source[tree[slot]]
    for edge in tree[size:stop]:
        above, node = nodes[router.source[edge]], nodes[router.target[edge]]
        node.depth, node.lag = above.depth + 1, above.lag + router.labels.delay[edge]
    return stop


@inner
def _cut(router: Router, edges: Array) -> None:
    for edge in edges:
        router.labels.nodes[router.target[edge]].depth = NONE


@inner
def _is_served(router: Router, request: int, pair: int, max_depth: int) -> bool:
    demands = router.demands
    end = router.labels.nodes[demands.destination[pair]]
    return joins(end, min(max_depth, demands.hop_limit[pair]), demands.delay_limit[request])


@inner
def _leads_to_tree(router: Router, end: int, most_hops: int) -> bool:
    nodes = router.labels.nodes
    for _ in range(most_hops):
        if nodes[end].depth != NONE or nodes[end].parent == NONE:
            break
        end = router.source[nodes[end].parent]
    return nodes[end].depth != NONE


@inner
def _keep_routes(
    router: Router, request: int, query: Query, current: Array, max_depth: int
) -> tuple[int, int, int]:
    """Start with the routes of `current` that may stay. Returns the size, served and waiting."""
    demands, nodes = router.demands, router.labels.nodes
    for edge in current:
        if query.prices[edge] < math.inf:
            nodes[router.target[edge]].parent = edge
    size = served = waiting = 0
    for pair in range(demands.start[request], demands.start[request + 1]):
        grown = size
        if _leads_to_tree(router, demands.destination[pair], len(current)):
            grown = _grow(router, demands.destination[pair], query.tree, size)
        if _is_served(router, request, pair, max_depth):
            size, router.served[served] = grown, pair
            served += 1
        else:
            _cut(router, query.tree[size:grown])
            waiting = add_shuffled(query.stream, router.waiting, waiting, pair)
    return size, served, waiting


@inner
def _keep_branches(router: Router, current: Array, waiting: int) -> None:
    """Make each cut-off branch free below its first fork or destination, to join it as a whole."""
    nodes = router.labels.nodes
    for pair in router.waiting[:waiting]:
        nodes[router.demands.destination[pair]].ways_on = 2
    for edge in current:
        nodes[router.source[edge]].ways_on += 1
    for edge in current:
        above, node = nodes[router.source[edge]], nodes[router.target[edge]]
        node.is_paid = above.depth == NONE and (above.is_paid or above.ways_on > 1)


@inner
def _take_route(router: Router, label: int) -> bool:
    """Make a route's edges the parents of its nodes. Returns whether any was in the tree."""
    pool, crossed = router.labels.pool, False
    while pool[label].rest != NONE:
        node = router.labels.nodes[router.target[pool[label].edge]]
        crossed |= node.depth != NONE
        node.parent, node.is_paid, label = pool[label].edge, False, pool[label].rest
    return crossed


@inner
def _join(
    router: Router, request: int, query: Query, size: int, served: int, max_depth: int
) -> int:
    """Join the last served pair. Returns the tree's new size, or NONE."""
    demands, pair = router.demands, router.served[served - 1]
    end, hop_limit = demands.destination[pair], min(max_depth, demands.hop_limit[pair])
    delay_limit = demands.delay_limit[request]
    label = cheapest_route(router.labels, query.prices, query.effort, end, hop_limit, delay_limit)
    if label < 0:
        return NONE
    if not _take_route(router, label):
        return _grow(router, end, query.tree, size)
    _cut(router, query.tree[:size])
    size = 0
    for pair in router.served[:served]:
        size = _grow(router, demands.destination[pair], query.tree, size)
    return size


@kernel
def cheap_routed(router: Router, request: int, query: Query, current: Array, max_depth: int) -> int:
    demands, nodes, around = router.demands, router.labels.nodes, router.surroundings
    near = around.nodes[around.first[request] : around.stop[request]]
    for each in near:
        node = nodes[each.node]
        node.least_depth, node.least_lag = each.hops, each.delay
    root = nodes[demands.root[request]]
    root.depth, root.lag = 0, 0.0
    size, served, waiting = _keep_routes(router, request, query, current, max_depth)
    if uniform(query.stream) < BRANCH_SHARE:
        _keep_branches(router, current, waiting)
    query.effort[0] += 4 * len(near) + 30 * len(current)
    complete = True
    for pair in router.waiting[:waiting]:
        router.served[served] = pair
        served += 1
        if not _is_served(router, request, pair, max_depth):
            grown = _join(router, request, query, size, served, max_depth)
            if grown == NONE:
                complete = False
                break
            size = grown
    # Under both kinds of limit, a new parent can gain hops and lose time for those below it.
    for pair in router.served[:served]:
        complete &= _is_served(router, request, pair, max_depth)
    for each in near:
        node = nodes[each.node]
        node.least_depth, node.depth, node.parent = UNREACHED, NONE, NONE
    for edge in current:
        node = nodes[router.target[edge]]
        node.parent, node.is_paid, node.ways_on = NONE, False, 0
        nodes[router.source[edge]].ways_on = 0
    _cut(router, query.tree[:size])
    root.depth = NONE
    return size if complete else 0
