"""Putting whole streams on links: bin packing, by first fit decreasing with backtracking."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from mcopt.problem.mixes import Mix, PriceList, cheapest_mix

TOLERANCE = 1e-9  # of the fit rule
NOISE = 1e-13  # of a running sum
MOST_RETREATS, MOST_FAILURES = 300, 30  # in one packing, and of the mixes tried for one group

Stream = tuple[float, tuple[Any, ...]]  # its bandwidth, and its scenarios if it is not always on
Links = list[list[Any]]  # for each link, the positions of its streams, or their users


class Side(NamedTuple):
    """One edge of a group, with what it must carry."""

    need: float  # the new capacity that its pooled load calls for
    installed: tuple[float, ...]
    streams: tuple[Stream, ...]


class Packed(NamedTuple):
    mix: Mix | None
    links: list[Links]  # per side: the installed links, and then the new ones type by type
    is_proven: bool  # or else the search gave up somewhere, and a cheaper mix may exist


def peak(streams: Iterable[Stream]) -> float:
    """The load of the worst scenario, whatever the order of the streams."""
    during: dict[Hashable, list[float]] = defaultdict(list)
    for bandwidth, when in streams:
        for scenario in when or (None,):
            during[scenario].append(bandwidth)
    return math.fsum(during.pop(None, ())) + max(map(math.fsum, during.values()), default=0.0)


def fits(load: float, size: float, utilization: float) -> bool:
    """The fit rule for one link."""
    return load / utilization * (1 - TOLERANCE) <= size


def link_sizes(installed: Iterable[float], sizes: Iterable[float], mix: Mix) -> list[float]:
    """The links of an edge in the order of a placement."""
    return [*installed, *(size for size, n in zip(sizes, mix, strict=True) for _ in range(n))]


def pack_users(
    prices: PriceList,
    needs: Iterable[float],
    installed: Iterable[tuple[float, ...]],
    given: Iterable[Iterable[Any]],
    stream_of: Callable[[Any], Stream],
    utilization: float,
) -> Packed:
    """The cheapest packing of each side's users, such as trees, which its links then hold."""
    users = [sorted(own, key=stream_of) for own in given]
    streams = (tuple(map(stream_of, own)) for own in users)
    packed = _remembered(prices, tuple(map(Side, needs, installed, streams)), utilization)
    both = zip(users, packed.links, strict=False)
    return packed._replace(links=[[[own[n] for n in link] for link in side] for own, side in both])


def cheapest_packing(prices: PriceList, sides: Sequence[Side], utilization: float) -> Packed:
    """Find the cheapest mix on whose links, with the installed ones, the streams can be placed."""
    for side, sizes in zip(sides, prices.sizes, strict=True):
        largest = max((0.0, *side.installed, *sizes))
        if side.streams and not fits(max(side.streams)[0], largest, utilization):
            return Packed(None, [], True)
    tried: dict[Mix, list[Links]] = {}
    doubts = 0

    def carries(mix: Mix) -> bool:
        nonlocal doubts
        if doubts and sum(mix) not in (most, prices.max_links) and not _is_round(sum(mix)):
            return False
        if mix not in tried:
            tried[mix] = []
            for side, sizes in zip(sides, prices.sizes, strict=True):
                packer = Packer(link_sizes(side.installed, sizes, mix), utilization)
                links = packer.pack(side.streams, MOST_RETREATS * (doubts < MOST_FAILURES))
                if links is None:
                    doubts += packer.gave_up
                    break
                tried[mix].append(links)
        return len(tried[mix]) == len(sides)

    most = max(len(side.streams) for side in sides)
    mix, is_proven = cheapest_mix(prices, [side.need for side in sides], carries, most)
    return Packed(mix, tried[mix] if mix else [], is_proven and not doubts)


# A search meets the same streams on a group again and again.
_remembered = lru_cache(2048)(cheapest_packing)


