"""The open nodes of a branch and bound on a relaxation, which threads explore in rounds.

A *subproblem* is a node of the search tree. Branching loses none of its solutions, and it is pruned
only when its bound is above the cutoff. So the least bound of the open nodes holds for every
solution below the cutoff, and the cheapest solution found for the others.

Each round, the best nodes are dealt out to *explorers*, which share nothing until it ends. Costs
here leave out the `base` that every solution has.
"""

from __future__ import annotations

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mcopt.problem.arrays.rounding import highest_below, round_up
from mcopt.problem.arrays.runs import Array
from mcopt.problem.records.fit import TOLERANCE
from mcopt.runtime.rounds import Findings, Slices

MOST_QUEUED_BYTES = 250 * 2**20  # past this, an explorer finishes a subtree before it takes another
HAND = 64  # subproblems dealt to an explorer
EFFORT_PER_NODE = 60_000  # of Python's part


class Subproblem(NamedTuple):
    bound: float
    number: tuple[int, int]  # breaks ties
    node: Any


class SearchTree:
    """No solution costs as much as `ceiling`. It can branch on so many `variables`."""

    def __init__(
        self, base: float, ceiling: float, granule: float, variables: int, node_bytes: int
    ) -> None:
        self.base, self._ceiling, self.granule = base, ceiling, granule
        self.cheapest = math.inf  # of the solutions found
        self.finished, self._most_queued = False, MOST_QUEUED_BYTES / node_bytes
        # Pseudo-costs: the gain per unit and the trials, by side and variable.
        self.record = np.zeros((2, 2, variables))
        self.explorers: list[Explorer] = []
        self._queue: list[Subproblem] = []

    def begin(self, bound: float, root: Any) -> None:
        self._queue.append(Subproblem(bound, (0, -1), root))

    def deal(self, explorers: Sequence[Explorer]) -> None:
        """Deal the best open nodes out to the explorers of the next round."""
        for explorer in explorers:
            explorer.record, explorer.cheapest = self.record.copy(), self.cheapest
            explorer.goes_deep = len(self._queue) >= self._most_queued
        idle_first = sorted(explorers, key=lambda each: len(each.in_hand))
        for explorer in idle_first * HAND:
            if self._queue:
                explorer.waiting.append(heapq.heappop(self._queue))  # in order, so still a heap

    def gather(self, cost: float) -> float:
        """Collect the explorers' nodes, and return a bound given the incumbent's `cost`."""
        before = self.record.copy()
        for explorer in self.explorers:
            while explorer.waiting:
                heapq.heappush(self._queue, explorer.waiting.pop())
            if explorer.record is not None:
                self.record, explorer.record = self.record + explorer.record - before, None
            self.cheapest = min(self.cheapest, explorer.cheapest)
        subproblems = [*self._queue[:1], *(own for each in self.explorers for own in each.in_hand)]
        bound = min((subproblem.bound for subproblem in subproblems), default=math.inf)
        self.finished = bound == math.inf or bound > self.cutoff(cost)
        return self.bound_on_plans(bound, cost)

    def falls_short(self, cost: float) -> bool:
        """Whether a solution that makes no plan keeps the bound from ever meeting the cost."""
        return self.base + self.cheapest < cost * (1 - TOLERANCE)

    def cutoff(self, cost: float, cheapest: float = math.inf) -> float:
        """The bound above which a node has nothing cheaper than a known plan or solution."""
        best = min(cost, self.base + min(cheapest, self.cheapest))
        return self._ceiling if best == math.inf else highest_below(best, self.granule) - self.base

    def bound_on_plans(self, bound: float, cost: float) -> float:
        """Turn the open nodes' bound into one on all plans, the pruned ones included."""
        bound = math.inf if bound > self.cutoff(cost) else bound
        return min(cost, self.base + min(bound, self.cheapest))


class Explorer(ABC):
    """One thread's share of a search tree."""

    plunges = False  # whether it goes on with the last child, and not with the best node

    def __init__(self, tree: SearchTree, findings: Findings) -> None:
        self._tree, self.findings = tree, findings
        self.waiting: list[Subproblem] = []  # a heap, handed back after each round
        self.in_hand: list[Subproblem] = []  # a stack, whose last subproblem is being split
        self.record: Array | None = None
        self.cheapest, self.goes_deep = math.inf, False
        self._numbers = zip(itertools.count(), itertools.repeat(len(tree.explorers)))
        self._effort = 0.0
        tree.explorers.append(self)

    def slices(self) -> Slices:
        while True:
            if not self.in_hand and not self.waiting:
                yield math.inf
                continue
            self.in_hand = self.in_hand or [heapq.heappop(self.waiting)]
            is_pruned = self.in_hand[-1].bound > self._cutoff()
            self.in_hand[-1:] = [] if is_pruned else (yield from self._split(self.in_hand[-1]))
            while len(self.in_hand) > self.plunges and not self.goes_deep:
                heapq.heappush(self.waiting, self.in_hand.pop(-1 - self.plunges))
            yield self._spent()

    @abstractmethod
    def _split(self, subproblem: Subproblem) -> Generator[float, None, list[Subproblem]]:
        """Return children that have all its solutions within the cutoff."""

    def _give_up(self, bound: float) -> None:
        """Count a node that cannot be split as a solution at the least cost that it could have."""
        base = self._tree.base
        self.cheapest = min(self.cheapest, round_up(base + bound, self._tree.granule) - base)

    def _spent(self) -> float:
        effort, self._effort = self._effort + EFFORT_PER_NODE, 0.0
        return effort

    def _cutoff(self) -> float:
        return self._tree.cutoff(self.findings.cost, self.cheapest)
