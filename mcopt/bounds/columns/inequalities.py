"""Linear inequalities that every plan meets, and the Lagrangian bound that they give.

Their variables are the `Increments` of the purchases, and the *uses*. Requests of one *kind*
(`first_of_kind`) count as one request of their total bandwidth, and the use of an edge by a kind is
the share of that bandwidth on it, from 0 to 1.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mcopt.milp.decoding import Inequality
from mcopt.milp.linear import Coefficients
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.purchases import Increments, StepRange
from mcopt.problem.arrays.runs import Array, offsets, positions_in

ROUNDING_MARGIN = 1e-9  # relative, and far more than sums of floats are off by
BOUND_MARGIN = 1e-11  # of the terms of a bound
WEIGHT_STEPS = 10_000  # to a link, in the cuts for a MILP
MOST_LINKS_ASKED = 1e6
NO_COEFFICIENTS = Coefficients(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


class Inequalities(NamedTuple):
    """Rows of the form: weights on `uses`, less weights on `links`, are at most `limit`."""

    uses: Coefficients  # at the places kind * edge count + edge
    links: Coefficients  # at the places of increments
    limit: Array

    def keeping(self, kept: Array) -> Inequalities:
        return Inequalities(self.uses.keeping(kept), self.links.keeping(kept), self.limit[kept])


NO_ROWS = Inequalities(NO_COEFFICIENTS, NO_COEFFICIENTS, np.empty(0))


def stacked(batches: Iterable[Inequalities]) -> Inequalities:
    """Put batches of rows one below the other."""
    uses, links, limits = zip(NO_ROWS, *batches, strict=True)
    firsts = offsets([len(own) for own in limits])

    def joined(parts: Iterable[Coefficients]) -> Coefficients:
        pairs = zip(parts, firsts, strict=False)
        return Coefficients.joined(*(own._replace(line=own.line + first) for own, first in pairs))

    return Inequalities(joined(uses), joined(links), np.concatenate(limits))


def order_rows(increments: Increments) -> Inequalities:
    """The rows by which a listed step is reached only if the one before it is."""
    later = np.flatnonzero(increments.step > 1)
    rows, ones = np.arange(len(later)), np.ones(len(later))
    links = Coefficients(rows, later - 1, ones).joined(Coefficients(rows, later, -ones))
    return Inequalities(NO_COEFFICIENTS, links, np.zeros(len(later)))


def for_a_model(rows: Inequalities, problem: Problem, kind: Array) -> list[Inequality]:
    """Restate rows on kinds as cuts on single requests, for a MILP, without repeats.

    Weights are rounded so that no plan is cut off, and whole points meet a cut or miss it by far
    more than HiGHS's tolerances. `milp/solver/rows.py` says why that matters.
    """
    bandwidth, (kinds, edges) = (
        problem.demands.bandwidth,
        np.divmod(rows.uses.place, len(problem.graph.source)),
    )
    start, share = offsets(np.bincount(kind)), bandwidth / np.bincount(kind, bandwidth)[kind]
    counts, cuts = np.diff(start)[kinds], {}
    requests = np.argsort(kind, kind="stable")[positions_in(start[kinds], counts)]
    line, edges, value = (
        np.repeat(own, counts) for own in (rows.uses.line, edges, rows.uses.value)
    )
    items = Coefficients(
        line, requests * len(problem.graph.source) + edges, value * share[requests]
    )
    uses, links = (own.packed(len(rows.limit)) for own in (items, rows.links))
    for row, limit in enumerate(rows.limit.tolist()):
        used, bought = (slice(*own[0][row : row + 2]) for own in (uses, links))
        cuts[uses[1][used].tobytes(), links[1][bought].tobytes(), limit] = Inequality(
            np.array(np.divmod(uses[1][used], len(problem.graph.source))),
            np.floor(uses[2][used] * WEIGHT_STEPS) / WEIGHT_STEPS,
            links[1][bought],
            -np.ceil(links[2][bought] * WEIGHT_STEPS) / WEIGHT_STEPS,
            math.floor(limit * WEIGHT_STEPS + 1e-3) / WEIGHT_STEPS,
        )
    return list(cuts.values())


def lagrangian(
    rows: Inequalities,
    multipliers: Array,
    price_bounds: Array,
    cost: Array,
    allowed: StepRange,
    all_moves: float = 0.0,
) -> float:
    """The Lagrangian bound on every plan, given the `cost` and range of each increment.

    A plan meets every inequality, so it costs at least its cost plus each multiplier times (left
    side - limit). That sum falls into a price per tree, which is at least its kind's
    `price_bounds`, and a reduced cost per increment, which is least at one end of its range. A
    bound above the cost of all increments and `all_moves` leaves no plan at all, and comes back as
    infinity.
    """
    earned = _earnings(rows, multipliers, len(cost))
    links = np.where(earned > cost, allowed.high, allowed.low)
    terms = np.concatenate((price_bounds, cost * links, -earned * links, -multipliers * rows.limit))
    bound = math.fsum(terms) - BOUND_MARGIN * float(np.abs(terms).sum())
    return math.inf if bound > (cost @ allowed.high + all_moves) * (1 + 1e-9) else bound


def reduced_costs(rows: Inequalities, multipliers: Array, cost: Array) -> Array:
    """Per increment, what one more of it adds to the sum in `lagrangian`."""
    return cost - _earnings(rows, multipliers, len(cost))


def _earnings(rows: Inequalities, multipliers: Array, count: int) -> Array:
    line, place, weight = rows.links
    return np.bincount(place, multipliers[line] * (weight + BOUND_MARGIN * np.abs(weight)), count)
