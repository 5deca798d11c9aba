"""Threads that work in rounds, so that a solve does not depend on which of them is quicker.

Work comes in *slices*, each of some *effort*: a count of steps that take about a nanosecond, never
a reading of the clock. In a round every worker does the same effort and sees only its own
`Findings`. Between rounds the findings are merged, in the order of the workers.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.rounding import round_up
from mcopt.runtime.clock import Clock
from mcopt.runtime.incumbent import Incumbent
from mcopt.runtime.threads import side_by_side

# A round takes a share of the effort so far: short ones spread news, long ones waste less waiting.
SHORTEST_ROUND, LONGEST_ROUND, ROUND_SHARE = 3e6, 2e8, 0.08
SAME_COST = 1e-14  # sums of equal costs differ by this much

# Yields the effort of each slice, which also serves as the estimate for the next. Infinity ends the
# worker's round.
Slices = Iterator[float]


class Findings:
    """The best plan and bound as one worker knows them: the last round's, and its own since."""

    def __init__(self, incumbent: Incumbent, source: str) -> None:
        self.problem, self.granule, self.source = incumbent.problem, incumbent.granule, source
        self.routing: Routing | None = None
        self.cost, self.bound = math.inf, -math.inf
        self.moves = 0  # of single requests
        self.finder = source  # of `routing`; a worker may change `source` as it goes

    def offer(self, routing: Routing) -> None:
        if (cost := self.problem.cost(routing)) < self.cost:
            self.cost, self.routing, self.finder = cost, routing, self.source

    def bound_the_rest(self, bound: float) -> None:
        """Take note that no plan costs less than both `bound` and the best one."""
        self.bound = max(self.bound, min(bound, self.cost))

    @property
    def is_optimal(self) -> bool:
        return round_up(self.bound, self.granule) >= self.cost


class Worker:
    def __init__(self, findings: Findings, slices: Slices) -> None:
        self.findings, self._slices = findings, slices
        self.next_effort, self.finished = 0.0, False

    def advance(self, effort: float, clock: Clock) -> None:
        """Do slices worth `effort`, and one at least."""
        while clock.running:
            if (done := next(self._slices, None)) is None:
                self.finished = True
                return
            effort, self.next_effort = effort - done, done
            if effort < done / 2 or self.findings.is_optimal:
                return


class Rounds:
    """Plays rounds. Bounds from outside them reach the incumbent alone, and steer no worker."""

    def __init__(self, incumbent: Incumbent, clock: Clock, threads: int) -> None:
        self._incumbent, self._clock, self._threads = incumbent, clock, threads
        self.effort, self.bound = 0.0, -math.inf  # those of the rounds so far

    def play(self, workers: Sequence[Worker]) -> None:
        """Give every worker the same effort, and merge their findings."""
        incumbent = self._incumbent
        effort = min(max(SHORTEST_ROUND, ROUND_SHARE * self.effort), LONGEST_ROUND)
        effort = max(
            [effort, *(each.next_effort for each in workers if each.next_effort < math.inf)]
        )
        for own in (each.findings for each in workers):
            own.routing, own.cost, own.bound = incumbent.routing, incumbent.cost, self.bound
        turns = [partial(each.advance, effort, self._clock) for each in workers]
        for together in [turns] if self._threads > 1 else [[turn] for turn in turns]:
            side_by_side(together, self._clock)
        self.effort += effort
        self.merge([each.findings for each in workers])

    def merge(self, findings: Sequence[Findings]) -> None:
        for own in findings:
            if own.routing and own.cost < self._incumbent.cost * (1 - SAME_COST):
                self._incumbent.offer(own.routing, own.finder)
        for own in findings:
            self.raise_bound(own.bound, own.source)
            self._incumbent.moves = max(self._incumbent.moves, own.moves)

    def raise_bound(self, bound: float, source: str) -> None:
        """Record a bound between rounds, so that the workers know it in the next."""
        if bound > self.bound:
            self.bound = bound
            self._incumbent.raise_bound(bound, source)
