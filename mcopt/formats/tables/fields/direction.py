"""Reads a column that says which links are one-way, such as Gephi's `Type`."""

from __future__ import annotations

from mcopt.formats.cells.names import some
from mcopt.formats.drafts.draft import Draft
from mcopt.formats.headers.columns import GIVEN, YES_OR_NO, Column, letters
from mcopt.formats.tables.layout.grid import Table
from mcopt.problem.errors import suggestion

_TWO_WAY = dict.fromkeys(("undirected", "mutual", "twoway", "both", "bidirectional"), True)
_TWO_WAY |= dict.fromkeys(("directed", "oneway", "unidirectional"), False)


def stated_directions(draft: Draft, table: Table) -> list[bool | None]:
    """Whether each row is two-way, if it says. A `type` of cable is left as an unused column."""
    for column in table.columns.pop("direction", []):
        words, cells = _words(column), table.cells(column)
        meant = {cell: words.get(letters(str(cell))) for cell in set(map(str, cells))}
        if column.fit == GIVEN or set(meant.values()) - {None}:
            table.columns["direction"] = [column]
            others = []
            for row, cell in zip(table.rows, cells, strict=True):
                if cell is None or meant[str(cell)] is not None:
                    continue
                if column.fit == GIVEN or suggestion(letters(str(cell)), _TWO_WAY):
                    cause = f"should be directed or undirected, got {cell!r}"
                    draft.refuse(row.place, f"{column.header}: {cause}")
                else:
                    others.append(row.place.spot)
            if others:
                draft.warn(f"{column.header}: states no direction on {some(others)}")
            return [meant[str(cell)] for cell in cells]
    return [None] * len(table.rows)


def _words(column: Column) -> dict[str, bool]:
    """Whether each word in `column` means two-way. Under `directed`, yes and no will do too."""
    if (two_way := _TWO_WAY.get(letters(column.header))) is None:
        return _TWO_WAY
    return _TWO_WAY | {word: is_yes == two_way for word, is_yes in YES_OR_NO.items()}
