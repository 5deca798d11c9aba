"""The nodes and edges that some route of a request can use within its latency limits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.alike import first_alike
from mcopt.problem.arrays.network import NO_HOP_LIMIT, Demands, Graph
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, offsets
from mcopt.problem.errors import TooLargeError
from mcopt.runtime.clock import Clock
from mcopt.trees.paths.distances import delays_from, hops_from, positions_by_value
from mcopt.trees.paths.subgraphs import subgraphs
from mcopt.trees.query import Reach

MAX_EDGES_IN_REACH = 200_000_000

# A node, with its fewest hops and least delay from the root.
NEAR = np.dtype([("delay", "f8"), ("node", "i4"), ("hops", "i4")], align=True)


class Surroundings(NamedTuple):
    """The nodes in each request's reach: r can use only `nodes[first[r]:stop[r]]`."""

    first: Array
    stop: Array
    nodes: Array


def survey(problem: Problem, clock: Clock) -> tuple[Surroundings, Reach]:
    """The nodes and edges in each request's reach. Alike requests share."""
    demands, nodes, edges = problem.demands, [np.zeros(0, NEAR)], [np.zeros(0, np.int32)]
    listed, total, alike = np.zeros(len(demands.root), np.int64), 0, first_alike(demands)
    for requests, graph in subgraphs(problem, clock):
        surveyed = requests[alike[requests] == requests]
        for sharers, near, usable in _survey_subgraph(graph, demands, surveyed):
            clock.check()
            listed[sharers], total = len(nodes), total + len(usable)
            nodes.append(near)
            edges.append(usable)
            if total > MAX_EDGES_IN_REACH:
                raise TooLargeError(
                    f"the requests have more than {MAX_EDGES_IN_REACH:,} edges in reach; tighten "
                    "the latency limits, or drop them"
                )
    listed = listed[alike]
    node_start, edge_start = (offsets([len(part) for part in parts]) for parts in (nodes, edges))
    longest = np.add.reduceat(demands.hop_limit.astype(np.int64), demands.start[:-1])
    widest = np.minimum(longest, np.diff(node_start)[listed])
    return (
        Surroundings(node_start[listed], node_start[listed + 1], np.concatenate(nodes)),
        Reach(edge_start[listed], edge_start[listed + 1], np.concatenate(edges), widest),
    )


def _survey_subgraph(
    graph: Graph, demands: Demands, requests: Array
) -> Iterator[tuple[Array | int, Array, Array]]:
    """Yield requests with their nodes and edges. Those without limits share the whole subgraph."""
    whole, allowed = np.zeros(graph.node_count, NEAR), np.zeros(len(graph.source), bool)
    whole["node"], allowed[graph.outgoing.edges] = np.arange(graph.node_count), True
    own = demands.taking(requests)
    is_timed = own.delay_limit < math.inf
    is_limited = is_timed | (np.maximum.reduceat(own.hop_limit, own.start[:-1]) < NO_HOP_LIMIT)
    if not is_limited.all():
        yield requests[~is_limited], whole, np.flatnonzero(allowed).astype(np.int32)
    for root, places in positions_by_value(own.root[is_limited]):
        from_root = whole.copy()
        from_root["hops"] = hops_from(graph.outgoing, root, allowed)
        if is_timed[is_limited][places].any():
            from_root["delay"] = delays_from(graph.outgoing, root, graph.delay, NO_HOP_LIMIT)
        for request in requests[is_limited][places].tolist():
            yield request, *_within_limits(graph, demands, request, allowed, from_root)


def _within_limits(
    graph: Graph, demands: Demands, request: int, allowed: Array, from_root: Array
) -> tuple[Array, Array]:
    root, pairs = demands.root[request], demands.pairs(request)
    ends, hop_limits = demands.destination[pairs], demands.hop_limit[pairs]
    hops, delay = from_root["hops"], from_root["delay"]
    usable = allowed & (graph.target != root)
    latest = np.full(graph.node_count, -1, np.int64)
    for limit in np.unique(hop_limits):
        to_go = hops_from(graph.incoming, ends[hop_limits == limit], allowed)
        latest = np.maximum(latest, limit - to_go)
    usable &= hops[graph.source] < latest[graph.target]
    if demands.delay_limit[request] < math.inf:
        to_ends = delays_from(graph.incoming, ends, graph.delay, NO_HOP_LIMIT)
        through = delay[graph.source] + graph.delay + to_ends[graph.target]
        usable &= through <= demands.delay_limit[request] * (1 + 1e-12)
    is_touched = np.zeros(graph.node_count, bool)
    is_touched[graph.source[usable]] = is_touched[graph.target[usable]] = True
    return from_root[is_touched], np.flatnonzero(usable).astype(np.int32)
