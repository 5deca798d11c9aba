"""Reads the columns of policies and protection: tags, risks, transit, backups and the like.

Their headers also head other things, such as a drawing's `color` or a channel's copy `protection`.
Such a column, told by its cells, stays unused.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any

from mcopt.formats.cells.name_lists import JOINERS, SEPARATORS, is_placeholder, names_in, planes_in
from mcopt.formats.cells.names import look_alikes, tidy
from mcopt.formats.cells.node_names import NodeNames
from mcopt.formats.cells.times import moment
from mcopt.formats.drafts.draft import Draft, Entry
from mcopt.formats.headers.columns import GIVEN, OWN_NAME, YES_OR_NO, Column, letters, unit_in
from mcopt.formats.headers.vocabulary import LINKS
from mcopt.formats.tables.layout.grid import Table, readable
from mcopt.problem.errors import InputError, suggestion, warn
from mcopt.problem.records.protection import strictest
from mcopt.problem.records.quantities import is_unit

_TRANSIT = YES_OR_NO | {"transit": True, "x": True, "stub": False, "notransit": False}
_PINNED = YES_OR_NO | {"pinned": True, "locked": True, "x": True, "free": False}
_LEVEL_WORDS = {
    None: "none not unprotected off single 10",
    "span": "span link edge path srlg 11span 11link",
    "node": "node 11node site router linknode nodelink linkandnode nodeandlink",
}
# These ask for protection, and leave its level to the header.
_YES_WORDS = "protected 11 livelive dual diverse on x 20227 st20227 smpte20227 smptest20227"
_IS_PROTECTED = YES_OR_NO | dict.fromkeys(_YES_WORDS.split(), True)
_LEVELS: dict[str, Any] = {word: "span" if yes else None for word, yes in _IS_PROTECTED.items()}
_LEVELS |= {word: level for level, words in _LEVEL_WORDS.items() for word in words.split()}
_ALWAYS = {"always", "all", "any", "daily", "everyday", "alldays", "permanent", "247", "24x7", ""}
_RANGE = re.compile(
    r"\d:\d\d.*\d:\d\d|(-|\u2013|\bto) ?(mon|tue|wed|thu|fri|sat|sun)|^week[de]|^tb[acd]$", re.I
)
_LONG_DAY = re.compile("(mon|tues|wednes|thurs|fri|satur|sun)day", re.IGNORECASE)
_RATINGS = {"high", "medium", "low", "yes", "no", "true", "false", "y", "n"}
_FILLERS = {"no", "na", "nil", "null", "0", "tbd", "tbc", "unknown", "?", "x", "y", "yes"}
_PAINT = re.compile(
    r"#[0-9a-f]{3,8}|(rgb|hsl)a?\(.*|\{.*:.*\}|[(\[]?([\d.]+[, ] ?){2,3}[\d.]+[)\]]?", re.IGNORECASE
)


def take_policies(draft: Draft, table: Table, entries: Sequence[Entry]) -> None:
    """Add to each row's record what the table's columns of policies say."""
    for name, take in _TAKERS.items():
        columns = table.columns.pop(name, [])
        if fitting := [each for each in columns if _holds_its_field(draft, table, each)]:
            table.columns[name] = fitting
            take(draft, table, entries, name)


def _filled(table: Table, column: Column) -> list[Any]:
    return [cell for cell in table.cells(column) if not is_placeholder(cell)]


def _word(cell: Any) -> str:
    """A cell such as `1+1`, `Node protection` or 1.0, as a key of this module's word lists."""
    text = str(cell).strip().removesuffix(".0")
    if text in ("\u2713", "\u2714"):  # a tick
        return "yes"
    if text in ("10", "11"):  # numbers, unlike 1+0 and 1+1
        return ""
    return re.sub("(?<=..)(?<!un)(protection|protected|disjoint|diverse)$", "", letters(text))


def _is_measure(column: Column) -> bool:
    """Whether a header's unit shows that it holds figures, as in `Duct (m)` or `Risk (%)`."""
    unit = unit_in(column.header, LINKS.fields["length"])
    return "%" in column.header or is_unit(unit, "length")


