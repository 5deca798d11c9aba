"""Turns a table's rows into records: names as text, and numbers in mcopt's units."""

from __future__ import annotations

import re
from collections.abc import Collection, Set
from contextlib import suppress
from typing import Any

from mcopt.formats.cells.currencies import Price, currency_in_header, one_currency, same_currency
from mcopt.formats.cells.names import name_of
from mcopt.formats.drafts.draft import REFUSED, Draft, Entry
from mcopt.formats.headers.columns import FALLBACK, INVENTORY, SYNONYM, Column, letters
from mcopt.formats.headers.vocabulary import BACK, POLICIES
from mcopt.formats.storage.files import naming
from mcopt.formats.tables.fields.policies import take_policies
from mcopt.formats.tables.layout.grid import Table, readable
from mcopt.formats.tables.layout.units import mind_bare_rates, units_by_row
from mcopt.problem.errors import InputError, warn
from mcopt.problem.records.quantities import Kind, Written, is_missing, quantity, scale, written

PER_SOMETHING = re.compile(
    r"km|mile|met(re|er)|bps|bit|b/s|(/|\bper )\s*(mi|ft|foot|gig|[kmgt]b?)\b", re.IGNORECASE
)


def records(draft: Draft, table: Table, *, raw: Collection[str] = ()) -> list[Entry]:
    """One record per row, without its blank cells. The fields in `raw` are left to the caller."""
    table.given.note_use(table.header.values(), table.vocabulary)
    _leave_out_descriptions(table)
    _take_ways_back(table)
    names = [name for name in table.columns if name not in (*raw, *POLICIES, "unit", "currency")]
    columns = {name: only_column(draft, table, name) for name in names}
    kinds = {name: table.vocabulary.fields[name].kind for name in columns}
    cells = {name: _parsed(table.cells(columns[name]), kinds[name]) for name in columns}
    marks = {name: _marks(each) for name, each in cells.items()}
    table_marks = set().union(*marks.values())
    units = units_by_row(table)

    entries = [Entry(row.place, {}) for row in table.rows]
    for name, values in cells.items():
        column, kind = columns[name], kinds[name]
        proven = marks[name] or table_marks
        if not proven and table.point == "doubted":
            _warn_of_doubted_point(table, column, values)
        usable = not kind or _has_usable_unit(draft, table, column, kind, values)
        row_units = units.get(name, [""] * len(values))
        for (place, fields), cell, unit in zip(entries, values, row_units, strict=True):
            if cell is None:
                continue
            fields[name] = REFUSED
            try:
                if usable:
                    fields[name] = _value(cell, kind, unit, proven or _assumed(table, cell))
            except InputError as error:
                draft.refuse(place, f"{column.header}: {error}")
    is_bare = {
        name: [
            not (unit or getattr(cell, "unit", ""))
            for cell, unit in zip(cells[name], units[name], strict=True)
        ]
        for name in names
        if kinds[name] == "rate"
    }
    mind_bare_rates(draft, table, entries, is_bare)
    take_policies(draft, table, entries)
    return entries


def _leave_out_descriptions(table: Table) -> None:
    """Unmatch an inventory's columns that hold words, such as a `Port speed` of `auto`."""
    for name, columns in list(table.columns.items()):
        kind = table.vocabulary.fields[name].kind
        if kind is None or kind == "money" or name in table.vocabulary.required:
            continue
        columns[:] = [
            column
            for column in columns
            if column.fit != INVENTORY or _are_numbers(table.cells(column), kind)
        ]
        if not columns:
            del table.columns[name]


def _are_numbers(cells: list[Any], kind: Kind) -> bool:
    try:
        for text in {cell for cell in cells if type(cell) is str and not is_missing(cell)}:
            scale(written(text, kind).unit, kind)
    except InputError:
        return False
    return True


