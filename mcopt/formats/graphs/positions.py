"""Reads networkx's `pos`, which may be a place on Earth or a spot in a drawing."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

from mcopt.formats.drafts.delays import Position, great_circle_km, is_drawing
from mcopt.formats.drafts.draft import Draft, Entry, Link
from mcopt.problem.records.record import LARGEST


def take_positions(
    draft: Draft, nodes: Sequence[Entry], given: Sequence[Any], links: Sequence[Link]
) -> None:
    """Take each node's `pos` as longitude and latitude, unless they look like a drawing's."""
    pairs = zip(nodes, map(_pair, given), strict=True)
    positions = {node.fields["id"]: pair for node, pair in pairs if pair}
    if not positions or any("lon" in node for _, node in nodes):
        return
    if is_drawing(positions.values()):
        if links and all(_is_measured_as_on_earth(link, positions) for link in links):
            draft.warn("the lengths are left out: they take a drawing's 'pos' for degrees")
            for link in links:
                del link.fields["length"]
        return
    for _, node in nodes:
        if node["id"] in positions:
            node["lon"], node["lat"] = positions[node["id"]]
    if any(not {"delay_ms", "length"} & set(link.fields) for link in links):
        draft.warn("took the nodes' 'pos' as longitude and latitude, and delays from them")


def _is_measured_as_on_earth(link: Link, positions: Mapping[str, Position]) -> bool:
    """Whether a link's length is the great circle between its ends. topohub's are, for pixels."""
    length = link.fields.get("length")
    ends = [positions[end] for end in link.ends if end in positions]
    if not isinstance(length, float) or len(ends) < 2:
        return False
    return math.isclose(length, great_circle_km(*ends), rel_tol=0.01)


def _pair(value: Any) -> Position | None:
    items = value.tolist() if hasattr(value, "tolist") else value
    match items:
        case [numbers.Real() as lon, numbers.Real() as lat] if all(
            abs(x) <= LARGEST for x in items
        ):
            return float(lon), float(lat)
    return None
