"""A linear program in HiGHS that grows and shrinks between solves.

It runs in this process, as it stops when told to, and on the one thread of the solve that calls it.
It proves nothing: its callers work their bounds out from its multipliers, however poor those are.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from mcopt.problem.arrays.runs import Array, offsets
from mcopt.runtime.clock import Clock

OPTIONS: dict[str, Any] = {"output_flag": False, "presolve": "off", "threads": 1}
# Prices from the interior of the optimal face lead to better trees than those of a vertex.
INTERIOR: dict[str, Any] = {"solver": "ipx", "run_crossover": "off"}
INTERIOR |= {"ipm_optimality_tolerance": 1e-7, "ipm_iteration_limit": 200}
SIMPLEX: dict[str, Any] = {"solver": "simplex"}  # it goes on from its last solution


class Coefficients(NamedTuple):
    """Coefficients of some rows or columns, the *lines*. Those at one place add up."""

    line: Array
    place: Array
    value: Array

    def joined(self, *others: Coefficients) -> Coefficients:
        return Coefficients(*map(np.concatenate, zip(self, *others, strict=True)))

    def keeping(self, kept: Array) -> Coefficients:
        """Only the lines marked in `kept`, numbered anew."""
        own = kept[self.line]
        return Coefficients((np.cumsum(kept) - 1)[self.line[own]], self.place[own], self.value[own])

    def packed(self, lines: int) -> tuple[Array, Array, Array]:
        """The lines' offsets, places and values."""
        width = int(self.place.max(initial=0)) + 1
        keys, where = np.unique(
            self.line.astype(np.int64) * width + self.place, return_inverse=True
        )
        value = np.bincount(where, self.value, len(keys))
        keys, value = keys[value != 0], value[value != 0]
        start = offsets(np.bincount(keys // width, minlength=lines))
        return start.astype(np.int32), (keys % width).astype(np.int32), value


class Solved(NamedTuple):
    objective: float
    values: Array
    row_prices: Array  # not negative
    steps: int  # of the simplex method


class LinearProgram:
    """A linear program in HiGHS that minimises a cost, with every row at most its limit."""

    def __init__(self, method: dict[str, Any] = INTERIOR) -> None:
        import highspy

        self._highs: Any = highspy.Highs()
        # An imprecise solution, which HiGHS calls unknown, serves as well.
        self._usable = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kUnknown
        self._clock, self._refused = Clock(), highspy.HighsStatus.kError
        for name, value in (OPTIONS | method).items():
            self._highs.setOptionValue(name, value)
        self._highs.cbIpmInterrupt.subscribe(self._on_step)

    def add_columns(self, cost: Array, low: Array, high: Array, entries: Coefficients) -> None:
        start, rows, value = entries.packed(len(cost))
        self._highs.addCols(len(cost), cost, low, high, len(rows), start[:-1], rows, value)

    def add_rows(self, limit: Array, entries: Coefficients) -> None:
        start, columns, value = entries.packed(len(limit))
        no_limit = np.full(len(limit), -math.inf)
        self._highs.addRows(len(limit), no_limit, limit, len(columns), start[:-1], columns, value)

    def set_ranges(self, low: Array, high: Array) -> None:
        """Set the bounds of the first columns."""
        self._highs.changeColsBounds(len(low), np.arange(len(low), dtype=np.int32), low, high)

    def drop(self, rows: Array, columns: Array) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def solve(self, rows: int, columns: int, clock: Clock) -> Solved | None:
        """Solve, or return None if the clock stops, HiGHS fails or it lacks this size."""
        highs, self._clock = self._highs, clock
        if (highs.getNumRow(), highs.getNumCol()) != (rows, columns) or not clock.running:
            return None
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.left)
        if highs.run() == self._refused:  # as where this thread has run HiGHS with more threads
            highs.setOptionValue("threads", 0)
            highs.run()
        solution = highs.getSolution()
        values, prices = np.array(solution.col_value), np.maximum(0.0, -np.array(solution.row_dual))
        if highs.getModelStatus() not in self._usable or not np.isfinite(
            values.sum() + prices.sum()
        ):
            return None
        steps = highs.getInfoValue("simplex_iteration_count")[1]
        return Solved(highs.getObjectiveValue(), values, prices, steps)

    def _on_step(self, event: Any) -> None:
        event.data_in.user_interrupt = not self._clock.running
