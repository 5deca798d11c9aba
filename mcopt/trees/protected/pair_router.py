"""A cheap pair of trees for a protected request, listed one after the other.

Both trees grow together, by two routes to one destination at a time. A route may give a node of its
tree a new parent, for a fee. Destinations whose routes no longer hold after that are *evicted* and
wait again, and the fee for disturbing them doubles.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Demands, Graph
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inner, kernel
from mcopt.runtime.randomness import add_shuffled, uniform
from mcopt.trees.oracles import Oracle, cheap_tree
from mcopt.trees.protected.route_pairs import (
    BEST,
    CURRENT,
    FOUND,
    Seeker,
    drop_request,
    edges_in_reach,
    new_seeker,
    request_of,
    route_in,
    seek_routes,
    shared_failure,
    take_pair,
    take_request,
)
from mcopt.trees.query import Query, Reach
from mcopt.trees.routed.surroundings import Surroundings

# In mean prices: for sharing a failure at first, for disturbing a destination, and a gain too small
# to look for.
PENALTY, FEE, INDIFFERENCE = 0.3, 0.2, 0.1
MOST_STEPS, FURTHER_STEPS = 40, 4  # of the search for two routes
SPARE_EVICTIONS = 4  # beyond one for each destination
BRANCH_SHARE, BRANCH_PRICE = 0.7, 0.1  # of the repairs see cut-off branches at so much of the price
THIN = 0.25  # of a link; a second copy of such a stream seldom needs a link of its own


class PairRouter(NamedTuple):
    single: Oracle  # for the requests that are not protected
    graph: Graph
    seeker: Seeker
    twin: Array  # per edge, as is the next
    size: Array
    parent: Array  # copies by nodes: the edge in, which outlasts a node's time in the tree
    weight: Array  # copies by nodes: of the destinations served through it; 0 outside the tree
    own_weight: Array  # per node, as a destination
    waiting: Array  # pairs
    served: Array


def new_pair_router(
    problem: Problem, surroundings: Surroundings, reach: Reach, single: Oracle
) -> PairRouter:
    graph, capacity = problem.graph, problem.capacity
    return PairRouter(
        single=single,
        graph=graph,
        seeker=new_seeker(problem, surroundings, reach),
        twin=capacity.twins(),
        size=capacity.size,
        parent=np.full((2, graph.node_count), NONE, np.int32),
        weight=np.zeros((2, graph.node_count)),
        own_weight=np.zeros(graph.node_count),
        waiting=np.zeros(graph.node_count, np.int64),
        served=np.zeros(graph.node_count, np.int64),
    )


@inner
def first_tree_size(
    demands: Demands, target: Array, request: int, choice: Array, state: Array
) -> int:
    """The number of edges in the first tree of `choice`, which ends with its last destination.

    `state` has a zero per node, before and after. A tree that lacks a destination ends, at the
    latest, where a node is entered again.
    """
    ends = demands.destination[demands.start[request] : demands.start[request + 1]]
    for end in ends:
        state[end] = 1
    size, missing = 0, len(ends)
    while size < len(choice) and missing and state[target[choice[size]]] != 2:
        missing -= state[target[choice[size]]] == 1
        state[target[choice[size]]], size = 2, size + 1
    for end in ends:
        state[end] = 0
    for edge in choice[:size]:
        state[target[edge]] = 0
    return size


@inner
def _adopt(router: PairRouter, request: int, query: Query, current: Array) -> None:
    """Take the parents from `current`, but not over edges that are barred or out of reach."""
    target, usable = router.graph.target, router.seeker.asked
    size = first_tree_size(router.seeker.demands, target, request, current, router.own_weight)
    for copy in range(2):
        for node in range(len(router.own_weight)):
            router.parent[copy, node] = NONE
        for edge in edges_in_reach(router.seeker, copy):
            usable[edge] = query.prices[edge]
        for edge in current[size:] if copy else current[:size]:
            if usable[edge] < math.inf:
                router.parent[copy, target[edge]] = edge
        for edge in edges_in_reach(router.seeker, copy):
            usable[edge] = math.inf


@inner
def _trace(router: PairRouter, copy: int) -> bool:
    """Follow the parents of the destination in hand. Returns whether they make a timely route."""
    seeker, graph, task = router.seeker, router.graph, router.seeker.task[0]
    route, root = (
        seeker.routes[CURRENT + copy],
        router.seeker.demands.root[request_of(seeker, copy)],
    )
    node, size, delay = task.end, 0, 0.0
    while node != root:
        if router.parent[copy, node] == NONE or size == min(task.hop_limit, len(route)):
            return False
        route[size] = router.parent[copy, node]
        node, size = graph.source[route[size]], size + 1
    for place in range(size - 1, -1, -1):  # from the root down, as the checker sums
        delay += graph.delay[route[place]]
    seeker.sizes[CURRENT + copy] = size
    return delay <= task.delay_limit


@inner
def _serve(router: PairRouter, query: Query, pair: int, max_depth: int) -> bool:
    """Add a destination to both trees, if its parents give it two routes that hold."""
    seeker = router.seeker
    take_pair(seeker, pair, max_depth)
    query.effort[0] += 300
    for copy in range(2):
        if not _trace(router, copy):
            return False
    if shared_failure(seeker, query.stream) != NONE:
        return False
    for copy in range(2):
        for edge in route_in(seeker, CURRENT + copy):
            router.weight[copy, seeker.target[edge]] += router.own_weight[seeker.task[0].end]
    return True


@inner
def _holds(router: PairRouter, copy: int, edge: int) -> bool:
    node = router.graph.target[edge]
    return router.parent[copy, node] == edge and router.weight[copy, node] > 0


@inner
def _set_prices(router: PairRouter, query: Query, copy: int, fee: float) -> None:
    """Price each edge at what a route adds to its tree. Both trees open a link only once."""
    seeker, parent, weight = router.seeker, router.parent[copy], router.weight[copy]
    bandwidth = router.seeker.demands.bandwidth[seeker.task[0].request]
    for edge in edges_in_reach(seeker, copy):
        node, price, twin = seeker.target[edge], query.prices[edge], router.twin[edge]
        if query.opening[edge] > 0:
            if twin != edge and _holds(router, 1 - copy, twin):
                price -= min(query.opening[edge], query.opening[twin])
            elif bandwidth < THIN * router.size[edge] and _holds(router, 1 - copy, edge):
                price -= query.opening[edge]
        if parent[node] == edge:
            price = 0.0 if weight[node] > 0 else BRANCH_PRICE * price
        else:
            price += fee * weight[node]
        seeker.prices[copy, edge] = max(price, 0.0)
    query.effort[0] += 4 * len(edges_in_reach(seeker, copy))


@inner
def _mean_price(router: PairRouter, query: Query) -> float:
    total = count = 0.0
    for edge in edges_in_reach(router.seeker, 0):
        if query.prices[edge] < math.inf:
            total, count = total + query.prices[edge], count + 1
    return total / count if total else 1.0


@inner
def _take_routes(router: PairRouter) -> bool:
    """Make the routes found the parents of their nodes. Returns whether any in a tree changed."""
    crossed = False
    for copy in range(2):
        for edge in route_in(router.seeker, BEST + copy):
            node = router.graph.target[edge]
            crossed |= router.weight[copy, node] > 0 and router.parent[copy, node] != edge
            router.parent[copy, node] = edge
    return crossed


@inner
def _forget_branches(router: PairRouter) -> None:
    for copy in range(2):
        for node in range(len(router.own_weight)):
            if router.weight[copy, node] == 0:
                router.parent[copy, node] = NONE


@inner
def _clear_weights(router: PairRouter) -> None:
    for node in range(len(router.own_weight)):
        router.weight[0, node] = router.weight[1, node] = 0.0


@inner
def _review(
    router: PairRouter, query: Query, served: int, waiting: int, max_depth: int
) -> tuple[int, int]:
    """Evict the served pairs whose routes do not hold. Returns the numbers served and waiting."""
    kept = 0
    _clear_weights(router)
    for pair in router.served[:served]:
        if _serve(router, query, pair, max_depth):
            router.served[kept], kept = pair, kept + 1
        else:
            router.own_weight[router.seeker.demands.destination[pair]] *= 2
            waiting = add_shuffled(query.stream, router.waiting, waiting, pair)
    return kept, waiting


@inner
def _write_trees(router: PairRouter, ends: Array, tree: Array) -> int:
    size = 0
    for copy in range(2):
        parent, weight = router.parent[copy], router.weight[copy]
        for end in ends:
            node, first = end, size
            while weight[node] > 0:
                weight[node], tree[size] = 0.0, parent[node]
                node, size = router.graph.source[parent[node]], size + 1
            for place in range((size - first) // 2):
                one, other = first + place, size - 1 - place
                tree[one], tree[other] = tree[other], tree[one]
    return size


@inner
def _serve_all(router: PairRouter, request: int, query: Query, max_depth: int) -> bool:
    seeker, demands = router.seeker, router.seeker.demands
    count = demands.start[request + 1] - demands.start[request]
    for place in range(count):
        router.served[place] = demands.start[request] + place
    served, waiting = _review(router, query, count, 0, max_depth)
    keeps_branches, mean = uniform(query.stream) < BRANCH_SHARE, _mean_price(router, query)
    seeker.task[0].penalty, seeker.task[0].indifference = PENALTY * mean, INDIFFERENCE * mean
    for _ in range(waiting + count + SPARE_EVICTIONS):
        if not waiting:
            break
        if not keeps_branches:
            _forget_branches(router)
        pair, waiting = router.waiting[waiting - 1], waiting - 1
        router.served[served], served = pair, served + 1
        if _serve(router, query, pair, max_depth):
            continue
        for copy in range(2):
            _set_prices(router, query, copy, FEE * mean)
        if seek_routes(seeker, query, MOST_STEPS, FURTHER_STEPS) != FOUND:
            return False
        if _take_routes(router) or not _serve(router, query, pair, max_depth):
            served, waiting = _review(router, query, served, waiting, max_depth)
    return waiting == 0


@kernel
def cheap_choice(
    router: PairRouter, request: int, query: Query, current: Array, max_depth: int
) -> int:
    backup, demands = router.seeker.protection.backup, router.seeker.demands
    if backup[request] == NONE:
        return cheap_tree(router.single, request, query, current, max_depth)
    ends = demands.destination[demands.start[request] : demands.start[request + 1]]
    take_request(router.seeker, request)
    _adopt(router, request, query, current)
    for end in ends:
        router.own_weight[end] = 0.5 + 0.5 * uniform(query.stream)
    is_whole = _serve_all(router, request, query, max_depth)
    size = _write_trees(router, ends, query.tree) if is_whole else 0
    _clear_weights(router)
    for end in ends:
        router.own_weight[end] = 0.0
    drop_request(router.seeker)
    query.effort[0] += 2000 + 30 * len(router.own_weight)
    return size


@kernel
def first_tree_sizes(
    demands: Demands, target: Array, requests: Array, start: Array, edges: Array, state: Array,
    sizes: Array,
) -> None:  # fmt: skip
    for request in requests:
        choice = edges[start[request] : start[request + 1]]
        sizes[request] = first_tree_size(demands, target, request, choice, state)
