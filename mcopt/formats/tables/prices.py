"""Gives the spans of a network the offers in a table of prices."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from mcopt.formats.cells.currencies import same_currency
from mcopt.formats.cells.names import some, tidy
from mcopt.formats.drafts.draft import REFUSED, Draft, Entry, Fields
from mcopt.formats.headers.columns import FALLBACK
from mcopt.formats.tables.fields.offers import Offer, offer_records, price_columns
from mcopt.formats.tables.fields.unused import mind_unused
from mcopt.formats.tables.layout.grid import Table
from mcopt.formats.tables.layout.pairs import halves
from mcopt.problem.errors import InputError, suggestion, warn
from mcopt.problem.records.record import fields_of

_EVERYWHERE = ("all", "any", "*", "-")


def put_prices(draft: Draft, table: Table | None) -> None:
    """Put the offers of `table` in place of the edges' own, and see to the spans without any."""
    if table is None and not draft.lists_offers:
        return
    spans: dict[str, list[Entry]] = defaultdict(list)
    for edge in draft.entries("edges"):
        spans[str(edge.fields.get("span") or edge.fields.get("id"))].append(edge)
    earlier = draft.currency or fields_of(draft.fields.get("units")).get("currency")
    draft.currency = None
    offers = _offers(draft, table, spans) if table else {}
    general, kept, closed = offers.get(None, []), [], []
    for name, edges in spans.items():
        place, first = edges[0]
        if own := offers.get(name) or (not first.get("link_types") and general):
            km = max((draft.lengths.get(str(e.fields.get("id")), -1.0) for e in edges), default=-1)
            types = REFUSED
            with draft.at(place):
                types = [offer.link_type(None if km < 0 else km) for offer in own]
            for _, fields in edges:
                fields.update(link_types=types, capacity=None, cost=None)
        elif first.get("link_types") or "cost" in first:
            kept.append(edges[0])
        elif first.get("max_links") == 0 or any(fields.get("installed") for _, fields in edges):
            closed += [] if first.get("max_links") == 0 else [_shown(edges[0])]
            for _, fields in edges:  # nothing can be added, so the size of a link is a formality
                fields.update(max_links=0, capacity=fields.get("installed") or 1.0)
        else:
            cause = f"there is no offer for {first.get('source')} - {first.get('target')}"
            draft.refuse(place, f"{cause}; add one, remove the span, or give it max_links 0")
            for _, fields in edges:
                fields["capacity"] = REFUSED
    if closed:
        draft.warn(f"with no offer, only what is installed is used on {some(closed)}")
    if plain := [_shown(edge) for edge in kept if not edge.fields.get("link_types")]:
        draft.warn(f"with no offer, the network's own cost holds on {some(plain)}")
    if general and len(kept) + len(offers) > len(spans):
        warn(f"{general[0].place}: is not used, as every span has offers of its own")
    if kept:
        with draft.at(kept[0].place):
            draft.currency = same_currency(earlier, draft.currency)


def _shown(edge: Entry) -> str:
    ends = f"{edge.fields.get('source')} - {edge.fields.get('target')}"
    return f"{ends} ({edge.place.spot})"


def _offers(draft: Draft, table: Table, spans: dict[str, list[Entry]]) -> dict[Any, list[Offer]]:
    """The offers by span, and under None those for any span."""
    nodes = dict.fromkeys(draft.node_names())
    known: dict[Any, list[str]] = defaultdict(list)
    for name, edges in spans.items():
        ends = frozenset(str(edges[0].fields.get(end)) for end in ("source", "target"))
        for key in {name, ends, *(str(fields.get("id")) for _, fields in edges)}:
            known[key].append(name)
    _choose_span(table, {*known, *nodes})
    entries, by_row = offer_records(draft, table, price_columns(table))
    mind_unused(draft, table)
    offers: dict[Any, list[Offer]] = defaultdict(list)
    for (place, fields), own in zip(entries, by_row, strict=True):
        if not own:
            warn(f"{place}: has no price, and is skipped")
        elif own is not REFUSED:
            with draft.at(place):
                for name in _spans_meant(fields, known, nodes):
                    offers[name] += own
    if band := next((offer for offer in offers.get(None, ()) if offer.km is not None), None):
        warn(
            f"{band.place}: THE PLAN MAY BE WRONG: has a length but no span, and holds for spans "
            "of any length; for bands of distance, list each span's offers"
        )
    if not any(by_row):
        draft.refuse(table.place, "the table of prices has no offers")
    draft.raise_problems()
    return offers


def _choose_span(table: Table, names: set[Any]) -> None:
    """Tell by its cells which column names the span, lest its offers hold for every span."""

    def names_places(key: Any) -> bool:
        texts = {tidy(str(row.cells.get(key))) for row in table.rows}
        return any(text in names or frozenset(halves(text)) in names for text in texts)

    has_ends = {"source", "target"} <= table.columns.keys()
    found = table.columns.pop("span", [])
    if found := [c for c in found if names_places(c.key) or not (has_ends or c.fit >= FALLBACK)]:
        table.columns["span"] = found[:1]
    elif not has_ends:
        for key, header in table.unused().items():
            if names_places(key):
                raise InputError(
                    f"{table.place}: {header!r} names places; say what it holds, as in --columns "
                    f"'{header}=source', with target, span or ignore in place of source"
                )


def _spans_meant(fields: Fields, known: dict[Any, list[str]], nodes: dict[str, None]) -> list[Any]:
    named = {name: fields[name] for name in ("source", "target", "span") if name in fields}
    named = {k: v for k, v in named.items() if v.lower() not in _EVERYWHERE or v in nodes}
    span, ends = named.pop("span", None), list(named.values())
    if span and span not in known:
        if not (ends := halves(span)):
            hint = suggestion(span, (key for key in known if isinstance(key, str)))
            raise InputError(f"the network has no span {span!r}{hint}")
        span = None
    if len(ends) == 1:
        raise InputError("names only one end of its span")
    for end in (end for end in ends if end not in nodes):
        raise InputError(f"unknown node {end!r}{suggestion(end, nodes)}")
    between = known.get(frozenset(ends), [])
    meant = [name for name in known[span] if name in between or not ends] if span else between
    if ends and not meant:
        which = f" {span!r}" if span else ""
        raise InputError(f"the network has no span{which} between {ends[0]!r} and {ends[1]!r}")
    return meant or [None]
