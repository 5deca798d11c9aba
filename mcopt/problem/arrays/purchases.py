"""What a load costs on a *group*: the one edge, or two edges of a duplex span, that share links.

A group's purchases are *steps*, each dearer and roomier than the one before. With one link size and
pooled streams, step n is n links, and a formula does for any number of them. Otherwise the steps
are listed (`staircase.py`). The search and the bounds know purchases only as steps.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mcopt.problem.arrays.runs import NONE, Array, offsets, owners, positions_in
from mcopt.problem.records import fit

MOST_LINKS = 1 << 50
SUM_NOISE = 1e-12  # more than the order of a sum of thousands of bandwidths can change it
RULE_NOISE = 1e-15  # more than the few operations of the fit rule can round by
GENEROSITY = 1 / (1 - fit.TOLERANCE) * (1 + SUM_NOISE)  # of a room, over its nominal size


class StepRange(NamedTuple):
    """The lowest and the highest step of each group."""

    low: Array
    high: Array


class Stairs(NamedTuple):
    """The listed steps. Each list ends with a step that is never allowed, for what does not fit."""

    first: Array  # per group, or NONE; equal lists are shared
    last: Array  # per group, the number of its last step
    cost: Array
    room: Array  # steps by sides by measures
    is_exact: Array  # whether any load that fits can be bought for just that cost


class Increments(NamedTuple):
    """The variables of a linear program. Those of a group add up to its step.

    A group of one link size has one, which counts its links. A listed group has one per step, from
    0 to 1, that says whether that step is reached.
    """

    first: Array  # per group
    group: Array
    step: Array  # from 1
    is_listed: Array
    cost: Array

    def at(self, steps: Array) -> Array:
        own = steps[self.group]
        return np.where(self.is_listed, own >= self.step, own)

    def within(self, allowed: StepRange) -> StepRange:
        return StepRange(self.at(allowed.low), self.at(allowed.high))

    def steps(self, values: Array) -> Array:
        return np.add.reduceat(values, self.first[:-1])

    def of_groups(self, groups: Array) -> tuple[Array, Array]:
        """For each variable of each of `groups`: the position in `groups`, and the variable."""
        counts = np.diff(self.first)[groups]
        return owners(offsets(counts)), positions_in(self.first[groups], counts)


class Capacity(NamedTuple):
    """The fit rule and the prices. Loads have a row per measure (`loads.py`).

    Rooms are `SUM_NOISE` too generous, so that a load that fits is within its room in whatever
    order it is summed. They never cut a plan off, and `Problem.cost` has the last word.
    """

    group: Array  # per edge
    members: Array  # per group, its two edges, or its one edge twice
    free: Array  # per edge, its room at step 0
    size: Array  # per edge, the room that a link adds; only a scale where steps are listed
    link_cost: Array  # per group; likewise
    stairs: Stairs
    link_rooms: Array  # the commonest sizes of the links behind the listed steps
    granule: float  # every plan's cost is a multiple of it, unless it is 0
    background: Array
    installed: Array
    link_capacity: Array
    max_utilization: float

    @property
    def has_stairs(self) -> bool:
        return bool(len(self.stairs.cost))

    @property
    def is_listed(self) -> Array:
        """Per group, whether its steps are listed."""
        return self.stairs.first != NONE

    @property
    def typical_cost(self) -> float:
        """The scale for temperatures and penalties. A few very dear edges do not move it."""
        paid = self.link_cost[self.link_cost > 0]
        return float(np.minimum(paid, 4 * np.median(paid)).mean()) if len(paid) else 1.0

    def twins(self) -> Array:
        """Per edge, the other one of its group, or itself."""
        return self.members[self.group].sum(axis=1) - np.arange(len(self.group))

    def sides(self, edges: Array) -> Array:
        return (self.members[self.group[edges], 0] != edges).astype(np.int64)

    def increments(self) -> Increments:
        first = offsets(np.where(self.is_listed, self.stairs.last, 1))
        group = owners(first)
        step = np.arange(len(group)) - first[group] + 1
        cost = self.added_cost(group, step - 1, step)
        return Increments(first, group, step, self.is_listed[group], cost)

    def steps_for(self, edges: Array, loads: Array) -> Array:
        """The first step with room for each load on its edge. No plan with it has a lower one.

        For one link size this agrees with the checker to the last bit.
        """
        steps = np.ceil(self._share(edges, loads[0])).clip(0, MOST_LINKS + 1).astype(np.int64)
        if not self.has_stairs:
            return steps
        group, side, loads = self.group[edges], self.sides(edges), np.moveaxis(loads, 0, -1)
        first, low, high = self.stairs.first[group], np.zeros_like(steps), self.stairs.last[group]
        while (low < high).any():  # bisection
            middle = (low + high) // 2
            fits = (loads <= self.stairs.room[first + middle, side]).all(axis=-1) | (low == high)
            low, high = np.where(fits, low, middle + 1), np.where(fits, middle, high)
        return np.where(first == NONE, steps, low)

    def group_steps(self, loads: Array) -> Array:
        """Per group, the first step with room for the loads on all edges."""
        return self.steps_for(self.members, loads[:, self.members]).max(axis=1)

    def cost_at(self, steps: Array) -> Array:
        """Per group, what its step costs."""
        return self.added_cost(np.arange(len(steps)), np.zeros_like(steps), steps)

    def added_cost(self, groups: Array, before: Array, after: Array) -> Array:
        """What it costs to go from one step to another. Fractions of steps are interpolated."""
        cost = self.link_cost[groups] * (after - before)
        if not self.has_stairs:
            return cost
        first, count, listed = (
            self.stairs.first[groups],
            self.stairs.last[groups],
            self.stairs.cost,
        )
        ends = [first + np.minimum(own, count) for own in (before, after)]
        paid = [np.interp(own, np.arange(len(listed)), listed) for own in ends]
        return np.where(first == NONE, cost, paid[1] - paid[0])

    def room_at(self, edges: Any, steps: Array | int, measure: int = 0) -> Array:
        room = self.free[edges] + self.size[edges] * steps
        if not self.has_stairs:
            return room
        first, count = self.stairs.first[self.group[edges]], self.stairs.last[self.group[edges]]
        listed = self.stairs.room[first + np.minimum(steps, count), self.sides(edges), measure]
        return np.where(first == NONE, room, listed)

    def most_loads(self, steps: Array) -> Array:
        """The most bandwidth that fits on every edge: for one link size, to the last bit."""
        steps, edges = steps[self.group], np.flatnonzero(~self.is_listed[self.group])
        whole = self.installed + self.link_capacity * steps
        whole = whole * self.max_utilization / (1 - fit.TOLERANCE)
        noise = RULE_NOISE * (whole + self.background)
        fitting, too_much = whole - self.background - noise, whole - self.background + noise
        while len(edges):  # bisection, down to neighbouring floats
            middle = (fitting[edges] + too_much[edges]) / 2
            between = (fitting[edges] < middle) & (middle < too_much[edges])
            edges, middle = edges[between], middle[between]
            fits = self._share(edges, middle) <= steps[edges]
            fitting[edges[fits]], too_much[edges[~fits]] = middle[fits], middle[~fits]
        listed = self.room_at(np.arange(len(steps)), steps)
        return np.where(self.is_listed[self.group], listed, fitting)

    def in_doubt(self, groups: Array, steps: Array, bandwidth: Array) -> Array:
        """Per group, whether the `bandwidth` on its sides may cost more than its step."""
        if not self.has_stairs:
            return np.zeros(len(groups), bool)
        first, background = self.stairs.first[groups], self.background[self.members[groups]]
        places = first + np.minimum(steps, self.stairs.last[groups])
        sure = (self.stairs.room[places, :, 0] + background) * (1 - 3 * SUM_NOISE) - background
        return (first != NONE) & ~(self.stairs.is_exact[places] & (bandwidth <= sure).all(axis=1))

    def shortfall(self, edges: Array, bandwidth: Array) -> Array:
        """The new capacity that each pooled load needs on its edge."""
        terms = self.background[edges], self.installed[edges], self.max_utilization
        return fit.shortfall(bandwidth, *terms)

    def _share(self, edges: Array, bandwidth: Array) -> Array:
        return self.shortfall(edges, bandwidth) / self.link_capacity[edges]
