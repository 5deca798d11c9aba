"""Reads Excel workbooks: the cells as the user sees them, and which sheet holds what."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, time
from typing import Any

from mcopt.formats.cells.currencies import as_formatted
from mcopt.formats.cells.names import some
from mcopt.formats.drafts.draft import Draft, Place
from mcopt.formats.headers.columns import GIVEN, letters, meaning
from mcopt.formats.headers.given import GivenColumns
from mcopt.formats.headers.vocabulary import (
    LINKS,
    NODES,
    OFFERS,
    REQUESTS,
    VOCABULARIES,
    Vocabulary,
)
from mcopt.formats.storage.encoding import decode
from mcopt.formats.storage.files import MAX_FILE_BYTES, naming, read_bytes
from mcopt.formats.storage.foreign import not_read, refuse_foreign_bytes
from mcopt.formats.tables.layout.finding import find_table
from mcopt.formats.tables.layout.grid import Row, Table, Unreadable, require_few_rows, row_of
from mcopt.formats.tables.layout.header import best_header
from mcopt.formats.tables.layout.matrix import find_matrix
from mcopt.problem.errors import InputError, TooLargeError, warn
from mcopt.problem.records.quantities import is_unit

_ZIP = b"PK\x03\x04"
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^<>]*hidden="(?:1|true)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_NOT_CALCULATED = Unreadable(
    "is a formula with no saved value, as it was never calculated; open the workbook and save it"
)
_CALCULATES_ON_LOAD = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


class Workbook:
    """Hands out each sheet once, as the table that its name or its header says it is."""

    def __init__(self, data: bytes, source: str, given: GivenColumns) -> None:
        self._source = source
        self._given = given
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
        if vocabulary is LINKS and titles[1:]:  # beside other links, peers may be those of BGP
            titles = [each for each in titles if not self._lists_peers(each)] or titles
        if vocabulary is not OFFERS:  # quotes have two ends and a speed too
            others = [each for each in titles if not _is_named(each, OFFERS)]
            titles = others or (titles if vocabulary is LINKS else self._named(vocabulary))
        if not titles[1:]:
            return self._take(titles[0], vocabulary) if titles else None
        sheets = f"the sheets {some(map(repr, titles))}"
        if vocabulary is LINKS and (table := _joined([self._take(each, LINKS) for each in titles])):
            warn(f"{self._source}: {sheets} are read as one table of links")
            return table
        hint = ", or give them the same fields and different links" if vocabulary is LINKS else ""
        raise InputError(
            f"{sheets} may all hold the {vocabulary.what}; "
            f"name the right one {vocabulary.what!r}{hint}"
        )

    def require(self, vocabulary: Vocabulary) -> Table:
        if table := self.find(vocabulary):
            return table
        if len(self._sheets) == 1:
            return self._take(next(iter(self._sheets)), vocabulary)
        sheets = f"the sheets {some(map(repr, self._sheets))}" if self._sheets else "empty sheets"
        raise InputError(
            f"no table of {vocabulary.what} in {sheets}: expected a sheet named "
            f"{vocabulary.what!r}, or one with the columns {', '.join(vocabulary.required)}; "
            "--columns 'HEADER=FIELD' names them"
        )

    def find_prices(self) -> Table | None:
        """A sheet whose name and header both say that it holds offers."""
        found = (self._header(title, OFFERS).columns for title in self._named(OFFERS))
        has_offers = any(
            "price" in each and (each["price"][1:] or "capacity" in each) for each in found
        )
        return self.find(OFFERS) if has_offers else None

    def find_node_traits(self) -> Table | None:
        """A sheet that is left over and gives nodes their groups, or says which are transit."""
        for title in self._sheets:
            columns = self._header(title, NODES).columns
            if (
                "id" in columns
                and ("group" in columns or "transit" in columns)
                and self._may_hold(title, NODES)
                and self._header(title, REQUESTS).lacks()
            ):
                return self._take(title, NODES)
        return None

    def warn_of_unused(self) -> None:
        if self._sheets:
            warn(f"{self._source}: unused sheets: {some(map(self._why_unused, self._sheets))}")

    def _lists_peers(self, title: str) -> bool:
        targets = self._header(title, LINKS).columns.get("target", [])
        return all(each.fit != GIVEN and not meaning(each.header, LINKS) for each in targets)

    def _why_unused(self, title: str) -> str:
        if _is_named(title, REQUESTS) and (lacks := self._header(title, REQUESTS).lacks()):
            return f"{title!r} (it has no column {lacks[0]!r}: --columns 'HEADER={lacks[0]}')"
        return repr(title)

    def _named(self, vocabulary: Vocabulary) -> list[str]:
        exact = [title for title in self._sheets if letters(title) == vocabulary.what]
        similar = [title for title in self._sheets if _is_named(title, vocabulary)]
        return (
            exact
            or [title for title in similar if not self._header(title, vocabulary).lacks()]
            or [
                each
                for each in similar
                if vocabulary is REQUESTS and find_matrix(self._sheets[each])
            ]
        )

    def _may_hold(self, title: str, vocabulary: Vocabulary) -> bool:
        others = [other for other in VOCABULARIES if other is not vocabulary]
        # `Groups` may be multicast groups or groups of nodes.
        telling = title.lower().replace("group", "") if vocabulary is NODES else title
        is_another = any(_is_named(telling, other) for other in others)
        return title not in self._hidden and not is_another

    def _headed(self, vocabulary: Vocabulary) -> list[str]:
        titles = []
        for title in (each for each in self._sheets if self._may_hold(each, vocabulary)):
            table = self._header(title, vocabulary)
            is_sure = self._has_requests(title) if vocabulary is REQUESTS else not table.lacks()
            if is_sure and (vocabulary is not NODES or "lat" in table.columns):
                titles.append(title)
        if vocabulary is LINKS:
            # Requests have a source and a destination too.
            return [title for title in titles if not self._has_requests(title)] or titles
        return titles

    def _has_requests(self, title: str) -> bool:
        """Whether a header is that of requests. `Start` and `End` alone are rather a link's."""
        table = self._header(title, REQUESTS)
        return not table.lacks() and table.columns["root"][0].key not in (
            each.key for each in table.columns.get("start", [])
        )

    def _header(self, title: str, vocabulary: Vocabulary) -> Table:
        return best_header(self._sheets[title], vocabulary, self._given)

    def _take(self, title: str, vocabulary: Vocabulary) -> Table:
        if title in self._with_hidden_rows:
            warn(f"{self._source}: sheet {title!r} has hidden rows, which are read like the others")
        with naming(f"sheet {title!r}"):
            table = find_table(self._sheets.pop(title), vocabulary, self._given)
        table.point = "doubted"
        return table

    def _load(self, data: bytes) -> dict[str, list[Row]]:
        import openpyxl

        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise TooLargeError(f"too large unpacked: the limit is {MAX_FILE_BYTES >> 20} MiB")
        if not (
            books := [name for name in archive.namelist() if re.search(r"workbook\d*\.xml$", name)]
        ):
            raise not_read("a zip archive, but no xlsx workbook; unpack it, or save it as .xlsx")
        is_stale = bool(_CALCULATES_ON_LOAD.search(archive.read(books[0])))
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
            for data_only in (True, False)
        )
        sheets = {}
        for sheet in values.worksheets:
            # Streaming keeps memory small, but tells nothing of merged cells and hidden rows.
            xml = archive.read(sheet._worksheet_path)
            cells = _cells(sheet)
            if _FORMULA.search(xml):
                _mark_uncalculated(cells, formulas[sheet.title], is_stale=is_stale)
            _fill_merged(cells, [area.decode() for area in _MERGED.findall(xml)])
            source = f"{self._source}: sheet {sheet.title!r}"
            rows = [
                row_of(Place(source, f"row {n}", n), sorted(cells[n].items()))
                for n in sorted(cells)
            ]
            if rows := [row for row in rows if row.cells]:
                sheets[sheet.title] = rows
            if sheet.sheet_state != "visible":
                self._hidden.add(sheet.title)
            if _HIDDEN_ROW.search(xml):
                self._with_hidden_rows.add(sheet.title)
        return sheets


