"""The move of the paper's simulated annealing: a random request gets a random candidate."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mcopt.problem.arrays.network import NO_HOP_LIMIT
from mcopt.problem.arrays.runs import Array
from mcopt.problem.records.annealing import TracePoint
from mcopt.runtime.compiled import inner, kernel, tiny
from mcopt.runtime.randomness import below
from mcopt.search.cooling import next_ceiling
from mcopt.search.ledger import Ledger, assign, energy, fingerprint, finish_move, withdraw
from mcopt.trees.oracles import Oracle, cheap_tree
from mcopt.trees.query import Query, Reach

SPREAD = 0.5  # of a typical link's cost, times the logarithm of the edge's users
MOST_POINTS = 512

TALLY = np.dtype(
    [(name, "i8") for name in ("moves", "accepted", "still", "patience", "stride")], align=True
)


class Annealer(NamedTuple):
    """The energy of a run, and the record of its moves. `points[i]` is after i strides of them."""

    last_user: Array  # by the number of an edge's users, what the last one adds to the energy
    tally: Array
    points: Array

    @property
    def is_frozen(self) -> bool:
        return bool(self.tally["still"][0] >= self.tally["patience"][0])

    def redraw(self, *arguments: Any) -> int:
        return _redraw_trees(self, *arguments)

    def trace(self) -> tuple[TracePoint, ...]:
        points = self.points[
            : math.ceil(self.tally["moves"][0] / self.tally["stride"][0]) + 1
        ].tolist()
        return tuple(
            TracePoint(
                int(moves), heat, cost, best if best < math.inf else None,
                (accepted - before[4]) / (moves - before[0]),
            )
            for before, (moves, heat, cost, best, accepted) in pairwise(points)
        )  # fmt: skip


def new_annealer(ledger: Ledger, is_spread: bool, patience: int | None) -> Annealer:
    """Begin a run, which freezes after `patience` moves in a row leave the energy as it is."""
    weight = is_spread * SPREAD * ledger.totals["typical_cost"][0]
    last_user = np.diff(np.log(np.arange(len(ledger.trees) + 1).clip(1)), prepend=0.0)
    tally = np.array([(0, 0, 0, patience or 2**62, 1)], TALLY)
    return Annealer(weight * last_user, tally, np.zeros((MOST_POINTS + 1, 5)))


@tiny
def _spread_of(last_user: Array, edges: Array, edge_in: Array, tree: np.record) -> float:
    """What a request's tree adds to the energy by its use of edges."""
    spread = 0.0
    for slot in range(tree.first, tree.first + tree.size if last_user[-1] else 0):
        spread += last_user[edges[edge_in[slot]].users]
    return spread


@tiny
def _is_other(edge_in: Array, old_edge_in: Array, tree: np.record) -> bool:
    """Whether the move under way has changed a tree, whose edges may come in another order."""
    if tree.size != tree.old_size:
        return True
    before = fingerprint(old_edge_in, tree.first, tree.size)
    return fingerprint(edge_in, tree.first, tree.size) != before


@inner
def _note(annealer: Annealer, totals: np.record, temperature: float) -> None:
    """Write the latest point of the trace. When it is full, every other point goes."""
    tally, points = annealer.tally[0], annealer.points
    if tally.moves > MOST_POINTS * tally.stride:
        tally.stride *= 2
        for point in range(MOST_POINTS // 2 + 1):
            for column in range(points.shape[1]):
                points[point, column] = points[2 * point, column]
    point = points[(tally.moves - 1) // tally.stride + 1]
    point[0], point[1], point[2] = tally.moves, temperature / totals.typical_cost, totals.cost
    point[3], point[4] = math.inf if totals.best_excess else totals.best_cost, tally.accepted


@tiny
def _try_tree(
    annealer: Annealer, ledger: Ledger, request: int, edges: Array, size: int, ceiling: float
) -> None:
    """Give a request the first `size` of `edges`, unless that takes the energy above `ceiling`."""
    tally, totals = annealer.tally[0], ledger.totals[0]
    tree, before = ledger.trees[request], energy(totals)
    spread = _spread_of(annealer.last_user, ledger.edges, ledger.edge_in, tree)
    withdraw(ledger, request)
    assign(ledger, request, edges, 0, size)
    spread -= _spread_of(annealer.last_user, ledger.edges, ledger.edge_in, tree)
    after = energy(totals) - spread
    if after <= ceiling:
        tally.accepted += _is_other(ledger.edge_in, ledger.old_edge_in, tree)
        tally.still *= abs(after - before) <= 1e-9 * totals.typical_cost
    finish_move(ledger, after <= ceiling)


@kernel
def _redraw_trees(
    annealer: Annealer, ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, cooling: Array,
    most: int, until: int,
) -> int:  # fmt: skip
    """Make `most` moves, or as many as take the effort up to `until`, and return how many.

    `oracle` is a family's `drawer`.
    """
    tally, totals, moves = annealer.tally[0], ledger.totals[0], 0
    while moves < most and query.effort[0] < until and tally.still < tally.patience:
        moves, tally.moves, tally.still = moves + 1, tally.moves + 1, tally.still + 1
        ceiling = next_ceiling(ledger, cooling[0], query.stream)
        request = below(query.stream, len(ledger.trees))
        size = cheap_tree(oracle, request, query, query.tree[:0], NO_HOP_LIMIT)
        query.effort[0] += 50 + 20 * size
        if size:
            _try_tree(annealer, ledger, request, query.tree, size, ceiling)
        if tally.moves & (tally.stride - 1) == 0:  # the stride is a power of two
            _note(annealer, totals, cooling[0].temperature)
    _note(annealer, totals, cooling[0].temperature)
    return moves
