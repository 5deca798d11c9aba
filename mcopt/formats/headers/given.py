"""The option `--columns`: what the caller says that a table's columns hold."""

from __future__ import annotations

import reprlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from mcopt.formats.cells.names import tidy
from mcopt.formats.headers.columns import (
    FALLBACK,
    GIVEN,
    SIDE,
    Column,
    end_beside_peer,
    letters,
    meaning,
    unit_in,
)
from mcopt.formats.headers.vocabulary import LINKS, OFFERS, VOCABULARIES, Vocabulary
from mcopt.problem.errors import InputError, suggestion

IGNORE = "ignore"


class GivenColumns:
    """The parsed `--columns`: headers with their fields, or just the fields `in_order`."""

    def __init__(self, option: object = None) -> None:
        parsed = _parsed(option) if isinstance(option, str) else option or []
        pairs = list(parsed.items()) if isinstance(parsed, Mapping) else []
        fields = list(parsed.values()) if isinstance(parsed, Mapping) else parsed
        if not isinstance(fields, Sequence) or not all(isinstance(each, str) for each in fields):
            raise InputError(
                f"columns: should be text such as 'Von=source,Nach=target', "
                f"got {reprlib.repr(option)}"
            )
        for field in fields:
            _require_field(field)
        self.in_order = [] if pairs else [tidy(field) or IGNORE for field in fields]
        self._fields = {_key(header): tidy(field) or IGNORE for header, field in pairs}
        self._waiting = {_key(header): (header, field) for header, field in pairs}
        self.is_order_used = False

    def names(self, header: object) -> bool:
        return _key(header) in self._fields

    def ignores(self, header: object) -> bool:
        return self._fields.get(_key(header), header) == IGNORE

    def match(self, header: Mapping[Any, Any], vocabulary: Vocabulary) -> dict[str, list[Column]]:
        """For each field, the columns that may hold it, the best first."""
        found = defaultdict(list)
        for key, cell in header.items():
            if column := self._meaning(tidy(str(cell)), vocabulary):
                found[column.field].append(column._replace(key=key))
        if vocabulary is LINKS and not {"source", "target"} <= found.keys():
            found.update(self._peers(header) | found)
        for name, time in (("root", "start"), ("destinations", "end")):  # the cells will tell
            if name not in found and time in found:
                found[name] = [each._replace(field=name, fit=SIDE) for each in found[time]]
        for name, columns in found.items():
            columns.sort(key=lambda column: column.fit)
            if columns[0].fit == GIVEN and name not in ("unit", "price"):
                columns[:] = [column for column in columns if column.fit == GIVEN]
        return dict(found)

    def _peers(self, header: Mapping[Any, Any]) -> dict[str, list[Column]]:
        """The ends under `Node` and `Peer`. Only a peer makes a mere `Node` an end."""
        ends = defaultdict(list)
        for key, cell in header.items():
            if not self.names(cell) and (name := end_beside_peer(text := tidy(str(cell)))):
                ends[name].append(Column(name, text, FALLBACK, key=key))
        return ends if "target" in ends else {}

    def order_suits(self, vocabulary: Vocabulary) -> bool:
        found = self.match(dict(enumerate(self.in_order)), vocabulary)
        return set(vocabulary.required) <= set(found)

    def note_use(self, headers: Iterable[object], vocabulary: Vocabulary) -> None:
        for header in filter(self.names, headers):
            if self.ignores(header) or meaning(self._fields[_key(header)], vocabulary):
                self._waiting.pop(_key(header), None)

    def problems(self) -> Iterator[str]:
        """A message for each part of `--columns` that no table has used."""
        for header, field in self._waiting.values():
            yield f"--columns: no table that takes {field!r} has a column {header!r}"
        if self.in_order and not self.is_order_used:
            yield (
                "--columns: fields in order are for a table with no header, and there is none "
                "that they suit; to name a header's field, write 'HEADER=FIELD'"
            )

    def _meaning(self, header: str, vocabulary: Vocabulary) -> Column | None:
        if self.ignores(header):
            return None
        field = self._fields.get(_key(header), "")
        if not field or not (column := meaning(field, vocabulary)):
            return meaning(header, vocabulary)
        # The name `delay_ms` only says which field is meant.
        stated = column.unit if field != column.field else ""
        unit = stated or unit_in(header, vocabulary.fields[column.field])
        return column._replace(header=header, fit=GIVEN, unit=unit)


def _key(header: object) -> str:
    return letters(str(header)) or str(header).strip()


def _parsed(text: str) -> dict[str, str] | list[str]:
    if "=" not in text:
        return text.split(",") if text.strip() else []
    pairs: dict[str, str] = {}
    pending = ""
    for piece in text.split(","):
        header, sign, field = (pending + piece).rpartition("=")
        pending = "" if sign else f"{field},"  # a header may hold commas
        if sign and pairs.setdefault(tidy(header), field.strip()) != field.strip():
            raise InputError(f"columns: gives {tidy(header)!r} two fields")
    if pending.strip(", "):
        raise InputError(f"columns: expected HEADER=FIELD, got {pending.strip(', ')!r}")
    return pairs


def _require_field(given: str) -> None:
    field = tidy(given) or IGNORE
    tables = (*VOCABULARIES, OFFERS)
    if field != IGNORE and not any(meaning(field, each) for each in tables):
        known = [*dict.fromkeys(name for each in tables for name in each.fields), IGNORE]
        hint = suggestion(field, known) or f"; the fields are {', '.join(known)}"
        raise InputError(f"columns: unknown field {field!r}{hint}")
