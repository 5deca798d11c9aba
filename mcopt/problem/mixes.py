"""The cheapest mix of link types that carries a load, by depth-first branch and bound."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from operator import mul
from typing import NamedTuple

MOST_STEPS = 20_000  # prices that are all but proportional to capacity could take for ever
SAME_COST = 1e-13

Mix = tuple[int, ...]  # the new links of each type


class PriceList(NamedTuple):
    """What is on offer on a group: one edge, or the two *sides* of a duplex span."""

    costs: tuple[float, ...]  # per type
    sizes: tuple[tuple[float, ...], ...]  # per side and type
    max_links: float

    def cost(self, mix: Mix) -> float:
        return math.fsum(map(mul, mix, self.costs))

    def capacity(self, mix: Mix, side: int) -> float:
        return math.fsum(map(mul, mix, self.sizes[side]))


class Cheapest(NamedTuple):
    mix: Mix | None
    is_proven: bool  # or else the search gave up, and a cheaper mix may exist


def cheapest_mix(
    prices: PriceList,
    needs: Sequence[float],
    carries: Callable[[Mix], bool] = lambda _: True,
    streams: int = 0,
) -> Cheapest:
    """Find the cheapest mix with the capacity that each side `needs`, and of those the smallest.

    It must also pass `carries`, for which more than `streams` links of a type are of no use.
    """
    search = _Search(prices, needs, carries, streams)
    search.extend(0)
    return Cheapest(search.best, search.steps <= MOST_STEPS)


class _Search:
    """Types are decided one by one, the cheapest per unit of capacity first."""

    def __init__(
        self,
        prices: PriceList,
        needs: Sequence[float],
        carries: Callable[[Mix], bool],
        streams: int,
    ) -> None:
        self._prices, self._needs, self._carries, self._streams = prices, needs, carries, streams
        costs, sizes = prices.costs, prices.sizes[max(range(len(needs)), key=needs.__getitem__)]
        self._order = sorted(range(len(costs)), key=lambda t: (costs[t] / sizes[t], -sizes[t]))
        self._counts, self._least = [0] * len(costs), (math.inf, math.inf)
        self.best: Mix | None = None
        self.steps = 0

    def extend(self, depth: int) -> bool:
        """Try all ways to add the types from `depth` on. Returns whether none is needed."""
        mix, self.steps = tuple(self._counts), self.steps + 1
        short = self._shortfalls(mix)
        if max(short) <= 0 and self._carries(mix):
            self.best, self._least = mix, (self._prices.cost(mix), sum(mix))
            return True
        if depth < len(self._order):
            kind = self._order[depth]
            most = self._most_links(depth, short, int(self._prices.max_links - sum(mix)))
            for counts in self._ranges(kind, short, most):
                self._try(depth, kind, counts)
            self._counts[kind] = 0
        return False

    def _most_links(self, depth: int, short: list[float], left: int) -> int:
        """Of the links `left`, those that this type can take and leave enough to larger ones."""
        most = left
        for need, sizes in zip(short, self._prices.sizes, strict=True):
            largest = max(sizes[kind] for kind in self._order[depth:])
            if gain := largest - sizes[self._order[depth]]:
                most = min(most, math.floor((left * largest * (1 + 1e-12) - need) / gain))
        return most

    def _ranges(self, kind: int, short: list[float], most: int) -> Iterator[range]:
        """From as many links as would do alone down to none, and then up for `carries`."""
        sizes = self._prices.sizes
        enough = max(math.ceil(need / own[kind]) for need, own in zip(short, sizes, strict=True))
        enough = min(most, max(0, enough))
        yield range(enough, -1, -1)
        yield range(enough + 1, min(most, max(enough + 1, self._streams)) + 1)

    def _try(self, depth: int, kind: int, counts: range) -> None:
        before = math.inf
        for count in counts:
            self._counts[kind], self.steps = count, self.steps + 1
            cost, links = self._lower_bounds(self._order[depth + 1 :])
            least, fewest = self._least
            is_dearer = cost > least * (1 + SAME_COST)
            if cost == math.inf or (is_dearer and cost > before):
                return  # the bound is convex in the count, so it only rises from here
            is_better = cost < least * (1 - SAME_COST) or (not is_dearer and links < fewest)
            may_do = is_better and links <= self._prices.max_links
            if may_do and self.extend(depth + 1) and counts.step > 0:
                return
            if self.steps > MOST_STEPS:
                return
            before = cost

    def _shortfalls(self, mix: Mix) -> list[float]:
        return [need - self._prices.capacity(mix, side) for side, need in enumerate(self._needs)]

    def _lower_bounds(self, others: list[int]) -> tuple[float, float]:
        """The least cost and links with which the `others` can make up what is missing."""
        prices, mix, cost, links = self._prices, tuple(self._counts), 0.0, 0
        for need, sizes in zip(self._shortfalls(mix), prices.sizes, strict=True):
            if need > 0 and not others:
                return math.inf, math.inf
            if need > 0:
                cost = max(cost, need * min(prices.costs[t] / sizes[t] for t in others))
                links = max(links, math.ceil(need / max(sizes[t] for t in others) * (1 - 1e-12)))
        return prices.cost(mix) + cost, sum(mix) + links
