"""What-if changes. Each returns a new, validated instance and leaves the old one as it was."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from typing import Any

from mcopt.problem.errors import InputError, TooLargeError, suggestion, warn
from mcopt.problem.packing import link_sizes
from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge, Instance, Request
from mcopt.problem.records.plan import Plan, order_of
from mcopt.problem.records.quantities import RATE_UNIT, has_rate_unit, is_unit, rate_in
from mcopt.problem.records.record import fields_of, items_of

SHARED_UNDER_DUPLEX = ("cost", "max_links", "link_types")
RATES = ("capacity", "installed", "background", "bandwidth")


def replace(instance: Instance, fields: Mapping[str, Any]) -> Instance:
    """Set fields of the instance."""
    merged = {name: getattr(instance, name) for name in Instance.model_fields} | dict(fields)
    return Instance(**_in_unit(merged["units"], merged))


def scale_demand(instance: Instance, factor: float) -> Instance:
    """Multiply every request's bandwidth by `factor`. Background load stays as it is."""
    is_number = isinstance(factor, numbers.Real) and not isinstance(factor, bool)
    if not is_number or not 0 < factor < math.inf:
        raise InputError(f"factor must be a positive number, got {factor!r}")
    return instance.replace(
        requests=[
            request.model_dump() | {"bandwidth": request.bandwidth * float(factor)}
            for request in instance.requests
        ]
    )


def add_requests(instance: Instance, *requests: Request | Mapping[str, Any]) -> Instance:
    """Append requests, each a `Request` or a mapping of its fields."""
    added = [_request_fields(instance, r) if isinstance(r, Mapping) else r for r in requests]
    return instance.replace(requests=[*instance.requests, *added])


def change_request(instance: Instance, request_id: str, **fields: Any) -> Instance:
    """Set fields of one request. None puts a field back to its default."""
    _require_known("request", request_id, instance.request_by_id)
    for name in fields:
        _require_known("request field", name, Request.model_fields)
    changed = dict(instance.request_by_id[request_id]) | _request_fields(instance, fields)
    return instance.replace(
        requests=[changed if each.id == request_id else each for each in instance.requests]
    )


def drop_requests(instance: Instance, *ids: str) -> Instance:
    """Leave out the requests with these ids."""
    for name in ids:
        _require_known("request", name, instance.request_by_id)
    dropped = set(ids)
    return instance.replace(
        requests=[request for request in instance.requests if request.id not in dropped]
    )


def remove_span(instance: Instance, span: str) -> Instance:
    """Remove both directions of a span, given by its id or by the id of one of its edges."""
    by_name = instance.edge_by_id | {edge.span: edge for edge in instance.edges if edge.span}
    _require_known("span or edge", span, by_name)
    removed = {edge.id for edge in _span_edges(instance, by_name[span])}
    return _with_edges(instance, [edge for edge in instance.edges if edge.id not in removed])


def change_edge(instance: Instance, edge_id: str, **fields: Any) -> Instance:
    """Set fields of one edge. Under duplex, what is on offer changes for its whole span."""
    _require_known("edge", edge_id, instance.edge_by_id)
    fields, changes = _edge_fields(instance, fields), {}
    if instance.duplex:
        shared = {name: fields[name] for name in SHARED_UNDER_DUPLEX if name in fields}
        shared |= {"capacity": None} if fields.get("link_types") else {}
        changes = {edge.id: shared for edge in _span_edges(instance, instance.edge_by_id[edge_id])}
    return _with_edge_changes(instance, changes | {edge_id: fields})


def change_edges(instance: Instance, **fields: Any) -> Instance:
    """Set fields of every edge."""
    for name in ("id", "source", "target"):
        if name in fields:
            raise InputError(f"{name} cannot be the same on every edge; use change_edge")
    changes = dict.fromkeys(instance.edge_by_id, _edge_fields(instance, fields))
    return _with_edge_changes(instance, changes)


def install(instance: Instance, plan: Plan) -> Instance:
    """Take the plan's new links as built: they add to `installed` and use up `max_links`."""
    if not plan.found:
        raise InputError(f"there are no links to install: the plan's status is {plan.status}")
    changes, order = {}, order_of(plan)
    for name, links in plan.equipped.items():
        _require_known("edge", name, instance.edge_by_id)
        edge = instance.edge_by_id[name]
        if links > edge.max_links:
            raise InputError(
                f"the plan has {links} new links on edge {name!r}, but max_links is "
                f"{edge.max_links}"
            )
        changes[name] = _built(instance, edge, order.mix(edge))
    return _with_edge_changes(instance, changes)


