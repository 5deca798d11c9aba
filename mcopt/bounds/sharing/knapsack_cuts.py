"""Cuts on one edge that see which requests fit on it together.

Give some requests that are on together a *worth* each. Those of them that use the edge fit in the
room of its step, so together they are worth no more than the best knapsack of that size. That holds
for any worths. Those tried are the bandwidths, and the bandwidths in grains, rounded up or down,
of the requests with the highest uses. The others are then *lifted*: each in turn gets the highest
worth that adds nothing to the knapsack of any step in use.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.bounds.sharing.choices import Choices
from mcopt.bounds.sharing.simplex import Rows
from mcopt.problem.arrays.purchases import SUM_NOISE
from mcopt.problem.arrays.runs import Array, offsets, owners, positions_in
from mcopt.runtime.compiled import inner, tiny

LEAST_USE, LEAST_DEPTH = 1e-7, 0.02
MOST_WORTH = 200
# A grain is the heaviest member over so many parts, and weights are then rounded up, or else the
# lightest, and they are rounded down. With 0 parts, a member is worth its weight.
HEAVIEST_PARTS, LIGHTEST_PARTS = 5, 2

SACK = np.dtype(
    [(name, "i8") for name in ("first", "stop", "edge", "measure", "increment", "count", "room")]
)
MEMBER = np.dtype([("item", "i8"), ("weight", "f8")])


class Sacks(NamedTuple):
    """A sack has the items of one edge that are on together, weighed by one measure."""

    sacks: Array
    members: Array
    room: Array  # per sack, that of each step


class Packing(NamedTuple):
    """Scratch for one sack."""

    used: Array  # its members, by falling use
    lightest: Array  # per worth, the least weight that has it
    best: Array  # per step, the most worth that fits


def sacks_of(choices: Choices) -> Sacks:
    usage, traffic, found = choices.usage, choices.problem.traffic, {}
    items = np.flatnonzero(choices.competes)
    for own in traffic.together(usage.request[items]):
        own = items[own][np.argsort(usage.edge[items[own]], kind="stable")]
        for part in np.split(own, np.flatnonzero(np.diff(usage.edge[own])) + 1)[: len(own)]:
            found[part.tobytes()] = part
    parts, measures = [*found.values()], len(traffic.weights)
    start, item = offsets([len(own) for own in parts] * measures), np.concatenate([[], *parts])
    sacks, members = np.zeros(len(start) - 1, SACK), np.zeros(start[-1], MEMBER)
    sacks["first"], sacks["stop"], members["item"] = start[:-1], start[1:], np.tile(item, measures)
    sacks["measure"] = np.repeat(np.arange(measures), len(parts))
    sacks["edge"], group = (own[members["item"][start[:-1]]] for own in (usage.edge, choices.group))
    sacks["increment"], sacks["count"] = choices.first_increment[group], choices.count[group]
    members["weight"] = traffic.weights[
        sacks["measure"][owners(start)], usage.request[members["item"]]
    ]
    first_room = offsets(sacks["count"] + 1)
    sacks["room"], of_room = first_room[:-1], sacks[owners(first_room)]
    more = positions_in(np.zeros(len(sacks), np.int64), sacks["count"] + 1)
    rooms = [choices.rooms(of_room["edge"], more, measure) for measure in range(measures)]
    return Sacks(sacks, members, np.array(rooms)[of_room["measure"], np.arange(len(more))])


def new_packing(sacks: Sacks) -> Packing:
    widest = (sacks.sacks["stop"] - sacks.sacks["first"]).max(initial=0)
    steps = sacks.sacks["count"].max(initial=0) + 1
    return Packing(np.empty(widest, np.int64), np.zeros(MOST_WORTH + 1), np.empty(steps))


@tiny
def _share(sack: np.record, uses: Array, step: int) -> float:
    """The share of a step in the fractional solution."""
    reached = uses[sack.increment + step - 1] if step else 1.0
    return reached - (uses[sack.increment + step] if step < sack.count else 0.0)


@inner
def _list_used(sacks: Sacks, sack: np.record, uses: Array, used: Array) -> int:
    """Put the members in use first, and count them: as none if they fit on every step in use."""
    members, count, load, step = sacks.members, 0, 0.0, 0
    for member in range(sack.first, sack.stop):
        use, place = uses[members[member].item], count
        used[member - sack.first] = used[count]
        if use > LEAST_USE and members[member].weight:
            count, load = count + 1, load + members[member].weight
            while place and uses[members[used[place - 1]].item] < use:
                used[place], place = used[place - 1], place - 1
        used[place] = member
    while step < sack.count and _share(sack, uses, step) < LEAST_USE:
        step += 1
    return count * (load > sacks.room[sack.room + step])


@tiny
def _worth(weight: float, grain: float) -> float:
    """A weight in grains: rounded down, or up if `grain` is negative. With no grain, itself."""
    return abs(np.floor(weight / grain + 1e-9)) if grain else weight


@inner
def _put_in(
    rooms: Array, packing: Packing, weight: float, worth: float, total: float, is_whole: bool
) -> float:
    """Offer one more member to the knapsacks, whose members are worth `total`. Returns the sum."""
    lightest, best, more = packing.lightest, packing.best, total + worth
    if not is_whole:
        for step in range(len(rooms)):
            best[step] = min(rooms[step], more * (1 + SUM_NOISE))
        return more
    for wanted in range(int(more), 0, -1):
        taken = lightest[max(0, wanted - int(worth))] + weight
        lightest[wanted] = taken if wanted > total else min(taken, lightest[wanted])
    for step in range(len(rooms)):
        fits = int(best[step]) if total else 0
        while fits < more and lightest[fits + 1] <= rooms[step]:
            fits += 1
        best[step] = fits
    return more


@inner
def _deepest(
    sacks: Sacks, sack: np.record, packing: Packing, uses: Array, count: int, grain: float
) -> tuple[float, int]:
    """Of the cuts on the first so many members in use, the deepest: its depth, and how many."""
    rooms = sacks.room[sack.room : sack.room + sack.count + 1]
    total, carried, length, deepest, size = 0.0, 0.0, 0.0, 0.0, 0
    for place in range(count):
        member = sacks.members[packing.used[place]]
        worth = _worth(member.weight, grain)
        if grain and total + worth > MOST_WORTH:
            break
        total = _put_in(rooms, packing, member.weight, worth, total, grain != 0)
        carried, length = carried + worth * uses[member.item], length + worth * worth
        over, rises = carried - packing.best[0], 0.0
        for step in range(sack.count):
            rise, reached = packing.best[step + 1] - packing.best[step], uses[sack.increment + step]
            over -= rise * reached
            rises += rise * rise * (LEAST_USE < reached < 1 - LEAST_USE)
        if over > deepest * math.sqrt(length + rises):
            deepest, size = over / math.sqrt(length + rises), place + 1
    return deepest, size


@inner
def _lifted(
    rooms: Array, sack: np.record, packing: Packing, uses: Array, weight: float, is_whole: bool
) -> float:
    """The highest worth at which a further member adds nothing on any step in use."""
    worth = math.inf if is_whole else weight
    for step in range(len(rooms)):
        if _share(sack, uses, step) > LEAST_USE:
            best = beside = packing.best[step]
            if not is_whole:
                worth *= best >= rooms[step]
            elif weight <= rooms[step]:
                while packing.lightest[int(beside)] + weight > rooms[step]:
                    beside -= 1
                worth = min(worth, best - beside)
    return worth if worth < math.inf else packing.best[len(rooms) - 1]


@inner
def _write(
    sacks: Sacks, sack: np.record, packing: Packing, uses: Array, size: int, grain: float,
    rows: Rows, row: int,
) -> None:  # fmt: skip
    """Write the cut on the first `size` members in the order of `packing`, and lift the others."""
    rooms = sacks.room[sack.room : sack.room + sack.count + 1]
    slot, total, largest = np.int64(rows.start[row]), 0.0, 0.0
    for place in range(sack.stop - sack.first):
        member = sacks.members[packing.used[place]]
        worth = _worth(member.weight, grain)
        if place >= size:
            worth = _lifted(rooms, sack, packing, uses, member.weight, grain != 0)
        if worth and not (grain and total + worth > MOST_WORTH):
            total = _put_in(rooms, packing, member.weight, worth, total, grain != 0)
            rows.feature[slot], rows.weight[slot], largest = member.item, worth, max(largest, worth)
            slot += 1
    for step in range(sack.count):
        rows.feature[slot] = sack.increment + step
        rows.weight[slot] = packing.best[step] - packing.best[step + 1]
        slot += rows.weight[slot] < 0
    for each in range(rows.start[row], slot):
        rows.weight[each] /= largest
    rows.limit[row], rows.start[row + 1] = packing.best[0] / largest, slot


@inner
def separate(
    sacks: Sacks, sack: np.record, packing: Packing, uses: Array, rows: Rows, row: int
) -> bool:
    """Write the deepest cut that `uses` break into `row`, if there is one."""
    count, lightest, heaviest = _list_used(sacks, sack, uses, packing.used), math.inf, 0.0
    for member in packing.used[:count]:
        weight = sacks.members[member].weight
        lightest, heaviest = min(lightest, weight), max(heaviest, weight)
    deepest, size, best = LEAST_DEPTH, 0, 0.0
    for turn in range(HEAVIEST_PARTS + 1 + LIGHTEST_PARTS if count else 0):
        parts = -1 - turn if turn < HEAVIEST_PARTS else turn - HEAVIEST_PARTS
        grain = (lightest if parts > 0 else heaviest) / parts if parts else 0.0
        depth, own = _deepest(sacks, sack, packing, uses, count, grain)
        if depth > deepest:
            deepest, size, best = depth, own, grain
        if lightest == heaviest:
            break
    if size:
        _write(sacks, sack, packing, uses, size, best, rows, row)
    return size > 0
