"""Splits a column that holds both ends of each link, as `(0, 1)` or `Keld - Moor`, into two."""

from __future__ import annotations

import re
from typing import Any

from mcopt.formats.cells.names import tidy
from mcopt.formats.headers.columns import FALLBACK, Column
from mcopt.formats.tables.layout.grid import Row, Table
from mcopt.problem.errors import warn
from mcopt.problem.records.quantities import is_figure

# The first of these that splits a cell in two counts, so `leaf-1 - leaf-2` is a pair.
_JOINTS = (r"<?-+>|<?=>|[\u2192\u2194]", r"--| [-\u2013\u2014] | to ", r"[-\u2013\u2014]")


def split_pairs(table: Table) -> None:
    """Give a table of links that lacks both ends those of its only column of pairs, if any."""
    if table.lacks() != ["source", "target"] or any(map(is_figure, table.header.values())):
        return
    rows = [row for row in table.rows if row.cells != table.header]
    keys = [key for key in table.header if _holds_pairs(table, key, rows)]
    if len(keys) != 1:
        return
    key, other, header = keys[0], -1, str(table.header[keys[0]]).strip()
    pairs = (zip((key, other), halves(row.cells.get(key)), strict=False) for row in rows)
    table.rows = [
        Row(at, cells | dict(pair)) for (at, cells), pair in zip(rows, pairs, strict=True)
    ]
    table.columns = table.given.match(
        {at: cell for at, cell in table.header.items() if at != key}, table.vocabulary
    )
    table.header = {**table.header, other: header}
    for name, at in (("source", key), ("target", other)):
        table.columns[name] = [Column(name, header, FALLBACK, key=at)]
    warn(f"{table.place}: took each cell under {header!r} as the two ends of a link")


def _holds_pairs(table: Table, key: Any, rows: list[Row]) -> bool:
    if table.given.ignores(header := table.header[key]):
        return False
    cells = [str(row.cells.get(key)) for row in rows]
    pairs = [pair for pair in map(halves, cells) if pair]
    if 2 * len(pairs) <= len(cells):
        return False
    firsts, seconds = map(set, zip(*pairs, strict=True))
    # A bare hyphen also makes ids such as C-71, whose halves never change sides.
    is_plain = all(re.search(r"[(\[>\u2192\u2194]| - |--", cell) for cell in cells if halves(cell))
    is_data = not (firsts | seconds).isdisjoint(halves(header))
    return (is_plain or bool(firsts & seconds)) and not is_data


def halves(cell: Any) -> list[str]:
    text = tidy(str(cell))
    inside = re.fullmatch(r"[(\[](.*)[)\]]", text)
    for joint in (",", *_JOINTS) if inside else _JOINTS:
        ends = [half.strip(" '\"") for half in re.split(joint, inside[1] if inside else text)]
        if ends[1:]:
            return ends if len(ends) == 2 and all(ends) else []
    return []
