"""The Lagrangian relaxation of a restriction of the problem.

Let y(g) be the step of group g, w(i) = 1 if the edge of item i carries its request, and z(n) = 1
if the commodity of entry n uses that entry. Every plan is a solution of

    minimise    the sum of cost(g, y(g))
    subject to  z: each commodity takes one of its trees or routes       (options.py)
                y, w: y(g) is whole, allowed, and has room for its w(i)  (knapsacks.py)
                z(n) <= w(i) for each entry n of item i.

Move the last rows into the objective at prices p(n) >= 0, and call the sum of the prices of an
item's entries its profit. The terms added are at most 0, so for every plan

    cost >= the sum over commodities of [the prices of the entries that it uses]
          + the sum over groups of [cost(g, y(g)) - the profits of the items that it carries].

The brackets share no variable, and each is minimised exactly. So the sum of their minima is a
lower bound at any prices. `volume.py` looks for prices that make it high.

A listed tree also pays the price of its move. Routes do not, so there the bound is on the links.
"""

from __future__ import annotations

import numpy as np

from mcopt.bounds.lagrangian import volume
from mcopt.bounds.lagrangian.knapsacks import items_packed, new_knapsacks
from mcopt.bounds.lagrangian.restriction import Restriction, simplified, unrestricted
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array
from mcopt.trees.spaces import Columns, Corridors


class Relaxation:
    """The Lagrangian dual of `restriction`, started from the prices in `entries`."""

    def __init__(self, restriction: Restriction, entries: Array) -> None:
        self.restriction, kept = simplified(restriction)
        problem, usage = self.restriction.problem, self.restriction.usage
        self.links = new_knapsacks(problem, usage)
        entries = entries[kept]
        entries["item"] = self.restriction.per_entry(np.arange(len(usage.edge)))
        # A group without items earns no profit, so its lowest step is its best choice.
        idle = np.ones(len(problem.allowed.low), bool)
        idle[self.links.groups["index"]] = False
        self._idle_cost = float(problem.capacity.cost_at(problem.allowed.low)[idle].sum())
        self.dual = volume.new_dual(entries, self._idle_cost, problem.graph.node_count)

    @property
    def bound(self) -> float:
        """The best lower bound so far on the plans of the restriction."""
        return float(self.dual.ascent["bound"][0])

    @property
    def ceiling(self) -> float:
        """A cutoff that loses no plan, so that a higher bound proves that there is none.

        A plan can cost more, for commodities that are left out here. But cut its steps back to what
        the items here can need: that is still a solution of the relaxation, with the same trees,
        and costs at most this. What fixing leaves for that solution, it leaves for the plan.
        """
        groups = self.links.groups
        cost = self.restriction.problem.capacity.added_cost(
            groups["index"], 0 * groups["high"], groups["high"]
        )
        return self._idle_cost + float(cost.sum()) + self.restriction.problem.all_moves

    @property
    def step_effort(self) -> int:
        """About the nanoseconds that one subgradient step takes, from sizes alone."""
        slots, entries = len(self.restriction.options.entry), self.restriction.entry_count
        return 200 + slots + 8 * entries + 19 * items_packed(self.links)

    def mean_steps(self) -> Array:
        """Per group, an estimate of its fractional step in the linear relaxation."""
        (low, high), groups = self.restriction.problem.allowed, self.links.groups
        links = low.astype(float)
        links[groups["index"]] = groups["mean_step"]
        return np.clip(links, low, high)

    def evaluate(self) -> None:
        """Solve both subproblems at the best prices, for `bound`, `dual.prices` and `links`."""
        volume.ascend(self.links, self.restriction.options, self.dual, 0)

    def ascend(self, steps: int, cutoff: float, target: float) -> None:
        """Raise the bound towards `target`, stopping once it is above the finite `cutoff`."""
        self.dual.ascent["cutoff"], self.dual.ascent["target"] = cutoff, target
        volume.ascend(self.links, self.restriction.options, self.dual, steps)

    def continued_on(self, restriction: Restriction) -> Relaxation:
        """The relaxation of a narrowing of this one's restriction, starting from its prices."""
        narrower = Relaxation(restriction, self.dual.entries)
        groups = narrower.links.groups
        groups["mean_step"] = self.mean_steps()[groups["index"]]
        return narrower


def relax(problem: Problem, space: Columns | Corridors) -> Relaxation:
    """The relaxation of the whole problem. Each group starts by sharing out its cost evenly."""
    restriction, capacity = unrestricted(problem, space), problem.capacity
    group = restriction.item_group()
    cost, sharers = capacity.link_cost[group], np.bincount(group[restriction.usage.item])[group]
    entries = np.zeros(restriction.entry_count, volume.ENTRY)
    entries["best"] = restriction.per_entry(cost / sharers)
    entries["scale"] = restriction.per_entry(np.clip(cost / capacity.typical_cost, 0.1, 1e6))
    return Relaxation(restriction, entries)
