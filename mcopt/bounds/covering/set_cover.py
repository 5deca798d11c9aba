"""The covering problem inside a plan: open groups so that each commodity has an option.

Here an option is a whole tree or route, as the set of groups on which its request alone needs more
than the lowest step. A plan is at least one step higher on each group of the options that it takes,
so it costs no less than the lowest steps and the cheapest cover. Where capacity is slack, one step
is all that any group needs. The two problems are then the same, unless the routes of a cover do not
merge into trees of the family.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, offsets, owners
from mcopt.runtime.clock import Clock
from mcopt.trees.spaces import DESTINATION, ROOT, Columns, Corridors

NO_GROUP, BARRED = -1, -2  # in place of the group that an entry opens
MOST_TREE_EDGES = 2_000_000
MOST_PARTIAL_ROUTES = 400_000
MOST_COMPARED = 300  # options of one commodity that are searched for subsets of each other

Options = list[frozenset[int]]


class Cover(NamedTuple):
    """A covering problem as arrays. An entry is a commodity on a group, in group order."""

    first_option: Array  # per commodity
    first_slot: Array  # per option
    entry: Array  # per slot
    first_entry: Array  # per group
    group: Array  # per entry
    cost: Array  # per group


class Covering(NamedTuple):
    cover: Cover
    groups: Array  # the problem's number for each group of the cover
    least_steps: Array  # per group of the problem, with what every choice of options opens


def covering_of(problem: Problem, space: Columns | Corridors, clock: Clock) -> Covering | None:
    """Build the covering problem of `space`, or None if its options are too many to list."""
    if isinstance(space, Columns):
        if len(space.edges) > MOST_TREE_EDGES:
            return None
        commodities = _tree_options(space, _groups_opened(problem, space).tolist(), clock)
    else:
        routes = _route_options(space, _groups_opened(problem, space)[space.entry].tolist(), clock)
        if routes is None:
            return None
        commodities = routes
    commodities = [[each for each in options if BARRED not in each] for options in commodities]
    forced = _forced_groups(commodities)
    least_steps = problem.allowed.low.copy()
    least_steps[sorted(forced)] += 1
    uncovered = _uncovered(commodities, forced | {NO_GROUP}, clock)
    return Covering(*_packed(uncovered, _opening_costs(problem)), least_steps)


def _opening_costs(problem: Problem) -> Array:
    low = problem.allowed.low
    return problem.capacity.added_cost(np.arange(len(low)), low, low + 1)


def _groups_opened(problem: Problem, space: Columns | Corridors) -> Array:
    """Per slot of listed trees or entry of corridors, the group that it opens at a cost.

    It is BARRED if its request alone needs a higher step than is allowed: no plan has that.
    """
    capacity, usage, (low, high) = problem.capacity, space.usage(), problem.allowed
    group, alone = capacity.group[usage.edge], usage.steps_alone(problem)
    opens = np.where((alone > low[group]) & (_opening_costs(problem)[group] > 0), group, NO_GROUP)
    return np.where(alone > high[group], BARRED, opens)[usage.item]


def _forced_groups(commodities: list[Options]) -> set[int]:
    """The groups that all options of some commodity have, so that every cover opens them."""
    shared = (frozenset.intersection(*options) for options in commodities if options)
    return set().union(*shared) - {NO_GROUP}


def _uncovered(commodities: list[Options], free: set[int], clock: Clock) -> list[Options]:
    """What is left to cover once `free` is open. Equal commodities are covered together.

    A commodity without options stays, and makes the bound infinite.
    """
    distinct = {}
    for options in commodities:
        clock.check()
        minimal = _minimal(option - free for option in options)
        if frozenset() not in minimal:
            distinct[frozenset(minimal)] = minimal
    return list(distinct.values())


def _minimal(options: Iterable[frozenset[int]]) -> Options:
    """Drop the options that contain another: groups that give them give the smaller one too.

    Only the first `MOST_COMPARED` are compared with, which may leave some in.
    """
    kept: Options = []
    for option in sorted(dict.fromkeys(options), key=len):
        if not any(map(option.issuperset, kept[:MOST_COMPARED])):
            kept.append(option)
    return kept


def _tree_options(columns: Columns, opens: list[int], clock: Clock) -> list[Options]:
    first_edge, commodities = columns.first_edge.tolist(), []
    for first, stop in zip(columns.first_tree[:-1], columns.first_tree[1:], strict=True):
        clock.check()
        commodities.append(
            [frozenset(opens[first_edge[t] : first_edge[t + 1]]) for t in range(first, stop)]
        )
    return commodities


def _route_options(corridors: Corridors, opens: list[int], clock: Clock) -> list[Options] | None:
    """List the routes of every corridor, or None if too many: some would give no valid bound."""
    if not corridors.layered.all() or len(corridors.tail) > MOST_PARTIAL_ROUTES:
        return None
    tail, head = corridors.tail.tolist(), corridors.head.tolist()
    commodities, count = [], 0
    for corridor in range(len(corridors.pair)):
        clock.check()
        onward: dict[int, Options] = {DESTINATION: [frozenset([NO_GROUP])], ROOT: []}
        for arc in corridors.arcs(corridor):
            routes = [rest | {opens[arc]} for rest in onward.get(head[arc], ())]
            onward.setdefault(tail[arc], []).extend(routes)
            count += len(routes)
            if count > MOST_PARTIAL_ROUTES:
                return None
        commodities.append(onward[ROOT])
    return commodities


def _packed(commodities: list[Options], cost: Array) -> tuple[Cover, Array]:
    options = [option for each in commodities for option in each]
    first_option, first_slot = (
        offsets([len(each) for each in of]) for of in (commodities, options)
    )
    slot_group = np.array([group for option in options for group in option], np.int64)
    keys = slot_group * len(commodities) + owners(first_option)[owners(first_slot)]
    keys, entry = np.unique(keys, return_inverse=True)
    groups, group = np.unique(keys // max(1, len(commodities)), return_inverse=True)
    first_entry = offsets(np.bincount(group))
    entry, group = entry.astype(np.uint32), group.astype(np.uint32)
    return Cover(first_option, first_slot, entry, first_entry, group, cost[groups]), groups
