"""The threads of one solve, and the two ways in which a stage can use them.

Work that can lead to a plan runs *in rounds* (`runtime/rounds.py`), so the plans come in the same
order on any machine. Work that only bounds may run *beside* the rounds, by the clock: it decides
when a solve ends, but not with which plan. HiGHS's MILPs are the exception, as they find plans too.
"""

from __future__ import annotations

import contextlib
import copy
from collections.abc import Callable, Sequence
from typing import TypeVar

from mcopt.runtime.clock import Clock, OutOfTime
from mcopt.runtime.incumbent import Incumbent
from mcopt.runtime.rounds import Rounds, Worker
from mcopt.runtime.threads import Task, wait_for
from mcopt.trees.families.family import Family

Result = TypeVar("Result")


class Crew:
    """Every thread that a stage leaves free searches."""

    def __init__(self, family: Family, incumbent: Incumbent, clock: Clock, threads: int) -> None:
        self.threads, self.rounds, self._clock = threads, Rounds(incumbent, clock, threads), clock
        self._searchers: Callable[[], Sequence[Worker]] = tuple
        self.has_worked_beside = False
        # For the last pass: without the trees that work by the clock may or may not get to list.
        self.steady_family = family

    def employ(self, searchers: Callable[[], Sequence[Worker]]) -> None:
        """Take on a searcher per thread. `searchers` gives them, or none until they can begin."""
        self._searchers = searchers

    def play_round(
        self, provers: Sequence[Worker] = (), idle: int = 0, searches: bool = True
    ) -> bool:
        """Play one round of `provers`, and of searchers on the other threads but `idle` of them.

        A lone thread searches too, if it `searches`. Returns whether anyone had work to do.
        """
        workers = [
            *provers,
            *self._searchers()[(len(provers) + idle) * (self.threads > 1 or not searches) :],
        ]
        if workers := [each for each in workers if not each.finished and self._clock.running]:
            self.rounds.play(workers)
        return bool(workers)

    def in_rounds(self, worker: Worker) -> None:
        """Let one thread do all the work of `worker`, while the others search."""
        while not worker.finished and self.play_round([worker]):
            pass

    def beside_rounds(self, work: Callable[[], Result]) -> Result | None:
        """Let one thread do `work` by the clock, while any others search. None if time runs out."""
        if not self.has_worked_beside:
            self.has_worked_beside, self.steady_family = True, copy.copy(self.steady_family)
        if self.threads == 1:
            with contextlib.suppress(OutOfTime):
                return work()
            return None
        results: list[Result] = []
        task = Task(lambda: results.append(work()), self._clock)
        task.start()
        try:
            while not task.done.is_set() and self.play_round(idle=1):
                pass
        except BaseException:
            self._clock.stop()
            raise
        finally:
            wait_for([task], self._clock)
        return results[0] if results else None

    def search_for(self, seconds: float) -> None:
        """Pause the proof, and let the searchers go on."""
        until = self._clock.elapsed + seconds
        while self._clock.elapsed < until and self.play_round(idle=1):
            pass
