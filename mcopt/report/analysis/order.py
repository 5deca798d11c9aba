"""What to buy: new links by span, and the ports that they need by site."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge, Instance, Units
from mcopt.problem.records.plan import Plan
from mcopt.report.wording import rate


class Purchase(NamedTuple):
    """New links of one type on one edge."""

    links: int
    link_capacity: float
    unit_cost: float
    capacity: float  # of them all, as is the cost
    cost: float


def purchases(plan: Plan, edge: Edge) -> list[Purchase]:
    """What the plan buys on `edge`. Reports take every price and new capacity from here."""
    if not (links := plan.equipped.get(edge.id)):
        return []
    size = plan.instance.link_capacity(edge)
    return [Purchase(links, size, edge.cost, links * size, links * edge.cost)]


class OrderLine(NamedTuple):
    """Links of one type that are bought together: those of a duplex span, or else of one edge."""

    edges: list[Edge]
    links: int
    unit_cost: float
    cost: float
    capacities: list[float]  # of one link, on each edge

    @property
    def name(self) -> str:
        return self.edges[0].span or self.edges[0].id

    def speed(self, units: Units) -> str:
        """One link's capacity as text, for each direction where the two differ."""
        return " / ".join(rate(each, units) for each in dict.fromkeys(self.capacities))


def order_lines(plan: Plan, network: Instance) -> list[OrderLine]:
    """What the plan buys on the edges of `network`, in their order."""
    return [
        OrderLine(group, one.links, one.unit_cost, one.cost, [each.link_capacity for each in ways])
        for group in fit.link_groups(network)
        for ways in zip(*(purchases(plan, edge) for edge in group), strict=False)
        for one in ways[:1]  # a duplex span pays once
    ]


def ports_per_site(instance: Instance, order: Iterable[OrderLine]) -> list[tuple[str, float, int]]:
    """Rows of a site, a speed and its new ports. A link takes one at each end, at its top speed."""
    counts: dict[str, Counter[float]] = {}
    for line in order:
        for site in (line.edges[0].source, line.edges[0].target):
            counts.setdefault(site, Counter())[max(line.capacities)] += line.links
    return [
        (node.id, capacity, count)
        for node in instance.nodes
        if node.id in counts
        for capacity, count in sorted(counts[node.id].items(), reverse=True)
    ]
