"""Reads links' directions from a drawing's arrowheads, as yEd calls every graph directed."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from mcopt.formats.drafts.draft import Fields, Link

# Whether there is a head at the source, and one at the target.
Heads = tuple[bool, bool]

_GML_ARROWS = {
    "none": (False, False),
    "last": (False, True),
    "first": (True, False),
    "both": (True, True),
}


def as_drawn(link: Link, heads: Heads | None) -> Link:
    """`link` running to its only arrowhead. Two heads make it two-way, and none leaves it open."""
    if link.two_way is not False or heads in (None, (False, True)):
        return link
    if heads == (True, False):
        source, target = link.ends
        return link._replace(fields=link.fields | {"source": target, "target": source})
    return link._replace(two_way=True if heads == (True, True) else None)


def gml_heads(graphics: Fields, *, by_yed: bool) -> Heads | None:
    if by_yed or {"sourceArrow", "targetArrow"} & set(graphics):
        return _is_head(graphics.get("sourceArrow")), _is_head(graphics.get("targetArrow"))
    return _GML_ARROWS.get(str(graphics.get("arrow")))


def graphml_heads(edge: Any, shared: Mapping[str, Any]) -> Heads | None:
    """The arrowheads of a GraphML edge. `shared` has the styles that yEd Live states once."""
    if (arrows := edge.find("data//Arrows")) is not None:
        return _is_head(arrows.get("source")), _is_head(arrows.get("target"))
    for each in edge.findall("data/*"):
        style = shared.get(each.get("ResourceKey"), each)
        if style.tag.endswith("EdgeStyle"):
            return _has_head(style, "sourceArrow", shared), _has_head(style, "targetArrow", shared)
    return None


def _has_head(style: Any, end: str, shared: Mapping[str, Any]) -> bool:
    reference = re.search(r"GraphMLReference (\S+)\}", style.get(end, ""))
    arrow = shared.get(reference[1]) if reference else style.find(f"{style.tag}.{end}/*")
    return _is_head(style.get(end) if arrow is None else arrow.get("type", "default"))


def _is_head(shape: Any) -> bool:
    return str(shape).lower() != "none"
