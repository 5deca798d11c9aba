"""Carries a plan over to an instance whose rows have been sorted, added or removed since.

An id such as `e4`, `s2` or `r0` is taken as made up from a row's position, so its record is
recognised by its fields. Any other id is the user's own name, and is trusted.
"""

from __future__ import annotations

import re
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, product
from typing import Any

from mcopt.problem.bulk import in_bulk
from mcopt.problem.errors import require_type
from mcopt.problem.records import fit
from mcopt.problem.records.in_use import unchecked
from mcopt.problem.records.instance import Edge, Instance, LinkType, Request
from mcopt.problem.records.plan import Plan

MADE_UP = re.compile(r"[ers]\d+")
MOST_COMPARISONS = 250_000  # between requests whose receivers have changed
# What tells parallel edges, and requests, apart. Those that change most often come last.
EDGE_TRAITS = ("delay_ms", "risks", "tags", "capacity", "cost", "link_types", "installed")
REQUEST_TRAITS = ("bandwidth", "when", "backup_root", "planes", "avoid", "protect")

Trees = dict[str, list[str]]
Key = Callable[[Any], Hashable]


def origin_of(plan: Plan) -> Instance:
    """The requests as the plan knew them, and all edges between the nodes that it joins."""
    known = plan.origin.edge_by_id if plan.origin else {}  # not all, if it was edited since
    used = set(plan.equipped).union(*plan.trees.values(), *plan.backup_trees.values()) - {*known}
    more = _beside([edge for edge in plan.instance.edges if edge.id in used], plan.instance)
    edges = (*known.values(), *(edge for edge in more if edge.id not in known))
    return unchecked(plan.origin or plan.instance, edges=edges)


@in_bulk()
def matched(plan: Plan, instance: Instance) -> Plan:
    """The plan in the ids and the order of link types of `instance`: itself, if they are its own.

    What is gone keeps its id, with "(earlier)" after it if something else has that id now.
    """
    require_type("plan", plan, Plan, "mcopt.solve")
    if plan.instance is instance:
        return plan
    then = origin_of(plan)
    edges = _matched_edges(then, instance, plan.equipped)
    pairs = _request_pairs(then, instance)
    names = _with_gone(pairs, then.request_by_id, instance.request_by_id)
    types, placement = dict(plan.equipped_types), dict(plan.placement)
    for name, edge in edges.items():
        offered = instance.edge_by_id.get(edge.id, edge).link_types
        mix = types.get(name, [0] * len(edge.link_types))
        if offered != edge.link_types and len(mix) == len(edge.link_types) and any(mix):
            edges[name], types[name] = _in_order_of(offered, edge, mix)
            if name in placement:
                links = dict(zip(named_links(then, edge, mix), placement[name], strict=False))
                after = named_links(then, edges[name], types[name])
                placement[name] = [links.get(link, []) for link in after]
    if (*edges.values(),) == then.edges and list(names) == list(names.values()):
        return plan
    requests = (each.model_copy(update={"id": names[each.id]}) for each in then.requests)

    def edge_id(name: str) -> str:
        return edges[name].id if name in edges else name

    def renamed(trees: Trees) -> Trees:
        return {names.get(name, name): [*map(edge_id, tree)] for name, tree in trees.items()}

    return replace(
        plan,
        instance=instance,
        origin=unchecked(then, edges=(*edges.values(),), requests=(*requests,)),
        trees=renamed(plan.trees),
        backup_trees=renamed(plan.backup_trees),
        equipped={edge_id(name): links for name, links in plan.equipped.items()},
        equipped_types={edge_id(name): mix for name, mix in types.items()},
        placement={
            edge_id(name): [[names.get(each, each) for each in link] for link in links]
            for name, links in placement.items()
        },
    )


def as_made(plan: Plan, instance: Instance) -> Plan:
    """The plan on its edges and requests as they were, under the ids of `instance`."""
    plan = matched(plan, instance)
    then = origin_of(plan) if plan.origin else plan.instance
    place = dict(zip(instance.edge_by_id, count()))
    # A duplex span is paid on its first edge, so the edges take the present order.
    edges = sorted(then.edges, key=lambda edge: place.get(edge.id, len(place)))
    return replace(plan, instance=unchecked(then, edges=(*edges,)))


def take_roles_of(start: Plan, instance: Instance, trees: Trees, backups: Trees) -> None:
    """Swap a request's two trees where either could be the first, and they then change less."""
    for name in backups.keys() & start.backup_trees:
        request, one, other = instance.request_by_id[name], trees[name], backups[name]
        first, second = set(start.trees.get(name, ())), set(start.backup_trees[name])
        straight = len(first & {*one}) + len(second & {*other})
        is_closer = len(first & {*other}) + len(second & {*one}) > straight
        if is_closer and request.backup_root in (None, request.root) and not request.planes:
            trees[name], backups[name] = other, one


def named_links(instance: Instance, edge: Edge, mix: Sequence[int]) -> list[tuple[float, int]]:
    """The links of a placement, each by its speed and its number among those of that speed."""
    sizes, numbers = [*fit.installed_links(instance, edge)], defaultdict[float, Any](count)
    for size, links in zip(fit.link_sizes(instance, edge), mix, strict=False):
        sizes += [size] * min(links, fit.MOST_PLACED_LINKS)
    return [(size, next(numbers[size])) for size in sizes]


def _beside(edges: Iterable[Edge], instance: Instance) -> tuple[Edge, ...]:
    """The instance's edges that join the same nodes as any of `edges`, either way."""
    ends = {(edge.source, edge.target) for edge in edges}
    ends |= {pair[::-1] for pair in ends}
    return tuple(edge for edge in instance.edges if (edge.source, edge.target) in ends)


