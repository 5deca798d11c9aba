"""A table's rows as records: names as text, and numbers in mcopt's units."""

from __future__ import annotations

import re
from collections.abc import Collection, Set
from contextlib import suppress
from typing import Any

from mcopt.formats.draft import REFUSED, Draft, Entry
from mcopt.formats.names import name_of, some
from mcopt.formats.quantities import Kind, Written, quantity, scale, written
from mcopt.formats.tables.columns import FALLBACK, SYNONYM, Column
from mcopt.formats.tables.grid import Table
from mcopt.problem.errors import InputError, suggestion, warn

_PER_SOMETHING = re.compile(r"km|mile|bps|bit|b/s", re.IGNORECASE)


class Unreadable(str):
    """A cell without a value to give. Its text says why."""


def records(draft: Draft, table: Table, *, raw: Collection[str] = ()) -> list[Entry]:
    """One record per row, without its blank cells. The fields in `raw` are left to the caller."""
    columns = {name: only_column(draft, table, name) for name in table.columns if name not in raw}
    kinds = {name: table.vocabulary.fields[name].kind for name in columns}
    cells = {name: _parsed(table.cells(columns[name]), kinds[name]) for name in columns}
    marks = {name: _marks(each) for name, each in cells.items()}
    table_marks = set().union(*marks.values())
    units = cells.pop("unit", [None] * len(table.rows))
    if "rate" not in kinds.values():
        table.columns.pop("unit", None)  # so that it is reported as unused

    entries = [Entry(row.place, {}) for row in table.rows]
    for name, values in cells.items():
        column, kind = columns[name], kinds[name]
        proven = marks[name] or table_marks
        if not proven and table.point == "doubted":
            _warn_of_doubted_point(table, column, values)
        usable = not kind or _has_usable_unit(draft, table, column, kind, values)
        for (place, fields), cell, row_unit in zip(entries, values, units, strict=True):
            if cell is None:
                continue
            fields[name] = REFUSED
            unit = str(row_unit).strip() if row_unit and kind == "rate" else column.unit
            try:
                if usable:
                    fields[name] = _value(cell, kind, unit, proven or _assumed(table, cell))
            except InputError as error:
                draft.refuse(place, f"{column.header}: {error}")
    return entries


def only_column(draft: Draft, table: Table, name: str) -> Column:
    """The best column for a field, unless another is as likely. Ids are the caller's to rank."""
    best, *others = table.columns[name]
    # Beside "from", a column "source" may well say where the data came from.
    tie = best.fit if table.vocabulary.fields[name].kind else max(best.fit, SYNONYM)
    if name != "id" and others and others[0].fit <= tie:
        draft.refuse(
            table.place,
            f"the columns {best.header!r} and {others[0].header!r} both mean {name}; "
            "rename or remove one",
        )
    if name == "cost" and best.fit == FALLBACK:
        warn(f"{table.place.source}: took {best.header!r} as the cost of a link")
    table.columns[name] = [best]
    return best


def _parsed(cells: list[Any], kind: Kind | None) -> list[Any]:
    """`cells`, with the text that is a number taken apart."""
    parsed = {}
    for text in {cell for cell in cells if kind and isinstance(cell, str)}:
        with suppress(InputError):
            parsed[text] = written(text, kind or "count")
    return [parsed.get(cell, cell) if isinstance(cell, str) else cell for cell in cells]


def _marks(cells: list[Any]) -> set[str]:
    return {cell.mark for cell in cells if isinstance(cell, Written) and cell.mark}


def _assumed(table: Table, cell: Any) -> Set[str]:
    """A point may be taken on trust, as in 1.250. A comma, as in 1,250, never is."""
    has_comma = isinstance(cell, Written) and "," in cell.text
    return set() if has_comma or table.point == "refused" else {"."}


def _warn_of_doubted_point(table: Table, column: Column, cells: list[Any]) -> None:
    for row, cell in zip(table.rows, cells, strict=True):
        if isinstance(cell, Written) and cell.is_ambiguous and _assumed(table, cell):
            warn(
                f"{row.place}: {column.header}: took the point in {cell.text!r} as a decimal "
                "point; if it separates thousands, remove it"
            )
            return


def _has_usable_unit(
    draft: Draft, table: Table, column: Column, kind: Kind, cells: list[Any]
) -> bool:
    try:
        if kind == "money":
            _require_one_price_per_link(column, cells)
        elif kind != "degrees":
            scale(column.unit, kind)
    except InputError as error:
        draft.refuse(table.place, f"{column.header}: {error}")
        return False
    return True


def _require_one_price_per_link(column: Column, cells: list[Any]) -> None:
    if _PER_SOMETHING.search(column.unit):
        raise InputError("should be the cost of one whole link")
    currencies = sorted({cell.unit for cell in cells if isinstance(cell, Written) and cell.unit})
    if currencies[1:]:
        raise InputError(f"mixes the units {some(currencies)}; use one currency")


def _value(cell: Any, kind: Kind | None, unit: str, marks: Set[str]) -> Any:
    if isinstance(cell, Unreadable):
        raise InputError(cell)
    if kind is None:
        return name_of(cell)
    return quantity(cell, kind, "" if kind in ("money", "degrees") else unit, marks)


def warn_of_unused(table: Table, what: str = "columns") -> None:
    """Name the columns that hold something and were not read."""
    used = {column.key for columns in table.columns.values() for column in columns}
    filled = {key for row in table.rows for key in row.cells}
    absent = [name for name in table.vocabulary.fields if name not in table.columns]
    unused = [
        f"{str(header)!r}{_hint(str(header), absent)}"
        for key, header in table.header.items()
        if key not in used
    ]
    unused += [f"number {key + 1} (no header)" for key in sorted(filled - set(table.header))]
    if unused:
        warn(f"{table.place.source}: unused {what}: {', '.join(unused)}")


def _hint(header: str, fields: list[str]) -> str:
    near = suggestion(header, [name for name in fields if abs(len(name) - len(header)) <= 2])
    return f" ({near.removeprefix('; ')})" if near else ""