def _holds_its_field(draft: Draft, table: Table, column: Column) -> bool:
    texts = {str(cell).strip() for cell in _filled(table, column)}
    if column.fit != GIVEN and _is_measure(column):
        return False
    is_named = (
        column.fit == GIVEN
        or column.field == "when"
        or (column.fit == OWN_NAME and column.field != "transit")
    )
    if is_named or not texts:
        return True
    header, words = letters(column.header), set(map(_word, texts))
    match column.field:
        case "transit":
            return bool(words & _TRANSIT.keys())
        case "protect":
            return words <= _LEVELS.keys() or any(map(_LEVELS.get, words))
        case "pinned":
            return words <= _PINNED.keys() or any(map(_PINNED.get, words))
        case "backup_root":
            nodes = dict.fromkeys(draft.node_names())
            return any(text in nodes or suggestion(text, nodes) for text in texts)
        case "planes":
            tags = set(map(letters, draft.tags()))
            return any(letters(word) in tags for text in texts for word in re.split(r"\W", text))
        case "avoid":
            return header.startswith("avoid") or (bool(draft.tags()) and not words <= _RATINGS)
    is_paint = "colo" in header and any(map(_PAINT.fullmatch, texts))
    is_chance = header == "risk" and any(re.fullmatch(r"0?[.,]\d+|.*%", text) for text in texts)
    return not (is_paint or is_chance or words <= _RATINGS)


def values(
    draft: Draft,
    table: Table,
    entries: Sequence[Entry],
    column: Column,
    read: Callable[[Any], Any],
) -> Iterator[tuple[Entry, Any]]:
    """The records with a filled cell in `column`, each with what `read` makes of it."""
    faults = []
    for entry, cell in zip(entries, table.cells(column), strict=True):
        if is_placeholder(cell):
            continue
        try:
            yield entry, read(readable(cell))
        except InputError as error:
            faults.append((entry.place, f"{column.header}: {error}"))
    # A network is read whether or not a plan will need its ducts and colours.
    if faults and column.field in ("tags", "risks") and column.fit != GIVEN:
        warn("{}: {}; links with such a cell get no {} from it".format(*faults[0], column.field))
    else:
        for fault in faults:
            draft.refuse(*fault)


def _chosen(cell: Any, meanings: dict[str, Any], column: Column, choices: str) -> Any:
    if _word(cell) not in meanings:
        raise InputError(
            f"should be {choices}, got {cell!r}; if the column means something else, give "
            f"--columns '{column.header}=ignore'"
        )
    return meanings[_word(cell)]


def _take_transit(draft: Draft, table: Table, entries: Sequence[Entry], name: str) -> None:
    [column] = table.columns[name] = table.columns[name][:1]
    found = list(
        values(draft, table, entries, column, lambda c: _chosen(c, _TRANSIT, column, "yes or no"))
    )
    for entry, is_transit in found:
        entry.fields[name] = is_transit
    if 0 < len(found) < len(entries) and all(is_transit for _, is_transit in found):
        warn(
            f"{table.place.source}: {column.header}: a blank counts as yes, so trees may pass "
            "through every node; write no where they may not"
        )


def _take_pin(draft: Draft, table: Table, entries: Sequence[Entry], name: str) -> None:
    [column] = table.columns[name] = table.columns[name][:1]
    read = partial(_chosen, meanings=_PINNED, column=column, choices="yes or no")
    for entry, is_pinned in values(draft, table, entries, column, read):
        entry.fields[name] = is_pinned


def _take_level(draft: Draft, table: Table, entries: Sequence[Entry], name: str) -> None:
    for column in table.columns[name]:
        meanings = _LEVELS
        if "node" in letters(column.header):  # a yes under `Node protection`
            meanings = _LEVELS | {word: "node" for word, yes in _IS_PROTECTED.items() if yes}
        read = partial(_chosen, meanings=meanings, column=column, choices="no, span or node")
        for (_, fields), level in values(draft, table, entries, column, read):
            fields[name] = strictest(level, fields.get(name))


def _take_backup_root(draft: Draft, table: Table, entries: Sequence[Entry], name: str) -> None:
    [column] = table.columns[name] = table.columns[name][:1]
    nodes = NodeNames(draft.node_names())
    for entry, node in values(draft, table, entries, column, nodes.one):
        if node in nodes or node.casefold() not in ("none", "no"):
            entry.fields[name] = node


def _take_planes(draft: Draft, table: Table, entries: Sequence[Entry], name: str) -> None:
    [column] = table.columns[name] = table.columns[name][:1]
    read = partial(planes_in, tags=draft.tags())
    for entry, planes in values(draft, table, entries, column, read):
        entry.fields[name] = planes


