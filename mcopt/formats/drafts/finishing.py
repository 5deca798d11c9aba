"""Applies options and units to an instance's fields, and leaves malformed ones to validation."""

from __future__ import annotations

import math
from typing import Any

from mcopt.problem.errors import InputError
from mcopt.problem.records.quantities import RATE_UNIT, is_unit, scale
from mcopt.problem.records.record import LARGEST, fields_of, items_of

# Stands for no limit, with room for demand that is added or scaled later.
AMPLE_LINKS = 1_000_000


def capped_edges(instance: dict[str, Any], most: float) -> Any:
    """The edges, with `most` new links on those that state no number. Infinity never binds."""
    if not (edges := items_of(instance.get("edges"))):
        return instance.get("edges")
    requests = items_of(instance.get("requests"))
    demand = sum(_amount(fields_of(request).get("bandwidth")) for request in requests)

    def cap(edge: dict[str, Any]) -> float:
        if most < math.inf:
            return most
        offers = items_of(edge.get("link_types")) or [edge if edge.get("capacity") else instance]
        room = min(_amount(fields_of(each).get("capacity")) for each in offers)
        room *= _amount(instance.get("max_utilization")) or 1
        needed = (demand + _amount(edge.get("background"))) / (room or 1)
        return max(AMPLE_LINKS, math.ceil(min(needed, LARGEST)))

    return [
        edge | {"max_links": cap(edge)}
        if isinstance(edge, dict) and edge.get("max_links") is None
        else edge
        for edge in edges
    ]


def stated_units(units: Any, *, has_rate_units: bool, currency: str | None) -> Any:
    """The instance's own `units`, with what its tables and options have stated."""
    if not isinstance(units := units or {}, dict):
        return units
    own = units.get("rate") or RATE_UNIT
    if has_rate_units and not (is_unit(str(own), "rate") and scale(own, "rate") == 1):
        raise InputError(
            f"its rates are in {own}, but rates with a unit are read as {RATE_UNIT}; give the "
            f"others as bare numbers of {own}"
        )
    stated = {"rate": has_rate_units and RATE_UNIT, "currency": currency}
    return units | {name: unit for name, unit in stated.items() if unit}


def _amount(value: Any) -> float:
    return value if isinstance(value, int | float) and 0 < value <= LARGEST else 0


def drop_own_roots(requests: Any) -> list[str]:
    """Take each root and backup root out of its own destinations, and say so for each request."""
    changed = []
    for request in items_of(requests):
        ends = items_of(request.get("destinations")) if isinstance(request, dict) else ()
        roots = [fields_of(request).get(name) for name in ("root", "backup_root")]
        kept = [end for end in ends if end is None or end not in roots]
        if 0 < len(kept) < len(ends):
            request["destinations"] = kept
            which = f"root {roots[0]!r}" if roots[0] in ends else f"backup root {roots[1]!r}"
            changed.append(f"request {request.get('id')!r}: dropped its {which}")
    return changed
