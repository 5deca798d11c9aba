"""Excel workbooks: the sheets' cells as the user sees them, and which sheet holds what."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from typing import Any

from mcopt.formats.draft import Place
from mcopt.formats.files import MAX_FILE_BYTES, naming
from mcopt.formats.names import some
from mcopt.formats.quantities import is_unit
from mcopt.formats.tables.columns import LINKS, NODES, REQUESTS, Vocabulary, letters
from mcopt.formats.tables.grid import Row, Table, best_header, find_table, require_few_rows, row_of
from mcopt.formats.tables.records import Unreadable
from mcopt.problem.errors import InputError, TooLargeError, warn

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^<>]*hidden="(?:1|true)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_NOT_CALCULATED = Unreadable("is a formula with no saved value; open the workbook and save it")


class Workbook:
    """Hands out each sheet once, as the table that its name or its header says it is."""

    def __init__(self, data: bytes, source: str) -> None:
        self._source = source
        self._hidden: set[str] = set()
        self._with_hidden_rows: set[str] = set()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions that openpyxl skips
                self._sheets = self._load(data)
        except InputError:
            raise
        except Exception as error:  # a damaged file raises almost anything in zipfile or openpyxl
            raise InputError(f"not an xlsx workbook, or damaged or cut off ({error})") from None

    def find(self, vocabulary: Vocabulary) -> Table | None:
        titles = self._named(vocabulary) or self._headed(vocabulary)
        if titles[1:]:
            raise InputError(
                f"the sheets {some(map(repr, titles))} may all hold the {vocabulary.what}; "
                f"name the right one {vocabulary.what!r}"
            )
        return self._take(titles[0], vocabulary) if titles else None

    def require(self, vocabulary: Vocabulary) -> Table:
        if table := self.find(vocabulary):
            return table
        if len(self._sheets) == 1:
            return self._take(next(iter(self._sheets)), vocabulary)
        sheets = f"the sheets {some(map(repr, self._sheets))}" if self._sheets else "empty sheets"
        raise InputError(
            f"no table of {vocabulary.what} in {sheets}: expected a sheet named "
            f"{vocabulary.what!r}, or one with the columns {', '.join(vocabulary.required)}"
        )

    def warn_of_unused(self) -> None:
        if self._sheets:
            warn(f"{self._source}: unused sheets: {some(map(repr, self._sheets))}")

    def _named(self, vocabulary: Vocabulary) -> list[str]:
        exact = [title for title in self._sheets if letters(title) == vocabulary.what]
        return exact or [
            title
            for title in self._sheets
            if _is_named(title, vocabulary) and not self._header(title, vocabulary).lacks()
        ]

    def _headed(self, vocabulary: Vocabulary) -> list[str]:
        others = [other for other in (NODES, LINKS, REQUESTS) if other is not vocabulary]
        titles = []
        for title in self._sheets:
            if title in self._hidden or any(_is_named(title, other) for other in others):
                continue
            table = self._header(title, vocabulary)
            if not table.lacks() and (vocabulary is not NODES or "lat" in table.columns):
                titles.append(title)
        if vocabulary is LINKS:
            # Requests have a source and a destination too.
            return [title for title in titles if self._header(title, REQUESTS).lacks()] or titles
        return titles

    def _header(self, title: str, vocabulary: Vocabulary) -> Table:
        return best_header(self._sheets[title], vocabulary)[1]

    def _take(self, title: str, vocabulary: Vocabulary) -> Table:
        if title in self._with_hidden_rows:
            warn(f"{self._source}: sheet {title!r} has hidden rows, which are read like the others")
        with naming(f"sheet {title!r}"):
            table = find_table(self._sheets.pop(title), vocabulary)
        table.point = "doubted"
        return table

    def _load(self, data: bytes) -> dict[str, list[Row]]:
        import openpyxl

        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise TooLargeError(f"too large unpacked: the limit is {MAX_FILE_BYTES >> 20} MiB")
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
            for data_only in (True, False)
        )
        sheets = {}
        for sheet in values.worksheets:
            # Streaming keeps memory small, but tells nothing of merged cells and hidden rows.
            xml = archive.read(sheet._worksheet_path)
            cells = _cells(sheet, formulas[sheet.title] if _FORMULA.search(xml) else None)
            _fill_merged(cells, [area.decode() for area in _MERGED.findall(xml)])
            source = f"{self._source}: sheet {sheet.title!r}"
            rows = [row_of(Place(source, f"row {n}", n), cells[n].items()) for n in sorted(cells)]
            if rows := [row for row in rows if row.cells]:
                sheets[sheet.title] = rows
            if sheet.sheet_state != "visible":
                self._hidden.add(sheet.title)
            if _HIDDEN_ROW.search(xml):
                self._with_hidden_rows.add(sheet.title)
        return sheets


def _is_named(title: str, vocabulary: Vocabulary) -> bool:
    words = re.findall("[a-z]+", title.lower())
    names = vocabulary.sheets.split()
    return any(word in names or word.removesuffix("s") in names for word in words)


def _cells(sheet: Any, formulas: Any) -> dict[int, dict[int, Any]]:
    """A sheet's values by row number and column position."""
    uncalculated = {(cell.row, cell.column) for cell in _written(formulas) if cell.data_type == "f"}
    cells: dict[int, dict[int, Any]] = {}
    for cell in _written(sheet):
        value = _as_shown(cell)
        # A formula that gave empty text is saved as text without a value.
        if value is None and cell.data_type == "n" and (cell.row, cell.column) in uncalculated:
            value = _NOT_CALCULATED
        if value is not None:
            cells.setdefault(cell.row, {})[cell.column - 1] = value
    return cells


def _written(sheet: Any) -> Any:
    if sheet is None:
        return
    sheet.reset_dimensions()  # some programs state them wrongly
    for number, row in enumerate(sheet.iter_rows()):
        require_few_rows(number)
        yield from (cell for cell in row if hasattr(cell, "row"))


def _as_shown(cell: Any) -> Any:
    """The cell's value, with the leading zeros or the unit that its number format adds."""
    value = cell.value
    if type(value) not in (int, float):
        return value
    shape = cell.number_format or ""
    if re.fullmatch("00+", shape) and value % 1 == 0:
        return f"{int(value):0{len(shape)}}"
    suffix = re.fullmatch(r'(?:General|[#0.,]*[#0])((?: |\\.|"[^"]*")+)', shape)
    unit = re.sub(r'[\\" ]', "", suffix[1]) if suffix else ""
    if is_unit(unit, "rate") or is_unit(unit, "length") or is_unit(unit, "delay"):
        return f"{value:.15e} {unit}"
    return value


def _fill_merged(cells: dict[int, dict[int, Any]], areas: Sequence[str]) -> None:
    """A value merged down several rows belongs to each of them that holds anything else."""
    from openpyxl.utils import range_boundaries

    covered = 0
    for area in areas:
        left, top, _, bottom = range_boundaries(area)
        if (value := cells.get(top, {}).get(left - 1)) is None:
            continue
        covered += bottom - top
        require_few_rows(covered // 10)
        for number in range(top + 1, bottom + 1):
            if number in cells:
                cells[number] = dict(sorted((cells[number] | {left - 1: value}).items()))
