"""The Lagrangian bound at the root node, in turn with reduced-cost fixing."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from mcopt.bounds.lagrangian.fixing import survivors
from mcopt.bounds.lagrangian.relaxation import relax
from mcopt.bounds.lagrangian.restriction import narrowed
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.purchases import StepRange
from mcopt.problem.arrays.rounding import CUTOFF_MARGIN, highest_below
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.rounds import Findings
from mcopt.trees.spaces import Columns, Corridors, move_prices

EFFORT_PER_SLICE, EFFORT_PER_CALL = 5_000_000, 30_000  # in about nanoseconds
STEPS_PER_ROUND, MOST_ROUNDS = 150, 100
STANDSTILL = 0.004  # the share of the gap that a round must close


class Root:
    """The relaxation of the plans that could beat the incumbent. It shrinks as that improves.

    What is ruled out was no cheaper than the incumbent then, and so is not now. Hence every bound
    on what is left holds for all plans that beat the incumbent, which `bound_the_rest` asks for.
    """

    def __init__(self, problem: Problem, space: Columns | Corridors, findings: Findings) -> None:
        self._problem, self._space, self.findings = problem, space, findings
        self._relaxation = relax(problem, space)
        self._possible = np.ones(space.option_count, bool)
        margin = 1e-6 * (self._relaxation.ceiling + problem.capacity.typical_cost)
        self._ceiling = self._relaxation.ceiling + margin

    @property
    def size(self) -> int:
        """The number of entries left, which is about the size of a model of `reduced`."""
        return self._relaxation.restriction.entry_count

    def mean_steps(self) -> Array:
        """Per group, an estimate of its fractional step in the linear relaxation."""
        return self._relaxation.mean_steps()

    def converge(self) -> Iterator[int]:
        """Raise the bound until it all but stands still. Yields the effort of each slice."""
        relaxation, typical = self._relaxation, self._problem.capacity.typical_cost
        step_effort = relaxation.step_effort
        steps = min(STEPS_PER_ROUND // 3, max(1, EFFORT_PER_SLICE // step_effort))
        relaxation.evaluate()
        for round_number in range(MOST_ROUNDS):
            before = relaxation.bound
            for _ in range(STEPS_PER_ROUND // steps):
                cutoff = self._cutoff()
                target = min(self.findings.cost, 2 * max(relaxation.bound, 0) + typical)
                relaxation.ascend(steps, cutoff, target + 1e-3 * typical)
                if relaxation.bound > cutoff:
                    self.findings.bound_the_rest(math.inf)
                    return
                self.findings.bound_the_rest(relaxation.bound)
                yield EFFORT_PER_CALL + steps * step_effort
            gap = min(self._cutoff() - relaxation.bound, 0.1 * abs(relaxation.bound))
            if round_number > 1 and relaxation.bound - before <= STANDSTILL * gap:
                return

    def shrink(self) -> float:
        """Rule out what no better plan can have, and return the share of the work left."""
        before = self._relaxation
        allowed, kept = survivors(before, self._cutoff())
        rest = narrowed(before.restriction, allowed, kept)
        if rest and self._problem.kept and isinstance(self._space, Corridors):
            # This bound is on the links alone, so no move may cost more than the gap.
            gap = self._cutoff() * (1 + CUTOFF_MARGIN) - max(before.bound, 0.0)
            self._possible &= move_prices(self._problem, self._space) <= max(gap, 0.0)
            rest = narrowed(rest, allowed, self._possible[rest.space_option])
            # Once more, for the arcs that are now on no route.
            rest = rest and narrowed(rest, allowed, self._possible[rest.space_option])
        if rest is None:
            self.findings.bound_the_rest(math.inf)
            return 1.0
        self._possible[before.restriction.space_option[~kept]] = False
        self._relaxation = before.continued_on(rest)
        return self._relaxation.step_effort / before.step_effort

    def reduced(self, routing: Routing | None) -> tuple[Problem, Columns | Corridors]:
        """The problem that is left, widened to hold `routing`. It has every better plan."""
        problem, possible = self._problem, self._possible
        low, high = self._relaxation.restriction.problem.allowed
        if routing is not None:
            links = problem.steps(routing)
            low, high = np.minimum(low, links), np.maximum(high, links)
            possible = possible | self._space.matching(routing)
        return problem._replace(allowed=StepRange(low, high)), self._space.keeping(possible)

    def _cutoff(self) -> float:
        """The bound above which no plan beats the incumbent or, without one, none exists."""
        cost = self.findings.cost
        return highest_below(cost, self.findings.granule) if cost < math.inf else self._ceiling
