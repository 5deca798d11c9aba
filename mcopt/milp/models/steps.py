"""Listed groups modelled by their steps, with a binary for whether each is reached.

Its linear relaxation is far stronger than that of link types, and branching on a step means
something. It is itself a relaxation where a step is not exact: its bounds hold, but its trees may
cost more than it says. Here `links` is the number of the step.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.core as pyo

from mcopt.milp.models.components import Terms, add_rows, weighted
from mcopt.milp.models.purchases import LinkModel, Users
from mcopt.problem.arrays.purchases import GENEROSITY
from mcopt.problem.arrays.runs import Array


class StepModel(LinkModel):
    def opened(self, edge: int) -> tuple[Any, int]:
        if not self._is_listed[edge]:
            return super().opened(edge)
        return self._reached(self._group[edge], 1), 0

    def _reached(self, group: int, more: int) -> Any:
        last = self.problem.capacity.stairs.last[group]
        return self.model.reached[group, min(last, self.allowed.low[group] + more)]

    def _prepare(self) -> None:
        self.measures = len(self.problem.traffic.weights)

    def _add_listed(self) -> Terms:
        model, capacity = self.model, self.problem.capacity
        increments = capacity.increments()
        columns = (
            increments.group,
            increments.step,
            increments.cost,
            *increments.within(self.allowed),
        )
        group, step, cost, low, high = (own[increments.is_listed].tolist() for own in columns)
        bounds = dict(zip(zip(group, step, strict=True), zip(low, high, strict=True), strict=True))
        model.reached = reached = pyo.Var(list(bounds), domain=pyo.Integers, bounds=bounds)
        self._parts = list(reached.values())
        rows = {(g, k): reached[g, k] <= reached[g, k - 1] for g, k in bounds if k > 1}
        add_rows(model, "in_order", rows)
        sums = {}
        for each in self.problem.offers:
            steps = [(1, reached[each, k + 1]) for k in range(capacity.stairs.last[each])]
            sums[each] = weighted(steps) == model.links[self.names.edges[capacity.members[each, 0]]]
        add_rows(model, "step", sums)
        return list(zip(cost, self._parts, strict=True))

    def _listed_linking(self, items: list[int], more: Array, users: Users) -> tuple[Terms, int]:
        """The linking row of a listed group: a tree reaches every step that it needs alone."""
        group, least = self._group[self.usage.edge[items[0]]], int(more.min())
        counts = zip((more - least + 1).tolist(), items, strict=True)
        terms: Terms = [(count, user) for count, item in counts for user in users[item]]
        return terms + [(-1, self._reached(group, k)) for k in range(least, more.max() + 1)], 0

    def _listed_room(self, edge: int, measure: int, heaviest: float) -> tuple[Terms, float]:
        """The room that each step adds, cut off at `heaviest` as in a rank inequality."""
        capacity, group = self.problem.capacity, self._group[edge]
        rooms = capacity.room_at(np.array(edge), np.arange(self.allowed.high[group] + 1), measure)
        background = 0.0 if measure else capacity.background[edge]
        rooms = np.where(rooms < heaviest, (rooms + background) / GENEROSITY - background, heaviest)
        rises = enumerate(np.diff(rooms).tolist(), 1)
        return [(rise, self.model.reached[group, k]) for k, rise in rises if rise > 0], rooms[0]
