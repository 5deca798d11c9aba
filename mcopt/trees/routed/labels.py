"""The cheapest way to join one destination to a tree within its hop and delay limits.

A label-setting search runs backwards from the destination. A label is a route from some node to
the destination, and is dropped when a cheaper one from that node is no longer and no slower.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import NO_HOP_LIMIT, Adjacency, Graph
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inner
from mcopt.trees.paths.distances import UNREACHED

LABELS_PER_EDGE = 16
OUT_OF_ROOM = -2

NODE = np.dtype(
    [
        ("lag", "f8"),  # delay from the root along the tree
        ("least_lag", "f8"),
        ("depth", "i4"),  # NONE outside the tree
        ("least_depth", "i4"),  # UNREACHED outside the request's reach
        ("parent", "i4"),  # the edge into the node
        ("settled", "i4"),  # its latest settled label
        ("ways_on", "i4"),  # in a cut-off branch: its children, and two if it is a destination
        ("is_paid", "?"),  # its parent edge is free, although the node is not in the tree
    ],
    align=True,
)
LABEL = np.dtype(
    [
        ("delay", "f8"),
        ("hops", "i4"),
        ("node", "i4"),
        ("edge", "i4"),  # the route's first edge
        ("rest", "i4"),  # the label for the rest of the route
        ("earlier", "i4"),  # the label settled before it at this node
    ],
    align=True,
)
QUEUED = np.dtype([("price", "f8"), ("label", "i8")], align=True)


class Labels(NamedTuple):
    incoming: Adjacency
    delay: Array
    nodes: Array
    pool: Array
    heap: Array


def new_labels(graph: Graph) -> Labels:
    nodes = np.zeros(graph.node_count, NODE)
    nodes["depth"] = nodes["parent"] = nodes["settled"] = NONE
    nodes["least_depth"] = UNREACHED
    room = LABELS_PER_EDGE * len(graph.source) + 1024
    return Labels(graph.incoming, graph.delay, nodes, np.empty(room, LABEL), np.empty(room, QUEUED))


@inner
def _push(heap: Array, size: int, price: float, label: int) -> int:
    place = size
    while place and heap[(place - 1) >> 1].price > price:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place].price, heap[place].label = price, label
    return size + 1


@inner
def _drop_first(heap: Array, size: int) -> int:
    size -= 1
    place, child = 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1].price < heap[child].price
        if heap[child].price >= heap[size].price:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = heap[size]
    return size


@inner
def _is_dominated(pool: Array, settled: int, hops: int, delay: float) -> bool:
    while settled != NONE:
        if pool[settled].hops <= hops and pool[settled].delay <= delay:
            return True
        settled = pool[settled].earlier
    return False


@inner
def _fill(label: np.record, node: int, hops: int, delay: float, edge: int, rest: int) -> None:
    label.node, label.hops, label.delay, label.edge, label.rest = node, hops, delay, edge, rest


@inner
def joins(node: np.record, hops_left: int, delay_left: float) -> bool:
    """Whether `node` is in the tree, and near enough to the root."""
    return NONE < node.depth <= hops_left and node.lag <= delay_left


@inner
def cheapest_route(
    labels: Labels, prices: Array, effort: Array, end: int, hop_limit: int, delay_limit: float
) -> int:
    """The label of the cheapest route from the tree to `end`. Tree edges are free.

    NONE proves that there is no route, and OUT_OF_ROOM does not.
    """
    incoming, nodes, pool, heap = labels.incoming, labels.nodes, labels.pool, labels.heap
    # What has no limit is not counted, which leaves fewer labels.
    hop, timed = int(hop_limit < NO_HOP_LIMIT), int(delay_limit < math.inf)
    _fill(pool[0], end, 0, 0.0, NONE, NONE)
    count, queued, best, least = 1, _push(heap, 0, 0.0, 0), NONE, math.inf
    while queued and heap[0].price < least:
        price, current = heap[0].price, heap[0].label
        queued = _drop_first(heap, queued)
        label = pool[current]
        node = nodes[label.node]
        if _is_dominated(pool, node.settled, label.hops, label.delay):
            continue
        label.earlier, node.settled = node.settled, current
        hops = label.hops + hop
        for slot in range(incoming.start[label.node], incoming.start[label.node + 1]):
            edge, source = incoming.edges[slot], nodes[incoming.far[slot]]
            if source.least_depth + hops > hop_limit:
                continue
            delay = label.delay + timed * labels.delay[edge]
            is_free = node.parent == edge and (node.depth > 0 or node.is_paid)
            total = price if is_free else price + prices[edge]
            if total >= least or source.least_lag + delay > delay_limit or count == len(pool):
                continue
            if joins(source, hop_limit - hops, delay_limit - delay):
                best, least = count, total
            elif _is_dominated(pool, source.settled, hops, delay):
                continue
            else:
                queued = _push(heap, queued, total, count)
            _fill(pool[count], incoming.far[slot], hops, delay, edge, current)
            count += 1
    effort[0] += 60 * count
    for label in pool[:count]:
        nodes[label.node].settled = NONE
    return OUT_OF_ROOM if best == NONE and count == len(pool) else best
