"""Reads CSV and its kin, with whichever separator makes a header appear."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise

from mcopt.formats.drafts.draft import Draft, line_of
from mcopt.formats.headers.given import GivenColumns
from mcopt.formats.headers.vocabulary import Vocabulary
from mcopt.formats.storage.foreign import not_read
from mcopt.formats.tables.layout.finding import find_table
from mcopt.formats.tables.layout.grid import HEADER_WITHIN, Row, Table, require_few_rows, row_of
from mcopt.formats.tables.layout.header import best_header, usual_width
from mcopt.problem.errors import InputError, warn

_SEPARATORS = ",;\t| "


def read_delimited(draft: Draft, text: str, source: str, vocabulary: Vocabulary) -> Table:
    require_few_rows(text.count("\n"))
    given = draft.columns
    starts = {each: _start(text, source, each) for each in _SEPARATORS}
    scores = {each: _score(rows, each, vocabulary, given) for each, rows in starts.items()}
    separator = max(scores, key=scores.__getitem__)
    has_header, _, is_split, *_ = scores[separator]
    if not (has_header or given.in_order or source.lower().endswith((".csv", ".tsv"))):
        widths = {len(row.cells) for row in starts[separator] if not row.is_comment}
        if not is_split or (separator == " " and len(widths) > 1):
            raise not_read("no table with a header, nor in another known format")
    rows = _aligned(list(_rows(text, source, separator)), separator)
    table = find_table(rows, vocabulary, given)
    if separator != ",":  # between commas, one cell too many may be half a decimal
        rows = _without_row_names(table, rows)
        # Semicolons come from places where 1.000 is a thousand. Tabs come from anywhere.
        table.point = "refused" if separator == ";" else "doubted"
    _refuse_uneven_rows(draft, table, rows, text.split("\n"), separator)
    return table


def _without_row_names(table: Table, rows: list[Row]) -> list[Row]:
    """Drop the rising numbers that R writes before each row, with no header above them."""
    width, numbers = max(table.header) + 1, [str(row.cells.get(0)) for row in table.rows]
    if not (
        table.has_header
        and {max(row.cells) for row in table.rows} == {width}
        and all(re.fullmatch("[0-9]{1,9}", number) for number in numbers)
        and all(int(one) < int(other) for one, other in pairwise(numbers))
    ):
        return rows
    warn(f"{table.place}: the rows have one cell more than the header, so their first is skipped")
    table.rows = [Row(at, {k - 1: v for k, v in cells.items() if k}) for at, cells in table.rows]
    return [Row(table.place, dict(table.header)), *table.rows]


def _refuse_uneven_rows(
    draft: Draft, table: Table, rows: list[Row], lines: list[str], separator: str
) -> None:
    widths = {row.place: max(row.cells) + 1 for row in rows}
    width = max(widths[table.place], 0 if table.has_header else len(table.header))
    places = dict.fromkeys(row.place for row in table.rows)
    refused = {
        place: f"has {widths[place]} cells, but the {'header' if table.has_header else 'table'} "
        f"has {width}; put a value that holds {separator!r} in quotes"
        for place in places
        if widths[place] > width
    }
    short = [place for place in places if lines[place.order - 1].count(separator) < width - 1]
    # The only short row is on the last line, which has no line end.
    if separator != " " and [place.order for place in short] == [len(lines)]:
        refused[short[0]] = "the file is cut off: its last row is incomplete"
    if separator == " " and not table.has_header:  # a short line may state the graph's size
        cause = f"has fewer cells than the {len(table.header)} that --columns names"
        refused |= {place: cause for place in places if widths[place] < len(table.header)}
    for place, cause in refused.items():
        draft.refuse(place, cause)
    table.rows = [row for row in table.rows if row.place not in refused]


def _start(text: str, source: str, separator: str) -> list[Row]:
    rows = []
    with suppress(InputError):
        for row in islice(_rows(text, source, separator), HEADER_WITHIN):
            rows.append(row)
    return _aligned(rows, separator)


def _aligned(rows: list[Row], separator: str) -> list[Row]:
    """`rows` with the sign before a header such as `# from to` joined to its first cell."""
    width = usual_width(rows)
    for position, (place, cells) in enumerate(rows[:HEADER_WITHIN]):
        if separator == " " and cells.get(0) in ("#", "%") and len(cells) == width + 1 > 1:
            sign, first, *rest = cells.values()
            rows[position] = Row(place, dict(enumerate([f"{sign} {first}", *rest])))
    return rows


def _score(
    rows: list[Row], separator: str, vocabulary: Vocabulary, given: GivenColumns
) -> tuple[int, ...]:
    """Rank a separator: by whether a header appears, then by how well the rows fall into cells."""
    if not rows:
        return False, False, False
    table = best_header(rows, vocabulary, given)
    width, cells = usual_width(rows), sum(len(row.cells) for row in rows)
    # Spaces also part the words of titles and headers, so they are the last resort.
    is_sign = separator != " "
    is_prose = width < 2 or any(re.search(r"[,;\t|:]", cell) for cell in table.header.values())
    if not table.lacks() and (is_sign or not is_prose):
        return True, True, True, is_sign, len(table.columns)
    fields = len(given.in_order)
    wide_enough = sum(0 < fields <= max(row.cells) + 1 for row in rows)
    return False, wide_enough, width > 1, is_sign, width == fields, -len(table.lacks()), cells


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
