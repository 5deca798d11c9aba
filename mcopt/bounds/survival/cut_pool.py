"""A linear program over the links alone, with a pool for its inactive cuts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.bounds.columns.inequalities import (
    NO_ROWS,
    Inequalities,
    lagrangian,
    order_rows,
    reduced_costs,
    stacked,
)
from mcopt.bounds.columns.master import LinkColumns
from mcopt.milp.linear import SIMPLEX, LinearProgram
from mcopt.problem.arrays.purchases import Capacity, StepRange
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.clock import Clock

LEAST_VIOLATION = 0.005  # in links
IDLE_SOLVES, MOST_RECALLED, MOST_POOL_ENTRIES = 20, 30, 60_000


class Point(NamedTuple):
    links: Array
    bound: float
    reduced_cost: Array  # per increment, at the multipliers that give the bound


class CutPool:
    """The program and its pool. As in `columns/master.py`, artificial columns keep it feasible."""

    def __init__(self, capacity: Capacity, allowed: StepRange, clock: Clock) -> None:
        self._clock, self._unit = clock, capacity.typical_cost
        self._program, self.rows, self._pool = LinearProgram(SIMPLEX), NO_ROWS, NO_ROWS
        self._idle, self.effort = np.empty(0, np.int64), 0
        self.links = LinkColumns(self._program, capacity, allowed)
        self._put_in(order_rows(self.links.increments))
        self._staying, self.effort = len(self._idle), 0

    def solve(self, allowed: StepRange) -> Point | None:
        """Solve within these ranges of the increments. None if the clock stops or HiGHS fails."""
        self._drop_idle()
        rows, cost = self.rows, self.links.increments.cost
        self._program.set_ranges(allowed.low * 1.0, allowed.high * 1.0)
        if (solved := self._program.solve(len(rows.limit), self.links.count, self._clock)) is None:
            return None
        self.effort += 400_000 + (solved.steps + 10) * (5_000 + 5 * len(rows.links.line))
        multipliers = solved.row_prices * self._unit
        self._idle = (self._idle + 1) * (solved.row_prices < 1e-9)
        bound = lagrangian(rows, multipliers, np.empty(0), cost, allowed)
        return Point(
            self.links.values(solved.values), bound, reduced_costs(rows, multipliers, cost)
        )

    def add(self, rows: Inequalities, links: Array) -> int:
        """Add those of `rows` that `links` violate, and return their number."""
        if len(rows.limit):
            self._put_in(rows := rows.keeping(_violations(rows, links) > LEAST_VIOLATION))
        return len(rows.limit)

    def recall(self, links: Array) -> bool:
        """Take back the pooled cuts that `links` violate most. Returns whether any are."""
        violations = _violations(self._pool, links)
        self.effort += 20_000 + 5 * len(self._pool.links.line)
        if not (is_broken := violations > LEAST_VIOLATION).any():
            return False
        is_broken[np.argsort(-violations, kind="stable")[MOST_RECALLED:]] = False
        self._put_in(self._pool.keeping(is_broken))
        self._pool = self._pool.keeping(~is_broken)
        self.effort += 20 * len(self._pool.links.line)
        return True

    def _put_in(self, rows: Inequalities) -> None:
        self._program.add_rows(rows.limit, self.links.coefficients(rows))
        self.rows = stacked((self.rows, rows))
        self._idle = np.append(self._idle, np.zeros(len(rows.limit), np.int64))
        self.effort += 250_000

    def _drop_idle(self) -> None:
        is_idle = self._idle > IDLE_SOLVES
        is_idle[: self._staying] = False
        if 4 * is_idle.sum() > len(is_idle) - self._staying:
            self._program.drop(np.flatnonzero(is_idle), np.empty(0))
            pool = stacked((self._pool, self.rows.keeping(is_idle)))
            oldest = pool.links.line[-MOST_POOL_ENTRIES:][0]
            self._pool = pool.keeping(np.arange(len(pool.limit)) >= oldest)
            self.rows, self._idle = self.rows.keeping(~is_idle), self._idle[~is_idle]


def _violations(rows: Inequalities, links: Array) -> Array:
    line, group, weight = rows.links
    return -rows.limit - np.bincount(line, weight * links[group], len(rows.limit))
