"""What-if changes. Each returns a new, validated instance and leaves the old one as it was."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from typing import Any

from mcopt.problem.errors import InputError, require_type, suggestion
from mcopt.problem.instance import Edge, Instance, Request
from mcopt.problem.plan import Plan

SHARED_UNDER_DUPLEX = ("cost", "max_links")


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
    return instance.replace(requests=[*instance.requests, *requests])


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
    return instance.replace(edges=[edge for edge in instance.edges if edge.id not in removed])


def change_edge(instance: Instance, edge_id: str, **fields: Any) -> Instance:
    """Set fields of one edge. Under duplex, `cost` and `max_links` change for its whole span."""
    _require_known("edge", edge_id, instance.edge_by_id)
    for name in fields:
        _require_known("edge field", name, Edge.model_fields)
    changes = {}
    if instance.duplex:
        shared = {name: fields[name] for name in SHARED_UNDER_DUPLEX if name in fields}
        changes = {edge.id: shared for edge in _span_edges(instance, instance.edge_by_id[edge_id])}
    return _with_edge_changes(instance, changes | {edge_id: fields})


def install(instance: Instance, plan: Plan) -> Instance:
    """Take the plan's new links as built: they add to `installed` and use up `max_links`."""
    require_type("plan", plan, Plan, "mcopt.solve")
    if not plan.found:
        raise InputError(f"there are no links to install: the plan's status is {plan.status}")
    changes = {}
    for name, links in plan.equipped.items():
        _require_known("edge", name, instance.edge_by_id)
        edge = instance.edge_by_id[name]
        if links > edge.max_links:
            raise InputError(
                f"the plan has {links} new links on edge {name!r}, but max_links is "
                f"{edge.max_links}"
            )
        changes[name] = {
            "installed": edge.installed + links * instance.link_capacity(edge),
            "max_links": edge.max_links - links,
        }
    return _with_edge_changes(instance, changes)


def _require_known(kind: str, name: str, known: Mapping[str, object]) -> None:
    if not isinstance(name, str):
        raise InputError(f"the {kind} must be given by its id as text, got {name!r:.60}")
    if name not in known:
        raise InputError(f"unknown {kind} {name!r}{suggestion(name, known)}")


def _span_edges(instance: Instance, edge: Edge) -> list[Edge]:
    return [other for other in instance.edges if other.span == edge.span] if edge.span else [edge]


def _with_edge_changes(instance: Instance, changes: Mapping[str, dict[str, Any]]) -> Instance:
    return instance.replace(
        edges=[
            edge.model_dump() | changes[edge.id] if edge.id in changes else edge
            for edge in instance.edges
        ]
    )
