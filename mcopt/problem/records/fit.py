"""The fit rule, by name: what trees load, which edges share their links, and what a load needs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mcopt.problem.errors import TooLargeError
from mcopt.problem.mixes import PriceList
from mcopt.problem.packing import TOLERANCE as TOLERANCE
from mcopt.problem.records.instance import Edge, Instance, Request

MOST_PLACED_LINKS = 10_000  # on one edge, with whole streams

Trees = Mapping[str, Sequence[str]]  # the ids of each tree's edges, by request


def link_groups(instance: Instance) -> list[list[Edge]]:
    """Edges that get the same links and pay for them once: a span under duplex, else one edge."""
    groups: dict[tuple[str, str], list[Edge]] = defaultdict(list)
    for edge in instance.edges:
        key = ("span", edge.span) if instance.duplex and edge.span else ("edge", edge.id)
        groups[key].append(edge)
    return list(groups.values())


def _all_trees(
    instance: Instance, trees: Trees, backup_trees: Trees | None
) -> Iterator[tuple[Request, Sequence[str]]]:
    """The first trees by request, and then the second ones: the order in which loads are summed."""
    yield from ((request, trees[request.id]) for request in instance.requests)
    if backup_trees:
        yield from ((request, backup_trees.get(request.id, ())) for request in instance.requests)


def edge_users(
    instance: Instance, trees: Trees, backup_trees: Trees | None = None
) -> dict[str, list[Request]]:
    """The requests on each used edge. One that crosses it with both its trees is there twice."""
    users = defaultdict(list)
    for request, tree in _all_trees(instance, trees, backup_trees):
        for edge_id in tree:
            users[edge_id].append(request)
    return dict(users)


def scenario_loads(
    instance: Instance, trees: Trees, backup_trees: Trees | None = None
) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
    """Per edge the load that is always on, and per edge and scenario what comes on top, if any."""
    always = dict.fromkeys(instance.edge_by_id, 0.0)
    during: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for request, tree in _all_trees(instance, trees, backup_trees):
        for edge_id in () if request.when else tree:
            always[edge_id] += request.bandwidth
        for scenario in request.when:
            for edge_id in tree:
                during[edge_id][scenario] += request.bandwidth
    return always, {edge_id: dict(own) for edge_id, own in during.items()}


def edge_loads(
    instance: Instance, trees: Trees, backup_trees: Trees | None = None
) -> dict[str, float]:
    """The bandwidth on every edge in its worst scenario, without the background load."""
    loads, during = scenario_loads(instance, trees, backup_trees)
    return loads | {name: loads[name] + max(own.values()) for name, own in during.items()}


def link_sizes(instance: Instance, edge: Edge) -> tuple[float, ...]:
    """The capacity of each type of link that `edge` offers."""
    return tuple(each.capacity for each in edge.link_types) or (instance.link_capacity(edge),)


def price_list(instance: Instance, group: Sequence[Edge]) -> PriceList:
    """What a group offers. An edge without `link_types` has one type."""
    costs = tuple(each.cost for each in group[0].link_types) or (group[0].cost,)
    return PriceList(costs, tuple(link_sizes(instance, edge) for edge in group), group[0].max_links)


def installed_links(instance: Instance, edge: Edge) -> tuple[float, ...]:
    """The links already there: as listed, or of the largest size that divides `installed`."""
    if edge.installed_links or not edge.installed:
        return edge.installed_links
    shares = ((edge.installed / size, size) for size in link_sizes(instance, edge))
    whole = (size for n, size in shares if math.isclose(n, round(n), rel_tol=TOLERANCE))
    size = max(whole, default=edge.installed)
    if (count := round(edge.installed / size)) > MOST_PLACED_LINKS:
        raise TooLargeError(
            f"edge {edge.id!r}: installed comes to {count:,} links, but streams can be placed on "
            f"at most {MOST_PLACED_LINKS:,}; give fewer as installed_links"
        )
    return (size,) * count


def most_load(instance: Instance, edge: Edge) -> float:
    """What `edge` may carry with all the links that it may have, background included."""
    new = edge.max_links * max(link_sizes(instance, edge))
    return instance.max_utilization * (edge.installed + new)


def shortfall(load: Any, background: Any, installed: Any, max_utilization: float) -> Any:
    """The fit rule, for numbers or arrays: the new capacity that `load` needs.

    The order of the operations decides a load right at the tolerance, so it is written only here.
    """
    return (load + background) / max_utilization * (1 - TOLERANCE) - installed


def capacity_needed(instance: Instance, edge: Edge, load: float) -> float:
    return shortfall(load, edge.background, edge.installed, instance.max_utilization)


def links_needed(instance: Instance, edge: Edge, load: float) -> int:
    """The fewest new links with which the pooled `load` fits on `edge`, whatever its cap."""
    size = max(link_sizes(instance, edge))
    return max(0, math.ceil(capacity_needed(instance, edge, load) / size))


def is_overloaded(instance: Instance, edge: Edge, load: float) -> bool:
    """Whether the pooled `load` is too much for `edge` with all the links that it may have."""
    return links_needed(instance, edge, load) > edge.max_links