def content_of(draft: Draft, source: str) -> Workbook | str:
    data = read_bytes(source)
    if data.startswith(_ZIP):
        return Workbook(data, source, draft.columns)
    refuse_foreign_bytes(data)
    return decode(data, source, draft.options.get("encoding"))


def _joined(tables: Sequence[Table]) -> Table | None:
    """One table of links from its parts. None if their fields differ, or they may be versions."""
    first, rows, seen = tables[0], [], set[frozenset[str]]()
    header, keys = dict(first.header), {label: key for key, label in _labels(first).items()}
    for table in tables:
        ends = (map(str, table.cells(table.columns[name][0])) for name in LINKS.required)
        pairs = set(map(frozenset, zip(*ends, strict=True)))
        if _fields(table) != _fields(first) or pairs & seen:
            return None
        seen |= pairs
        moved = {
            key: keys.setdefault(label, max(keys.values()) + 1)
            for key, label in _labels(table).items()
        }
        header = {moved[key]: cell for key, cell in table.header.items()} | header
        rows += [Row(at, {moved[k]: v for k, v in cells.items()}) for at, cells in table.rows]
    first.header, first.rows = dict(sorted(header.items())), rows
    return first


def _labels(table: Table) -> dict[Any, tuple[str, int]]:
    """Each filled column's header, and how many columns before it have the same."""
    keys = sorted({*table.header, *(key for row in table.rows for key in row.cells)})
    texts = [letters(str(table.header.get(key, ""))) for key in keys]
    return {key: (texts[n], texts[:n].count(texts[n])) for n, key in enumerate(keys)}


