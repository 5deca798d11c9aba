"""The links' half of the Lagrangian relaxation: how many links each group buys, and for whom.

A group's *value* is the cost of its links less the profits of the items that it carries. The bound
needs a value that no plan can undercut, so whatever a plan can carry must be allowed here. More
may be: items can be split, and room is measured by the slightly generous line of `Capacity`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner
from mcopt.trees.spaces import Usage

FEW_CHOICES = 8  # up to so many numbers of links above the least are tried one by one

# `taken` is the share of an item that is carried. For `twin`, see `_twins`.
ITEM = np.dtype(
    [("profit", "f8"), ("taken", "f8"), ("bandwidth", "f8"), ("twin", "i8")], align=True
)
GROUP = np.dtype(
    [
        *[(name, "f8") for name in ("cost", "low", "high", "links", "mean_links")],
        *[(name, "f8") for name in ("value_at_low", "value_above_low")],
        ("index", "i8"),  # its number in the problem
        ("free", "f8", 2),  # per side: a group has one edge or two
        ("step", "f8", 2),
        ("first", "i8", 3),  # the items of side s are first[s] to first[s + 1]
        ("all_or_none", "?"),  # no item fits on the least links, and all together on one more
    ],
    align=True,
)


class Knapsacks(NamedTuple):
    groups: Array  # those that have items
    items: Array
    order: Array  # per side, its items by falling profit per bandwidth, as last sorted


def new_knapsacks(problem: Problem, usage: Usage) -> Knapsacks:
    """For items that are sorted by group, edge and request."""
    capacity, allowed = problem.capacity, problem.allowed
    item_group = capacity.group[usage.edge]
    index, first, size = np.unique(item_group, return_index=True, return_counts=True)
    members, low = capacity.members[index], allowed.low[index]
    on_first_side = np.add.reduceat(usage.edge == capacity.members[item_group, 0], first)
    # Links beyond those that carry all items add cost and no profit, so they are never better.
    for_all = capacity.group_links(usage.heaviest_loads(problem))[index]
    for_any = np.minimum.reduceat(usage.links_alone(problem), first)
    high = np.clip(for_all, low, allowed.high[index])

    groups = np.zeros(len(index), GROUP)
    groups["index"], groups["cost"] = index, capacity.cost[index]
    groups["low"], groups["high"] = low, high
    groups["free"], groups["step"] = capacity.free[members], capacity.step[members]
    groups["first"] = np.stack((first, first + on_first_side, first + size), axis=1)
    groups["all_or_none"] = (for_any == for_all) & (for_all == low + 1) & (for_all == high)
    items = np.zeros(len(item_group), ITEM)
    items["bandwidth"] = problem.demands.bandwidth[usage.request]
    items["twin"] = _twins(usage.request, item_group)
    return Knapsacks(groups, items, np.arange(len(items), dtype=np.uint32))


def items_packed(knapsacks: Knapsacks) -> int:
    """About how often `choose_links` looks at an item for a knapsack."""
    groups = knapsacks.groups[~knapsacks.groups["all_or_none"]]
    tries = 1 + np.minimum(groups["high"] - groups["low"], FEW_CHOICES)
    return int(tries @ (groups["first"][:, 2] - groups["first"][:, 0]))


def _twins(request: Array, group: Array) -> Array:
    """Per item, that of the same request on the other side of its group, or else itself."""
    twin, order = np.arange(len(group)), np.lexsort((request, group))
    same = (np.diff(group[order]) == 0) & (np.diff(request[order]) == 0)
    one, other = order[:-1][same], order[1:][same]
    twin[one], twin[other] = other, one
    return twin


@inner
def _sort(items: Array, order: Array) -> None:
    """Shell sort, which is quick on the nearly sorted order that the last step left."""
    gap = 1
    while gap < len(order) // 9:
        gap = 3 * gap + 1
    while gap:
        for start in range(gap, len(order)):
            moving, place = order[start], start
            item = items[moving]
            while place >= gap:
                other = items[order[place - gap]]
                if other.profit * item.bandwidth >= item.profit * other.bandwidth:
                    break
                order[place] = order[place - gap]
                place -= gap
            order[place] = moving
        gap //= 3


@inner
def _pack(items: Array, order: Array, room: float, widest: float) -> float:
    """Take the best items of one side that are at most `widest` wide, and return their profits.

    Filling `room` by falling profit per bandwidth, with the last item split, solves the continuous
    knapsack. No set of whole items that fits earns more.
    """
    profit = load = 0.0
    for index in order:
        item = items[index]
        item.taken = 1.0 if item.bandwidth <= widest else 0.0
        profit += item.taken * item.profit
        load += item.taken * item.bandwidth
    if load <= room:
        return profit
    _sort(items, order)
    profit = 0.0
    for index in order:
        item = items[index]
        item.taken *= min(1.0, max(0.0, room / item.bandwidth))
        profit += item.taken * item.profit
        room -= item.taken * item.bandwidth
    return profit


@inner
def _value(knapsacks: Knapsacks, group: np.record, links: float, strict: bool) -> float:
    """The least value with so many links. If `strict`, an item that cannot fit whole stays out.

    Both are valid. The other is no higher, and convex in the links, as the optimum of a linear
    program is in its right-hand side.
    """
    value = group.cost * links
    for side in range(2):
        room = group.free[side] + group.step[side] * links
        order = knapsacks.order[group.first[side] : group.first[side + 1]]
        value -= _pack(knapsacks.items, order, room, room if strict else math.inf)
    return value


@inner
def _has_few_choices(group: np.record) -> bool:
    return group.high - group.low <= FEW_CHOICES


@inner
def _best_above_low(knapsacks: Knapsacks, group: np.record) -> tuple[float, float]:
    """The best number of links above the least, and its value; infinite if there is none.

    Few are all tried. Among many, bisection finds the minimum of the convex value.
    """
    low, high = group.low + 1, group.high
    strict = _has_few_choices(group)
    while not strict and low < high:
        middle = np.floor((low + high) / 2)
        if _value(knapsacks, group, middle, strict) <= _value(knapsacks, group, middle + 1, strict):
            high = middle
        else:
            low = middle + 1
    best, least = low, math.inf
    while low <= high:
        value = _value(knapsacks, group, low, strict)
        if value < least:
            best, least = low, value
        low += 1
    return best, least


@inner
def _choose_by_packing(knapsacks: Knapsacks, group: np.record) -> None:
    links, group.value_above_low = _best_above_low(knapsacks, group)
    group.value_at_low, group.links = _value(knapsacks, group, group.low, True), group.low
    if group.value_above_low < group.value_at_low:
        group.links = links
        _value(knapsacks, group, links, _has_few_choices(group))  # to mark what is taken


@inner
def _choose_all_or_none(items: Array, group: np.record) -> None:
    """The least links earn nothing, and one more earns every profit but the lesser of two twins.

    A tree crosses a span one way at most, so no plan carries both twins.
    """
    profit = 0.0
    for index in range(group.first[0], group.first[2]):
        item = items[index]
        rival = items[item.twin].profit
        item.taken = item.profit > rival or (item.profit == rival and index <= item.twin)
        profit += item.taken * item.profit
    group.value_at_low = group.cost * group.low
    group.value_above_low = group.value_at_low + group.cost - profit
    group.links = group.low + (profit > group.cost)
    if profit <= group.cost:
        for item in items[group.first[0] : group.first[2]]:
            item.taken = 0.0


@inner
def choose_links(knapsacks: Knapsacks) -> float:
    """Make every group's best choice, and return the sum of their values."""
    total = 0.0
    for group in knapsacks.groups:
        if group.all_or_none:
            _choose_all_or_none(knapsacks.items, group)
        else:
            _choose_by_packing(knapsacks, group)
        total += min(group.value_at_low, group.value_above_low)
    return total
