"""The fit rule: how many new links a load needs, and which edges share them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from mcopt.problem.records.instance import Edge, Instance

TOLERANCE = 1e-9

Trees = Mapping[str, Sequence[str]]  # the ids of each tree's edges, by request


def link_groups(instance: Instance) -> list[list[Edge]]:
    """Edges that get the same links and pay for them once: a span under duplex, else one edge."""
    groups: dict[tuple[str, str], list[Edge]] = defaultdict(list)
    for edge in instance.edges:
        key = ("span", edge.span) if instance.duplex and edge.span else ("edge", edge.id)
        groups[key].append(edge)
    return list(groups.values())


def edge_loads(
    instance: Instance, trees: Trees, backup_trees: Trees | None = None
) -> dict[str, float]:
    """The bandwidth that the trees put on every edge, without the background load."""
    loads = dict.fromkeys(instance.edge_by_id, 0.0)
    for request in instance.requests:
        for edge_id in trees[request.id]:
            loads[edge_id] += request.bandwidth
    for request in instance.requests:
        for edge_id in backup_trees.get(request.id, ()) if backup_trees else ():
            loads[edge_id] += request.bandwidth
    return loads


def usable_capacity(instance: Instance, edge: Edge, links: int) -> float:
    """What `edge` may carry with `links` new links, background included."""
    return instance.max_utilization * (edge.installed + links * instance.link_capacity(edge))


def link_share(
    load: Any, background: Any, installed: Any, link_capacity: Any, max_utilization: float
) -> Any:
    """The fit rule, for numbers or arrays: `load` fits with n new links if this is at most n.

    The order of the operations decides a load right at the tolerance, so it is written only here.
    So does the order of a load's sum: the first trees by request, and then the second ones.
    """
    return ((load + background) / max_utilization * (1 - TOLERANCE) - installed) / link_capacity


def links_needed(instance: Instance, edge: Edge, load: float) -> int:
    """The fewest new links with which `load` fits on `edge`, whatever its `max_links`."""
    size, utilization = instance.link_capacity(edge), instance.max_utilization
    return max(0, math.ceil(link_share(load, edge.background, edge.installed, size, utilization)))


def fewest_links(instance: Instance, loads: Mapping[str, float]) -> dict[str, int]:
    """New links per edge for the edges that need any, with both edges of a duplex span."""
    equipped = {}
    for group in link_groups(instance):
        if links := max(links_needed(instance, edge, loads[edge.id]) for edge in group):
            equipped.update({edge.id: links for edge in group})
    return equipped


def links_and_cost(instance: Instance, equipped: Mapping[str, int]) -> tuple[int, float]:
    """The number of new links and their cost, counting a duplex span once."""
    paid = [(equipped.get(group[0].id, 0), group[0].cost) for group in link_groups(instance)]
    return sum(links for links, _ in paid), math.fsum(links * cost for links, cost in paid)
