"""Warns of columns that were not read, and loudly of those that look like costs or capacities."""

from __future__ import annotations

import re
from difflib import get_close_matches
from typing import Any

from mcopt.formats.drafts.draft import Draft
from mcopt.formats.headers.columns import meaning
from mcopt.formats.headers.given import IGNORE
from mcopt.formats.headers.prices import price_header
from mcopt.formats.headers.vocabulary import LINKS, OFFERS
from mcopt.formats.tables.fields.records import PER_SOMETHING
from mcopt.formats.tables.layout.grid import Table
from mcopt.problem.errors import suggestion, warn
from mcopt.problem.records.quantities import is_figure

_SIGNS = {
    "cost": r"cost|price|capex|opex|tariff|discount|[$\xa3\xa5\u20ac]"
    r"|\b(fees?|charges?|rent(al)?|mrc|nrc|eur|usd|gbp|chf)\b",
    "capacity": r"capacit|bandwidth|(bit|data|line|link|port|circuit|commit|committed) ?rate"
    r"|\b(bw|speed(?! [km]ph)|[kmgt](bps|bit|b/s))\b",
}
_WORDY_RATE = re.compile(r"(\d+ ?[x*\xd7] ?)?[\d.]+ ?[MGT]")  # 2x10G, 100GBASE-LR4


def mind_unused(draft: Draft, table: Table, what: str = "columns") -> None:
    absent = [name for name in table.vocabulary.fields if name not in (*table.columns, "unit")]
    unused = []
    for key, header in table.unused().items():
        near = "" if meaning(header, table.vocabulary) else _mistyped(header, absent)
        shown = repr(header) + (f" ({near.removeprefix('; ')})" if near else "")
        if field := _resembled(table, key, header + near):
            _mind_figures(draft, table, header, field)
        else:
            unused.append(shown)
    filled = {key for row in table.rows for key in row.cells}
    unused += [f"number {key + 1} (no header)" for key in sorted(filled - set(table.header))]
    if unused:
        warn(
            f"{table.place.source}: unused {what}: {', '.join(unused)}; "
            "--columns 'HEADER=FIELD' reads one"
        )


def _mistyped(header: str, fields: list[str]) -> str:
    """A hint at the field of which `header` is a slip of typing. `count` is none of `cost`."""
    alike = [name for name in fields if abs(len(name) - len(header)) <= 2]
    alike = get_close_matches(header.lower(), alike, cutoff=0.75)
    return suggestion(header, [name for name in alike if name[0] == header[:1].lower()])


def _resembled(table: Table, key: Any, header: str) -> str | None:
    """`cost` or `capacity`, if a column of links holds figures under a header of that sort."""
    if table.vocabulary.what not in (LINKS.what, OFFERS.what):
        return None
    words = re.sub(r"_|(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)", " ", header).lower()
    field = next((name for name, sign in _SIGNS.items() if re.search(sign, words)), None)
    cells = (row.cells.get(key) for row in table.rows) if field else ()
    is_telling = any(is_figure(cell) or _WORDY_RATE.match(str(cell)) for cell in cells)
    return field if is_telling else None


def _mind_figures(draft: Draft, table: Table, header: str, field: str) -> None:
    """Warn of an unread cost or capacity. One such as `IGP cost` may rightly be left out."""
    sources = table.columns.get(field) or (field == "capacity" and table.columns.get("speed"))
    if field == "cost" and (draft.lists_offers or table.vocabulary.what == OFFERS.what):
        effect = f"{header!r} looks like a part of the price, but is not read"
    elif sources or (field == "capacity" and draft.capacity):
        source = repr(sources[0].header) if sources else "--capacity"
        effect = f"the {field} of a link is taken from {source}, and not from {header!r}"
    else:
        effect = f"{header!r} looks like the {field} of a link, but is not read"
        effect += ", so every link costs 1" if field == "cost" else ""
    reading = f"--columns '{header}={field}'"
    if field == "cost" and PER_SOMETHING.search(header):
        reading = "multiply it out, into a column 'cost' for one whole link"
    if field == "cost" and price_header(header) and not draft.lists_offers:
        reading += "; or --link-types, which adds up the parts of a price"
    warn(
        f"{table.place.source}: THE PLAN MAY BE WRONG: {effect}\n"
        f"    to read it:      {reading}\n"
        f"    to leave it out: --columns '{header}={IGNORE}'"
    )
