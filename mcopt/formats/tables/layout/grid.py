"""Rows of cells, as any source gives them, and a table: such rows under a header."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from mcopt.formats.cells.names import tidy
from mcopt.formats.drafts.draft import Place
from mcopt.formats.headers.columns import Column, letters
from mcopt.formats.headers.given import GivenColumns
from mcopt.formats.headers.vocabulary import Vocabulary
from mcopt.problem.errors import InputError, TooLargeError, suggestion

MAX_ROWS = 1_100_000
MAX_COLUMNS = 1000
HEADER_WITHIN = 50

_TOTALS = {"total", "totals", "sum", "subtotal", "grandtotal"}


class Unreadable(str):
    """A cell without a value to give. Its text says why."""


def readable(cell: Any) -> Any:
    if isinstance(cell, Unreadable):
        raise InputError(cell)
    return cell


class Row(NamedTuple):
    """The cells that are not blank, by column."""

    place: Place
    cells: dict[Any, Any]

    @property
    def first(self) -> str:
        return str(next(iter(self.cells.values()))).strip()

    @property
    def is_comment(self) -> bool:
        is_numbered = self.first[1:2].isdigit() and len(self.cells) > 1  # a node such as #1
        return self.first.startswith(("#", "%", "```")) and not is_numbered


@dataclass
class Table:
    """Rows under a header. `point` says how far 1.250 is trusted as a decimal, if nothing tells."""

    place: Place
    vocabulary: Vocabulary
    given: GivenColumns
    header: Mapping[Any, Any]
    rows: list[Row]
    point: Literal["trusted", "doubted", "refused"] = "trusted"
    has_header: bool = True
    columns: dict[str, list[Column]] = field(init=False)
    consulted: set[Any] = field(default_factory=set)  # columns that are read, but are no field

    def __post_init__(self) -> None:
        self.columns = self.given.match(self.header, self.vocabulary)

    def lacks(self) -> list[str]:
        return [name for name in self.vocabulary.required if name not in self.columns]

    def cells(self, column: Column) -> list[Any]:
        return [row.cells.get(column.key) for row in self.rows]

    def unused(self) -> dict[Any, str]:
        """The headers, by column, that are neither read nor ignored on purpose."""
        used = self.consulted | {each.key for columns in self.columns.values() for each in columns}
        headers = {key: str(cell).strip() for key, cell in self.header.items() if key not in used}
        return {key: header for key, header in headers.items() if not self.given.ignores(header)}

    def require_columns(self) -> None:
        if self.lacks():
            raise InputError(*(self._lacking(name) for name in self.lacks()))

    def _lacking(self, name: str) -> str:
        accepted = self.vocabulary.fields[name].headers.split()
        headers = [str(cell)[:40] for cell in self.header.values()][:12]
        near = suggestion(name, headers).replace("did you mean", "is it")
        return (
            f"the table of {self.vocabulary.what} has no column {name!r} "
            f"(or {', '.join(accepted[1:5])}); its header is {', '.join(map(repr, headers))}"
            f"{near or '.'} Name the column with --columns 'HEADER={name}'"
        )


def row_of(place: Place, cells: Iterable[tuple[Hashable, Any]]) -> Row:
    kept = {key: cell for key, cell in cells if not _is_blank(cell)}
    if len(kept) > MAX_COLUMNS:
        raise TooLargeError(f"{place.spot}: too many columns: the limit is {MAX_COLUMNS:,}")
    return Row(place, kept)


def _is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def is_total(cell: Any) -> bool:
    return letters(str(cell)) in _TOTALS


def require_few_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise TooLargeError(f"too many rows: the limit is {MAX_ROWS:,}")
