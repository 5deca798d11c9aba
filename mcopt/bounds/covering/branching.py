"""Branch and bound on a covering problem, whose optimum bounds the real one.

A subproblem has the covers in which some groups are open and some closed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator

import numpy as np

from mcopt.bounds.covering import primal_dual
from mcopt.bounds.covering.primal_dual import CLOSED, OPEN, UNDECIDED, Node, Workspace
from mcopt.bounds.covering.set_cover import Covering
from mcopt.bounds.search_tree import Explorer, SearchTree, Subproblem
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, owners, positions_in
from mcopt.runtime.rounds import Findings, Slices

SLOTS_PER_SLICE = 1_000_000
ROOT_ROUNDS, CHILD_ROUNDS, MOST_CHILD_ROUNDS = 20, 4, 10
BOLDNESS = (1.3, 0.85, 0.5, 0.25)  # the first with which the root converges
SETTLED = 0.001
MOST_TRIALS = 8
WHOLE = 0.05


class BranchAndBound(SearchTree):
    def __init__(self, covering: Covering, problem: Problem, findings: Findings) -> None:
        self.covering, cover, self._findings = covering, covering.cover, findings
        capacity, self._typical_cost = problem.capacity, problem.capacity.typical_cost
        super().__init__(
            base=float(capacity.cost_at(covering.least_steps).sum()),
            ceiling=1.001 * cover.cost.sum() + self._typical_cost,
            granule=capacity.granule,
            variables=len(cover.cost),
            node_bytes=1000 + 8 * (len(cover.group) + len(cover.first_slot)),
        )
        self.round_effort = 5 * len(cover.entry) + 45 * len(cover.group) + 80_000
        self._boldness, self._root = BOLDNESS[0], primal_dual.first_node(cover)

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
        self.begin(bound, self._root)

    def mean_steps(self) -> Array:
        """Per group, its fractional step in the root relaxation."""
        links = self.covering.least_steps.astype(float)
        links[self.covering.groups] += np.minimum(1.0, self._root.opened)
        return links

    def workspace(self) -> Workspace:
        return primal_dual.new_workspace(self.covering.cover, self._typical_cost, self._boldness)

    def _take_steps(
        self, work: Workspace, findings: Findings
    ) -> Generator[float, None, tuple[float, float]]:
        """Improve the root's bound. Returns it, and its gap to the fractional cost."""
        cover = self.covering.cover
        rounds = min(ROOT_ROUNDS // 2, 1 + SLOTS_PER_SLICE // (1 + len(cover.entry)))
        for _ in range(ROOT_ROUNDS // rounds):
            bound = primal_dual.improve(cover, self._root, work, self.cutoff(findings.cost), rounds)
            findings.bound_the_rest(self.bound_on_plans(bound, findings.cost))
            yield rounds * self.round_effort
        return bound, work.outcome["estimate"][0] - bound


class CoverExplorer(Explorer):
    """`realise` gets the steps of each cheaper cover."""

    _tree: BranchAndBound

    def __init__(
        self, tree: BranchAndBound, findings: Findings, realise: Callable[[Array], None]
    ) -> None:
        super().__init__(tree, findings)
        self._cover, self._work, self._realise = tree.covering.cover, tree.workspace(), realise
        self._importance = np.sqrt(np.diff(self._cover.first_entry)) * self._cover.cost

    def _split(self, subproblem: Subproblem) -> Generator[float, None, list[Subproblem]]:
        """Branch by pseudo-costs, with strong branching on groups that have none yet.

        A subproblem with every group decided has no children. Its bound is then the cost of its
        open groups, and `_round` has noted a cover within them as the cheapest, so nothing is lost.
        """
        node = subproblem.node
        if _is_nearly_whole(node):
            self._round(node)
        change = np.stack((np.clip(node.opened, 1e-6, 1), np.clip(1 - node.opened, 0.01, 1)))
        promise = np.where(node.state == UNDECIDED, self._expected_gains(change).prod(axis=0), -1)
        best: list[Subproblem] = []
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

    def _child(self, parent: Subproblem, group: int, state: int) -> Subproblem:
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
        return Subproblem(max(bound, parent.bound), next(self._numbers), node)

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
