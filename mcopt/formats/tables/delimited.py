"""CSV and its kin, with whichever separator makes a header appear."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from mcopt.formats.draft import Draft, line_of
from mcopt.formats.tables.columns import Vocabulary
from mcopt.formats.tables.grid import (
    HEADER_WITHIN,
    Row,
    Table,
    best_header,
    find_table,
    header_score,
    require_few_rows,
    row_of,
)
from mcopt.problem.errors import InputError

_SEPARATORS = ",;\t| "


def read_delimited(draft: Draft, text: str, source: str, vocabulary: Vocabulary) -> Table:
    require_few_rows(text.count("\n"))
    separator = max(_SEPARATORS, key=lambda each: _score(text, source, each, vocabulary))
    table = find_table(list(_rows(text, source, separator)), vocabulary)
    if separator != ",":
        # Semicolons come from places where 1.000 is a thousand. Tabs come from anywhere.
        table.point = "refused" if separator == ";" else "doubted"
    width = max(table.header) + 1
    for row in table.rows:
        if max(row.cells) >= width:
            draft.refuse(
                row.place,
                f"has {max(row.cells) + 1} cells, but the header has {width}; "
                f"put a value that holds {separator!r} in quotes",
            )
    table.rows = [row for row in table.rows if max(row.cells) < width]
    if separator != " " and _is_cut_off(text.split("\n"), table, separator, width):
        draft.refuse(table.rows.pop().place, "the file is cut off: its last row is incomplete")
    return table


def _is_cut_off(lines: list[str], table: Table, separator: str, width: int) -> bool:
    """Whether the only short row is on the last line, which has no line end."""
    numbers = (row.place.order for row in table.rows)
    return [n for n in numbers if lines[n - 1].count(separator) < width - 1] == [len(lines)]


def _score(text: str, source: str, separator: str, vocabulary: Vocabulary) -> tuple[int, int]:
    rows = []
    with suppress(InputError):
        for row in islice(_rows(text, source, separator), HEADER_WITHIN):
            rows.append(row)
    if not rows:
        return -len(vocabulary.required), 0
    lacking, columns = header_score(best_header(rows, vocabulary)[1])
    # Spaces also part the words of titles and headers, so they are the last resort.
    return lacking, -1 if separator == " " else columns


def _rows(text: str, source: str, separator: str) -> Iterator[Row]:
    # A last line that no file has shows whether a quote was left open.
    lines = io.StringIO(f"{text}\n\x1a")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == ["\x1a"]:
                return
            if cells and cells[-1].endswith("\n\x1a"):
                raise InputError(f"line {number}: a quote is never closed, or the file is cut off")
            row = row_of(line_of(source, number), enumerate(cells))
            number = reader.line_num + 1
            if row.cells:
                yield row
    except csv.Error as error:
        raise InputError(f"line {number}: a quote is never closed, or {error}") from None
