"""What every stage of a solve is given, and how a stage is declared."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from mcopt.methods.stages.crew import Crew
from mcopt.methods.stages.crowding import Tactics
from mcopt.methods.stages.tuning import Tuning
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array
from mcopt.problem.records.plan import Settings
from mcopt.runtime.clock import Clock
from mcopt.runtime.incumbent import Incumbent, logger
from mcopt.runtime.randomness import new_stream
from mcopt.trees.families.family import Family

REPORTED_SECONDS = 0.001

Inputs = ParamSpec("Inputs")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Board:
    """The fixed facts of a solve. Stages share plans and bounds through `incumbent` alone."""

    settings: Settings
    tuning: Tuning
    tactics: Tactics
    family: Family
    clock: Clock
    incumbent: Incumbent
    crew: Crew
    start: Routing  # may overload edges, and lacks the trees that were not found

    @property
    def problem(self) -> Problem:
        return self.family.problem

    @property
    def origin(self) -> Routing | None:
        """The trees from which a search can begin, or None while some request has no tree."""
        return self.start if np.diff(self.start.start).all() else self.incumbent.routing

    @property
    def is_mostly_protected(self) -> bool:
        paired = 2 * len(self.problem.protection.protected)
        return paired > self.tuning.mostly_protected * len(self.problem.demands.root)

    @property
    def treeless(self) -> list[int]:
        """The requests of the instance for which no first choice was found."""
        return np.flatnonzero(np.diff(self.family.choices(self.start).start) == 0).tolist()

    def stream(self, number: int) -> Array:
        return new_stream(self.settings.seed, number)

    def gap_is_within(self, links: float, bound: float) -> bool:
        return self.incumbent.cost - bound <= links * self.problem.capacity.typical_cost

    def clock_may_steer(self, near_gap: float) -> bool:
        """Whether the solve looks set to end at its limit, so that it need not be repeatable."""
        is_late = self.clock.elapsed > self.tuning.unhurried_share * self.clock.limit
        return is_late and not self.gap_is_within(near_gap, self.incumbent.bound)


def stage(
    when: Callable[..., object] = lambda *_: True,
) -> Callable[
    [Callable[Concatenate[Board, Inputs], Result]],
    Callable[Concatenate[Board, Inputs], Result | None],
]:
    """Make a function a stage, which is logged and runs only `when` that holds of its arguments.

    No stage starts once the clock has stopped, as it does when the gap is closed.
    """

    def declare(work: Any) -> Any:
        @functools.wraps(work)
        def run(board: Board, *inputs: Any) -> Any:
            if not (board.clock.running and when(board, *inputs)):
                return None
            started, result = board.clock.elapsed, work(board, *inputs)
            now, name = board.clock.elapsed, work.__name__.replace("_", " ")
            if now - started >= REPORTED_SECONDS:
                logger.info("%7.2f s  stage '%s' took %.2f s", now, name, now - started)
            return result

        return run

    return declare
