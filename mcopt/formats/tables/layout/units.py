"""Reads the units that a table states apart from its numbers: in a row, a column or a title."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from mcopt.formats.drafts.draft import Draft, Entry
from mcopt.formats.headers.columns import Column, letters
from mcopt.formats.headers.vocabulary import BACK, LINKS
from mcopt.formats.tables.layout.grid import Row, Table
from mcopt.problem.errors import warn
from mcopt.problem.records.quantities import Kind, is_unit

_OTHER_RATE_UNIT = re.compile(r"\b[kgt](bps|b/s|bit/s)\b", re.IGNORECASE)
_MEASURES = ("rate", "length", "delay")
_NEXT_PREFIX = 1000


def take_row_of_units(table: Table, row: Row) -> bool:
    """Give the columns their units, if `row` holds nothing else."""
    units = {}
    for name, columns in table.columns.items():
        kind = table.vocabulary.fields[name].kind
        for rank, column in enumerate(columns):
            unit = str(row.cells.get(column.key, "")).strip(" ()[]-")
            if kind and is_unit(unit, kind):
                units[name, rank] = column._replace(unit=unit)
            elif unit and rank == 0:
                return False
    for (name, rank), column in units.items():
        table.columns[name][rank] = column
    return bool(units)


def mind_unit_in_title(table: Table, title: Row) -> None:
    unit = _OTHER_RATE_UNIT.search(" ".join(map(str, title.cells.values())))
    for name, (column, *_) in table.columns.items():
        if unit and table.vocabulary.fields[name].kind == "rate" and not column.unit:
            warn(
                f"{title.place}: the title mentions {unit[0]}, but bare numbers are Mbit/s; if "
                f"they are not, write the header as '{column.header} ({unit[0]})'"
            )


def assume_metres(table: Table) -> None:
    """Take lengths without a unit as metres, which is how OSMnx gives them."""
    if columns := table.columns.get("length"):
        columns[0] = columns[0]._replace(unit=columns[0].unit or "m")


def units_by_row(table: Table) -> dict[str, list[str]]:
    """For each rate, length and delay, the unit of a bare number in each row."""
    kinds = {
        name: kind
        for name in table.columns
        if (kind := table.vocabulary.fields[name].kind) and kind in _MEASURES
    }
    holders: dict[str, Column] = {}
    for holder in table.columns.pop("unit", []):
        if owner := _owner(table, holder, kinds):
            table.columns.setdefault("unit", []).append(holder)
            is_repeat = owner in holders and holders[owner].header == holder.header
            if is_repeat and owner + BACK in kinds:
                owner += BACK
            holders[owner] = holder
            for name, kind in kinds.items():
                is_kin = name == owner + BACK if holder.of else kind == kinds[owner]
                if is_kin and not table.columns[name][0].unit:
                    holders.setdefault(name, holder)
    units = {}
    for name in kinds:
        cells = table.cells(holders[name]) if name in holders else [None] * len(table.rows)
        unit = _unit_in_header(table, name)
        units[name] = [str(cell or unit).strip() for cell in cells]
    return units


def _unit_in_header(table: Table, name: str) -> str:
    """The unit in a field's header, or else in that of the opposite direction."""
    ways = name, name.removesuffix(BACK), name + BACK
    stated = (table.columns[way][0].unit for way in ways if way in table.columns)
    return next(filter(None, stated), "")


def _owner(table: Table, holder: Column, kinds: Mapping[str, Kind]) -> str | None:
    """The field that a column of units is for: the one it names, or the nearest that suits."""
    if holder.of in kinds:
        return holder.of
    units = {str(cell).strip() for cell in table.cells(holder) if cell is not None}
    keys = list(table.header)

    def suited(name: str) -> int:
        return sum(is_unit(unit, kinds[name]) for unit in units)

    def rank(name: str) -> tuple[int, bool, bool, bool, int]:
        column = table.columns[name][0]
        is_other_case = ("m" if kinds[name] == "rate" else "M") in units  # metres, and mega
        gap = keys.index(holder.key) - keys.index(column.key)
        return -suited(name), is_other_case, bool(column.unit), gap < 0, abs(gap)

    if holder.of:
        names = [name for name in kinds if kinds[name] == table.vocabulary.fields[holder.of].kind]
    else:
        names = [name for name in kinds if suited(name) or kinds[name] == "rate"]
    return min(names, key=rank, default=None)


def mind_bare_rates(
    draft: Draft, table: Table, entries: Sequence[Entry], is_bare: Mapping[str, Sequence[bool]]
) -> None:
    """Note whether rates have units, and warn of a bare one that is unlikely to be in Mbit/s."""
    rates: list[tuple[Any, bool, str, Entry]] = [
        (entry.fields[name], bare, table.columns[name][0].header, entry)
        for name, flags in is_bare.items()
        for entry, bare in zip(entries, flags, strict=True)
        if isinstance(entry.fields.get(name), float)
    ]
    draft.has_rate_units |= not all(bare for _, bare, _, _ in rates)
    option = draft.capacity if table.vocabulary.what == LINKS.what else None
    largest = max([option or 0, *(rate for rate, bare, _, _ in rates if not bare)])
    for rate, bare, header, (place, _) in rates:
        if bare and 0 < rate * _NEXT_PREFIX <= largest:
            doubt = f"beside rates of {largest:,.12g} Mbit/s"
        elif bare and letters(header) == "commitrate":
            doubt = "though NetBox keeps it in kbit/s"
        else:
            continue
        warn(
            f"{place}: {header}: {rate:.12g} has no unit and is read as {rate:.12g} Mbit/s, "
            f"{doubt}; if that is wrong, put its unit in the cell or the header"
        )
        return
