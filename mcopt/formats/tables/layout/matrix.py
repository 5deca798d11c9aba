"""Reads a matrix with nodes along its top and down its side as a table of its filled cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from mcopt.formats.cells.names import some, tidy
from mcopt.formats.headers.columns import FALLBACK, letters, unit_in
from mcopt.formats.headers.given import GivenColumns
from mcopt.formats.headers.vocabulary import REQUESTS
from mcopt.formats.tables.layout.grid import HEADER_WITHIN, Row, Table, is_total
from mcopt.problem.errors import InputError, warn
from mcopt.problem.records.quantities import is_figure, is_missing, is_unit

ADJACENCY = (
    "this is an adjacency matrix, whose cells could be costs, capacities or lengths; "
    "list one link to a row, under a header such as from,to,cost"
)
_NOTHING = re.compile(r"[-\u2013\u2014xX]|0*[.,]?0+ ?[^\d.,]*")


class Matrix(NamedTuple):
    """A matrix among rows: `top` is row `position`, and column `side` names the rows of `body`."""

    position: int
    top: Row
    side: int
    body: list[Row]


def find_matrix(rows: Sequence[Row]) -> Matrix | None:
    for position, top in enumerate(rows[: min(HEADER_WITHIN, len(rows) - 1)]):
        if len(rows) - position <= 2 * len(top.cells) + HEADER_WITHIN:
            below = rows[position + 1 :]
            body = [row for row in below if not (is_total(row.first) or row.is_comment)]
            if body and _names_both_ways(matrix := Matrix(position, top, min(body[0].cells), body)):
                return matrix
    return None


def matrix_in_place_of(table: Table, rows: Sequence[Row]) -> Matrix | None:
    """The matrix in `rows`, unless `table` plainly names two ends beside such columns."""
    matrix = find_matrix(rows)
    if not matrix or table.lacks() or table.place != matrix.top.place:
        return matrix
    down = {letters(str(row.cells.get(matrix.side))) for row in matrix.body}
    ends = [table.columns[name][0] for name in table.vocabulary.required[:2]]
    return (
        matrix if any(end.fit >= FALLBACK or letters(end.header) in down for end in ends) else None
    )


def _names_both_ways(matrix: Matrix) -> bool:
    _, top, side, body = matrix
    corner = top.cells.get(side)
    across = {_text(cell).casefold() for key, cell in top.cells.items() if key > side}
    down = [_text(row.cells.get(side)).casefold() for row in body]
    if is_figure(corner) or _text(corner).casefold() in down or len(set(down)) < len(down):
        return False
    inside = [cell for row in body for key, cell in row.cells.items() if key > side]
    figures = sum(map(_is_entry, inside))
    shared = len(across.intersection(down))
    return shared > max(len(down) / 2, corner is not None) and figures > len(inside) / 2


def is_bare_matrix(rows: Sequence[Row]) -> bool:
    """Whether the rows end in a square of numbers with an empty diagonal and no names beside it."""
    size = len(rows[-1].cells)
    square = [list(row.cells.values()) for row in rows[-size:]]
    return 2 < size <= len(rows) <= size + 2 and all(
        len(cells) == size and _is_nothing(cells[i]) and all(map(_is_entry, cells))
        for i, cells in enumerate(square)
    )


def _is_entry(cell: Any) -> bool:
    return is_figure(cell) or _is_nothing(cell)


def _text(cell: Any) -> str:
    return tidy(str(cell)).removesuffix(".0")


def _is_nothing(cell: Any) -> bool:
    return is_missing(cell) or bool(_NOTHING.fullmatch(_text(cell)))


def as_requests(matrix: Matrix) -> Table:
    """One request for each cell above 0, from the node of its row to that of its column."""
    _, top, side, body = matrix
    rows: list[Row] = []
    loops = []
    for place, cells in body:
        for key, cell in cells.items():
            if key == side or is_total(top.cells.get(key)) or _is_nothing(cell):
                continue
            if key not in top.cells or side not in cells:
                raise InputError(f"{place.spot}: the matrix names no node for the cell {cell!r}")
            if _text(top.cells[key]) == _text(cells[side]):
                loops.append(repr(_text(cells[side])))
            else:
                request = f"r{len(rows)}", cells[side], top.cells[key], cell
                rows.append(Row(place, dict(enumerate(request))))
    warn(f"{top.place}: read as a matrix, with a request from each row to each filled column")
    if loops:
        warn(f"{top.place}: dropped the traffic from a node to itself at {some(loops)}")
    unit = unit_in(_text(top.cells.get(side, "")), REQUESTS.fields["bandwidth"])
    header = "id", "root", "destination", f"rate ({unit})" if is_unit(unit, "rate") else "rate"
    return Table(top.place, REQUESTS, GivenColumns(), dict(enumerate(header)), rows)
