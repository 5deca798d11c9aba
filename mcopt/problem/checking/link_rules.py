"""The checker's rules for the links of a plan: their numbers, their load and their streams."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from mcopt.problem import packing
from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge, Instance, Request
from mcopt.problem.records.ordering import Order, pooled_mix, streams_of
from mcopt.problem.records.quantities import exact_rate


def edge_label(edge: Edge) -> str:
    return f"edge {edge.id} ({edge.source} to {edge.target})"


def cap_label(edges: Sequence[Edge]) -> str:
    """Words for these edges' `max_links`. A cap of 0 is often what `install` has left of one."""
    least, most = min(caps := [edge.max_links for edge in edges]), max(caps)
    span = f"{least} to {most}" if least < most else least
    return f"the cap of {span} new link{'s' * (most > 1)}" if least else "the limit of links"


def link_faults(
    instance: Instance, order: Order, trees: fit.Trees, backup_trees: fit.Trees, may_waste: bool
) -> Iterator[str]:
    """The faults of `order` for valid trees. A custom model `may_waste` links that none needs."""
    loads = fit.edge_loads(instance, trees, backup_trees)
    users = fit.edge_users(instance, trees, backup_trees) if instance.whole_streams else {}
    yield from _overloads(instance, loads)
    named = order.equipped.keys() | order.equipped_types.keys() | order.placement.keys()
    for name in sorted(named - instance.edge_by_id.keys()):
        yield f"unknown edge {name!r} is equipped"
    if order.placement and not instance.whole_streams:
        yield "there is a placement, but the instance does not have whole_streams"
    for group in fit.link_groups(instance):
        if malformed := [fault for edge in group for fault in _count_faults(edge, order)]:
            yield from malformed
            continue
        if order.mix(group[0]) != order.mix(group[-1]):
            yield f"the two edges of duplex span {group[0].span} have different numbers of links"
        yield from _pooled_faults(
            instance, group, order, loads, may_waste or instance.whole_streams
        )
        for edge in group if instance.whole_streams else ():
            yield from _placement_faults(instance, edge, order, users.get(edge.id, []))


def _overloads(instance: Instance, loads: Mapping[str, float]) -> Iterator[str]:
    """The edges that cannot carry their load even with all the links they may have."""
    for edge in instance.edges:
        if fit.is_overloaded(instance, edge, loads[edge.id]):
            load = exact_rate(loads[edge.id] + edge.background, instance.units.rate)
            most = exact_rate(fit.most_load(instance, edge), instance.units.rate)
            yield f"{edge_label(edge)} would carry {load}, but can take at most {most}"


def _count_faults(edge: Edge, order: Order) -> Iterator[str]:
    has, mix = order.equipped.get(edge.id, 0), order.mix(edge)
    if not edge.link_types:
        if edge.id in order.equipped_types:
            yield f"{edge_label(edge)} is in equipped_types, but has no link_types"
    elif len(mix) != len(edge.link_types) or min(mix) < 0 or sum(mix) != has:
        yield (
            f"{edge_label(edge)} has {has} new links and {len(edge.link_types)} link types, "
            f"which equipped_types {list(mix)} does not match"
        )


def _pooled_faults(
    instance: Instance,
    group: Sequence[Edge],
    order: Order,
    loads: Mapping[str, float],
    may_waste: bool,
) -> Iterator[str]:
    # Where links may be wasted, no mix is too dear, and the search for the cheapest is spared.
    is_spared = may_waste and group[0].link_types
    cheapest = order.mix(group[0]) if is_spared else pooled_mix(instance, group, loads)
    for edge in group:
        mix = order.mix(edge)
        if sum(mix) > edge.max_links:
            yield f"{edge_label(edge)} has {sum(mix)} new links, but max_links is {edge.max_links}"
        elif not edge.link_types:
            if mix < cheapest or (mix > cheapest and not may_waste):
                yield f"{edge_label(edge)} has {mix[0]} new links, but needs {cheapest[0]}"
        else:
            prices = fit.price_list(instance, [edge])
            paid, least = prices.cost(mix), prices.cost(cheapest)
            if prices.capacity(mix, 0) < fit.capacity_needed(instance, edge, loads[edge.id]):
                yield f"{edge_label(edge)} is overloaded with the new links {list(mix)}"
            elif paid > least * (1 + fit.TOLERANCE) and not may_waste:
                yield (
                    f"{edge_label(edge)} has new links for {paid:.12g}, but {list(cheapest)} "
                    f"would carry its load for {least:.12g}"
                )


def _placement_faults(
    instance: Instance, edge: Edge, order: Order, users: list[Request]
) -> Iterator[str]:
    links, label, unit = order.placement.get(edge.id, []), edge_label(edge), instance.units.rate
    if not (links or users):
        return
    placed = Counter(name for link in links for name in link)
    crossing = Counter(request.id for request in users)
    if not links:
        yield f"the streams of {label} are not placed on links that can take them whole"
    elif wrong := [name for name in placed | crossing if placed[name] != crossing[name]]:
        yield (
            f"{crossing[wrong[0]]} of the trees of request {wrong[0]!r} cross {label}, but it is "
            f"placed on {placed[wrong[0]]} of the links there"
        )
    else:
        mix = tuple(min(count, len(links)) for count in order.mix(edge))
        installed = fit.installed_links(instance, edge)
        sizes = packing.link_sizes(installed, fit.link_sizes(instance, edge), mix)
        if len(links) > len(sizes):
            yield f"{label} has streams placed on {len(links)} links, but has only {len(sizes)}"
        for number, (link, size) in enumerate(zip(links, sizes, strict=False), 1):
            load = packing.peak(streams_of([instance.request_by_id[name] for name in link]))
            if not packing.fits(load, size, instance.max_utilization):
                yield (
                    f"link {number} of {label} would carry {exact_rate(load, unit)}, but can take "
                    f"at most {exact_rate(size * instance.max_utilization, unit)}"
                )