def _built(instance: Instance, edge: Edge, mix: tuple[int, ...]) -> dict[str, Any]:
    """The fields of an edge once `mix` is built. Sizes are listed if their sum would hide them."""
    prices = fit.price_list(instance, [edge])
    if len(mix) != len(prices.costs) or not any(mix):
        raise InputError(f"the plan's links on edge {edge.id!r} are not of the edge's link types")
    installed = edge.installed + prices.capacity(mix, 0)
    fields = {"installed": installed, "max_links": edge.max_links - sum(mix)}
    is_vast = sum(mix) > fit.MOST_PLACED_LINKS and not edge.installed_links
    if is_vast or (there := _links_there(instance, edge)) is None:
        return fields
    sizes = link_sizes(there, prices.sizes[0], mix)
    bare = edge.model_copy(update={"installed": installed, "installed_links": ()})
    is_plain = _links_there(instance, bare) == tuple(sizes)
    return fields | {"installed_links": () if is_plain else sizes}


def _links_there(instance: Instance, edge: Edge) -> tuple[float, ...] | None:
    """None if they are too many to list, which matters only to whole streams."""
    try:
        return fit.installed_links(instance, edge)
    except TooLargeError:
        return None


def _require_known(kind: str, name: str, known: Mapping[str, object]) -> None:
    if not isinstance(name, str):
        raise InputError(f"the {kind} must be given by its id as text, got {name!r:.60}")
    if name not in known:
        raise InputError(f"unknown {kind} {name!r}{suggestion(name, known)}")


def _edge_fields(instance: Instance, fields: Mapping[str, Any]) -> dict[str, Any]:
    for name in fields:
        _require_known("edge field", name, Edge.model_fields)
    changed = _in_unit(instance.units, fields)
    if types := items_of(fields.get("link_types")):
        changed = {"capacity": None, "cost": None} | changed
        changed["link_types"] = [
            _in_unit(instance.units, each) if isinstance(each, Mapping) else each for each in types
        ]
    if links := items_of(fields.get("installed_links")):
        sizes = (_in_unit(instance.units, {"installed": each})["installed"] for each in links)
        changed = {"installed": None} | changed | {"installed_links": list(sizes)}
    return {"installed_links": None} | changed if "installed" in fields else changed


def _request_fields(instance: Instance, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Convert a request's rates to the instance's unit, and whole numbers to node names."""

    def named(value: Any) -> Any:
        if isinstance(value, list | tuple | range):
            return list(map(named, value))
        return (
            str(value)
            if isinstance(value, numbers.Integral) and not isinstance(value, bool)
            else value
        )

    names = fields.keys() & {"id", "root", "backup_root", "destinations"}
    return _in_unit(instance.units, fields) | {name: named(fields[name]) for name in names}


def _in_unit(units: Any, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Convert the rates among `fields`, such as "10G", to numbers of the unit in `units`."""
    unit, converted = str(fields_of(units).get("rate") or ""), dict(fields)
    for name in (name for name in RATES if has_rate_unit(fields.get(name))):
        if unit and not is_unit(unit, "rate"):
            raise InputError(
                f"{name}: {fields[name]!r} cannot be converted for this instance, as its rates are "
                f"in {unit!r}; give a plain number"
            )
        converted[name] = rate_in(unit, name, fields[name])
        if not unit:
            warn(
                f"{name}: took {fields[name]!r} as {converted[name]:.12g}, since bare rates count "
                f"as {RATE_UNIT}; replace(units={{'rate': ...}}) names the instance's own unit"
            )
    return converted


def _span_edges(instance: Instance, edge: Edge) -> list[Edge]:
    return [other for other in instance.edges if other.span == edge.span] if edge.span else [edge]


def _with_edge_changes(instance: Instance, changes: Mapping[str, dict[str, Any]]) -> Instance:
    for name, fields in changes.items():
        has_types = fields.get("link_types", instance.edge_by_id[name].link_types)
        if has_types and fields.get("cost") is not None:
            raise InputError(f"edge {name!r} has link_types, and so no one cost: change those")
    edges = [
        edge.model_dump() | changes[edge.id] if edge.id in changes else edge
        for edge in instance.edges
    ]
    return _with_edges(instance, edges)


def _with_edges(instance: Instance, edges: list[Any]) -> Instance:
    """Replace the edges, and drop from every `avoid` the tags that no edge has any more."""
    avoided = {tag for request in instance.requests for tag in request.avoid}
    if not avoided:
        return instance.replace(edges=edges)
    network = instance.replace(edges=edges, requests=[])
    gone = avoided.difference(*(edge.tags for edge in network.edges))
    for tag in sorted(gone):
        warn(f"no edge has the tag {tag!r} any more, so it is dropped from what requests avoid")
    return network.replace(
        requests=[
            dict(request) | {"avoid": [tag for tag in request.avoid if tag not in gone]}
            for request in instance.requests
        ]
    )
