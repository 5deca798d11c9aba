"""Cheap trees at given prices, improved one edge at a time where the oracle is only greedy."""

from __future__ import annotations

import math

from mcopt.problem.arrays.network import NO_HOP_LIMIT
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner, kernel
from mcopt.runtime.randomness import below
from mcopt.trees.oracles import Oracle, cheap_tree
from mcopt.trees.query import Query


@inner
def _price(edges: Array, prices: Array) -> float:
    total = 0.0 if len(edges) else math.inf
    for edge in edges:
        total += prices[edge]
    return total


@kernel
def polish(oracle: Oracle, request: int, query: Query, tree: Array, size: int, tries: int) -> int:
    """Make `tree[:size]` cheaper by trying it without random edges, and return its size.

    Without a tree to begin with, it builds one first. The size is 0 if that fails.
    """
    least = _price(tree[:size], query.prices)
    for _ in range(tries + (size == 0)):
        barred = tree[below(query.stream, size)] if size else 0
        price = query.prices[barred]
        query.prices[barred] = math.inf if size else price
        found = cheap_tree(oracle, request, query, tree[:size], NO_HOP_LIMIT)
        query.prices[barred] = price
        price = _price(query.tree[:found], query.prices)
        if price < least:
            least, size = price, found
            for place in range(size):
                tree[place] = query.tree[place]
    return size
