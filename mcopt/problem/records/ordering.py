"""The order for given trees, by name: the cheapest new links, and the streams on each link."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from mcopt.problem.mixes import Mix, cheapest_mix
from mcopt.problem.packing import Stream, pack_users
from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge, Instance, Request

NO_CAP = 1 << 200


@dataclass(frozen=True)
class Order:
    """The fields of a `Plan` that say what is bought."""

    equipped: dict[str, int] = field(default_factory=dict)
    equipped_types: dict[str, list[int]] = field(default_factory=dict)
    placement: dict[str, list[list[str]]] = field(default_factory=dict)

    def mix(self, edge: Edge) -> Mix:
        """The new links of each type on an edge."""
        if not edge.link_types:
            return (self.equipped.get(edge.id, 0),)
        return tuple(self.equipped_types.get(edge.id, [0] * len(edge.link_types)))

    def add(self, group: Sequence[Edge], mix: Mix) -> None:
        for edge in group if any(mix) else ():
            self.equipped[edge.id] = sum(mix)
            if edge.link_types:
                self.equipped_types[edge.id] = list(mix)

    def links_and_cost(self, instance: Instance) -> tuple[int, float]:
        """The number of new links and their cost, counting a duplex span once."""
        paying = [group[0] for group in fit.link_groups(instance) if group[0].id in self.equipped]
        costs = (fit.price_list(instance, [edge]).cost(self.mix(edge)) for edge in paying)
        return sum(self.equipped[edge.id] for edge in paying), math.fsum(costs)


def pooled_mix(instance: Instance, group: Sequence[Edge], loads: Mapping[str, float]) -> Mix:
    """The cheapest mix that carries a group's pooled loads: within `max_links`, if any is."""
    if not group[0].link_types:
        return (max(fit.links_needed(instance, edge, loads[edge.id]) for edge in group),)
    prices = fit.price_list(instance, group)
    needs = [fit.capacity_needed(instance, edge, loads[edge.id]) for edge in group]
    mix = cheapest_mix(prices, needs).mix
    mix = mix or cheapest_mix(prices._replace(max_links=NO_CAP), needs).mix
    assert mix
    return mix


def streams_of(requests: Sequence[Request]) -> tuple[Stream, ...]:
    return tuple((request.bandwidth, request.when) for request in requests)


def cheapest_order(
    instance: Instance, trees: fit.Trees, backup_trees: fit.Trees | None = None
) -> Order:
    """Order the links for these trees. Where they do not fit, the checker will say so."""
    order, loads = Order(), fit.edge_loads(instance, trees, backup_trees)
    users = fit.edge_users(instance, trees, backup_trees) if instance.whole_streams else {}
    rank = {name: n for n, name in enumerate(instance.request_by_id if users else ())}
    for group in fit.link_groups(instance):
        mix = None
        if any(edge.id in users for edge in group):
            needs = [fit.capacity_needed(instance, edge, loads[edge.id]) for edge in group]
            there = [fit.installed_links(instance, edge) for edge in group]
            own = [users.get(edge.id, ()) for edge in group]
            prices, stream = fit.price_list(instance, group), attrgetter("bandwidth", "when")
            mix, placed, _ = pack_users(prices, needs, there, own, stream, instance.max_utilization)
            for edge, links in zip(group, placed, strict=False):
                if edge.id in users:
                    names = ([request.id for request in link] for link in links)
                    order.placement[edge.id] = [sorted(ids, key=rank.__getitem__) for ids in names]
        order.add(group, mix or pooled_mix(instance, group, loads))
    return order
