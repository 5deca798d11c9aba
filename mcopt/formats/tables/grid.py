"""Rows of cells, as any source gives them, and the search for the table among them."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from mcopt.formats.draft import Place
from mcopt.formats.files import naming
from mcopt.formats.names import tidy
from mcopt.formats.quantities import is_unit
from mcopt.formats.tables.columns import Column, Vocabulary, letters, match_columns
from mcopt.problem.errors import InputError, TooLargeError, suggestion, warn

MAX_ROWS = 1_100_000
MAX_COLUMNS = 1000
HEADER_WITHIN = 50

_TOTALS = {"total", "totals", "sum", "subtotal", "grandtotal"}
_OTHER_RATE_UNIT = re.compile(r"\b[kgt](bps|b/s|bit/s)\b", re.IGNORECASE)


class Row(NamedTuple):
    """The cells that are not blank, by column."""

    place: Place
    cells: dict[Any, Any]


@dataclass
class Table:
    """`point` says how far 1.250 is taken as a decimal where no other number settles it."""

    place: Place
    vocabulary: Vocabulary
    header: Mapping[Any, Any]
    rows: list[Row]
    point: Literal["trusted", "doubted", "refused"] = "trusted"
    columns: dict[str, list[Column]] = field(init=False)

    def __post_init__(self) -> None:
        self.columns = match_columns(self.header, self.vocabulary)

    def lacks(self) -> list[str]:
        return [name for name in self.vocabulary.required if name not in self.columns]

    def cells(self, column: Column) -> list[Any]:
        return [row.cells.get(column.key) for row in self.rows]

    def require_columns(self) -> None:
        if self.lacks():
            raise InputError(*(self._lacking(name) for name in self.lacks()))

    def _lacking(self, name: str) -> str:
        accepted = self.vocabulary.fields[name].headers.split()
        headers = [str(cell)[:40] for cell in self.header.values()][:12]
        near = suggestion(name, headers).replace("did you mean", "is it")
        return (
            f"the table of {self.vocabulary.what} has no column {name!r} "
            f"(or {', '.join(accepted[1:5])}); its header is {', '.join(map(repr, headers))}{near}"
        )


def row_of(place: Place, cells: Iterable[tuple[Hashable, Any]]) -> Row:
    kept = {key: cell for key, cell in cells if not _is_blank(cell)}
    if len(kept) > MAX_COLUMNS:
        raise TooLargeError(f"{place.spot}: too many columns: the limit is {MAX_COLUMNS:,}")
    return Row(place, kept)


def _is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def require_few_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise TooLargeError(f"too many rows: the limit is {MAX_ROWS:,}")


def best_header(rows: Sequence[Row], vocabulary: Vocabulary) -> tuple[int, Table]:
    """The position of the header, and its table. Failing that, those of the likeliest row."""
    tables = [Table(row.place, vocabulary, row.cells, []) for row in rows[:HEADER_WITHIN]]
    for table in tables:
        if _is_data(table, rows):
            table.columns = {}
    position = max(range(len(tables)), key=lambda index: header_score(tables[index]))
    tables[position].rows = list(rows[position + 1 :])
    return position, tables[position]


def header_score(table: Table) -> tuple[int, int]:
    return -len(table.lacks()), len(table.columns)


def _is_data(table: Table, rows: Sequence[Row]) -> bool:
    """Whether a row such as `Site A, Site B` is a link rather than the header."""
    if set(table.columns) != {"source", "target"}:
        return False
    ends = {columns[0].header for columns in table.columns.values()}
    if not all(re.search(r"(\b[a-zA-Z]|\d)$", end) for end in ends):
        return False
    has_figures = any(str(cell).strip()[0].isdigit() for cell in table.header.values())
    others = (cell for row in rows if row.cells != table.header for cell in row.cells.values())
    is_bare = ends != {"u", "v"} and all(len(end) == 1 for end in ends)
    return is_bare or has_figures or any(str(cell).strip() in ends for cell in others)


def find_table(rows: Sequence[Row], vocabulary: Vocabulary) -> Table:
    """The table in `rows`, without its titles, comments, totals and repeated headers."""
    if not rows:
        raise InputError(f"the table of {vocabulary.what} is empty")
    position, table = best_header(rows, vocabulary)
    with naming(table.place.spot):
        table.require_columns()
    table.rows = [row for row in table.rows if not _is_furniture(row, table)]
    if table.rows and _take_units(table, table.rows[0]):
        del table.rows[0]
    for row in rows[:position]:
        _mind_unit_in_title(table, row)
    return table


def _is_furniture(row: Row, table: Table) -> bool:
    if row.cells == table.header:
        return True
    first = str(next(iter(row.cells.values()))).strip()
    if (
        first.startswith(("#", "```"))
        and len(row.cells) == 1
        and len(table.vocabulary.required) > 1
    ):
        return True
    is_total = letters(first) in _TOTALS and any(
        table.columns[name][0].key not in row.cells for name in table.vocabulary.required
    )
    if is_total or first.startswith("# "):
        warn(f"{row.place}: skipped the row {first!r}")
        return True
    return False


def _take_units(table: Table, row: Row) -> bool:
    """Give the columns their units, if `row` holds nothing else."""
    units = {}
    for name, (column, *_) in table.columns.items():
        kind = table.vocabulary.fields[name].kind
        unit = str(row.cells.get(column.key, "")).strip(" ()[]-")
        if unit and not (kind and is_unit(unit, kind)):
            return False
        if unit:
            units[name] = column._replace(unit=unit)
    for name, column in units.items():
        table.columns[name][0] = column
    return bool(units)


def _mind_unit_in_title(table: Table, title: Row) -> None:
    unit = _OTHER_RATE_UNIT.search(" ".join(map(str, title.cells.values())))
    for name, (column, *_) in table.columns.items():
        if unit and table.vocabulary.fields[name].kind == "rate" and not column.unit:
            warn(
                f"{title.place}: the title mentions {unit[0]}, but bare numbers are Mbit/s; if "
                f"they are not, write the header as '{column.header} ({unit[0]})'"
            )
