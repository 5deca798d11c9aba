"""The rules that span an instance's records, and the limits on its size.

The rules pass over fields that are malformed, so one run reports those and these together.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain, count
from numbers import Real
from typing import Any

from mcopt.problem.errors import MAX_PROBLEMS_SHOWN, TooLargeError, suggestion
from mcopt.problem.records.record import Fault, Location, fields_of, items_of

MAX_ITEMS = {"nodes": 100_000, "edges": 1_000_000, "requests": 1_000_000}
MAX_LINK_TYPES = 12  # on one edge
MAX_SCENARIOS = 10_000

Fields = Mapping[str, Any]


def require_at_most(kind: str, size: int) -> None:
    """Refuse more nodes, edges or requests than an instance may have."""
    if size > MAX_ITEMS[kind]:
        raise TooLargeError(f"{size:,} {kind} are too many: the limit is {MAX_ITEMS[kind]:,}")


def require_within_limits(instance: Fields) -> None:
    for kind in MAX_ITEMS:
        require_at_most(kind, len(items_of(instance.get(kind))))
    lists = (items_of(fields_of(each).get("when")) for each in items_of(instance.get("requests")))
    if (count := len(set(map(str, chain.from_iterable(lists))))) > MAX_SCENARIOS:
        raise TooLargeError(f"{count:,} scenarios are too many: the limit is {MAX_SCENARIOS:,}")


def cross_faults(instance: Fields) -> list[Fault]:
    """Everything that is wrong between the records of an instance."""
    lists = {kind: [fields_of(item) for item in items_of(instance.get(kind))] for kind in MAX_ITEMS}
    edges = lists["edges"]
    faults = [fault for kind, items in lists.items() for fault in _repeated_ids(kind, items)]
    if isinstance(instance.get("nodes"), list | tuple):
        faults += _unknown_nodes(**lists)
    faults += _self_loops(edges)
    faults += _offer_faults(edges)
    faults += _unknown_tags(edges, lists["requests"])
    faults += _span_faults(edges, duplex=instance.get("duplex") is True)
    if instance.get("capacity") is None:
        untyped = [{} if edge.get("link_types") else edge for edge in edges]
        faults += _lacking(
            untyped, "capacity", "give one for the edge or for the whole instance (--capacity)"
        )
    limits = (fields_of(instance.get("limits")), *lists["requests"])
    if any(each.get("max_delay_ms") is not None for each in limits):
        faults += _lacking(edges, "delay_ms", "max_delay_ms needs a delay on every edge")
    return faults


def _repeated_ids(kind: str, items: list[Fields]) -> Iterator[Fault]:
    seen = set()
    for index, item in enumerate(items):
        if isinstance(name := item.get("id"), str):
            if name in seen:
                yield Fault((kind, index), f"repeated {kind.removesuffix('s')} id {name!r}")
            seen.add(name)


def _node_mentions(edges: list[Fields], requests: list[Fields]) -> Iterator[tuple[Location, Any]]:
    for index, edge in enumerate(edges):
        for end in ("source", "target"):
            yield ("edges", index, end), edge.get(end)
    for index, request in enumerate(requests):
        for end in ("root", "backup_root"):
            yield ("requests", index, end), request.get(end)
        for name in items_of(request.get("destinations")):
            yield ("requests", index, "destinations"), name


def _all_known(known: set[str], edges: list[Fields], requests: list[Fields]) -> bool:
    """Whether every node mentioned is known: a quick test that works out no places."""
    ends = (("source", edges), ("target", edges), ("root", requests))
    names = [[item.get(field) for item in items] for field, items in ends]
    names.append([name for item in requests if (name := item.get("backup_root"))])
    try:
        lists = (items_of(request.get("destinations")) for request in requests)
        return all(map(known.issuperset, chain(names, lists)))
    except TypeError:  # a list in place of a name
        return False


def _unknown_nodes(
    nodes: list[Fields], edges: list[Fields], requests: list[Fields]
) -> Iterator[Fault]:
    known = dict.fromkeys(str(node["id"]) for node in nodes if "id" in node)
    found = count()
    if _all_known(set(known), edges, requests):
        return
    for location, name in _node_mentions(edges, requests):
        if isinstance(name, str) and name and name not in known:
            # A near match takes a pass over all the nodes: spare the faults that are not shown.
            hint = suggestion(name, known) if next(found) < MAX_PROBLEMS_SHOWN else ""
            yield Fault(location, f"unknown node {name!r}{hint}", name)


def two_tags(planes: tuple[str, ...]) -> tuple[str, ...]:
    """Refuse planes that are not a tag for each of two trees."""
    if planes and (len(planes) != 2 or planes[0] == planes[1]):
        raise ValueError("should be two different tags, one for each tree")
    return planes


def _unknown_tags(edges: list[Fields], requests: list[Fields]) -> Iterator[Fault]:
    avoided = [
        (("requests", index, field), tag)
        for index, request in enumerate(requests)
        for field in ("avoid", "planes")
        for tag in items_of(request.get(field))
        if tag and isinstance(tag, str)
    ]
    if not avoided:
        return
    known = dict.fromkeys(str(tag) for edge in edges for tag in items_of(edge.get("tags")))
    for shown, (location, tag) in enumerate(each for each in avoided if each[1] not in known):
        hint = suggestion(tag, known) if shown < MAX_PROBLEMS_SHOWN else ""
        yield Fault(location, f"no edge has the tag {tag!r}{hint}")


def _self_loops(edges: list[Fields]) -> Iterator[Fault]:
    for index, edge in enumerate(edges):
        if isinstance(node := edge.get("source"), str) and node == edge.get("target"):
            yield Fault(("edges", index), f"is a self-loop: it starts and ends at {node!r}")


def _offer_faults(edges: list[Fields]) -> Iterator[Fault]:
    for index, edge in enumerate(edges):
        if types := items_of(edge.get("link_types")):
            if len(types) > MAX_LINK_TYPES:
                cause = f"{len(types)} link types are too many: the limit is {MAX_LINK_TYPES}"
                yield Fault(("edges", index, "link_types"), cause)
            if edge.get("capacity") is not None or edge.get("cost") not in (None, 1):
                cause = "has link_types, which stand in place of its capacity and cost; drop those"
                yield Fault(("edges", index), cause)
        links, total = items_of(edge.get("installed_links")), edge.get("installed")
        is_numeric = links and all(isinstance(each, Real) for each in (total, *links))
        if is_numeric and not math.isclose(sum(links), edge["installed"], rel_tol=1e-9):
            cause = f"they add up to {sum(links):.12g}, but installed is {total:.12g}"
            yield Fault(("edges", index, "installed_links"), cause)


def _span_faults(edges: list[Fields], *, duplex: bool) -> Iterator[Fault]:
    spans = defaultdict(list)
    for index, edge in enumerate(edges):
        if isinstance(span := edge.get("span"), str):
            spans[span].append(index)
    for span, members in spans.items():
        if len(members) == 1:
            continue
        one, other = edges[members[0]], edges[members[1]]
        at = ("edges", members[-1])
        if len(members) > 2:
            yield Fault(at, f"span {span!r} has {len(members)} edges, but may have one or two")
        elif one.get("source") != other.get("target") or one.get("target") != other.get("source"):
            yield Fault(at, f"the two edges of span {span!r} are not opposite")
        elif duplex and (costs := _type_costs(one)) != _type_costs(other):
            yield Fault(
                at,
                f"the two edges of duplex span {span!r} must list the same costs in link_types, "
                f"but have {costs} and {_type_costs(other)}",
            )
        elif duplex:
            for name in ("cost", "max_links"):
                values = [1 if edge.get(name) is None else edge[name] for edge in (one, other)]
                if all(isinstance(each, Real) for each in values) and values[0] != values[1]:
                    yield Fault(
                        at,
                        f"the two edges of duplex span {span!r} must agree on {name}, "
                        f"but have {values[0]} and {values[1]}",
                    )


def _type_costs(edge: Fields) -> list[Any]:
    return [fields_of(each).get("cost") for each in items_of(edge.get("link_types"))]


def _lacking(edges: list[Fields], name: str, advice: str) -> Iterator[Fault]:
    """One fault for all the edges without a field, since one change usually mends them all."""
    without = [index for index, edge in enumerate(edges) if edge and edge.get(name) is None]
    if without:
        others = f" (nor have {len(without) - 1} more edges)" if without[2:] else ""
        for index in without[:1] if others else without:
            yield Fault(("edges", index), f"has no {name}{others}: {advice}")
