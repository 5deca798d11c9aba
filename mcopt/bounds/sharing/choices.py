"""A plan as one choice per *chooser*: a tree for each request, and a step for each group.

An option is a set of *features*, each of which belongs to one chooser. Those of a tree are its
items, and those of a step are the increments up to it. Cuts and branches speak of features.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.purchases import SUM_NOISE
from mcopt.problem.arrays.rounding import cost_granule
from mcopt.problem.arrays.runs import Array, offsets, owners, positions_in
from mcopt.trees.spaces import Columns, Usage, move_prices


class Options(NamedTuple):
    """The trees, and then the steps. Items are the first features."""

    first: Array  # per chooser
    chooser: Array
    cost: Array
    first_slot: Array
    feature: Array  # per slot
    feature_chooser: Array


class Choices:
    """The options of all plans over `columns`, which costs `base` more than they do.

    A group that only one request can use, or that has no step to choose, is no chooser: its cost
    goes to the trees. A tree that needs a step that is not allowed is left out.
    """

    def __init__(self, problem: Problem, columns: Columns) -> None:
        capacity, usage = problem.capacity, columns.usage()
        barred = usage.steps_alone(problem) > problem.allowed.high[capacity.group[usage.edge]]
        kept = np.bincount(owners(columns.first_edge), barred[usage.item]) == 0
        self.problem, self.columns = problem, columns.keeping(kept)
        self.usage = usage = self.columns.usage()
        needed = capacity.group_steps(usage.heaviest_loads(problem) * (1 + 1e-9))
        self.low, high = problem.allowed.low, np.clip(needed, *problem.allowed)
        self.base = float(capacity.cost_at(self.low).sum())
        self.group, self.alone = capacity.group[usage.edge], usage.steps_alone(problem)
        crossed = Usage.of(usage.request, self.group).edge  # each group, once per request
        self.is_shared = np.bincount(crossed, minlength=len(high)) > 1
        self.count = (high - self.low) * self.is_shared  # of each group's increments
        self.competes = (self.is_shared & (needed > self.low))[self.group]  # per item, for room

    @property
    def first_increment(self) -> Array:
        """Per group, the feature of its first increment."""
        return len(self.usage.edge) + offsets(self.count)

    def options(self) -> Options:
        columns, usage, capacity = self.columns, self.usage, self.problem.capacity
        low = self.low[self.group]
        private = capacity.added_cost(self.group, low, np.maximum(low, self.alone))
        private[self.is_shared[self.group]] = 0.0
        tree_cost = np.bincount(owners(columns.first_edge), private[usage.item])
        tree_cost += move_prices(self.problem, columns)
        groups = np.flatnonzero(self.count)
        first_step = offsets(self.count[groups] + 1)
        group = groups[owners(first_step)]
        more = np.arange(len(group)) - first_step[owners(first_step)]
        step_cost = capacity.added_cost(group, self.low[group], self.low[group] + more)
        first = np.append(columns.first_tree[:-1], columns.option_count + first_step)
        slots = np.append(usage.item, positions_in(self.first_increment[group], more))
        of_increments = len(columns.first_tree) - 1 + owners(offsets(self.count[groups]))
        return Options(
            first=first,
            chooser=owners(first).astype(np.uint32),
            cost=np.append(tree_cost, step_cost),
            first_slot=offsets(np.append(np.diff(columns.first_edge), more)).astype(np.uint32),
            feature=slots.astype(np.uint32),
            feature_chooser=np.append(usage.request, of_increments).astype(np.uint32),
        )

    def rooms(self, edges: Array, more: Array | int, measure: int) -> Array:
        """The room at so many `more` steps than the lowest, less what no load can fill."""
        capacity = self.problem.capacity
        room = capacity.room_at(edges, self.low[capacity.group[edges]] + more, measure)
        if grain := cost_granule(self.problem.traffic.weights[measure]):
            room = np.floor(room * (1 + SUM_NOISE) / grain) * grain * (1 + SUM_NOISE)
        return room.clip(0)
