"""Trees of a listed family: the cheapest, found by looking at them all, or a random one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner, kernel
from mcopt.runtime.randomness import below
from mcopt.trees.query import Query
from mcopt.trees.spaces import Columns


class Scanner(NamedTuple):
    """Listed trees, each also as its difference from the first tree of its request.

    With many destinations, a difference is a tenth of a tree. Tree t adds the edges
    `changed[split[2t]:split[2t + 1]]` and drops the edges `changed[split[2t + 1]:split[2t + 2]]`.
    """

    columns: Columns
    split: Array
    changed: Array


def new_scanner(columns: Columns, edge_count: int) -> Scanner:
    split, marks = np.zeros(2 * len(columns.depth) + 1, np.int64), np.zeros(edge_count, np.int8)
    size = _list_changes(Scanner(columns, split, np.empty(0, np.uint32)), marks)
    scanner = Scanner(columns, split, np.empty(size, np.uint32))
    _list_changes(scanner, marks)
    return scanner


@inner
def _list_surplus(edges: Array, others: Array, marks: Array, out: Array, count: int) -> int:
    """Append the `edges` that are not among `others` to `out` if it has room; return the count."""
    for edge in others:
        marks[edge] += 1
    for edge in edges:
        if marks[edge]:
            marks[edge] -= 1
        else:
            if count < len(out):
                out[count] = edge
            count += 1
    for edge in others:
        marks[edge] = 0
    return count


@kernel
def _list_changes(scanner: Scanner, marks: Array) -> int:
    first_tree, first_edge, edges, _ = scanner.columns
    count = 0
    for request in range(len(first_tree) - 1):
        for tree in range(first_tree[request], first_tree[request + 1]):
            first = edges[first_edge[first_tree[request]] : first_edge[first_tree[request] + 1]]
            own = edges[first_edge[tree] : first_edge[tree + 1]]
            count = _list_surplus(own, first, marks, scanner.changed, count)
            scanner.split[2 * tree + 1] = count
            count = _list_surplus(first, own, marks, scanner.changed, count)
            scanner.split[2 * tree + 2] = count
    return count


@inner
def _price(edges: Array, prices: Array) -> tuple[float, int]:
    """The price of those edges that are not barred, and how many are."""
    total, barred = 0.0, 0
    for edge in edges:
        is_barred = prices[edge] == math.inf
        total += 0.0 if is_barred else prices[edge]
        barred += is_barred
    return total, barred


@inner
def _answer(columns: Columns, tree: int, query: Query) -> int:
    edges = columns.edges[columns.first_edge[tree] : columns.first_edge[tree + 1]]
    for place in range(len(edges)):
        query.tree[place] = edges[place]
    return len(edges)


@kernel
def cheapest_listed(
    state: Scanner, request: int, query: Query, current: Array, max_depth: int
) -> int:
    columns, split, changed = state
    first, stop = columns.first_tree[request], columns.first_tree[request + 1]
    if first == stop:
        return 0
    first_edges = columns.edges[columns.first_edge[first] : columns.first_edge[first + 1]]
    best, least, barred = -1, math.inf, _price(first_edges, query.prices)[1]
    query.effort[0] += 8 * (stop - first) + split[2 * stop] - split[2 * first] + len(first_edges)
    for tree in range(first, stop):
        saved, lifted = _price(changed[split[2 * tree + 1] : split[2 * tree + 2]], query.prices)
        if lifted < barred or columns.depth[tree] > max_depth:
            continue
        more = -saved
        for edge in changed[split[2 * tree] : split[2 * tree + 1]]:
            more += query.prices[edge]
        if more < least:
            best, least = tree, more
    return _answer(columns, best, query) if best >= 0 else 0


@kernel
def random_listed(
    state: Scanner, request: int, query: Query, current: Array, max_depth: int
) -> int:
    columns = state.columns
    first = columns.first_tree[request]
    tree = first + below(query.stream, columns.first_tree[request + 1] - first)
    return _answer(columns, tree, query)
