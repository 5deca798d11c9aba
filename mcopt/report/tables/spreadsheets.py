"""Tables as CSV files and workbooks in which a name stays text, never a formula."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcopt.formats.storage.files import (
    PathLike,
    do_all,
    require_suffix,
    require_writable,
    write_atomically,
)
from mcopt.problem.errors import TooLargeError, warn

if TYPE_CHECKING:
    import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
PATH_COLUMNS = ("path", "backup_path")
MAX_CELL_LENGTH = 32_767
MAX_SHEET_ROWS = 1_048_576
MAX_UNIT_LENGTH = 40
CUT_SHORT = " [cut short]"
NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def plain_rows(frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """The rows as Python's own values, with None for what is missing."""
    return frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)


def require_csv_path(path: PathLike, *inputs: PathLike | None) -> None:
    """Refuse a path that cannot be written, is one of `inputs`, or promises another format."""
    do_all([lambda: require_suffix(path, "CSV"), lambda: require_writable(path, *inputs)])


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    """Write any table, without its index. Text that looks like a formula gets an apostrophe."""
    buffer = io.StringIO()
    rows = (list(frame.columns), *_flat_rows(frame))
    separator = "\t" if Path(path).suffix.lower() == ".tsv" else ","
    csv.writer(buffer, delimiter=separator).writerows(map(_csv_cell, row) for row in rows)
    text = buffer.getvalue()
    # Excel needs the byte-order mark to read UTF-8, but it trips some scripts: add it only if due.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))


def write_workbook(
    sheets: Mapping[str, pd.DataFrame], path: PathLike, units: Mapping[str, str] | None = None
) -> None:
    """Write one sheet per table, with a frozen header and filters.

    `units` has the unit of some columns. Their cells show it, and stay numbers.
    """
    from openpyxl import Workbook

    formats = {column: _with_unit(unit) for column, unit in (units or {}).items()}
    formats["utilization"] = "0.0%"
    book = Workbook(write_only=True)
    for name, frame in sheets.items():
        if len(frame) >= MAX_SHEET_ROWS:
            raise TooLargeError(f"{path}: {name} has too many rows for a sheet; write CSV files")
        _fill_sheet(book.create_sheet(name.capitalize()), frame, formats)
    buffer = io.BytesIO()
    book.save(buffer)
    write_atomically(path, buffer.getvalue())


def _with_unit(unit: str) -> str:
    text = NOT_IN_XML.sub("", unit).replace('"', "'")[:MAX_UNIT_LENGTH]
    return f'General" {text}"'


def _flat_rows(frame: pd.DataFrame) -> Iterator[list[Any]]:
    separators = [" > " if column in PATH_COLUMNS else ", " for column in frame.columns]
    return (list(map(_flat, row, separators)) for row in plain_rows(frame))


def _flat(value: Any, separator: str) -> Any:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_flat(item, separator)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return separator.join(map(str, value))
    return value


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str) and any(
        text.startswith(FORMULA_STARTS) for text in (value, value.lstrip())
    ):
        return f"'{value}"
    if isinstance(value, float) and math.isfinite(value):
        # Fifteen digits are all that a spreadsheet keeps, and they hide the noise of 0.1 + 0.2.
        return f"{value:.15g}"
    return value


def _fill_sheet(sheet: Any, frame: pd.DataFrame, formats: Mapping[str, str]) -> None:
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(text: str) -> Any:
        if len(text) > MAX_CELL_LENGTH:
            warn(f"a cell of sheet {sheet.title} is too long and was cut short; CSV keeps it whole")
            text = text[: MAX_CELL_LENGTH - len(CUT_SHORT)] + CUT_SHORT
        cell = WriteOnlyCell(sheet, NOT_IN_XML.sub("\ufffd", text))
        cell.data_type = "s"
        if text.startswith(FORMULA_STARTS):
            cell.quotePrefix = True  # Still text after someone edits the cell.
        return cell

    def body_cell(column: str, value: Any) -> Any:
        if isinstance(value, str):
            return text_cell(value) if value else None
        if column in formats and value is not None:
            value = WriteOnlyCell(sheet, value)
            value.number_format = formats[column]
        return value

    rows = list(_flat_rows(frame))
    for position, column in enumerate(frame.columns):
        texts = [row[position] for row in rows if isinstance(row[position], str)]
        width = max([len(column) + 2, len(formats.get(column, "")), *map(len, texts)]) + 2
        sheet.column_dimensions[get_column_letter(position + 1)].width = min(width, 90)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(frame.columns))}{len(rows) + 1}"
    header = [text_cell(column) for column in frame.columns]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in rows:
        sheet.append(list(map(body_cell, frame.columns, row)))
