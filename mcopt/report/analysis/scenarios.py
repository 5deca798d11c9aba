"""What each scenario asks of a plan. The work grows with the scenarios that requests are in."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mcopt.problem import packing
from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge, Instance
from mcopt.problem.records.ordering import pooled_mix
from mcopt.report.analysis.edge_use import EdgeUse
from mcopt.report.analysis.placement import LinkUse, worst_scenario


class ScenarioUse(NamedTuple):
    """A scenario's traffic, with the requests that are always on, and its fullest edge."""

    name: str
    requests: int
    bandwidth: float
    utilization: float
    fullest_edge: str | None
    worst_for: int  # so many edges
    sole_spans: list[str]  # whose links would cost less without it
    sole_cost: float  # by so much


def scenario_uses(
    instance: Instance, uses: Sequence[EdgeUse], links: Sequence[LinkUse]
) -> list[ScenarioUse]:
    """Sum up each scenario over the `uses` of all the edges of `instance`."""
    on: dict[str, list[float]] = {name: [] for name in instance.scenarios}
    for request in instance.requests:
        for name in request.when:
            on[name].append(request.bandwidth)
    always = [request.bandwidth for request in instance.requests if not request.when]
    steady = math.fsum(always)

    live = [use for use in uses if use.capacity]
    shares = (((use.always + use.edge.background) / use.capacity, use.edge.id) for use in live)
    fullest = dict.fromkeys(on, max(shares, key=lambda each: each[0], default=(0.0, None)))
    for use in live:
        for name in use.during:
            share = (use.load_in(name) + use.edge.background) / use.capacity
            if share > fullest[name][0]:
                fullest[name] = share, use.edge.id

    worst = Counter(use.worst_scenario for use in uses)
    sole: dict[str, dict[str, float]] = defaultdict(dict)
    for name, edge, saving in _sole_causes(instance, uses, links):
        sole[name][edge.span if instance.duplex and edge.span else edge.id] = saving
    rows = []
    for name in _in_order(list(on)):
        traffic = len(always) + len(on[name]), steady + math.fsum(on[name])
        (share, edge_id), spans, cost = fullest[name], list(sole[name]), sum(sole[name].values())
        rows.append(ScenarioUse(name, *traffic, share, edge_id, worst[name], spans, cost))
    return rows


def _in_order(names: list[str]) -> list[str]:
    """Names that differ only in their numbers, as days and times do, go by those."""
    if len({re.sub("[0-9]+", "", name) for name in names}) > 1:
        return names
    return sorted(names, key=lambda name: [n.zfill(20) for n in re.findall("[0-9]+", name)])


def _sole_causes(
    instance: Instance, uses: Sequence[EdgeUse], links: Sequence[LinkUse]
) -> Iterator[tuple[str, Edge, float]]:
    """Each scenario without which a group's links would cost less, on the same trees."""
    by_id = {use.edge.id: use for use in uses}
    suspects = {use.edge.id: {use.worst_scenario} for use in uses}
    for link in links:
        requests = [instance.request_by_id[name] for name in link.requests]
        widest = sorted(requests, key=lambda request: request.bandwidth)[-1:]
        suspects[link.edge.id] |= {link.worst_scenario, worst_scenario(widest)}
    for group in fit.link_groups(instance):
        sides = [by_id[edge.id] for edge in group]
        names = {name for edge in group for name in suspects[edge.id] if name}
        paid = sides[0].cost * (1 - fit.TOLERANCE)
        costs = {name: _least_cost(instance, sides, name, paid) for name in names if paid}
        if min(costs.values(), default=paid) < paid:
            # A custom model may buy links that no scenario needs.
            needed = min(sides[0].cost, _least_cost(instance, sides, "", math.inf))
            for name, cost in costs.items():
                if cost < needed * (1 - fit.TOLERANCE):
                    yield name, group[0], needed - cost


def _least_cost(instance: Instance, sides: Sequence[EdgeUse], without: str, cutoff: float) -> float:
    """The cost of a group's links if one scenario never comes, or inf if it reaches `cutoff`."""
    group = [use.edge for use in sides]
    loads = {use.edge.id: use.always + max({**use.during, without: 0}.values()) for use in sides}
    prices = fit.price_list(instance, group)
    if (cost := prices.cost(pooled_mix(instance, group, loads))) >= cutoff:
        return math.inf
    if not instance.whole_streams:
        return cost
    to_pack = []
    for edge, use in zip(group, sides, strict=True):
        streams = tuple(
            (request.bandwidth, tuple(name for name in request.when if name != without))
            for request in map(instance.request_by_id.__getitem__, use.requests)
            if set(request.when) != {without}
        )
        need = fit.capacity_needed(instance, edge, loads[edge.id])
        to_pack.append(packing.Side(need, fit.installed_links(instance, edge), streams))
    mix = packing.cheapest_packing(prices, to_pack, instance.max_utilization).mix
    return prices.cost(mix) if mix else math.inf