def _matched_edges(
    then: Instance, instance: Instance, equipped: Collection[str]
) -> dict[str, Edge]:
    """The earlier edges by their earlier ids, each with the id and the span that it has now."""
    # Of two spans alike, the one that was not equipped is the likelier to have no links installed.
    old = _spans(sorted(then.edges, key=lambda edge: edge.id in equipped))
    new = _spans(_beside(then.edges, instance))

    def span_key(traits: Sequence[str], span: list[Edge]) -> Hashable:
        return frozenset(_key(("source", "target", *traits), edge) for edge in span)

    keys = (partial(span_key, traits) for traits in _ever_fewer(EDGE_TRAITS))
    pairs = {
        one.id: other
        for span, same in _take_pairs(dict(old), dict(new), *keys).items()
        for one, other in product(old[span], new[same])
        if one.source == other.source
    }
    # What is left are spans that have gained or lost a direction, and named edges with other ends.
    taken = {edge.id for edge in pairs.values()}
    for edge in then.edges:
        same = None if edge.id in pairs or edge.id in taken else instance.edge_by_id.get(edge.id)
        if same and (_name(edge.id) or (edge.source, edge.target) == (same.source, same.target)):
            pairs[edge.id] = same
    ids = {name: edge.id for name, edge in pairs.items()}
    ids = _with_gone(ids, then.edge_by_id, instance.edge_by_id)
    kept = {then.edge_by_id[name].span: edge.span for name, edge in pairs.items()}
    earlier, present = ({edge.span: 0 for edge in each.edges} for each in (then, instance))
    names = _with_gone(kept | {None: None}, earlier, present)
    return {e.id: e.model_copy(update={"id": ids[e.id], "span": names[e.span]}) for e in then.edges}


def _spans(edges: Iterable[Edge]) -> dict[tuple[bool, str], list[Edge]]:
    spans = defaultdict(list)
    for edge in edges:
        spans[not edge.span, edge.span or edge.id].append(edge)
    return spans


def _request_pairs(then: Instance, instance: Instance) -> dict[str, str]:
    """Pair requests by name, or by root and receivers, or by root and at least half of those."""
    old, new = ({r.id: r for r in each.requests if not _name(r.id)} for each in (then, instance))
    pairs = {name: name for name in then.request_by_id if name not in old}
    ends = ("root", "destinations")
    keys = (partial(_key, ends + traits) for traits in _ever_fewer(REQUEST_TRAITS))
    pairs |= _take_pairs(old, new, lambda request: request, *keys)
    likely = sorted(
        (-share, before.bandwidth != now.bandwidth, before.id != now.id, before.id, now.id)
        for before in (old.values() if len(old) * len(new) <= MOST_COMPARISONS else ())
        for now in new.values()
        if before.root == now.root and (share := _shared_receivers(before, now)) >= 0.5
    )
    for *_, name, same in likely:
        if name in old and same in new:
            pairs[old.pop(name).id] = new.pop(same).id
    return pairs | _take_pairs(old, new, *(partial(_key, ("id", field)) for field in ends))


def _shared_receivers(one: Request, other: Request) -> float:
    ends = set(one.destinations)
    return len(ends.intersection(other.destinations)) / len(ends.union(other.destinations))


def _in_order_of(offered: Sequence[LinkType], edge: Edge, mix: list[int]) -> tuple[Edge, list[int]]:
    """The edge and its mix with the types as `offered`, and then any bought and since withdrawn."""
    types, left = list(offered), dict(enumerate(edge.link_types))
    keys = (partial(_key, ("capacity", *traits)) for traits in _ever_fewer(("name", "cost")))
    counts = [0] * len(offered)
    for now, before in _take_pairs(dict(enumerate(offered)), left, *keys).items():
        types[now], counts[now] = edge.link_types[before], mix[before]
    types += [each for place, each in left.items() if mix[place]]
    counts += [mix[place] for place in left if mix[place]]
    return edge.model_copy(update={"link_types": (*types,)}), counts


def _ever_fewer(traits: tuple[str, ...]) -> list[tuple[str, ...]]:
    return [traits[:kept] for kept in range(len(traits), -1, -1)]


def _key(fields: Iterable[str], record: Edge | Request | LinkType) -> Hashable:
    """These fields of a record, in whatever order its lists are, and an edge's own name."""
    values = (getattr(record, field) for field in fields)
    name = isinstance(record, Edge) and (_name(record.id) or _name(record.span))
    return name, *(frozenset(value) if type(value) is tuple else value for value in values)


def _name(given: str | None) -> str | None:
    """An id that the user gave, which is the same whichever way round a row has its ends."""
    return None if not given or MADE_UP.fullmatch(given) else given.removesuffix(":reverse")


def _with_gone(pairs: dict[Any, Any], old: Iterable[Any], new: Collection[Any]) -> dict[Any, Any]:
    """The present name of each old item, or for one that is gone, a name that nothing else has."""
    names, taken = {}, set(new)
    for name in old:
        names[name] = pairs.get(name, name)
        while name not in pairs and names[name] in taken:
            names[name] += " (earlier)"
        taken.add(names[name])
    return names


def _take_pairs(old: dict[Any, Any], new: dict[Any, Any], *keys: Key) -> dict[Any, Any]:
    """Take out the items that agree on a key, key after key, and pair their names: equal first."""
    pairs = {}
    for key in keys:
        for name in [name for name in old if name in new and key(old[name]) == key(new[name])]:
            pairs[name] = name
            del old[name], new[name]
        waiting: dict[Hashable, deque[Any]] = defaultdict(deque)
        for name, item in new.items() if old else ():
            waiting[key(item)].append(name)
        for name in list(old) if new else ():
            if alike := waiting[key(old[name])]:
                pairs[name] = alike.popleft()
                del old[name], new[pairs[name]]
    return pairs
