"""What to buy: new links by span, and the ports that they need by site."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge, Instance, Units
from mcopt.problem.records.plan import Plan, order_of
from mcopt.report.wording import link_type, rate

Kind = tuple[float, str | None]  # a type of link, by its speed and its name


class Purchase(NamedTuple):
    """New links of one type on one edge."""

    link_capacity: float
    links: int
    unit_cost: float
    name: str | None = None
    monthly: float = 0  # of them all
    months: float | None = None

    @property
    def kind(self) -> Kind:
        return self.link_capacity, self.name

    @property
    def cost(self) -> float:
        return self.links * self.unit_cost

    def text(self, units: Units) -> str:
        return f"{self.links:,} x {link_type(*self.kind, units)}"


def purchases(plan: Plan, edge: Edge) -> list[Purchase]:
    """What the plan buys on `edge`. Reports take every price and new capacity from here.

    It is empty too where the plan's counts are not for the edge's present link types.
    """
    if not (links := plan.equipped.get(edge.id)):
        return []
    if not edge.link_types:
        return [Purchase(plan.instance.link_capacity(edge), links, edge.cost)]
    mix = order_of(plan).mix(edge)
    if len(mix) != len(edge.link_types) or sum(mix) != links:
        return []
    return [
        Purchase(each.capacity, n, each.cost, each.name, n * (each.monthly or 0), each.months)
        for n, each in zip(mix, edge.link_types, strict=True)
        if n
    ]


class OrderLine(NamedTuple):
    """Links of one type that are bought together: those of a duplex span, or else of one edge."""

    edges: list[Edge]
    capacities: list[float]  # of one link, on each edge
    cost: float
    links: int
    unit_cost: float
    type_name: str | None
    monthly: float  # of them all, as is the cost
    months: float | None

    @property
    def name(self) -> str:
        return self.edges[0].span or self.edges[0].id

    @property
    def one_off(self) -> float:
        """The cost less the rent, rounded so that a price that is all rent leaves nothing."""
        return max(0.0, round(self.cost - self.monthly * (self.months or 0), 6))

    def speed(self, units: Units) -> str:
        """One link's capacity as text, for each direction where the two differ, and its name."""
        *first, last = dict.fromkeys(self.capacities)
        speeds = [*(rate(each, units) for each in first), link_type(last, self.type_name, units)]
        return " / ".join(speeds)


def order_lines(plan: Plan, network: Instance) -> list[OrderLine]:
    """What the plan buys on the edges of `network`, in their order."""
    return [
        OrderLine(group, [each.link_capacity for each in ways], one.cost, *one[1:])
        for group in fit.link_groups(network)
        for ways in zip(*(purchases(plan, edge) for edge in group), strict=False)
        for one in ways[:1]  # a duplex span pays once
    ]


def ports_per_site(instance: Instance, order: Iterable[OrderLine]) -> dict[str, Counter[Kind]]:
    """Each site's new ports by type, fastest first. A link takes one at each end, at top speed."""
    counts: dict[str, Counter[Kind]] = {}
    for line in sorted(order, key=lambda line: -max(line.capacities)):
        for site in (line.edges[0].source, line.edges[0].target):
            counts.setdefault(site, Counter())[max(line.capacities), line.type_name] += line.links
    return {node.id: counts[node.id] for node in instance.nodes if node.id in counts}