def reseated(
    sizes: Sequence[float],
    streams: Sequence[Stream],
    seats: list[tuple[int, int]],
    utilization: float,
) -> Links | None:
    """A packing in which streams get the links that `seats` asks for, unless no more of them can.

    A batch of seats that leaves no packing is halved, so few packings are tried if most fit.
    """
    best, granted, batches = None, list[tuple[int, int]](), [seats]
    while batches:
        batch = batches.pop()
        if links := Packer(sizes, utilization).pack(streams, seats=granted + batch):
            best, granted = links, granted + batch
        elif half := len(batch) // 2:
            batches += batch[half:], batch[:half]
    return best


def _is_round(links: int) -> bool:
    """Whether to try this many links once no proof is to be had: any up to 32, then ever fewer."""
    return links % (1 << max(0, links.bit_length() - 5)) == 0


class Packer:
    """Places streams on links of these sizes. It serves for one call of `pack`."""

    def __init__(self, sizes: Sequence[float], utilization: float) -> None:
        self._sizes, self._utilization, self.gave_up = sizes, utilization, False
        self._order = sorted(range(len(sizes)), key=sizes.__getitem__)
        self._always = [0.0] * len(sizes)
        self._during: list[dict[Hashable, float]] = [{} for _ in sizes]
        self._links: Links = [[] for _ in sizes]

    def pack(
        self,
        streams: Sequence[Stream],
        retreats: int = MOST_RETREATS,
        seats: Sequence[tuple[int, int]] = (),
    ) -> Links | None:
        """Return each link's streams. None proves that there is no way, unless it `gave_up`.

        `seats` has streams whose link is given, each with that link.
        """
        for stream, link in seats:
            self._links[link].append(stream)
            self._shift(self._order.index(link), streams[stream], 1)
        waiting = sorted(set(range(len(streams))).difference(stream for stream, _ in seats))
        queue = sorted(waiting, key=lambda each: _rank(streams[each]))
        places: list[int] = []  # in `_order`, of the streams placed so far
        first = 0
        while len(places) < len(queue) or not self._holds(streams):
            depth = len(places)
            place = self._first_fit(streams[queue[depth]], first) if depth < len(queue) else None
            if place is not None:
                self._links[self._order[place]].append(queue[depth])
                self._shift(place, streams[queue[depth]], 1)
                places.append(place)
                # Equal streams can change places, so they take the links in order.
                is_equal = (
                    depth + 1 < len(queue) and streams[queue[depth + 1]] == streams[queue[depth]]
                )
                first = place if is_equal else 0
                continue
            self.gave_up, retreats = bool(places) and retreats <= 0, retreats - 1
            if self.gave_up or not places:
                return None
            place = places.pop()
            self._shift(place, streams[self._links[self._order[place]].pop()], -1)
            first = self._next_unlike(place)
        return self._links

    def _first_fit(self, stream: Stream, first: int) -> int | None:
        bandwidth, when = stream
        for place in range(first, len(self._order)):
            link = self._order[place]
            during = self._during[link]
            others = (during.get(each, 0.0) for each in when) if when else during.values()
            load = bandwidth + self._always[link] + max(others, default=0.0)
            if fits(load * (1 - NOISE), self._sizes[link], self._utilization):
                return place
        return None

    def _next_unlike(self, place: int) -> int:
        """The next link to try after `place`. If that is empty, those of its size are skipped."""
        order, sizes = self._order, self._sizes
        size, is_empty = sizes[order[place]], not self._links[order[place]]
        place += 1
        while is_empty and place < len(order) and sizes[order[place]] == size:
            if self._links[order[place]]:
                break
            place += 1
        return place

    def _shift(self, place: int, stream: Stream, sign: int) -> None:
        link, (bandwidth, when) = self._order[place], stream
        self._always[link] += sign * bandwidth * (not when)
        for scenario in when:
            self._during[link][scenario] = self._during[link].get(scenario, 0.0) + sign * bandwidth

    def _holds(self, streams: Sequence[Stream]) -> bool:
        """Whether every link's streams fit by exact sums, as the running ones may drift."""
        loads = (peak(streams[each] for each in link) for link in self._links)
        return all(map(fits, loads, self._sizes, [self._utilization] * len(self._sizes)))


def _rank(stream: Stream) -> tuple[Any, ...]:
    """The sort key of a stream: the widest first, and of those the ones that are on longest."""
    bandwidth, when = stream
    return -bandwidth, bool(when), -len(when), when
