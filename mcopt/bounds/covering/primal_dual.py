"""The linear relaxation of a covering problem, by primal-dual steps (Chambolle and Pock, 2011).

Each group shares its cost out among its entries, as prices, and each commodity shares a weight of
1 among its options. The steps move only a *working set* of nearly cheapest options. Between rounds
of steps `_review` prices all options. Only that gives a bound, so a poor step cannot spoil one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.bounds.covering.set_cover import Cover
from mcopt.problem.arrays.rounding import CUTOFF_MARGIN
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner, kernel

UNDECIDED, OPEN, CLOSED = 0, 1, 2
DEAD = -1.0  # the weight of an option that no better plan can have
ROUNDING_MARGIN = 1e-13
STEPS_PER_ROUND = 8
PRICE_PACE = 0.4
NEAR, MOST_NEAR = 0.1, 8  # in link costs, and options per commodity

OPTION = np.dtype([("weight", "f8"), ("trial", "f8"), ("index", "u4"), ("stop", "u4")], align=True)
BLOCK = np.dtype([("pace", "f8"), ("first", "u4"), ("stop", "u4"), ("index", "u4")], align=True)
OUTCOME = np.dtype([("estimate", "f8"), ("near", "f8"), ("boldness", "f8")], align=True)


class Node(NamedTuple):
    """A node of the search tree, with the primal and dual values of its relaxation."""

    state: Array  # per group
    opened: Array  # per group, its share of a link
    prices: Array  # per entry
    weights: Array  # per option


def first_node(cover: Cover) -> Node:
    prices = (cover.cost / np.diff(cover.first_entry))[cover.group]
    groups, options = len(cover.cost), len(cover.first_slot) - 1
    return Node(np.full(groups, UNDECIDED, np.int8), np.zeros(groups), prices, np.zeros(options))


def decided(cover: Cover, parent: Node, group: int, state: int) -> Node:
    """Copy a node with `group` open, so that its entries are free, or closed, so barred."""
    node = Node(*(array.copy() for array in parent))
    node.state[group], entries = state, slice(*cover.first_entry[group : group + 2])
    node.prices[entries] = 0.0 if state == OPEN else math.inf
    return node


class Workspace(NamedTuple):
    option_prices: Array
    least: Array  # per commodity
    pace: Array  # per entry, the size of its steps
    tally: Array  # per entry
    # The working set. An `index` is a number in the cover.
    options: Array  # after a blank one; each one's slots run from the `stop` before to its own
    slots: Array  # their entries
    commodities: Array  # blocks of `options`
    entries: Array  # those whose prices can move
    groups: Array  # blocks of `entries`
    outcome: Array


def new_workspace(cover: Cover, typical_cost: float, boldness: float) -> Workspace:
    """Allocate the working set. Too much `boldness` weakens the bound, but leaves it valid."""
    option_count, entry_count = len(cover.first_slot) - 1, len(cover.group)
    outcome = np.zeros(1, OUTCOME)
    outcome["near"], outcome["boldness"] = NEAR * typical_cost, boldness
    return Workspace(
        option_prices=np.empty(option_count),
        least=np.empty(len(cover.first_option) - 1),
        pace=PRICE_PACE * cover.cost[cover.group],
        tally=np.zeros(entry_count),
        options=np.zeros(option_count + 1, OPTION),
        slots=np.empty(len(cover.entry), np.uint32),
        commodities=np.zeros(len(cover.first_option), BLOCK),
        entries=np.empty(entry_count, np.uint32),
        groups=np.empty(len(cover.cost), BLOCK),
        outcome=outcome,
    )


@inner
def _review(cover: Cover, node: Node, work: Workspace) -> float:
    """Price every living option, and return the bound at these prices, which must be 0 or more.

    A cover pays for each group that it opens: the prices of the entries that use it, and the rest
    of its cost. Each commodity pays at least its cheapest option. The rest is at least the group's
    cost less all its prices, and counts only if negative, as the group might stay closed.
    """
    value = 0.0
    for group in range(len(cover.cost)):
        if node.state[group] == OPEN:
            value += cover.cost[group]
        elif node.state[group] == UNDECIDED:
            unshared = cover.cost[group]
            for price in node.prices[cover.first_entry[group] : cover.first_entry[group + 1]]:
                unshared -= price
            value += min(0.0, unshared)
    for commodity in range(len(work.least)):
        least = math.inf
        for option in range(cover.first_option[commodity], cover.first_option[commodity + 1]):
            price = math.inf
            if node.weights[option] != DEAD:
                price = 0.0
                for entry in cover.entry[cover.first_slot[option] : cover.first_slot[option + 1]]:
                    price += node.prices[entry]
            work.option_prices[option], least = price, min(least, price)
        work.least[commodity] = least
        value += least
    return value * (1 - ROUNDING_MARGIN)


@inner
def _enlist(cover: Cover, node: Node, work: Workspace, option: int, count: int) -> None:
    """Make `option` the working set's option number `count`, with its undecided entries."""
    member, stop = work.options[count], np.int64(work.options[count - 1].stop)
    for entry in cover.entry[cover.first_slot[option] : cover.first_slot[option + 1]]:
        if node.state[cover.group[entry]] == UNDECIDED:
            work.slots[stop] = entry
            work.tally[entry] += 1.0
            stop += 1
    member.weight, member.index, member.stop = node.weights[option], option, stop


