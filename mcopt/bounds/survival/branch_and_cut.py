"""Branch and cut on the links alone, for protected networks. No tree is a variable.

Every plan's links meet the cuts of `survival_cuts.py`, and leave each protected request a pair of
trees. So the cheapest links that do both bound the cost. Where capacity is slack, they nearly
always carry a plan too.

A *subproblem* is a node of the search tree: a range for each of the `Increments`. Its bound comes
from `lagrangian` at HiGHS's multipliers, and holds however good those are. Fixing and pruning lose
only what costs more than the cutoff, so the least bound of the open nodes holds for all plans.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from mcopt.bounds.survival.cut_pool import CutPool
from mcopt.bounds.survival.route_cuts import RouteCuts
from mcopt.bounds.survival.survival_cuts import SurvivalCuts
from mcopt.problem.arrays.purchases import StepRange
from mcopt.problem.arrays.rounding import highest_below
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.clock import Clock
from mcopt.runtime.rounds import Findings, Slices
from mcopt.trees.families.any_tree import AnyPair

WHOLE = 1e-5
ROOT_PASSES, NODE_PASSES, WHOLE_PASSES = 3.0, 0.5, 3.0  # over the pairs, in one look for rows
LAST_PASSES = 60.0  # where loads count, before whole links are taken to pass every test
NODE_ROUNDS = 2  # of looking, while the solution is fractional
STALL_ROUNDS, STALL_GAIN = 10, 1e-3  # at the root, as a share of the bound
CLIMB_ROUNDS, CLIMB_GAIN = 3, 0.02  # likewise, for a bound that is still climbing
TRIES_PER_SLICE = 200
MOST_QUEUED_BYTES = 200 * 2**20


class _Subproblem(NamedTuple):
    bound: float
    number: int  # breaks ties
    allowed: StepRange
    split: tuple[int, int, float] | None  # the side, the increment, and how far it was moved


class BranchAndCut:
    """The search tree over the links, whose cuts are global: `root_rows` suit other models too.

    `realise` gets links that pass every test and pairs of trees over them, to make a plan of.
    `by_load` is that of `SurvivalCuts`.
    """

    def __init__(
        self,
        family: AnyPair,
        by_load: bool,
        findings: Findings,
        realise: Callable[[Array, dict[int, Array]], None],
        stream: Array,
        clock: Clock,
    ) -> None:
        problem, self._findings, self._realise = family.problem, findings, realise
        self._program = CutPool(problem.capacity, problem.useful_steps(), clock)
        self._increments, allowed = self._program.links.increments, self._program.links.allowed
        self._cost = self._increments.cost
        self._cuts = SurvivalCuts(problem, stream, by_load)
        self._routes = RouteCuts(family, stream, clock)
        self._subproblems, self._numbers = (
            [_Subproblem(-math.inf, 0, allowed, None)],
            itertools.count(1),
        )
        self._unrealised = math.inf  # the least bound of the subproblems that could not be settled
        # Pseudo-costs: the gains per unit and the trials, by side and increment.
        self._record = np.zeros((2, 2, len(self._cost)))
        self._spent, self._last_passes = 0, LAST_PASSES * by_load
        self.root_rows, self.is_climbing = self._program.rows, True

    def slices(self) -> Slices:
        """Explore best first, until the incumbent is proven or the bound can rise no more."""
        subproblems, most = self._subproblems, MOST_QUEUED_BYTES // (500 + 16 * len(self._cost))
        while (
            subproblems
            and subproblems[0].bound <= min(self._cutoff(), self._unrealised)
            and len(subproblems) < most
        ):
            children = yield from self._explore(subproblems[0])
            self.is_climbing = False
            heapq.heappop(subproblems)
            for child in children:
                heapq.heappush(subproblems, child)
            self._report(subproblems[0].bound if subproblems else math.inf)
            yield self._effort()

    def _cutoff(self) -> float:
        cost = self._findings.cost
        return highest_below(cost, self._findings.granule) if cost < math.inf else math.inf

    def _report(self, bound: float) -> None:
        """Report the open nodes' least `bound`, but no more than that of an unsettled one."""
        bound = min(bound, self._unrealised)
        self._findings.bound_the_rest(math.inf if bound > self._cutoff() else bound)

    def _effort(self) -> float:
        before = self._spent
        self._spent = self._program.effort + self._cuts.effort + self._routes.effort
        return self._spent - before + 50_000

    def _explore(self, subproblem: _Subproblem) -> Generator[float, None, list[_Subproblem]]:
        """Add cuts to a node while that pays, and then return its children.

        Whole links that violate no cut leave nothing to branch on. Unless they give a plan that
        closes the node, its bound stays in `_unrealised`, and caps every bound reported.
        """
        bounds, allowed, is_root = [subproblem.bound], subproblem.allowed, subproblem.number == 0
        while True:
            if (point := self._program.solve(allowed)) is None:
                self._unrealised = min(self._unrealised, bounds[-1])
                return []
            if subproblem.split and len(bounds) == 1:
                side, group, moved = subproblem.split
                gain = (
                    min(point.bound, self._cutoff() + self._cost[group], 1e300) - subproblem.bound
                )
                self._record[:, side, group] += max(gain, 0) / max(moved, 0.1), 1
            bounds.append(max(bounds[-1], point.bound))
            if bounds[-1] > self._cutoff() or bounds[-1] == math.inf:
                return []
            if is_root:
                self.root_rows = self._program.rows
                self.is_climbing = bounds[-1] > (1 + CLIMB_GAIN) * bounds[-1 - CLIMB_ROUNDS :][0]
                self._report(bounds[-1])
            allowed = self._narrowed(allowed, point.bound, point.reduced_cost)
            links = point.links.clip(*allowed)
            is_whole = bool((np.abs(links - np.rint(links)) < WHOLE).all())
            if self._program.recall(point.links):
                continue
            if is_whole or not _has_had_enough(bounds, is_root):
                passes = WHOLE_PASSES if is_whole else ROOT_PASSES if is_root else NODE_PASSES
                if (yield from self._separate(point.links, passes)):
                    continue
            if not is_whole:
                return self._children(bounds[-1], allowed, links)
            steps = self._increments.steps(np.rint(links).astype(np.int64))
            if (yield from self._separate(point.links, self._last_passes)):
                continue
            if not (yield from self._separate_whole(steps, point.links)):
                self._realise(steps, self._routes.choices)
                if bounds[-1] <= self._cutoff():
                    self._unrealised = min(self._unrealised, bounds[-1])
                return []

    def _separate(self, links: Array, passes: float) -> Generator[float, None, bool]:
        """Add survival cuts that `links` break. Returns whether any were found."""
        tries = math.ceil(passes * (self._cuts.pair_count + 20))
        added, most = 0, 10 + len(self._increments.first) // 4
        while tries > 0 and added < most:
            added += self._program.add(
                self._cuts.rows(links, min(tries, TRIES_PER_SLICE), most), links
            )
            tries -= TRIES_PER_SLICE
            yield self._effort()
        return added > 0

    def _separate_whole(self, links: Array, solved: Array) -> Generator[float, None, bool]:
        """Add a route cut against the whole `links`, if the program's own, `solved`, break it."""
        for rows in self._routes.rows(links):
            if self._program.add(rows, solved):
                return True
            yield self._effort()
        return False

    def _narrowed(self, allowed: StepRange, bound: float, reduced_cost: Array) -> StepRange:
        """Narrow each increment's range by reduced-cost fixing.

        The bound took one end of each range, and every unit away from it adds its reduced cost.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.floor((self._cutoff() - bound) / np.abs(reduced_cost) * (1 + 1e-9))
        room = np.fmin(room, allowed.high - allowed.low).astype(np.int64)
        low = np.where(reduced_cost < 0, allowed.high - room, allowed.low)
        return StepRange(low, np.where(reduced_cost > 0, allowed.low + room, allowed.high))

    def _children(self, bound: float, allowed: StepRange, links: Array) -> list[_Subproblem]:
        """Branch on the fractional increment with the best pseudo-costs."""
        gains, trials = self._record
        moved = np.stack((links - np.floor(links), np.ceil(links) - links))
        usual = (gains.sum(axis=1) + 1e-9) / ((trials * self._cost).sum(axis=1) + 1e-9)
        rates = (gains + usual[:, None] * self._cost) / (trials + 1)
        score = (np.maximum(rates, 1e-3 * self._cost.mean() + 1e-300) * moved).prod(axis=0)
        group = int(np.where(moved.min(axis=0) >= WHOLE, score, -1).argmax())
        low, high = allowed.low.copy(), allowed.high.copy()
        high[group] = math.floor(links[group])
        low[group] = high[group] + 1
        sides = StepRange(allowed.low, high), StepRange(low, allowed.high)
        return [
            _Subproblem(bound, next(self._numbers), own, (side, group, moved[side, group]))
            for side, own in enumerate(sides)
        ]


def _has_had_enough(bounds: list[float], is_root: bool) -> bool:
    if not is_root:
        return len(bounds) > NODE_ROUNDS + 1
    return len(bounds) > STALL_ROUNDS and bounds[-1] <= bounds[-STALL_ROUNDS] * (1 + STALL_GAIN)