def _take_ways_back(table: Table) -> None:
    """Take the second of two lengths or delays under one header for the way back."""
    for name, columns in list(table.columns.items()):
        is_pair = len(columns) == 2 and columns[0].header == columns[1].header
        if is_pair and name + BACK in table.vocabulary.fields.keys() - table.columns:
            table.columns[name + BACK] = [columns.pop()]
            warn(f"{table.place}: took the second {columns[0].header!r} for the way back")


def only_column(draft: Draft, table: Table, name: str) -> Column:
    """Keep the best column for a field, and refuse a tie. The caller ranks columns of ids."""
    best, *others = table.columns[name]
    # Beside "from", a column "source" may well say where the data came from.
    tie = best.fit if table.vocabulary.fields[name].kind else max(best.fit, SYNONYM)
    if name != "id" and others and others[0].fit <= tie:
        draft.refuse(
            table.place,
            f"the columns {best.header!r} and {others[0].header!r} both mean {name}; "
            + how_to_choose(best, others[0]),
        )
    if name == "cost" and best.fit == FALLBACK:
        warn(f"{table.place.source}: took {best.header!r} as the cost of a link")
    table.columns[name] = [best]
    return best


def how_to_choose(column: Column, other: Column) -> str:
    """Advice on picking one of two columns. `--columns` is blind to case and spacing."""
    if letters(column.header) == letters(other.header):
        return "rename or remove one"
    return f"choose one, as in --columns '{column.header}={column.field}'"


def _parsed(cells: list[Any], kind: Kind | None) -> list[Any]:
    """`cells`, with the text that is a number taken apart."""
    if kind is None:
        return cells
    # A cost that is left out is 1, which nobody means by typing NaN.
    cells = [
        None if is_missing(cell) and not (kind == "money" and isinstance(cell, str)) else cell
        for cell in cells
    ]
    parsed = {}
    for text in {cell for cell in cells if isinstance(cell, str)}:
        with suppress(InputError):
            parsed[text] = written(text, kind)
    return [parsed.get(cell, cell) if isinstance(cell, str) else cell for cell in cells]


def _marks(cells: list[Any]) -> set[str]:
    return {cell.mark for cell in cells if isinstance(cell, Written) and cell.mark}


def _assumed(table: Table, cell: Any) -> Set[str]:
    """The decimal marks to assume in `cell`: perhaps the point of 1.250, but never a comma."""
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
            if PER_SOMETHING.search(column.unit):
                unit = currency_in_header(column.unit) or "per link"
                raise InputError(
                    "should be the cost of one whole link; if it is, give "
                    f"--columns '{column.header}=cost ({unit})'"
                )
            draft.currency = same_currency(draft.currency, _currency(draft, table, column, cells))
        elif kind != "degrees":
            scale(column.unit, kind)
    except InputError as error:
        draft.refuse(table.place, f"{column.header}: {error}")
        return False
    return True


def _currency(draft: Draft, table: Table, column: Column, cells: list[Any]) -> str | None:
    """The currency of a column. The first row in another is refused."""
    stated = [(row, cell.unit) for row, cell in enumerate(cells) if isinstance(cell, Written)]
    for beside in table.columns.get("currency", []):
        named = enumerate(table.cells(beside))
        stated += [(row, str(cell).strip()) for row, cell in named if not is_missing(cell)]
    currency: str | None = currency_in_header(column.unit)
    # A spreadsheet's button for money shows the local currency, whatever the header says.
    if not currency and not any(name for _, name in stated):
        stated = [(row, cell.currency) for row, cell in enumerate(cells) if isinstance(cell, Price)]
    first_rows = {name: row for row, name in sorted(stated, reverse=True)}
    for name in sorted(first_rows, key=first_rows.__getitem__):
        with draft.at(table.rows[first_rows[name]].place), naming(column.header):
            currency = one_currency(currency or "", [name])
    return currency or None


def _value(cell: Any, kind: Kind | None, unit: str, marks: Set[str]) -> Any:
    return quantity(readable(cell), kind, unit, marks) if kind else name_of(readable(cell))