@inner
def _pace(work: Workspace, first: int, stop: int) -> float:
    """A commodity's step size, from an estimate of the norm of its working options' matrix."""
    slots = work.slots[work.options[first - 1].stop : work.options[stop - 1].stop]
    size, spread, distinct = stop - first, 1e-200, 0.0
    for entry in slots:
        spread += work.pace[entry] * (1.0 - work.tally[entry] / size)
        distinct += 1.0 / work.tally[entry]
    disjoint = distinct * size / max(1, len(slots))  # about so many options share no entry
    return work.outcome[0].boldness * math.sqrt(min(size - 1, 2.0 * disjoint)) / spread


@inner
def _select_options(cover: Cover, node: Node, work: Workspace, gap: float) -> None:
    """Fix to 0 the options of reduced cost above `gap`, and work on the nearly cheapest.

    In the sum of `_review`, a cover that takes an option pays its reduced cost on top of the bound.
    """
    count, near = 1, work.outcome[0].near
    for commodity in range(len(work.least)):
        block, least = work.commodities[commodity], work.least[commodity]
        block.first = count
        for option in range(cover.first_option[commodity], cover.first_option[commodity + 1]):
            extra = work.option_prices[option] - least
            if extra > gap:
                node.weights[option] = DEAD
            elif (
                node.weights[option] > 0
                or extra == 0
                or (extra <= near and count - block.first < MOST_NEAR)
            ):
                _enlist(cover, node, work, option, count)
                count += 1
        block.stop, block.pace = count, _pace(work, np.int64(block.first), count)


@inner
def _select_entries(cover: Cover, node: Node, work: Workspace) -> int:
    """List the groups that working options use, with the entries whose prices can move."""
    count = listed = 0
    for group in range(len(cover.cost)):
        first, used = listed, False
        node.opened[group] *= node.state[group] == UNDECIDED
        if node.state[group] == UNDECIDED:
            for entry in range(cover.first_entry[group], cover.first_entry[group + 1]):
                used |= work.tally[entry] > 0
                work.entries[listed] = entry
                listed += (work.tally[entry] > 0) | (node.prices[entry] > 0)
                work.tally[entry] = 0.0
        if used:
            block = work.groups[count]
            block.first, block.stop, block.index = first, listed, group
            block.pace = work.pace[work.entries[first]]
            count += 1
        else:
            listed, node.opened[group] = first, 0.0
    return count


@inner
def _step_weights(work: Workspace, prices: Array, block: np.record) -> None:
    """Shift a commodity's weight to cheaper options, and push up the prices of those it uses."""
    options, first, stop = work.options, np.int64(block.first), np.int64(block.stop)
    total, least = 0.0, math.inf
    for index in range(first, stop):
        price = 0.0
        for slot in range(options[index - 1].stop, options[index].stop):
            price += prices[work.slots[slot]]
        options[index].trial, least = price, min(least, price)
    for index in range(first, stop):
        options[index].trial = options[index].weight - block.pace * (options[index].trial - least)
        total += options[index].trial
    size, before = int(stop - first), 0
    level = (total - 1.0) / size
    while size != before:  # project onto the simplex
        total, before, size = 0.0, size, 0
        for index in range(first, stop):
            if options[index].trial > level:
                total += options[index].trial
                size += 1
        level = max(level, (total - 1.0) / size)
    for index in range(first, stop):
        option = options[index]
        weight = max(0.0, option.trial - level)
        push, option.weight = 2.0 * weight - option.weight, weight
        if push:
            for slot in range(options[index - 1].stop, option.stop):
                prices[work.slots[slot]] += push * work.pace[work.slots[slot]]


@inner
def _step_prices(work: Workspace, node: Node, block: np.record, cost: float) -> None:
    """Lower a group's prices alike until they share out its cost (one Newton step)."""
    level, total, size = node.opened[block.index] * block.pace, 0.0, 0
    for index in range(block.first, block.stop):
        above = node.prices[work.entries[index]] - level
        total += max(0.0, above)
        size += above > 0
    level = max(0.0, level + (total - cost) / max(1, size))
    for index in range(block.first, block.stop):
        node.prices[work.entries[index]] = max(0.0, node.prices[work.entries[index]] - level)
    node.opened[block.index] = level / block.pace


@inner
def _keep_weights(cover: Cover, node: Node, work: Workspace, groups: int) -> float:
    """Write the weights back, and return the cost of the fractional solution that they give."""
    options = work.options
    for index in range(1, work.commodities[len(work.least) - 1].stop):
        node.weights[options[index].index] = options[index].weight
        for slot in range(options[index - 1].stop, options[index].stop):
            work.tally[work.slots[slot]] += options[index].weight
    cost = 0.0
    for block in work.groups[:groups]:
        most = 0.0
        for entry in work.entries[block.first : block.stop]:
            most, work.tally[entry] = max(most, work.tally[entry]), 0.0
        cost += most * cover.cost[block.index]
    for group in range(len(cover.cost)):
        cost += cover.cost[group] * (node.state[group] == OPEN)
    return cost


@kernel
def improve(cover: Cover, node: Node, work: Workspace, cutoff: float, rounds: int) -> float:
    """Take primal-dual steps until the bound is above the finite `cutoff`, and return it.

    Reduced-cost fixing removes the options that no cover within `cutoff` has.
    """
    bound = -math.inf
    for done in range(rounds + 1):
        value = _review(cover, node, work)
        bound = max(bound, value)
        if value > cutoff or done == rounds:
            break
        _select_options(cover, node, work, cutoff - value + CUTOFF_MARGIN * abs(cutoff))
        groups = _select_entries(cover, node, work)
        for _ in range(STEPS_PER_ROUND):
            for block in work.commodities[: len(work.least)]:
                _step_weights(work, node.prices, block)
            for block in work.groups[:groups]:
                _step_prices(work, node, block, cover.cost[block.index])
        work.outcome[0].estimate = _keep_weights(cover, node, work, groups)
    return bound
