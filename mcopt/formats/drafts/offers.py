"""Joins the links that are offers on one span."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from mcopt.formats.drafts.draft import REFUSED, Draft, Link
from mcopt.formats.headers.vocabulary import BACK


def as_spans(draft: Draft, links: list[Link]) -> list[Link]:
    """`links`, under --link-types with one for all those that have the same ends and span."""
    if not (draft.options.get("link_types") and draft.lists_offers):
        return links
    return [_joined(draft, same) for same in _by_span(draft, links)]


def mind_repeated_ends(draft: Draft, links: Sequence[Link]) -> None:
    for first, *others in _by_span(draft, links):
        if other := next((link for link in others if _speed(link) != _speed(first)), None):
            draft.warn(
                f"{other.place.spot}: has the ends of {first.place.spot} at another speed, and is "
                "read as a parallel span; if such rows are offers for one span, give --link-types"
            )
            return


def _speed(link: Link) -> Any:
    return link.fields.get("capacity") or link.fields.get("speed")


def _by_span(draft: Draft, links: Sequence[Link]) -> list[list[Link]]:
    arcs = {(link.ends, draft.options.get("link_types") and _speed(link)) for link in links}
    is_mirrored = all((ends[::-1], speed) in arcs for ends, speed in arcs)
    groups: dict[Any, list[Link]] = defaultdict(list)
    for link in links:
        is_one_way = is_mirrored if link.two_way is None else not link.two_way
        if draft.options.get("directed") or (is_one_way and not draft.options.get("undirected")):
            groups[link.ends, link.fields.get("span")].append(link)
        else:
            groups[frozenset(link.ends), link.fields.get("span")].append(link)
    return list(groups.values())


def _joined(draft: Draft, links: list[Link]) -> Link:
    """One span with all its offers and risks, and the longest of their routes."""
    first, fields = links[0], dict[str, Any]()
    for link in links:
        for name, value in link.fields.items():
            earlier = fields.setdefault(name, value)
            if REFUSED in (value, earlier):
                fields[name] = REFUSED
            elif name in ("link_types", "tags", "risks"):
                fields[name] = [*earlier, *(each for each in value if each not in earlier)]
            elif name.removesuffix(BACK) in ("length", "delay_ms"):
                fields[name] = max(value, earlier)
            elif value != earlier and (
                name in ("installed", "background", "max_links")
                or (name in ("speed", "capacity") and draft.options.get("installed"))
            ):
                cause = f"{value:.12g} here, but {earlier:.12g} in an earlier offer for its span"
                draft.refuse(link.place, f"{name}: {cause}")
    return first._replace(fields=fields)
