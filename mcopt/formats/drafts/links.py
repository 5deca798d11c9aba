"""Turns a file's links into an instance's edges, with directions, names, speeds and delays.

Beside an edge's fields, a link may have a `length` in km, the `speed` it runs at today, and a
length or a delay for the way back.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from mcopt.formats.cells.names import some
from mcopt.formats.drafts.delays import settle_delays
from mcopt.formats.drafts.directions import with_directions
from mcopt.formats.drafts.draft import REFUSED, Draft, Entry, Link
from mcopt.formats.headers.vocabulary import BACK
from mcopt.problem.records.validation import require_at_most


def put_network(draft: Draft, nodes: Sequence[Entry], links: Sequence[Link]) -> None:
    """Give `draft` these nodes, and edges in the order of `links`, each before its reverse."""
    require_at_most("edges", len(links))
    draft.put("nodes", nodes)
    links = with_directions(draft, _without_self_loops(draft, links))
    _mind_pieces(draft, links)
    _share_names_as_spans([link for link in links if not link.two_way])
    _refuse_repeated_names(draft, [link for link in links if link.two_way])
    _settle_speeds(draft, links)
    settle_delays(draft, nodes, links)
    draft.put("edges", edges := list(_edges(links)))
    lengths = ((edge["id"], edge.pop("length")) for _, edge in edges)
    draft.lengths = {name: km for name, km in lengths if km is not None}


def _without_self_loops(draft: Draft, links: Sequence[Link]) -> list[Link]:
    kept, loops = [], []
    for link in links:
        source, target = link.ends
        if isinstance(source, str) and source == target:
            loops.append(f"{source!r} ({link.place.spot})")
        else:
            kept.append(link)
    if loops:
        draft.warn(f"dropped the self-loop at {some(loops)}")
    return kept


def _mind_pieces(draft: Draft, links: Sequence[Link]) -> None:
    """Warn if the links fall into pieces, as when ports or misspelt names are read as nodes."""
    pieces: dict[Any, list[Any]] = {}
    for link in links:
        ends = (pieces.setdefault(end, [end]) for end in link.ends)
        small, large = sorted(ends, key=len)
        if small is not large:
            large += small
            pieces |= dict.fromkeys(small, large)
    firsts = list(dict.fromkeys(piece[0] for piece in pieces.values()))
    if firsts[1:] and REFUSED not in pieces:
        draft.warn(
            f"the network falls into {len(firsts)} pieces: no links lead from {firsts[0]!r} to "
            f"{firsts[1]!r}. Each end should name a node and no port, and be spelt alike throughout"
        )


def _share_names_as_spans(links: list[Link]) -> None:
    """Move links' ids to `span`, if the two directions of a link go by one id."""
    rows = Counter((link.fields.get("id"), link.ends) for link in links)
    if any("span" in link.fields for link in links) or max(rows.values(), default=0) > 1:
        return
    if any(name is not None and (name, ends[::-1]) in rows for name, ends in rows):
        for link in links:
            if "id" in link.fields:
                link.fields["span"] = link.fields.pop("id")


def _refuse_repeated_names(draft: Draft, links: list[Link]) -> None:
    """Refuse a repeated id or span once per link, where validation would do so for each edge."""
    for field in ("id", "span"):
        first: dict[str, Link] = {}
        for link in links:
            name = link.fields.get(field)
            if isinstance(name, str) and first.setdefault(name, link) is not link:
                earlier = first[name].place.spot
                draft.refuse(link.place, f"repeated link {field} {name!r}, first on {earlier}")
                del link.fields[field]


def _settle_speeds(draft: Draft, links: Sequence[Link]) -> None:
    if draft.options.get("installed") and not any("installed" in link.fields for link in links):
        if not any("speed" in link.fields for link in links):
            for link in links:
                link.fields["speed"] = link.fields.pop("capacity", None)
        for link in links:
            link.fields["installed"] = link.fields.get("speed")
        if lacking := sum(link.fields["installed"] is None for link in links):
            draft.warn(
                f"{lacking} of {len(links)} links state no speed: nothing is installed there"
            )
    elif draft.capacity and not draft.lists_offers and any("speed" in k.fields for k in links):
        draft.warn("the link speeds are not used; --installed takes them as installed capacity")
    for link in links:
        speed = link.fields.pop("speed", None)
        if draft.lists_offers:
            link.fields.pop("capacity", None)
        elif speed and not (draft.capacity or link.fields.get("link_types")):
            link.fields.setdefault("capacity", speed)


def _edges(links: Sequence[Link]) -> Iterator[Entry]:
    """The edges of `links`, named. A two-way link is one span, and so are two opposite links."""
    taken = {link.fields.get(field) for link in links for field in ("id", "span")}
    edge_names, span_names = (
        (name for name in map(pattern.format, count()) if name not in taken)
        for pattern in ("e{}", "s{}")
    )
    unpaired: dict[tuple[Any, Any], deque[str]] = defaultdict(deque)
    for link in links:
        source, target = link.ends
        name, span = link.fields.get("id"), link.fields.get("span")
        if link.two_way:
            span = span or name or next(span_names)
        elif "span" not in link.fields and unpaired[target, source]:
            span = unpaired[target, source].popleft()
        elif "span" not in link.fields:
            span = next(span_names)
            unpaired[source, target].append(span)
        delay_back = link.fields.pop("delay_ms" + BACK, link.fields.get("delay_ms"))
        forward = link.fields | {"id": name or next(edge_names), "span": span}
        yield Entry(link.place, forward)
        if link.two_way:
            back = f"{name}:reverse" if isinstance(name, str) else next(edge_names)
            reverse = {"id": back, "source": target, "target": source, "delay_ms": delay_back}
            yield Entry(link.place, forward | reverse)
