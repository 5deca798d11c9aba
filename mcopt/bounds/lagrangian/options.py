"""The commodities' Lagrangian subproblem: the cheapest tree or route of each.

The bound needs a price that no tree or route of a plan can undercut. Listed trees are all priced.
A corridor holds every route within the limits, and maybe more, so its shortest path will do.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.runs import Array, offsets, owners
from mcopt.runtime.compiled import by_first_type, inner, kernel
from mcopt.trees.spaces import DESTINATION, ROOT

FREE = 0  # the entry that stands for all whose price stays 0


def _kept_runs(start: Array, kept: Array) -> tuple[Array, Array]:
    """The offsets of the runs that keep anything, and which runs those are."""
    start = offsets(kept)[start]
    alive = start[1:] > start[:-1]
    return np.append(start[:-1][alive], start[-1]), alive


class TreeOptions(NamedTuple):
    """The options where trees are listed: commodities are requests, and options their trees."""

    first_option: Array  # per commodity
    first_slot: Array  # per option
    entry: Array  # per slot
    move_price: Array  # per option

    def slot_commodity(self) -> Array:
        return owners(self.first_slot[self.first_option])

    def keeping(self, kept: Array) -> TreeOptions:
        """Only the options marked in `kept`, and the commodities that still have any."""
        slots = kept[owners(self.first_slot)] & (self.entry != FREE)
        first_slot = offsets(slots)[self.first_slot[np.append(kept, True)]]
        first_option = _kept_runs(self.first_option, kept)[0]
        return TreeOptions(first_option, first_slot, self.entry[slots], self.move_price[kept])


class RouteOptions(NamedTuple):
    """The options in corridors: commodities are pairs, and options arcs with one slot each."""

    first_option: Array  # per commodity
    layered: Array  # per commodity
    state_count: Array  # per commodity
    tail: Array  # per option
    head: Array  # per option
    entry: Array  # per slot
    distance: Array  # scratch, per state: the price to the destination, and from the root
    via: Array  # scratch, per state: the arc that gave it its price

    def slot_commodity(self) -> Array:
        return owners(self.first_option)

    def keeping(self, kept: Array) -> RouteOptions:
        first_option, alive = _kept_runs(self.first_option, kept)
        arcs = self.tail[kept], self.head[kept], self.entry[kept]
        commodities = self.layered[alive], self.state_count[alive]
        return RouteOptions(first_option, *commodities, *arcs, self.distance, self.via)


Options = TreeOptions | RouteOptions


@inner
def _tree_price(options: TreeOptions, tree: int, prices: Array) -> float:
    price = options.move_price[tree]
    for entry in options.entry[options.first_slot[tree] : options.first_slot[tree + 1]]:
        price += prices[np.uint32(entry)]
    return price


@inner
def _cheapest_tree(
    options: TreeOptions, commodity: int, prices: Array, used: Array
) -> tuple[float, int]:
    best, least = options.first_option[commodity], math.inf
    for tree in range(options.first_option[commodity], options.first_option[commodity + 1]):
        price = _tree_price(options, tree, prices)
        if price < least:
            best, least = tree, price
    first, stop = options.first_slot[best], options.first_slot[best + 1]
    for slot in range(first, stop):
        used[slot - first] = options.entry[slot]
    return least, stop - first


@inner
def _price_trees(options: TreeOptions, commodity: int, prices: Array, out: Array) -> None:
    for tree in range(options.first_option[commodity], options.first_option[commodity + 1]):
        out[tree] = _tree_price(options, tree, prices)


@inner
def _spread(options: RouteOptions, commodity: int, prices: Array, origin: int) -> None:
    """Cheapest prices between `origin` and every state (Bellman-Ford; one pass if layered)."""
    distance = options.distance[origin]
    for state in range(options.state_count[commodity]):
        distance[state] = math.inf
    distance[origin] = 0.0
    first, last = options.first_option[commodity], options.first_option[commodity + 1] - 1
    near, far, step = options.head, options.tail, 1
    if origin == ROOT:
        near, far, step, first, last = far, near, -1, last, first
    changed = True
    while changed:
        changed = False
        for option in range(first, last + step, step):
            arc = np.uint64(option)  # unsigned indices spare numba's test for negative ones
            end = np.uint32(far[arc])
            price = distance[np.uint32(near[arc])] + prices[np.uint32(options.entry[arc])]
            if price < distance[end]:
                distance[end], options.via[end], changed = price, option, True
        changed &= not options.layered[commodity]


@inner
def _cheapest_route(
    options: RouteOptions, commodity: int, prices: Array, used: Array
) -> tuple[float, int]:
    _spread(options, commodity, prices, np.int64(DESTINATION))
    price, state, count = options.distance[DESTINATION, ROOT], ROOT, 0
    while state != DESTINATION and price < math.inf:
        used[count], state = options.entry[options.via[state]], options.head[options.via[state]]
        count += 1
    return price, count


@inner
def _price_arcs(options: RouteOptions, commodity: int, prices: Array, out: Array) -> None:
    for origin in range(2):
        _spread(options, commodity, prices, origin)
    for arc in range(options.first_option[commodity], options.first_option[commodity + 1]):
        ends = (
            options.distance[ROOT, options.tail[arc]]
            + options.distance[DESTINATION, options.head[arc]]
        )
        out[arc] = ends + prices[options.entry[arc]]


@by_first_type({TreeOptions: _cheapest_tree, RouteOptions: _cheapest_route})
def cheapest(options: Options, commodity: int, prices: Array, used: Array) -> tuple[float, int]:
    """The least price that a commodity can pay, and how many entries it put into `used`."""
    raise NotImplementedError("for compiled code")


@by_first_type({TreeOptions: _price_trees, RouteOptions: _price_arcs})
def _price_commodity(options: Options, commodity: int, prices: Array, out: Array) -> None:
    raise NotImplementedError("for compiled code")


@kernel
def _price_options(options: Options, prices: Array, out: Array) -> None:
    for commodity in range(len(options.first_option) - 1):
        _price_commodity(options, commodity, prices, out)


@kernel
def _price_detours(
    options: Options, prices: Array, used: Array, least: Array, detour: Array
) -> None:
    mine, spare = used[0], used[1]
    for commodity in range(len(least)):
        least[commodity], count = cheapest(options, commodity, prices, mine)
        for entry in mine[:count]:
            if entry != FREE:
                price, prices[entry] = prices[entry], math.inf
                detour[entry] = cheapest(options, commodity, prices, spare)[0] - least[commodity]
                prices[entry] = price


def option_prices(options: Options, prices: Array) -> Array:
    """Per option, the least that its commodity pays if it takes it."""
    out = np.empty(options.first_option[-1])
    _price_options(options, prices, out)
    return out


def least_prices_and_detours(options: Options, prices: Array, used: Array) -> tuple[Array, Array]:
    """Per commodity its least price, and per entry how much more it would pay without that."""
    least, detour = np.empty(len(options.first_option) - 1), np.zeros(len(prices))
    _price_detours(options, prices, used, least, detour)
    return least, detour
