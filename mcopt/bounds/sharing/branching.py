"""Branch and cut on the steps and trees of a plan: the search tree, around the kernels.

Its solutions are plans, but for what steps and rows leave out: how whole streams pack, merged
steps, and a load that is over by less than the simplex method can see. Such a solution, or a node
on which that method fails, caps the bound, and the proof is then left to HiGHS.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from mcopt.bounds.search_tree import Explorer, SearchTree, Subproblem
from mcopt.bounds.sharing import nodes
from mcopt.bounds.sharing.choices import Choices
from mcopt.bounds.sharing.knapsack_cuts import sacks_of
from mcopt.bounds.sharing.pool import pool_of
from mcopt.bounds.sharing.simplex import Rows
from mcopt.bounds.sharing.workspace import STATE, Model, new_node, take_effort
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.rounds import Findings

BLUR = 1e-6  # in typical link costs, at most, on each option
ROOT_ROUNDS, NODE_ROUNDS = 40, 2  # of cuts
LIKELY = 0.2  # a plunge takes a feature with a larger share, as more links soon give a plan
MOST_SLICES = 400  # for one node
USUAL_GAIN_BY_STEP, USUAL_GAIN_BY_WIDEST = 0.2, 0.05  # in typical link costs
NODE_BYTES, BYTES_PER_SLOT, CALL_EFFORT = 3_000, 12, 25_000


class _Saved(NamedTuple):
    """What it takes to restore a node's linear program."""

    is_open: Array
    key: Array
    rows: Rows
    basic: Array  # the other basic options
    is_tight: Array  # per row


class _Branch(NamedTuple):
    parent: _Saved
    state: Array  # which has the feature and the side


class BranchAndCut(SearchTree):
    """The kernels count costs in `unit`, which is about that of a typical link."""

    def __init__(self, choices: Choices) -> None:
        problem, options, sacks = choices.problem, choices.options(), sacks_of(choices)
        self.columns = choices.columns
        self.unit = 2.0 ** round(math.log2(problem.capacity.typical_cost))  # so scaling is exact
        ceiling = 1.001 * np.maximum.reduceat(options.cost, options.first[:-1]).sum() + self.unit
        node_bytes = NODE_BYTES + len(options.cost) + BYTES_PER_SLOT * 2 * len(sacks.members)
        features, granule = len(options.feature_chooser), problem.capacity.granule
        super().__init__(choices.base, ceiling, granule, features, node_bytes)
        options = options._replace(cost=options.cost / self.unit)
        blurred = options.cost + BLUR * np.random.default_rng(0).random(len(options.cost))
        width = problem.demands.bandwidth[choices.usage.request]
        usual = np.full(features, USUAL_GAIN_BY_STEP)
        usual[: len(width)] = USUAL_GAIN_BY_WIDEST * width / width.max()
        self.model = Model(options, blurred, sacks, pool_of(choices, sacks), usual)
        self.begin(0.0, _root(self.model))


def _root(model: Model) -> _Branch:
    """The node with every option and no row, in which each chooser takes its cheapest."""
    state, none, firsts = np.zeros(1, STATE), np.empty(0, np.int64), model.options.first[:-1]
    state["side"], state["rounds"], state["blur"] = NONE, ROOT_ROUNDS, BLUR * (len(firsts) + 1)
    key, rows = np.lexsort((model.blurred, model.options.chooser))[firsts], Rows(*[none] * 4)
    return _Branch(_Saved(np.ones(len(model.blurred), bool), key, rows, none, none > 0), state)


class Brancher(Explorer):
    """Plunges from a node to a leaf, as a child then finds its parent's basis in place."""

    plunges = True

    def __init__(self, tree: BranchAndCut, findings: Findings) -> None:
        super().__init__(tree, findings)
        self._model, self._unit, self._columns = tree.model, tree.unit, tree.columns
        self._node = new_node(tree.model)
        self._in_place: _Saved | None = None  # whose basis the node still holds

    def _split(self, subproblem: Subproblem) -> Generator[float, None, list[Subproblem]]:
        node, state = self._node, self._node.state[0]
        self._restore(subproblem.node)
        for _ in range(MOST_SLICES):
            state["cutoff"] = self._cutoff() / self._unit
            outcome = nodes.explore(self._model, node, self.record)
            self._effort += CALL_EFFORT + take_effort(node)
            if outcome == nodes.WHOLE:
                outcome = self._settle()
            if outcome == nodes.PRUNED:
                return []
            if outcome == nodes.SPLIT:
                return self._children()
            if outcome == nodes.STUCK:
                break
            yield self._spent()
        self._give_up(float(state["bound"]) * self._unit)
        return []

    def _restore(self, branch: _Branch) -> None:
        node, saved = self._node, branch.parent
        node.state[:] = branch.state
        is_in_place, self._in_place = self._in_place is saved, None
        if not is_in_place:
            node.basis.is_open[:], node.basis.key[:] = saved.is_open, saved.key
            for own, kept in zip(node.rows, saved.rows, strict=True):
                own[: len(kept)] = kept
            nodes.restore(self._model, node, saved.basic, saved.is_tight)

    def _children(self) -> list[Subproblem]:
        """Save the node, and return its two sides, the likelier one last."""
        node, basis, sizes = self._node, self._node.basis, self._node.basis.sizes[0]
        count, is_tight = sizes["rows"], np.zeros(sizes["rows"], bool)
        is_tight[basis.tight[: sizes["tight"]]], slots = True, node.rows.start[count]
        lengths = zip(node.rows, (count + 1, slots, slots, count), strict=True)
        rows, basic = Rows(*(own[:length].copy() for own, length in lengths)), basis.basic[:count]
        saved = _Saved(basis.is_open.copy(), basis.key.copy(), rows, basic[basic >= 0], is_tight)
        self._in_place, states = saved, np.repeat(node.state, 2)
        states["side"] = (0, 1) if states["share"][0] > LIKELY else (1, 0)
        states["rounds"] = NODE_ROUNDS
        bound = float(states["bound"][0]) * self._unit
        return [
            Subproblem(bound, next(self._numbers), _Branch(saved, own)) for own in states[:, None]
        ]

    def _settle(self) -> int:
        """Offer a whole solution. The node is done if no open options cost less than its own.

        Otherwise only the blur has kept the bound from showing that, and it is split at one.
        """
        options, basis, state = self._model.options, self._node.basis, self._node.state[0]
        taken, basic = basis.key.copy(), basis.basic[: basis.sizes[0]["rows"]]
        whole = basic[(basic >= 0) & (basis.value[: len(basic)] > 0.5)]
        taken[options.chooser[whole]] = whole
        if (cost := float(options.cost[taken].sum()) * self._unit) <= self._cutoff():
            self.cheapest = cost
            self.findings.offer(self._columns.routing(taken[taken < self._columns.option_count]))
            self._effort += 20 * CALL_EFFORT
            return nodes.UNFINISHED
        cheaper = np.flatnonzero(
            basis.is_open & (options.cost < options.cost[taken][options.chooser])
        )
        if not len(cheaper):
            return nodes.PRUNED
        two = cheaper[0], taken[options.chooser[cheaper[0]]]
        one, other = (options.feature[slice(*options.first_slot[n : n + 2])] for n in two)
        state["feature"] = np.setxor1d(one, other)[0]
        state["share"] = self._node.uses[state["feature"]]
        return nodes.SPLIT
