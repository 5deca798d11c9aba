"""The move of the paper's simulated annealing: a random request gets a random candidate."""

from __future__ import annotations

from mcopt.problem.arrays.network import NO_HOP_LIMIT
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import kernel
from mcopt.runtime.randomness import below
from mcopt.search.cooling import next_ceiling
from mcopt.search.ledger import Ledger, assign, energy, finish_move, withdraw
from mcopt.trees.oracles import Oracle, cheap_tree
from mcopt.trees.query import Query, Reach


@kernel
def redraw_trees(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, cooling: Array, most: int,
    until: int,
) -> int:  # fmt: skip
    """Make `most` moves, or as many as take the effort up to `until`, and return how many.

    `oracle` is a family's `drawer`.
    """
    moves = 0
    while moves < most and query.effort[0] < until:
        moves += 1
        ceiling = next_ceiling(ledger, cooling[0], query.stream)
        request = below(query.stream, len(ledger.trees))
        size = cheap_tree(oracle, request, query, query.tree[:0], NO_HOP_LIMIT)
        query.effort[0] += 50 + 20 * size
        if size:
            withdraw(ledger, request)
            assign(ledger, request, query.tree, 0, size)
            finish_move(ledger, energy(ledger.totals[0]) <= ceiling)
    return moves
