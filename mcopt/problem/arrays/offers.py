"""Turning the links on offer in an instance into the steps of `purchases.py`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.loads import Traffic, in_grains
from mcopt.problem.arrays.purchases import (
    GENEROSITY,
    MOST_LINKS,
    SUM_NOISE,
    Capacity,
    Stairs,
    StepRange,
)
from mcopt.problem.arrays.rounding import cost_granule
from mcopt.problem.arrays.runs import NONE, Array, offsets
from mcopt.problem.arrays.staircase import staircase_of
from mcopt.problem.mixes import PriceList
from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge, Instance

MOST_SIZES = 6  # of links, for which grains and cuts are sought


class Offer(NamedTuple):
    """All that decides what a load costs on a listed group. The tuples are per side."""

    prices: PriceList
    installed: tuple[float, ...]
    background: tuple[float, ...]
    installed_links: tuple[tuple[float, ...], ...] | None  # None if streams are pooled


def offers_of(instance: Instance, groups: Sequence[Sequence[Edge]]) -> dict[int, Offer]:
    """The offer of each listed group: one that has link types or whole streams."""
    whole = instance.whole_streams
    return {
        number: Offer(
            fit.price_list(instance, group),
            tuple(edge.installed for edge in group),
            tuple(edge.background for edge in group),
            tuple(fit.installed_links(instance, edge) for edge in group) if whole else None,
        )
        for number, group in enumerate(groups)
        if whole or group[0].link_types
    }


def common_rooms(offers: dict[int, Offer], utilization: float) -> Array:
    """The rooms of the commonest sizes of link."""
    sides = (
        set(sizes)
        for offer in offers.values()
        for sizes in (*offer.prices.sizes, *(offer.installed_links or ()))
    )
    common = Counter(size for sizes in sides for size in sizes).most_common(MOST_SIZES)
    return np.sort([size for size, _ in common]) * utilization * GENEROSITY


def capacity_of(
    instance: Instance,
    groups: Sequence[Sequence[Edge]],
    offers: dict[int, Offer],
    traffic: Traffic,
    pause: Callable[[], None],
) -> tuple[Capacity, StepRange]:
    """Build the steps of all groups, and their range. `pause` may raise between staircases."""
    edges, utilization = instance.edges, float(instance.max_utilization)
    position = {edge.id: number for number, edge in enumerate(edges)}
    members = np.array([(position[g[0].id], position[g[-1].id]) for g in groups], np.int32)
    members, group = members.reshape(-1, 2), np.empty(len(edges), np.int32)
    group[members] = np.arange(len(groups))[:, None]
    background = np.array([edge.background for edge in edges], float)
    installed = np.array([edge.installed for edge in edges], float)
    link_capacity = np.array([min(fit.link_sizes(instance, edge)) for edge in edges], float)
    usable = utilization / (1 - fit.TOLERANCE) * (1 + SUM_NOISE)
    free, link_cost = usable * installed - background, np.array([g[0].cost for g in groups], float)
    high = np.array([min(g[0].max_links, MOST_LINKS) for g in groups], np.int64)

    stairs, listed = _stairs(offers, len(groups), traffic, usable, pause), [*offers]
    first, high[listed] = stairs.first[listed], stairs.last[listed] - 1
    free[members[listed]], link_cost[listed] = stairs.room[first, :, 0], stairs.cost[first + 1]
    costs = [cost for offer in offers.values() for cost in offer.prices.costs]
    granule = cost_granule(np.append(np.delete(link_cost, listed), costs))
    capacity = Capacity(
        group=group,
        members=members,
        free=free,
        size=usable * link_capacity,
        link_cost=link_cost,
        stairs=stairs,
        link_rooms=common_rooms(offers, utilization),
        granule=granule,
        background=background,
        installed=installed,
        link_capacity=link_capacity,
        max_utilization=utilization,
    )
    return capacity, StepRange(
        capacity.group_steps(np.zeros((len(traffic.weights), len(edges)))), high
    )


def _stairs(
    offers: dict[int, Offer],
    groups: int,
    traffic: Traffic,
    usable: float,
    pause: Callable[[], None],
) -> Stairs:
    number = {offer: place for place, offer in enumerate(dict.fromkeys(offers.values()))}
    total, lists = traffic.total(), []
    for offer in number:
        pause()
        lists.append(_steps(offer, traffic.grains, total, usable))
    start, own = offsets([len(each[0]) for each in lists]), [number[o] for o in offers.values()]
    first, count = np.full(groups, NONE), np.zeros(groups, np.int64)
    first[[*offers]], count[[*offers]] = start[own], np.diff(start)[own] - 1
    empty = np.empty(0), np.empty((0, 2, len(total))), np.empty(0, bool)
    return Stairs(first, count, *map(np.concatenate, zip(empty, *lists, strict=True)))


def _steps(offer: Offer, grains: Array, total: Array, usable: float) -> tuple[Array, Array, Array]:
    """The cost, room and exactness of each step. A lone edge is both sides of its group."""

    def rooms(sizes: Sequence[float]) -> Array:
        room = usable * np.array(sizes, float)[:, None]
        return np.hstack((room, in_grains(room, grains) * GENEROSITY))

    prices, links = offer.prices, offer.installed_links
    base = np.array([rooms(links[side] if links else ()).sum(axis=0) for side in (0, -1)])
    base[:, 0] = [usable * offer.installed[side] - offer.background[side] for side in (0, -1)]
    per_type = np.hstack([rooms(prices.sizes[side]) for side in (0, -1)])
    enough = (total + 1e-9 * np.abs(base) - base).clip(0).ravel()
    steps = staircase_of(np.array(prices.costs), per_type, int(prices.max_links), enough)
    is_exact = steps.links < np.inf
    if links:  # on one link, streams that fit together fit whole
        are_there = all(sum(own) >= size for own, size in zip(links, offer.installed, strict=True))
        is_exact = (steps.links + max(map(len, links)) <= 1) & are_there
    cost = np.append(steps.cost, steps.cost[-1] + max(prices.costs))
    room = np.vstack((steps.room, enough + per_type.max(axis=0)))
    return cost, base + room.reshape(len(cost), 2, -1), np.append(is_exact, False)
