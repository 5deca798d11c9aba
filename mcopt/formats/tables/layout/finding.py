"""Finds the one table among a file's rows, and warns of any data that it leaves out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from mcopt.formats.cells.names import some
from mcopt.formats.headers.columns import letters
from mcopt.formats.headers.given import GivenColumns
from mcopt.formats.headers.vocabulary import (
    LINKS,
    NODES,
    OFFERS,
    REQUESTS,
    VOCABULARIES,
    Vocabulary,
)
from mcopt.formats.storage.files import naming
from mcopt.formats.tables.layout import header
from mcopt.formats.tables.layout.grid import Row, Table, is_total
from mcopt.formats.tables.layout.matrix import (
    ADJACENCY,
    as_requests,
    is_bare_matrix,
    matrix_in_place_of,
)
from mcopt.formats.tables.layout.pairs import split_pairs
from mcopt.formats.tables.layout.units import mind_unit_in_title, take_row_of_units
from mcopt.problem.errors import InputError, warn
from mcopt.problem.records.quantities import is_figure

_FIELDS = [field for vocabulary in VOCABULARIES for field in vocabulary.fields.values()]
_HEADER_WORDS = {word for field in _FIELDS for word in field.headers.split()}
_ONE_EACH = "give each table a file or a sheet of its own"


def find_table(rows: Sequence[Row], vocabulary: Vocabulary, given: GivenColumns) -> Table:
    """The table in `rows`, without its titles, comments, totals and repeated headers."""
    if not rows:
        raise InputError(f"the table of {vocabulary.what} is empty")
    table = header.best_header(rows, vocabulary, given)
    if table.lacks() and given.order_suits(vocabulary):
        table = header.without_header(rows, vocabulary, given)
    elif vocabulary is LINKS and (
        matrix_in_place_of(table, rows) or (table.lacks() and is_bare_matrix(rows))
    ):
        raise InputError(ADJACENCY)
    elif vocabulary is REQUESTS and (matrix := matrix_in_place_of(table, rows)):
        table = as_requests(matrix)
        _mind_rows_above(table, rows[: matrix.position])
        return table
    elif table.lacks() and is_bare_matrix(rows):
        raise InputError("a matrix needs the names of its nodes along its top and down its side")
    above = rows[: len(rows) - len(table.rows)]
    split_pairs(table)
    with naming(table.place.spot):
        header.require_header(table)
    if table.has_header:
        header.warn_if_like_link(table)
    table.rows = _without_furniture(table)
    if table.rows and take_row_of_units(table, table.rows[0]):
        del table.rows[0]
    _mind_rows_above(table, [row for row in above if row.place != table.place])
    return table


def _mind_rows_above(table: Table, above: Sequence[Row]) -> None:
    for row in above:
        mind_unit_in_title(table, row)
    if not (wide := [row for row in above if len(row.cells) > 1 and not row.is_comment]):
        return
    ends = [table.columns[name][0] for name in table.vocabulary.required[:2]]
    nodes = {str(cell).strip() for column in ends for cell in table.cells(column)}
    with_nodes = [row for row in wide if nodes & {str(cell).strip() for cell in row.cells.values()}]
    # A title may have lines such as `Headend, London`.
    if with_nodes[1:] and any(len(row.cells) > 2 or row.first in nodes for row in with_nodes):
        raise InputError(
            f"{with_nodes[0].place.spot}: the file holds several tables, or data above the header "
            f"on {table.place.spot}; {_ONE_EACH}"
        )
    data = [
        row
        for row in wide
        if row in with_nodes
        or len(row.cells) >= len(table.header)
        or any(map(is_figure, row.cells.values()))
    ]
    if data:
        warn(
            f"{table.place}: taken for the header, so what looks like data above it is skipped: "
            f"{some(row.place.spot for row in data)}"
        )


def _without_furniture(table: Table) -> list[Row]:
    pairs = list(pairwise([Row(table.place, dict(table.header)), *table.rows]))
    gaps = [row.place.order - before.place.order for before, row in pairs]
    spacing = max(1, min(gaps[1:], default=1))
    kept = []
    for (before, row), gap in zip(pairs, gaps, strict=True):
        is_set_off = len(before.cells) == 1 or gap > spacing
        if not (_is_furniture(row, table) or _repeats_header(row, table, is_set_off=is_set_off)):
            kept.append(row)
    return kept


def _is_furniture(row: Row, table: Table) -> bool:
    if row.cells == table.header or not any(str(cell).strip(" -=:") for cell in row.cells.values()):
        return True
    if row.is_comment and len(row.cells) == 1 and table.vocabulary is not NODES:
        return True
    required = (table.columns[name][0].key for name in table.vocabulary.required)
    is_short = table.vocabulary is OFFERS or any(key not in row.cells for key in required)
    is_sum = is_short and is_total(row.first)
    if is_sum or row.first.startswith("# "):
        warn(f"{row.place}: skipped the row {row.first!r}")
        return True
    return False


def _repeats_header(row: Row, table: Table, *, is_set_off: bool) -> bool:
    """Whether `row` is the header in another spelling. That of another table is refused."""
    if not (is_set_off or row.first.lower() in _HEADER_WORDS) or len(row.cells) < 2:
        return False
    if any(map(is_figure, row.cells.values())):
        return False
    if _spelling(row.cells) == _spelling(table.header):
        return True
    for vocabulary in VOCABULARIES:
        other = Table(row.place, vocabulary, table.given, row.cells, [])
        if _is_surely_header(other, table):
            raise InputError(
                f"{row.place.spot}: the file holds several tables: this is the header of one of "
                f"{vocabulary.what}; {_ONE_EACH}"
            )
    return False


def _spelling(cells: Mapping[Any, Any]) -> dict[Any, str]:
    return {key: letters(str(cell)) for key, cell in cells.items()}


def _is_surely_header(other: Table, table: Table) -> bool:
    """Whether `other` has a real header. Nodes named Source or Sink would recur in `table`."""
    headers = header.plain_headers(other)
    if other.lacks() or len(headers) < 2:
        return False
    rows = (row for row in table.rows if row.cells != other.header)
    return not any(str(cell).strip() in headers for row in rows for cell in row.cells.values())