def _take_names(draft: Draft, table: Table, entries: Sequence[Entry], name: str) -> None:
    columns = table.columns[name]
    known = draft.tags() if name == "avoid" else _single_names(table, columns)
    # Duct 7 is not SRLG 7, but the columns `SRLG 1` and `SRLG 2` count alike.
    kinds = {column: column.header.rstrip("0123456789 _.#") for column in columns}
    needs_kind = name == "risks" and len(set(map(letters, kinds.values()))) > 1
    for column in columns:
        read = partial(names_in, known=known)
        for (_, fields), names in values(draft, table, entries, column, read):
            if needs_kind:
                names = [f"{kinds[column]} {each}" if each.isdecimal() else each for each in names]
            if names:
                fields[name] = (*fields.get(name, ()), *names)
    if name != "avoid":
        _warn_of_slips(
            table, name, [each for _, fields in entries for each in fields.get(name, ())]
        )


def _take_scenarios(draft: Draft, table: Table, entries: Sequence[Entry], name: str) -> None:
    [best] = table.columns[name] = table.columns[name][:1]
    known = _single_names(table, [best])
    for (_, fields), names in values(draft, table, entries, best, partial(_scenarios, known=known)):
        if names and _ALWAYS.isdisjoint(map(letters, names)):
            fields[name] = tuple(names)
    names = [each for _, fields in entries for each in fields.get(name, ())]
    _warn_of_slips(table, "scenarios", names)
    if both := next(_same_days(names), None):
        warn(f"{table.place.source}: {both} are read as two scenarios; if one, spell them alike")
    if period := next(filter(_RANGE.search, names), None):
        warn(
            f"{table.place.source}: {period!r} is read as one scenario, which overlaps no other; "
            "list its days, or give a start and an end"
        )


def _same_days(names: Sequence[str]) -> Iterator[str]:
    """Pairs of names that may be one day, as `Sat` and `Saturday` or two forms of a date are."""
    days = {name[:3].lower(): name for name in names if _LONG_DAY.fullmatch(name)}
    yield from (f"{name!r} and {days[name.lower()]!r}" for name in names if name.lower() in days)
    first: dict[Any, str] = {}
    for name in dict.fromkeys(names):
        with suppress(InputError):
            dates, clock, *_ = moment(name)
            # 01/02 and 02/01 are two days, whichever of day and month comes first.
            for order, day in dates.items():
                if (same := first.setdefault((order, day, clock or None), name)) != name:
                    yield f"{same!r} and {name!r}"


def _scenarios(cell: Any, known: Collection[str]) -> list[str]:
    if isinstance(cell, date):
        return [str(cell).removesuffix(" 00:00:00")]
    is_date = re.fullmatch(r"(\w+, )?(\w+ \d\d?,|\d\d? \w+) \d{4}", str(cell))  # May 15, 2027
    return [tidy(cell)] if is_date else names_in(cell, known)


def _single_names(table: Table, columns: Sequence[Column]) -> set[str]:
    """The names that the columns hold where only plain separators count."""
    texts = {cell for column in columns for cell in table.cells(column) if isinstance(cell, str)}
    return {each for text in texts for each in map(tidy, SEPARATORS.split(text)) if " " not in each}


def _warn_of_slips(table: Table, field: str, given: Sequence[str]) -> None:
    """Warn of tags or risks that look misspelt, run together or mere fillers."""
    names, source = Counter(given), table.place.source
    for one, other in look_alikes(names):
        warn(f"{source}: {other!r} and {one!r} are read as two {field}; if one, spell them alike")
    if joined := next(_like_several(names), None):
        warn(f"{source}: {joined!r} is read as one name; put ; between {field}")
    for name, count in names.items():
        if field == "risks" and count > 1 and name.lower() in _FILLERS:
            warn(
                f"{source}: {name!r} is read as a risk that {count} links share; leave the cell "
                "blank where a link has none"
            )


def _like_several(names: Collection[str]) -> Iterator[str]:
    """The names with a part that also stands alone, or that another such as `1/2` has too."""
    listed = {name: set(map(tidy, JOINERS.split(name))) for name in names}
    uses = Counter(part for parts in listed.values() for part in parts)
    for name, parts in listed.items():
        words = set(re.split(r"[\s.:-]", name)) - {name}
        if any(word in names for word in words) or any(uses[part] > 1 for part in parts - {name}):
            yield name


_TAKERS = {
    "transit": _take_transit,
    "protect": _take_level,
    "backup_root": _take_backup_root,
    "planes": _take_planes,
    "when": _take_scenarios,
    "pinned": _take_pin,
    **dict.fromkeys(("tags", "risks", "avoid"), _take_names),
}
