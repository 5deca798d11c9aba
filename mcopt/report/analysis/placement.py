"""Streams on single links: where a plan puts them, or where a pooled plan has no room for them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import NamedTuple

from mcopt.problem import packing
from mcopt.problem.errors import TooLargeError
from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge, Instance, Request
from mcopt.problem.records.ordering import streams_of
from mcopt.problem.records.plan import Plan
from mcopt.report.analysis.edge_use import EdgeUse

PACKING_EFFORT = 400_000  # streams times links, over all the edges of a plan


class LinkUse(NamedTuple):
    """One link and its streams. `number` counts from 1 on each edge."""

    edge: Edge
    number: int
    state: str
    capacity: float
    type_name: str | None
    load: float
    requests: list[str]
    worst_scenario: str | None

    @property
    def utilization(self) -> float:
        return self.load / self.capacity


def worst_scenario(requests: Iterable[Request]) -> str | None:
    """The scenario in which these requests have the most bandwidth. None if all are always on."""
    during: dict[str, float] = {}
    for request in requests:
        for name in request.when:
            during[name] = during.get(name, 0) + request.bandwidth
    return max(during, key=during.__getitem__, default=None)


def link_positions(plan: Plan) -> dict[tuple[str, bool, str], int]:
    """By request, whether it is the backup, and edge: the position of the link that a tree is on.

    Where both trees of a request cross an edge, the backup takes the later of its two links.
    """
    positions: dict[tuple[str, bool, str], int] = {}
    for edge, links in plan.placement.items():
        for position, link in enumerate(links):
            for name in link:
                positions.setdefault((name, False, edge), position)
                positions[name, True, edge] = position
    return positions


def link_uses(plan: Plan, use: EdgeUse) -> Iterator[LinkUse]:
    """The links of an edge in the order of its placement, the idle ones included."""
    links: list[tuple[str, float, str | None]]
    links = [("installed", size, None) for size in fit.installed_links(plan.instance, use.edge)]
    links += [("new", *each.kind) for each in use.bought for _ in range(each.links)]
    placed = chain(plan.placement.get(use.edge.id, ()), repeat([]))
    for number, (link, names) in enumerate(zip(links, placed, strict=False), 1):
        requests = [plan.instance.request_by_id[name] for name in names]
        load = packing.peak(streams_of(requests))
        yield LinkUse(use.edge, number, *link, load, list(names), worst_scenario(requests))


def unpacked(instance: Instance, uses: Sequence[EdgeUse]) -> tuple[list[Edge], list[Edge]]:
    """The edges whose streams cannot each stay on one link, and those where that is in doubt."""
    failing, doubtful, effort = [], [], PACKING_EFFORT
    utilization = instance.max_utilization
    for use in uses:
        try:
            links = Counter(fit.installed_links(instance, use.edge) if use.requests else ())
        except TooLargeError:  # so many are links of a size on offer
            size = max(fit.link_sizes(instance, use.edge))
            links = Counter({size: int(use.edge.installed / size)})
        for each in use.bought:
            links[each.link_capacity] += each.links
        if not links or packing.fits(use.load, max(links), utilization):
            continue
        requests = [instance.request_by_id[name] for name in use.requests]
        widths = [request.bandwidth for request in requests]
        widest = max(widths)
        # First fit fails only once every link has less room left than the widest stream.
        if sum(widths) <= sum(n * max(size * utilization - widest, 0) for size, n in links.items()):
            continue
        sizes = [size for size, n in links.items() for _ in range(min(n, len(widths)))]
        if not packing.fits(widest, max(links), utilization):
            failing.append(use.edge)
        elif len(widths) * len(sizes) > effort:
            doubtful.append(use.edge)
        else:
            effort -= len(widths) * len(sizes)
            packer = packing.Packer(sizes, utilization)
            if packer.pack(streams_of(requests)) is None:
                effort -= packing.MOST_RETREATS * len(sizes)
                (doubtful if packer.gave_up else failing).append(use.edge)
    return failing, doubtful
