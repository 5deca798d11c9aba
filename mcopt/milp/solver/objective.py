"""The objective in the scale that HiGHS sees, and how far its figures can be believed.

HiGHS's errors grow with the largest cost, however cheap the best solution is. So a proof counts
only once they are small enough, and costs far above a known solution are lowered until they are.
"""

from __future__ import annotations

import math

import numpy as np

from mcopt.milp.messages import Program
from mcopt.problem.arrays.rounding import cost_granule
from mcopt.problem.arrays.runs import Array
from mcopt.problem.records.fit import TOLERANCE

SMALLEST, LARGEST = 1e4, 1e9  # scaled costs; HiGHS's tolerances are near 1e-6
RELATIVE_ERROR, ABSOLUTE_ERROR = 1e-12, 1e-7
HEADROOM = 100  # a cost of so many times a known solution still keeps its variable out


class Objective:
    """A scaled objective that is nowhere above that of `program`, so its bounds hold there.

    A cost is lowered only for what its variable has above its lower bound.
    """

    def __init__(self, program: Program, known: float = math.inf) -> None:
        self._program, (lower, upper) = program, program.bounds.T
        cost = np.where(lower == upper, 0.0, np.minimum(program.cost, _cap(program, known)))
        moved = cost != program.cost
        self._offset = program.offset + math.fsum((program.cost - cost)[moved] * lower[moved])
        sizes = np.abs(cost[cost != 0])
        self._smallest, self.largest = sizes.min(initial=math.inf), sizes.max(initial=0)
        granule = cost_granule(sizes) if program.integer[cost != 0].all() else 0.0
        self._is_whole = self.largest <= LARGEST * granule
        if self._is_whole:
            self._scale = 1 / (granule or 1.0)
        else:
            self._scale = min(SMALLEST / self._smallest, LARGEST / self.largest)
        self.scaled_cost = cost * self._scale

    def value(self, values: Array) -> float:
        """The true objective."""
        return math.fsum(self._program.cost * values) + self._program.offset

    def bound(self, scaled: float) -> float:
        """A bound from HiGHS, less what its arithmetic may have added."""
        error = ABSOLUTE_ERROR + RELATIVE_ERROR * max(abs(scaled), self.largest * self._scale)
        return float((scaled - error) / self._scale + self._offset)

    def is_proven(self, values: Array, scaled_bound: float) -> bool:
        """Whether HiGHS's bound leaves no room for a solution that is better than `values`."""
        gap = self.value(values) - self.bound(scaled_bound)
        size = max(np.abs(self._program.cost * values).sum(), self._smallest)
        return bool(gap <= TOLERANCE * size or (self._is_whole and gap * self._scale < 0.5))


def _cap(program: Program, known: float) -> float:
    """The highest cost worth telling apart; infinite unless all terms are bounded below."""
    priced = program.cost != 0
    least = (program.cost[priced, None] * program.bounds[priced]).min(axis=1)
    size = abs(known - program.offset) + np.abs(least).sum()
    return float(HEADROOM * max(size, np.abs(program.cost[priced]).min(initial=math.inf)))
