"""The board: what the stages of one solve share, and the two ways in which they use threads.

Work that can lead to a plan runs *in rounds* (`runtime/rounds.py`), so the plans come in the same
order on any machine. Work that only bounds may run *beside* the rounds, by the clock: it decides
when a solve ends, but not with which plan. HiGHS's MILPs are the exception, as they find plans too.
"""

from __future__ import annotations

import contextlib
import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from mcopt.bounds.columns.column_generation import ColumnGeneration
from mcopt.bounds.columns.inequalities import NO_ROWS, Inequalities
from mcopt.bounds.covering.branching import BranchAndBound
from mcopt.bounds.lagrangian.root import Root
from mcopt.methods.stages.tuning import Tuning
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, owners
from mcopt.problem.records.plan import Settings
from mcopt.runtime.clock import Clock, OutOfTime
from mcopt.runtime.incumbent import Incumbent
from mcopt.runtime.randomness import new_stream
from mcopt.runtime.rounds import Findings, Rounds, Slices, Worker
from mcopt.runtime.threads import Task, thread_count, wait_for
from mcopt.trees.families.family import Family
from mcopt.trees.spaces import Columns, Corridors, Usage

# slack: a link has room for all comers. tight: a few requests fill it. loaded: many share it.
Crowding = Literal["slack", "tight", "loaded"]


@dataclass
class Board:
    settings: Settings
    tuning: Tuning
    family: Family
    clock: Clock
    incumbent: Incumbent
    start: Routing  # may overload edges, and lacks the trees that were not found
    note: str | None = None

    # What stages leave for later ones.
    searchers: list[Worker] = field(default_factory=list)  # one per thread
    space: Columns | Corridors | None = None
    space_is_exact: bool = False  # whether it is the whole family and no more
    tree: BranchAndBound | None = None
    root: Root | None = None
    guide: Array | None = None  # the links per group in the linear relaxation
    generation: ColumnGeneration | None = None
    link_rows: Inequalities = NO_ROWS  # that every plan meets
    worked_beside: bool = False

    def __post_init__(self) -> None:
        self.threads = thread_count(self.settings)
        self.rounds = Rounds(self.incumbent, self.clock, self.threads)
        self.prover = Findings(self.incumbent, "relaxation")
        self.crowding = crowding_of(self.problem, self.start, self.tuning)
        # For the last pass: without the trees that work by the clock may or may not get to list.
        self.steady_family = self.family

    @property
    def problem(self) -> Problem:
        return self.family.problem

    @property
    def origin(self) -> Routing | None:
        """Where a search can begin. It needs a tree for every request."""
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

    def clock_may_steer(self) -> bool:
        """Whether the solve looks set to end at its limit, so that it need not be repeatable."""
        tuning = self.tuning
        near = tuning.narrow_gap if self.tree else tuning.near_gap
        is_late = self.clock.elapsed > tuning.unhurried_share * self.clock.limit
        return is_late and not self.gap_is_within(near, self.incumbent.bound)

    def play_round(self, provers: Sequence[Worker] = (), idle: int = 0) -> bool:
        """One round of `provers`, and of searchers on the other threads but `idle` of them.

        A lone thread always searches too. Returns whether anyone had work to do.
        """
        searchers = self.searchers[len(provers) + idle :] if self.threads > 1 else self.searchers
        workers = [*provers, *(searchers if self.origin else ())]
        if workers := [each for each in workers if not each.finished and self.clock.running]:
            self.rounds.play(workers)
        return bool(workers)

    def in_rounds(self, slices: Slices) -> None:
        """Let one thread do some of the prover's work, while the others search."""
        worker = Worker(self.prover, slices)
        while not worker.finished and self.play_round([worker]):
            pass

    def beside_rounds(self, work: Callable[[], object]) -> None:
        """Let one thread do `work` by the clock, while any others search."""
        if not self.worked_beside:
            self.worked_beside, self.steady_family = True, copy.copy(self.family)
        if self.threads == 1:
            with contextlib.suppress(OutOfTime):
                work()
            return
        task = Task(work, self.clock)
        task.start()
        try:
            while not task.done.is_set() and self.play_round(idle=1):
                pass
        except BaseException:
            self.clock.stop()
            raise
        finally:
            wait_for([task], self.clock)

    def search_for(self, seconds: float) -> None:
        """Pause the proof. With `iterations`, a lone thread makes all its moves."""
        counts_moves = self.settings.iterations and self.threads == 1
        until = math.inf if counts_moves else self.clock.elapsed + seconds
        while self.clock.elapsed < until and self.play_round(idle=1):
            pass


def crowding_of(problem: Problem, trees: Routing, tuning: Tuning) -> Crowding:
    """Slack if `trees` need hardly more links together than each of them does alone."""
    capacity, loads = problem.capacity, problem.loads(trees)
    together = capacity.links_for(np.arange(len(loads)), tuning.headroom * loads)
    usage = Usage(owners(trees.start), trees.edges, np.arange(len(trees.edges)))
    alone = problem.allowed.low[capacity.group]
    np.maximum.at(alone, usage.edge, np.minimum(usage.links_alone(problem), alone[usage.edge] + 1))
    if (together > alone).sum() <= tuning.slack_share * len(alone):
        return "slack"
    filled = np.ceil(loads / capacity.step)[capacity.members].max(axis=1).sum()
    return "loaded" if len(trees.edges) >= tuning.loaded_users * filled else "tight"
