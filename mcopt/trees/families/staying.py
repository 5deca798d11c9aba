"""Oracles that know a request's kept choice, and the price of leaving it."""

from __future__ import annotations

import math
from typing import NamedTuple

from mcopt.problem.arrays.network import NO_HOP_LIMIT, Routing
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import kernel
from mcopt.runtime.randomness import uniform
from mcopt.trees.oracles import Oracle, cheap_tree
from mcopt.trees.query import Query

DRAWN_SHARE = 0.25  # of a drawer's answers are the kept choice


class Staying(NamedTuple):
    oracle: Oracle
    kept: Routing  # of choices
    price: Array
    drawn_share: float  # 0 unless the oracle is a drawer


@kernel
def stay_or_move(state: Staying, request: int, query: Query, current: Array, max_depth: int) -> int:
    """Answer with the kept choice, unless the other oracle's is cheaper by more than the move."""
    oracle, choices, prices, drawn_share = state
    kept = choices.edges[choices.start[request] : choices.start[request + 1]]
    if not len(kept) or max_depth < NO_HOP_LIMIT:
        return cheap_tree(oracle, request, query, current, max_depth)
    gain = 0.0  # of moving
    for edge in kept:
        gain += query.prices[edge]
    if drawn_share:
        gain = math.inf if uniform(query.stream) > drawn_share else 0.0
    if gain == math.inf:
        return cheap_tree(oracle, request, query, current, max_depth)
    if gain > prices[request]:
        size = cheap_tree(oracle, request, query, current, max_depth)
        for edge in query.tree[:size]:
            gain -= query.prices[edge]
        if size and gain > prices[request]:
            return size
    for place, edge in enumerate(kept):
        query.tree[place] = edge
    return len(kept)
