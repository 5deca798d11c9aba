"""Reads offers: a speed and the parts of its price, from a table of prices or of links."""

from __future__ import annotations

import json
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from mcopt.formats.cells.currencies import currency_in_header
from mcopt.formats.cells.name_lists import NETWORKX_LIST, is_placeholder
from mcopt.formats.cells.names import name_of, some
from mcopt.formats.cells.times import months
from mcopt.formats.drafts.draft import REFUSED, Draft, Entry, Fields, Place
from mcopt.formats.headers.columns import FALLBACK, GIVEN, Column, letters
from mcopt.formats.headers.prices import Part, PriceHeader, is_amount, price_header
from mcopt.formats.headers.vocabulary import OFFERS
from mcopt.formats.tables.fields.policies import values
from mcopt.formats.tables.fields.records import records
from mcopt.formats.tables.layout.grid import Table
from mcopt.problem.errors import InputError, warn
from mcopt.problem.records.quantities import is_missing
from mcopt.problem.records.record import LARGEST, SMALLEST

Prices = dict[Column, PriceHeader]


class Offer(NamedTuple):
    place: Place
    capacity: float
    name: str | None
    amounts: dict[Part, float]
    months: float
    km: Any

    def link_type(self, km: Any) -> Fields:
        """The offer on a span of `km`, unless it states its own length."""
        times = {"link": 1, "port": 2, "km": km if self.km is None else self.km}
        if not isinstance(times["km"], float) and any(part.per == "km" for part in self.amounts):
            raise InputError(f"has no length, which the price per km of {self.place} needs")
        paid = [(part.months, amount * times[part.per]) for part, amount in self.amounts.items()]
        monthly = sum(amount / period for period, amount in paid if period)
        cost = sum(amount for period, amount in paid if not period) + monthly * self.months
        rent = {"monthly": float(f"{monthly:.14g}"), "months": self.months} if monthly else {}
        return {"capacity": self.capacity, "cost": float(f"{cost:.14g}"), "name": self.name, **rent}


def price_columns(table: Table) -> Prices:
    found = table.given.match(table.header, OFFERS).get("price", [])
    headers = {column: price_header(column.of) or PriceHeader() for column in found}
    return {
        column: header
        for column, header in headers.items()
        if header.names_money or column.fit == GIVEN or any(map(is_amount, table.cells(column)))
    }


def link_records(draft: Draft, table: Table, *, raw: Collection[str] = ()) -> list[Entry]:
    """The records of a table of links, with `link_types` where they list offers."""
    prices = price_columns(table)
    if _lists_offers(draft, table, prices):
        entries = _with_link_types(draft, table, prices, raw)
    else:
        entries = records(draft, table, raw=raw)
    for key, header in table.unused().items():
        name = {"linktypes": "link_types", "installedlinks": "installed_links"}.get(letters(header))
        for entry, row in zip(entries, table.rows, strict=True) if name else ():
            if listed := _listed(row.cells.get(key)):
                entry.fields[str(name)] = listed
                table.consulted.add(key)
    return entries


def _with_link_types(
    draft: Draft, table: Table, prices: Prices, raw: Collection[str]
) -> list[Entry]:
    draft.lists_offers = True
    if bare := [c.header for c, own in prices.items() if not own.names_money and c.fit != GIVEN]:
        draft.warn(f"took {some(map(repr, bare))} as prices")
    displaced = ["cost"]
    if all(each.part.speed for each in prices.values()) and not draft.options.get("installed"):
        displaced += ["capacity", "speed"]
    for name in displaced if prices else ():
        table.columns.pop(name, None)
    entries, offers = offer_records(draft, table, prices, raw)
    for (place, fields), own in zip(entries, offers, strict=True):
        fields["link_types"] = REFUSED
        with draft.at(place):
            if own is not REFUSED:
                fields["link_types"] = [each.link_type(None) for each in own]
    return entries


def _listed(cell: Any) -> list[Any]:
    """The items of a list, which a file that has no lists may hold as JSON."""
    with suppress(ValueError, RecursionError):
        cell = json.loads(cell) if isinstance(cell, str) else cell
    return [each for each in cell if each != NETWORKX_LIST] if type(cell) in (list, tuple) else []


def _lists_offers(draft: Draft, table: Table, prices: Prices) -> bool:
    """Whether links have more to their price than one column `cost` holds."""
    parts = {column.key: header.part for column, header in prices.items()}
    has_term = draft.term or "term" in table.given.match(table.header, OFFERS)
    if any(letters(str(header)) == "linktypes" for header in table.header.values()) and not parts:
        return False
    if draft.options.get("link_types") or (has_term and any(p.months for p in parts.values())):
        return True
    cost = next(iter(table.columns.get("cost", [])), None)
    if any(c.fit == GIVEN and not (cost and c.key == cost.key) for c in prices):
        return True
    if cost is None:
        return (
            any(h.names_money for h in prices.values())
            or sum(bool(p.speed) for p in parts.values()) > 1
        )
    part = parts.get(cost.key, Part())
    return cost.fit != GIVEN and part != Part() and (len(parts) > 1 or part.per == "km")


