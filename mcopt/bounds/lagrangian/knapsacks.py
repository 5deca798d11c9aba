"""The groups' Lagrangian subproblem: which step each buys, and which items it carries.

A group's *value* is the cost of its step less the profits of the items that it carries: a knapsack
for each side. The bound needs a value that no plan can undercut, so whatever a plan can carry must
be allowed here. More may be: items can be split, and rooms are slightly generous. With scenarios a
side has several knapsacks, each with its whole room and with items that are all on together.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.purchases import Stairs
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inner
from mcopt.trees.spaces import Usage

FEW_CHOICES = 8  # up to so many steps above the lowest are tried one by one

ITEM = np.dtype(
    [
        *[(name, "f8") for name in ("profit", "bandwidth")],
        ("taken", "f8"),  # the share of it that is carried
        ("alone", "f8"),  # the step that it needs by itself
        ("twin", "i8"),  # see `_twins`
    ],
    align=True,
)
GROUP = np.dtype(
    [
        *[(name, "f8") for name in ("cost", "low", "high", "step", "mean_step")],
        *[(name, "f8") for name in ("value_at_low", "value_above_low")],
        ("index", "i8"),  # its number in the problem
        ("free", "f8", 2),  # per side: a group has one edge or two
        ("link", "f8", 2),  # the room that one link adds
        *[(name, "i8") for name in ("first_item", "stop_item", "first_sack", "stop_sack")],
        ("first_step", "i8"),  # in `Stairs`, or NONE
        ("all_or_none", "?"),  # no item fits on the lowest step, and all together on the next
    ],
    align=True,
)
SACK = np.dtype([(name, "i8") for name in ("first", "stop", "side")], align=True)


class Knapsacks(NamedTuple):
    groups: Array  # those that have items
    sacks: Array
    items: Array
    order: Array  # per sack, its items by falling profit per bandwidth, as last sorted
    stairs: Stairs


def new_knapsacks(problem: Problem, usage: Usage) -> Knapsacks:
    """Set up the knapsacks of `usage`, whose items are sorted by group, edge and request."""
    capacity, allowed = problem.capacity, problem.allowed
    item_group, alone = capacity.group[usage.edge], usage.steps_alone(problem)
    index, first, size = np.unique(item_group, return_index=True, return_counts=True)
    members, low = capacity.members[index], allowed.low[index]
    # A step beyond that which carries all items adds cost and no profit, so it is never better.
    for_all = capacity.group_steps(usage.heaviest_loads(problem))[index]
    for_any = np.minimum.reduceat(alone, first)
    high = np.clip(for_all, low, allowed.high[index])
    sacks, order = _sacks(problem, usage)

    groups = np.zeros(len(index), GROUP)
    groups["index"], groups["cost"] = index, capacity.link_cost[index]
    groups["low"], groups["high"], groups["first_step"] = low, high, capacity.stairs.first[index]
    groups["free"], groups["link"] = capacity.free[members], capacity.size[members]
    groups["first_item"], groups["stop_item"] = first, first + size
    groups["first_sack"], groups["stop_sack"] = sacks["first"].searchsorted([first, first + size])
    groups["all_or_none"] = (for_any == for_all) & (for_all == low + 1) & (for_all == high)
    items = np.zeros(len(item_group), ITEM)
    items["bandwidth"], items["alone"] = problem.demands.bandwidth[usage.request], alone
    items["twin"] = _twins(usage.request, item_group)
    return Knapsacks(groups, sacks, items, order, capacity.stairs)


def _sacks(problem: Problem, usage: Usage) -> tuple[Array, Array]:
    """Put each item into the knapsack of the busiest scenario on its edge that it is on in."""
    traffic, capacity, home = problem.traffic, problem.capacity, np.zeros_like(usage.edge)
    if traffic.scenario_count:
        during = traffic.by_scenario(usage.request, usage.edge, len(capacity.group))[1][0]
        item, scenario = traffic.bookings(usage.request)
        rising = np.lexsort((-scenario, during[usage.edge[item], scenario]))
        home = during.argmax(axis=1)[usage.edge]
        home[item[rising]] = scenario[rising]
    order = np.lexsort((home, usage.edge, capacity.group[usage.edge]))
    is_first = np.diff(usage.edge[order], prepend=NONE) | np.diff(home[order], prepend=NONE)
    sacks = np.zeros(np.count_nonzero(is_first), SACK)
    sacks["first"] = first = np.flatnonzero(is_first)
    sacks["stop"], sacks["side"] = (
        np.append(first, len(order))[1:],
        capacity.sides(usage.edge[order[first]]),
    )
    return sacks, order.astype(np.uint32)


def items_packed(knapsacks: Knapsacks) -> int:
    """About how often `choose_steps` looks at an item for a knapsack."""
    groups = knapsacks.groups[~knapsacks.groups["all_or_none"]]
    tries = 1 + np.minimum(groups["high"] - groups["low"], FEW_CHOICES)
    return int(tries @ (groups["stop_item"] - groups["first_item"]))


def _twins(request: Array, group: Array) -> Array:
    """Per item, that of the same request on the other side of its group, or else itself."""
    twin, order = np.arange(len(group)), np.lexsort((request, group))
    same = (np.diff(group[order]) == 0) & (np.diff(request[order]) == 0)
    one, other = order[:-1][same], order[1:][same]
    twin[one], twin[other] = other, one
    return twin


@inner
def _sort(items: Array, order: Array) -> None:
    """Sort by falling profit per bandwidth. Shell sort is quick on a nearly sorted `order`."""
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
def _pack(items: Array, order: Array, room: float, step: float) -> float:
    """Take the best items of one knapsack that each fit at `step`, and return their profits.

    Filling `room` by falling profit per bandwidth, with the last item split, solves the continuous
    knapsack. No set of whole items that fits earns more.
    """
    profit = load = 0.0
    for index in order:
        item = items[index]
        item.taken = 1.0 if item.alone <= step else 0.0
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
def _cost(stairs: Stairs, group: np.record, step: float) -> float:
    if group.first_step == NONE:
        return group.cost * step
    return stairs.cost[group.first_step + int(step)]


@inner
def _value(knapsacks: Knapsacks, group: np.record, step: float, strict: bool) -> float:
    """The least value at a step. If `strict`, an item that cannot fit whole stays out.

    Both are valid. For one link size the other is convex in the step, as the optimum of a linear
    program is in its right-hand side.
    """
    value = _cost(knapsacks.stairs, group, step)
    for sack in knapsacks.sacks[group.first_sack : group.stop_sack]:
        room = group.free[sack.side] + group.link[sack.side] * step
        if group.first_step != NONE:
            room = knapsacks.stairs.room[group.first_step + int(step), sack.side, 0]
        order = knapsacks.order[sack.first : sack.stop]
        value -= _pack(knapsacks.items, order, room, step if strict else math.inf)
    return value


@inner
def _tries_all(group: np.record) -> bool:
    return group.high - group.low <= FEW_CHOICES or group.first_step != NONE


@inner
def _best_above_low(knapsacks: Knapsacks, group: np.record) -> tuple[float, float]:
    """The best step above the lowest, and its value; infinite if there is none.

    Among many links of one size, bisection finds the minimum of the convex value. Otherwise all
    steps are tried, up to one that every profit together could not pay for.
    """
    low, high, strict = group.low + 1, group.high, _tries_all(group)
    while not strict and low < high:
        middle = np.floor((low + high) / 2)
        if _value(knapsacks, group, middle, strict) <= _value(knapsacks, group, middle + 1, strict):
            high = middle
        else:
            low = middle + 1
    best, least, profit = low, math.inf, 0.0
    for item in knapsacks.items[group.first_item : group.stop_item]:
        profit += item.profit
    while low <= high and _cost(knapsacks.stairs, group, low) - profit <= least:
        value = _value(knapsacks, group, low, strict)
        if value < least:
            best, least = low, value
        low += 1
    return best, least


@inner
def _choose_by_packing(knapsacks: Knapsacks, group: np.record) -> None:
    step, group.value_above_low = _best_above_low(knapsacks, group)
    group.value_at_low, group.step = _value(knapsacks, group, group.low, True), group.low
    if group.value_above_low < group.value_at_low:
        group.step = step
        _value(knapsacks, group, step, _tries_all(group))  # to mark what is taken


@inner
def _choose_all_or_none(items: Array, stairs: Stairs, group: np.record) -> None:
    """Choose between a step that fits no item, and the next, which fits them all.

    A tree crosses a span one way at most, so of two twins only the more profitable counts.
    """
    profit = 0.0
    for index in range(group.first_item, group.stop_item):
        item = items[index]
        rival = items[item.twin].profit
        item.taken = item.profit > rival or (item.profit == rival and index <= item.twin)
        profit += item.taken * item.profit
    group.value_at_low, cost = _cost(stairs, group, group.low), group.cost
    if group.first_step != NONE:
        cost = _cost(stairs, group, group.high) - group.value_at_low
    group.value_above_low = group.value_at_low + cost - profit
    group.step = group.low + (profit > cost)
    if profit <= cost:
        for item in items[group.first_item : group.stop_item]:
            item.taken = 0.0


@inner
def choose_steps(knapsacks: Knapsacks) -> float:
    """Make every group's best choice, and return the sum of their values."""
    total = 0.0
    for group in knapsacks.groups:
        if group.all_or_none:
            _choose_all_or_none(knapsacks.items, knapsacks.stairs, group)
        else:
            _choose_by_packing(knapsacks, group)
        total += min(group.value_at_low, group.value_above_low)
    return total
