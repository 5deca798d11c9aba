"""Branch and bound on a covering problem, whose optimum bounds the real one.

A *subproblem* is a node of the search tree: the covers in which some groups are open and some
closed. Branching on one more group loses none of them, and a node is pruned only when its bound is
above the cutoff. So the least bound of the open nodes holds for every cover below the cutoff.

Each round, the best nodes are dealt out to *explorers*, which share nothing until it ends. Costs
here leave out the steps that every cover has.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

import numpy as np

from mcopt.bounds.covering import primal_dual
from mcopt.bounds.covering.primal_dual import CLOSED, OPEN, UNDECIDED, Node, Workspace
from mcopt.bounds.covering.set_cover import Covering
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.rounding import highest_below
from mcopt.problem.arrays.runs import Array, owners, positions_in
from mcopt.problem.records.fit import TOLERANCE
from mcopt.runtime.rounds import Findings, Slices

MOST_QUEUED_BYTES = 250 * 2**20  # past this, an explorer finishes a subtree before it takes another
SLOTS_PER_SLICE = 1_000_000
ROOT_ROUNDS, CHILD_ROUNDS, MOST_CHILD_ROUNDS = 20, 4, 10
BOLDNESS = (1.3, 0.85, 0.5, 0.25)  # the first with which the root converges
SETTLED = 0.001
MOST_TRIALS = 8
WHOLE = 0.05
HAND = 64  # subproblems dealt to an explorer


class _Subproblem(NamedTuple):
    bound: float
    number: tuple[int, int]  # breaks ties
    node: Node


class BranchAndBound:
    def __init__(self, covering: Covering, problem: Problem, findings: Findings) -> None:
        self.covering, cover, self._findings = covering, covering.cover, findings
        self.base = float(problem.capacity.cost_at(covering.least_steps).sum())
        self.cheapest = math.inf  # of the covers found
        self.finished = False
        # Pseudo-costs: the gain per unit from closing and opening each group, and the trials.
        self.record = np.zeros((2, 2, len(cover.cost)))
        self.round_effort = 5 * len(cover.entry) + 45 * len(cover.group) + 80_000
        self._typical_cost = problem.capacity.typical_cost
        self._granule = problem.capacity.granule
        self._boldness, self._root = BOLDNESS[0], primal_dual.first_node(cover)
        self._queue: list[_Subproblem] = []
        self._explorers: list[Explorer] = []

    def converge(self) -> Slices:
        """Solve the root relaxation, with ever smaller steps until it converges."""
        bound, findings = -math.inf, self._findings
        for boldness in BOLDNESS:
            self._boldness = boldness
            work = self.workspace()
            _, early_gap = yield from self._take_steps(work, findings)
            reached, gap = yield from self._take_steps(work, findings)
            bound = max(bound, reached)
            if bound > self.cutoff(findings.cost) or gap <= max(0.7 * early_gap, SETTLED * bound):
                break
        self._queue.append(_Subproblem(bound, (0, -1), self._root))

    def mean_steps(self) -> Array:
        """Per group, its fractional step in the root relaxation."""
        links = self.covering.least_steps.astype(float)
        links[self.covering.groups] += np.minimum(1.0, self._root.opened)
        return links

    def explorer(self, findings: Findings, realise: Callable[[Array], None]) -> Explorer:
        self._explorers.append(Explorer(self, len(self._explorers), findings, realise))
        return self._explorers[-1]

    def deal(self, explorers: Sequence[Explorer]) -> None:
        """Deal the best open nodes out to the explorers of the next round."""
        cover = self.covering.cover
        size = 1000 + 8 * (len(cover.group) + len(cover.first_slot))
        for explorer in explorers:
            explorer.record, explorer.cheapest = self.record.copy(), self.cheapest
            explorer.goes_deep = len(self._queue) * size >= MOST_QUEUED_BYTES
        idle_first = sorted(explorers, key=lambda each: len(each.in_hand))
        for explorer in idle_first * HAND:
            if self._queue:
                explorer.waiting.append(heapq.heappop(self._queue))  # in order, so still a heap

    def gather(self, cost: float) -> float:
        """Collect the explorers' nodes, and return a bound given the incumbent's `cost`."""
        before = self.record.copy()
        for explorer in self._explorers:
            while explorer.waiting:
                heapq.heappush(self._queue, explorer.waiting.pop())
            if explorer.record is not None:
                self.record, explorer.record = self.record + explorer.record - before, None
            self.cheapest = min(self.cheapest, explorer.cheapest)
        subproblems = [
            *self._queue[:1],
            *(subproblem for each in self._explorers for subproblem in each.in_hand),
        ]
        bound = min((subproblem.bound for subproblem in subproblems), default=math.inf)
        self.finished = bound == math.inf or bound > self.cutoff(cost)
        return self._bound_on_plans(bound, cost)

    def falls_short(self, cost: float) -> bool:
        """Whether a cover that makes no plan keeps the bound from ever meeting the cost."""
        return self.base + self.cheapest < cost * (1 - TOLERANCE)

    def cutoff(self, cost: float, cheapest: float = math.inf) -> float:
        """The bound above which a node has no cover cheaper than a known plan or cover."""
        best = min(cost, self.base + min(cheapest, self.cheapest))
        if best == math.inf:  # no cover costs more than all groups together
            return 1.001 * self.covering.cover.cost.sum() + self._typical_cost
        return highest_below(best, self._granule) - self.base

    def workspace(self) -> Workspace:
        return primal_dual.new_workspace(self.covering.cover, self._typical_cost, self._boldness)

    def _bound_on_plans(self, bound: float, cost: float) -> float:
        """Turn the open nodes' bound into one on all plans, the pruned ones included."""
        bound = math.inf if bound > self.cutoff(cost) else bound
        return min(cost, self.base + min(bound, self.cheapest))

    def _take_steps(
        self, work: Workspace, findings: Findings
    ) -> Generator[float, None, tuple[float, float]]:
        """Improve the root's bound. Returns it, and its gap to the fractional cost."""
        cover = self.covering.cover
        rounds = min(ROOT_ROUNDS // 2, 1 + SLOTS_PER_SLICE // (1 + len(cover.entry)))
        for _ in range(ROOT_ROUNDS // rounds):
            bound = primal_dual.improve(cover, self._root, work, self.cutoff(findings.cost), rounds)
            findings.bound_the_rest(self._bound_on_plans(bound, findings.cost))
            yield rounds * self.round_effort
        return bound, work.outcome["estimate"][0] - bound


class Explorer:
    """One thread's share of the search tree. `realise` gets the steps of each cheaper cover."""

    def __init__(
        self,
        tree: BranchAndBound,
        number: int,
        findings: Findings,
        realise: Callable[[Array], None],
    ) -> None:
        self._tree, self._cover, self._work = tree, tree.covering.cover, tree.workspace()
        self.findings, self._realise = findings, realise
        self.waiting: list[_Subproblem] = []  # a heap, handed back after each round
        self.in_hand: list[_Subproblem] = []  # a stack, whose last subproblem is being split
        self.record: Array | None = None
        self.cheapest, self.goes_deep = math.inf, False
        self._numbers = zip(itertools.count(), itertools.repeat(number))
        self._importance = np.sqrt(np.diff(self._cover.first_entry)) * self._cover.cost
        self._effort = 0.0

    def slices(self) -> Slices:
        while True:
            if not self.in_hand and not self.waiting:
                yield math.inf
                continue
            self.in_hand = self.in_hand or [heapq.heappop(self.waiting)]
            self.in_hand[-1:] = yield from self._split(self.in_hand[-1])
            while self.in_hand and not self.goes_deep:
                heapq.heappush(self.waiting, self.in_hand.pop())
            yield self._spent()

    def _spent(self) -> float:
        effort, self._effort = self._effort + 60_000, 0.0
        return effort

    def _cutoff(self) -> float:
        return self._tree.cutoff(self.findings.cost, self.cheapest)

    def _split(self, subproblem: _Subproblem) -> Generator[float, None, list[_Subproblem]]:
        """Branch by pseudo-costs, with strong branching on groups that have none yet.

        A subproblem with every group decided has no children. Its bound is then the cost of its
        open groups, and `_round` has noted a cover within them as the cheapest, so nothing is lost.
        """
        node = subproblem.node
        if subproblem.bound > self._cutoff():
            return []
        if _is_nearly_whole(node):
            self._round(node)
        change = np.stack((np.clip(node.opened, 1e-6, 1), np.clip(1 - node.opened, 0.01, 1)))
        promise = np.where(node.state == UNDECIDED, self._expected_gains(change).prod(axis=0), -1)
        best: list[_Subproblem] = []
        most = -math.inf
        for group in np.argsort(-promise)[:MOST_TRIALS]:
            assert self.record is not None
            gained, trials = self.record
            known = trials[0, group] > 0
            if promise[group] < 0 or (known and promise[group] < most):
                break
            children = [self._child(subproblem, group, state) for state in (CLOSED, OPEN)]
            cutoff, unit = self._cutoff(), self._cover.cost[group]
            bounds = [child.bound for child in children]
            gains = np.clip(bounds, None, cutoff + 0.1 * unit) - subproblem.bound
            gained[:, group] += np.maximum(gains, 0) / np.maximum(change[:, group], 0.1)
            trials[:, group] += 1
            children = [child for child in children if child.bound <= cutoff]
            if len(children) < 2:
                return children
            if (score := np.maximum(gains, 0.01 * unit).prod()) > most:
                best, most = children, score
            if known:
                break
            yield self._spent()
        return best

    def _expected_gains(self, change: Array) -> Array:
        assert self.record is not None
        gained, trials = self.record
        usual = ((gained / self._importance).sum(axis=1) + 0.3) / (trials.sum(axis=1) + 1)
        rates = (gained + usual[:, None] * self._importance) / (trials + 1)
        return np.maximum(rates, 0.01 * self._cover.cost) * change

    def _child(self, parent: _Subproblem, group: int, state: int) -> _Subproblem:
        """Open or close `group`, and bound that child by no less than its parent."""
        cover, work, cutoff = self._cover, self._work, self._cutoff()
        node, rounds = primal_dual.decided(cover, parent.node, group, state), CHILD_ROUNDS
        bound = primal_dual.improve(cover, node, work, cutoff, rounds)
        while (
            rounds < MOST_CHILD_ROUNDS
            and bound <= cutoff <= (bound + work.outcome["estimate"][0]) / 2
        ):
            bound, rounds = (
                max(bound, primal_dual.improve(cover, node, work, cutoff, 2)),
                rounds + 2,
            )
        self._effort += rounds * self._tree.round_effort
        return _Subproblem(max(bound, parent.bound), next(self._numbers), node)

    def _round(self, node: Node) -> None:
        """Try the cover in which each commodity takes its heaviest option."""
        cover, covering = self._cover, self._tree.covering
        by_weight = np.lexsort((-node.weights, owners(cover.first_option)))
        options = by_weight[cover.first_option[:-1]]
        slots = positions_in(cover.first_slot[options], np.diff(cover.first_slot)[options])
        opened = np.unique(cover.group[cover.entry[slots]])
        self._effort += 100 * len(node.weights)
        if (cost := float(cover.cost[opened].sum())) <= self._cutoff():
            self.cheapest, links = cost, covering.least_steps.copy()
            links[covering.groups[opened]] += 1
            self._realise(links)


def _is_nearly_whole(node: Node) -> bool:
    split = (node.opened > WHOLE) & (node.opened < 1 - WHOLE)
    return bool(split.sum() <= 4 + 0.1 * len(split))