def offer_records(
    draft: Draft, table: Table, prices: Prices, raw: Collection[str] = ()
) -> tuple[list[Entry], list[Any]]:
    """Each row's record without its prices, and each row's offers."""
    found = table.given.match(table.header, OFFERS)
    names = _give_fields(draft, table, prices)
    entries = records(draft, table, raw=[*raw, "name", "term"])
    table.given.note_use(table.header.values(), OFFERS)
    table.columns.pop("term", None)  # it is used only beside a monthly price
    terms = {}
    rents = [column for column, header in prices.items() if header.part.months]
    for column in found.get("term", [])[:1] if rents else ():
        read = partial(months, header=column.header)
        terms = {entry.place: term for entry, term in values(draft, table, entries, column, read)}
        table.consulted.add(column.key)
    term = draft.term or max(terms.values(), default=0)
    draft.has_rents |= bool(rents)
    if not term and (rent := next((each for each in rents if any(table.cells(each))), None)):
        cause = "is paid again and again, so give --term MONTHS or a column of terms"
        draft.refuse(table.place, f"{rent.header}: {cause}")
        term = 1  # so that its offers are not refused too
    labels: dict[Place, list[str]] = {}
    for column in found.get("name", []):
        if "name" in table.columns or (column.fit < FALLBACK and column.key in table.unused()):
            table.consulted.add(column.key)
            for entry, label in values(draft, table, entries, column, name_of):
                labels.setdefault(entry.place, []).append(label)
    offers: list[Any] = [REFUSED] * len(entries)
    for row, (place, fields) in enumerate(entries):
        amounts = {part: fields.pop(name) for part, name in names.items() if name in fields}
        amounts = amounts if prices else {Part(): fields.pop("cost", 1.0)}
        label, paid = " ".join(labels.get(place, ())) or None, max(term, terms.get(place, 0))
        with draft.at(place):
            if REFUSED not in (*amounts.values(), *fields.values()):
                offers[row] = [
                    Offer(place, speed, label, own, paid, fields.get("length"))
                    for speed, own in _by_speed(draft, fields, amounts, names).items()
                ]
    _mind_parts(table, [offer for own in offers if own is not REFUSED for offer in own])
    return entries, offers


def _give_fields(draft: Draft, table: Table, prices: Prices) -> dict[Part, str]:
    """Make a field of each column of prices, so that they are read like other numbers."""
    table.columns.pop("price", None)
    names: dict[Part, str] = {}
    for column, (part, _, _) in prices.items():
        name = names[part] = str(part._replace(months=min(part.months, 1)))
        for other in table.columns.get(name, []):
            cause = f"the columns {other.header!r} and {column.header!r} hold the same price"
            draft.refuse(table.place, f"{cause}; add them up, or --columns '{other.header}=ignore'")
        unit = currency_in_header(column.unit) if column.of else column.unit
        table.columns[name] = [column._replace(unit=unit)]
        for row in table.rows:
            # NaN may mean no offer at a speed, but not that a part of a price is free.
            if is_placeholder(cell := row.cells.get(column.key)) and (
                part.speed or not is_missing(cell)
            ):
                row.cells.pop(column.key, None)
    money = dict.fromkeys(names.values(), OFFERS.fields["price"]._replace(headers="-"))
    table.vocabulary = table.vocabulary._replace(fields=table.vocabulary.fields | money)
    return names


def _by_speed(
    draft: Draft, fields: Fields, amounts: dict[Part, float], columns: Collection[Part]
) -> dict[float, dict[Part, float]]:
    """The parts of each speed's price. One that names no speed is a part of all that lack it."""
    if not all(0 <= amount <= LARGEST for amount in amounts.values()):
        raise InputError(f"a price should be from 0 to {LARGEST:g}")
    shared = {part: amount for part, amount in amounts.items() if part.speed is None}
    offers: dict[Any, dict[Part, float]] = {}
    if shared and (not any(part.speed for part in columns) or "capacity" in fields):
        speed = fields.get("speed")
        sizes = (
            (speed, draft.capacity) if draft.options.get("link_types") else (draft.capacity, speed)
        )
        offers[fields.get("capacity", sizes[0] or sizes[1])] = dict(shared)
    # A port price may be filled in for every span, so it makes no offer beside a blank price.
    listed, quoted = ({p.speed for p in own if p.per != "port"} for own in (columns, amounts))
    for part, amount in amounts.items():
        if part.speed not in {None, *(listed - quoted)}:
            offers.setdefault(part.speed, dict(shared))[part._replace(speed=None)] = amount
    if not all(speed and SMALLEST <= speed <= LARGEST for speed in offers):
        raise InputError("has no speed above 0; give it one, or give --capacity")
    return dict(sorted(offers.items()))


def _mind_parts(table: Table, offers: Sequence[Offer]) -> None:
    """Warn of an offer without the parts that others have, and of a price that is a total."""
    bare = [each for each in offers if all(part.per == "port" for part in each.amounts)]
    if 0 < len(bare) < len(offers):
        warn(f"{bare[0].place}: has only a port price, and is taken to cost nothing else")
    lacking = [each for each in offers if not any(part.months for part in each.amounts)]
    if 0 < len(lacking) < len(offers):
        warn(f"{lacking[0].place}: has no monthly price, and is taken to cost nothing a month")
    priced = [each for each in offers if each.amounts.get(Part())]
    costs = ((each.link_type(0.0)["cost"], each.amounts[Part()]) for each in priced)
    if priced and all(abs(cost - 2 * price) < 1 < price for cost, price in costs):
        warn(
            f"{table.place.source}: THE PLAN MAY BE WRONG: the price is added to the other parts, "
            "but looks like their total; if it is, leave it out with --columns 'HEADER=ignore'"
        )
