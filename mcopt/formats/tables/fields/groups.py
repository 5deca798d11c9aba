"""Reads groups of nodes, such as regions, which a request may name as its receivers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from mcopt.formats.cells.names import name_of
from mcopt.formats.drafts.draft import Draft
from mcopt.formats.headers.columns import Column
from mcopt.formats.tables.layout.grid import Table, readable
from mcopt.problem.errors import InputError, warn
from mcopt.problem.records.quantities import is_missing


def put_groups(draft: Draft, table: Table, names: Sequence[Any]) -> None:
    """Note the groups of each row's node. No request may need them, so a bad one only warns."""
    for column in table.columns.get("group", []):
        faults = []
        for row, node, cell in zip(table.rows, names, table.cells(column), strict=True):
            try:
                for group in _groups(cell) if isinstance(node, str) else ():
                    draft.groups.setdefault(group, {}).setdefault(column.header, []).append(node)
            except InputError as error:
                faults.append(f"{row.place}: {column.header}: {error}")
        if faults:
            warn(f"{faults[0]}; nodes with such a cell are in no group")
        if _heads_blocks(table, column):
            warn(
                f"{table.place.source}: {column.header}: a node beside a blank is in no group; if "
                "it is in the one above, repeat that name"
            )


def _heads_blocks(table: Table, column: Column) -> bool:
    """Whether a first column names each group only once, with blanks below it."""
    if "id" not in table.columns or column.key != next(iter(table.header)):
        return False
    cells = table.cells(column)
    filled = [str(cell) for cell in cells if cell is not None]
    return len(set(filled)) == len(filled) < len(cells) and cells[0] is not None


def _groups(cell: Any) -> list[str]:
    if isinstance(readable(cell), str):
        cell = re.split(r"[;|,\n]", cell)
    listed = cell if isinstance(cell, list | tuple | set) else [cell]
    return [name for each in listed if not is_missing(each) and (name := name_of(each))]
