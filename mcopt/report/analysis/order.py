"""What to buy: new links by span, and the ports that they need by site."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge, Instance, Units
from mcopt.report.wording import rate


class OrderLine(NamedTuple):
    """Links that are bought together: those of a duplex span, or else of one edge."""

    edges: list[Edge]
    links: int
    capacities: list[float]  # of one link, on each edge

    @property
    def name(self) -> str:
        return self.edges[0].span or self.edges[0].id

    @property
    def unit_cost(self) -> float:
        return self.edges[0].cost

    @property
    def cost(self) -> float:
        return self.links * self.unit_cost

    def speed(self, units: Units) -> str:
        """Both, where the two directions differ."""
        return " / ".join(rate(each, units) for each in dict.fromkeys(self.capacities))


class Ports(NamedTuple):
    site: str
    capacity: float
    ports: int


def order_lines(instance: Instance, equipped: Mapping[str, int]) -> list[OrderLine]:
    """In the instance's order."""
    return [
        OrderLine(group, links, [instance.link_capacity(edge) for edge in group])
        for group in fit.link_groups(instance)
        if (links := equipped.get(group[0].id))
    ]


def ports_per_site(instance: Instance, order: Iterable[OrderLine]) -> list[Ports]:
    """A link takes a port at each end, at the speed of its faster direction."""
    counts: dict[str, Counter[float]] = {}
    for line in order:
        for site in (line.edges[0].source, line.edges[0].target):
            counts.setdefault(site, Counter())[max(line.capacities)] += line.links
    return [
        Ports(node.id, capacity, count)
        for node in instance.nodes
        if node.id in counts
        for capacity, count in sorted(counts[node.id].items(), reverse=True)
    ]