def _fields(table: Table) -> set[tuple[str, str]]:
    return {(letters(each.header), each.unit) for found in table.columns.values() for each in found}


def _is_named(title: str, vocabulary: Vocabulary) -> bool:
    words = re.findall("[a-z]+", title.lower())
    names = vocabulary.sheets.split()
    return any(word in names or word.removesuffix("s") in names for word in words)


def _cells(sheet: Any) -> dict[int, dict[int, Any]]:
    """A sheet's values by row number and column position."""
    cells: dict[int, dict[int, Any]] = {}
    for cell in _written(sheet):
        # A formula that gave empty text is saved as text without a value.
        if cell.value is not None or cell.data_type != "n":
            cells.setdefault(cell.row, {})[cell.column - 1] = _as_shown(cell)
    return cells


def _mark_uncalculated(cells: dict[int, dict[int, Any]], formulas: Any, *, is_stale: bool) -> None:
    """Mark formulas that were never calculated: saved with no value, or as 0 in a stale file."""
    rows_by_column = defaultdict(list)
    for cell in _written(formulas):
        if cell.data_type == "f":
            rows_by_column[cell.column - 1].append(cell.row)
    for column, numbers in rows_by_column.items():
        rows = [cells.setdefault(number, {}) for number in numbers]
        are_stand_ins = is_stale and all(_is_zero(row.get(column, 0)) for row in rows)
        for row in rows:
            if are_stand_ins or column not in row:
                row[column] = _NOT_CALCULATED


def _is_zero(shown: Any) -> bool:
    return bool(re.fullmatch(r"0+(\.0+)?(e\+00 .*)?", str(shown)))


def _written(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs state them wrongly
    for number, row in enumerate(sheet.iter_rows()):
        require_few_rows(number)
        yield from (cell for cell in row if hasattr(cell, "row"))


def _as_shown(cell: Any) -> Any:
    """The cell's value, with the leading zeros, unit or currency that its number format adds."""
    from openpyxl.utils.escape import unescape

    value = cell.value
    if isinstance(value, str):
        return unescape(value)
    if isinstance(value, datetime) and not re.search("[hH]", cell.number_format):
        return value if value.time() != time() else value.date()
    if type(value) not in (int, float):
        return value
    shape = cell.number_format or ""
    if re.fullmatch("00+", shape) and value % 1 == 0:
        return f"{int(value):0{len(shape)}}"
    suffix = re.fullmatch(r'(?:General|[#0.,]*[#0])((?: |\\.|"[^"]*")+)', shape)
    unit = re.sub(r'[\\" ]', "", suffix[1]) if suffix else ""
    if is_unit(unit, "rate") or is_unit(unit, "length") or is_unit(unit, "delay"):
        return f"{value:.15e} {unit}"
    return as_formatted(value, shape)


def _fill_merged(cells: dict[int, dict[int, Any]], areas: Sequence[str]) -> None:
    """Copy a value that is merged down several rows into each of them that holds anything else."""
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
                cells[number][left - 1] = value
