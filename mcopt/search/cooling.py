"""What annealing and search share: the temperature, and overload weights that adapt."""

from __future__ import annotations

import math

import numpy as np

from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner
from mcopt.runtime.randomness import uniform
from mcopt.search.ledger import Ledger, energy, recount

WEIGHT_RISE, WEIGHT_FALL = 1.1, 0.995
LEAST_WEIGHT, MOST_WEIGHT = 0.2, 1e4  # in link costs
HASTE = 256  # while no plan fits, as a few requests on a large graph make few moves

COOLING = np.dtype(
    [
        *[(name, "f8") for name in ("temperature", "rate")],
        ("exchanges", "f8"),  # their share of the moves
        ("moves_to_review", "i8"),
    ],
    align=True,
)


@inner
def next_ceiling(ledger: Ledger, cooling: np.record, stream: Array) -> float:
    """Cool by one move, and draw the highest energy that the move may end at (Metropolis)."""
    cooling.temperature *= cooling.rate
    cooling.moves_to_review -= 1
    if cooling.moves_to_review <= 0:
        haste = 1 if ledger.totals[0].best_excess == 0 else HASTE
        cooling.moves_to_review = len(ledger.edges) // haste + 4 * len(ledger.trees)
        _review_weights(ledger)
    return energy(ledger.totals[0]) - cooling.temperature * math.log(1.0 - uniform(stream))


@inner
def _review_weights(ledger: Ledger) -> None:
    totals = ledger.totals[0]
    for edge in ledger.edges:
        unit = max(edge.cost, totals.typical_cost)
        if edge.excess > 0:
            edge.weight = min(edge.weight * WEIGHT_RISE, MOST_WEIGHT * (unit + totals.dearest_move))
        elif totals.best_excess == 0:
            edge.weight = max(edge.weight * WEIGHT_FALL, LEAST_WEIGHT * unit)
    recount(ledger)
