"""Light sets of edges without which a destination is too far from its roots."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Demands, Failures, Graph, Policies
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inner
from mcopt.runtime.randomness import below, uniform

EMPTY = 1e-6
BLUR = 0.3  # of the weights, in the order in which edges are let go
GRADES = 8


class Blocker(NamedTuple):
    graph: Graph
    demands: Demands
    policies: Policies
    failures: Failures
    weight: Array  # per edge, for the caller to set
    left: Array  # what the flow has left of it
    is_blocked: Array
    grade: Array
    distance: Array  # per node, as are the next four
    saved: Array
    via: Array
    is_queued: Array
    queue: Array  # a ring
    effort: Array


def new_blocker(problem: Problem) -> Blocker:
    edges, nodes = len(problem.graph.source), problem.graph.node_count
    return Blocker(
        *(problem.graph, problem.demands, problem.policies, problem.protection.failures),
        *(np.zeros(edges), np.zeros(edges), np.zeros(edges, bool), np.zeros(edges, np.int8)),
        *(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes, np.int32), np.zeros(nodes, bool)),
        *(np.zeros(1 << nodes.bit_length(), np.int32), np.zeros(1, np.int64)),
    )


@inner
def _spread(
    blocker: Blocker, trees: tuple[int, int], barred: Array, by_delay: bool, distance: Array,
    tail: int, end: int, limit: float,
) -> bool:  # fmt: skip
    """Relax the distances from the queued nodes. Stops, with True, if `end` is within `limit`.

    It takes the edges that are open to either tree, so what blocks it blocks both.
    """
    outgoing, queue, mask = blocker.graph.outgoing, blocker.queue, len(blocker.queue) - 1
    avoided, policy, root = blocker.policies.avoided, blocker.demands.policy, blocker.demands.root
    one, other = avoided[policy[trees[0]]], avoided[policy[trees[1]]]
    head, arrived = 0, False
    while head < tail:
        node = queue[head & mask]
        head, blocker.is_queued[node] = head + 1, False
        arrived |= node == end
        is_root = node == root[trees[0]] or node == root[trees[1]]
        if arrived or (blocker.policies.is_closed[node] and not is_root):
            continue
        for slot in range(outgoing.start[node], outgoing.start[node + 1]):
            edge, far = outgoing.edges[slot], outgoing.far[slot]
            reached = distance[node] + (blocker.graph.delay[edge] if by_delay else 1.0)
            is_nearer = reached < distance[far] and reached <= limit
            if is_nearer and not (barred[edge] or (one[edge] and other[edge])):
                distance[far], blocker.via[far] = reached, edge
                if not blocker.is_queued[far]:
                    queue[tail & mask], blocker.is_queued[far], tail = far, True, tail + 1
    blocker.effort[0] += 30 + 25 * head
    return arrived


@inner
def _spread_anew(
    blocker: Blocker, trees: tuple[int, int], barred: Array, by_delay: bool, distance: Array,
    end: int, limit: float,
) -> bool:  # fmt: skip
    for node in range(len(distance)):
        distance[node] = math.inf
    tail = 0
    for tree in trees:
        root = blocker.demands.root[tree]
        if not blocker.is_queued[root]:
            blocker.queue[tail], blocker.is_queued[root], tail = root, True, tail + 1
            distance[root], blocker.via[root] = 0.0, NONE
    return _spread(blocker, trees, barred, by_delay, distance, tail, end, limit)


@inner
def spread_from(
    blocker: Blocker, request: int, barred: Array, by_delay: bool, distance: Array
) -> None:
    """The hops or the delay to every node, over the allowed edges that are not barred."""
    _spread_anew(blocker, (request, request), barred, by_delay, distance, NONE, math.inf)


@inner
def _fail_on_route(blocker: Blocker, end: int, failure_stop: int, stream: Array) -> None:
    """Empty the edges of a random failure on the route last found."""
    failures, chosen, count, edge = blocker.failures, NONE, 0, blocker.via[end]
    while edge != NONE:
        for cause in failures.causes[failures.first_cause[edge] : failures.first_cause[edge + 1]]:
            if cause < failure_stop and cause != failures.first_node + end:
                # The failure of a span matters only where it has several links.
                count += 1 if cause < failures.first_risk else 3
                chosen = (
                    cause
                    if below(stream, count) < 1 + 2 * (cause >= failures.first_risk)
                    else chosen
                )
        edge = blocker.via[blocker.graph.source[edge]]
    for edge in failures.edges[failures.first_edge[chosen] : failures.first_edge[chosen + 1]]:
        blocker.left[edge], blocker.is_blocked[edge], blocker.grade[edge] = 0.0, True, 0


@inner
def _push(blocker: Blocker, end: int) -> float:
    """Push as much flow as fits along the route last found, and return it."""
    flow, edge = math.inf, blocker.via[end]
    while edge != NONE:
        flow, edge = min(flow, blocker.left[edge]), blocker.via[blocker.graph.source[edge]]
    edge = blocker.via[end]
    while edge != NONE:
        blocker.left[edge] -= flow
        blocker.is_blocked[edge] = blocker.left[edge] < EMPTY
        edge = blocker.via[blocker.graph.source[edge]]
    return flow


@inner
def _let_go(
    blocker: Blocker, trees: tuple[int, int], edge: int, end: int, limit: float, by_delay: bool
) -> None:
    """Unblock an edge, unless that brings the destination within its limit."""
    graph, distance = blocker.graph, blocker.distance
    source, length = graph.source[edge], graph.delay[edge] if by_delay else 1.0
    blocker.is_blocked[edge] = False
    if distance[source] + length < distance[graph.target[edge]]:
        for node in range(len(distance)):
            blocker.saved[node] = distance[node]
        blocker.queue[0], blocker.is_queued[source] = source, True
        if _spread(blocker, trees, blocker.is_blocked, by_delay, distance, 1, end, limit):
            blocker.is_blocked[edge] = True
            for node in range(len(distance)):
                distance[node] = blocker.saved[node]


@inner
def weigh(blocker: Blocker, end: int, neighbours: int, ample: float, stream: Array) -> None:
    """Reset the weights for `block`, to keep its set clear of some random nodes around `end`."""
    incoming, is_inside, inside = blocker.graph.incoming, blocker.is_queued, blocker.queue
    for edge in range(len(blocker.weight)):
        blocker.left[edge] = blocker.weight[edge]
    inside[0], is_inside[end], count = end, True, 1
    for _ in range(4 * neighbours):
        node = inside[below(stream, count)]
        entering = incoming.start[node + 1] - incoming.start[node]
        slot = incoming.start[node] + below(stream, entering)
        if entering and count <= neighbours and not is_inside[incoming.far[slot]]:
            inside[count], is_inside[incoming.far[slot]] = incoming.far[slot], True
            blocker.left[incoming.edges[slot]], count = ample, count + 1
    for node in inside[:count]:
        is_inside[node] = False


@inner
def block(
    blocker: Blocker, trees: tuple[int, int], end: int, limit: float, by_delay: bool,
    failure_stop: int, ample: float, stream: Array,
) -> bool:  # fmt: skip
    """Mark a light set that blocks `end` from the roots of `trees`, unless all weigh `ample`.

    With a `failure_stop`, a failure below it empties its edges on the first or second route, and
    half the weight is ample.
    """
    count, flow = len(blocker.weight), 0.0
    for edge in range(count):
        weight = blocker.left[edge]
        blocker.is_blocked[edge] = weight < EMPTY
        blurred = weight / ample * (1 + BLUR * uniform(stream)) if weight >= EMPTY else -1.0
        blocker.grade[edge] = min(GRADES - 1, max(0, 1 + int(1.5 * GRADES * blurred)))
    blocker.effort[0] += (4 + GRADES) * count
    ample /= 2 if failure_stop else 1
    while _spread_anew(blocker, trees, blocker.is_blocked, by_delay, blocker.distance, end, limit):
        if failure_stop and (flow or uniform(stream) < 0.5):
            _fail_on_route(blocker, end, failure_stop, stream)
            failure_stop = 0
            continue
        flow += _push(blocker, end)
        if flow >= ample:
            return False
    first, stride = below(stream, count), 1 if uniform(stream) < 0.5 else count - 1
    for grade in range(GRADES - 1, -1, -1):
        edge = first
        for _ in range(count):
            edge += stride - count * (edge + stride >= count)
            if blocker.is_blocked[edge] and blocker.grade[edge] == grade:
                _let_go(blocker, trees, edge, end, limit, by_delay)
    return True
