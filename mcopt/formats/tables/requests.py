"""Reads a table of requests: one to a row with a list of destinations, or a row per receiver."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any

from mcopt.formats.cells.names import look_alikes
from mcopt.formats.cells.node_names import NodeNames
from mcopt.formats.drafts.draft import REFUSED, Draft, Entry
from mcopt.formats.drafts.scenarios import settle_scenarios
from mcopt.formats.headers.columns import FALLBACK, GIVEN, Column, letters
from mcopt.formats.headers.vocabulary import POLICIES
from mcopt.formats.storage.files import naming
from mcopt.formats.tables.fields.bookings import TIMES, choose_times, take_bookings
from mcopt.formats.tables.fields.ends import choose_request_nodes, stem
from mcopt.formats.tables.fields.records import how_to_choose, only_column, records
from mcopt.formats.tables.fields.unused import mind_unused
from mcopt.formats.tables.layout.grid import Row, Table, readable
from mcopt.problem.errors import InputError, warn


def put_requests(draft: Draft, table: Table) -> None:
    nodes = NodeNames(draft.node_names(), draft.groups)
    choose_times(table, nodes)
    table.require_columns()
    _choose_booking_ids(table)
    choose_request_nodes(table, nodes)
    columns = _destination_columns(draft, table)
    ends = [_destinations(draft, row, columns, nodes) for row in table.rows]
    has_lists = any(each[1:] for each in ends)
    if not has_lists:
        _require_one_grouping(draft, table)
    rows = records(draft, table, raw=["destinations", *TIMES])
    take_bookings(draft, table, rows)
    mind_unused(draft, table)
    [root] = table.columns["root"]
    shared_cells = []
    for (place, fields), destinations, cell in zip(rows, ends, table.cells(root), strict=True):
        fields["destinations"] = destinations
        if isinstance(fields.get("root"), str):
            fields["root"] = REFUSED
            with draft.at(place), naming(root.header):
                roots = nodes.root_fields(cell, fields.get("backup_root"))
                fields |= roots
                if "backup_root" in roots:
                    shared_cells.append((place, roots["backup_root"]))
    if shared_cells:
        (place, backup), more = shared_cells[0], len(shared_cells) - 1
        warn(
            f"{place}: {root.header}: took the second node, {backup!r}, as the backup_root of a "
            f"protected request{f', and likewise in {more} more rows' if more else ''}"
        )
    if not rows:
        warn(f"{table.place}: the table of requests has no rows below its header")
    if "id" not in table.columns:
        _number(table, rows, has_lists=has_lists)
    requests = [_booked(draft, table, group) for group in _grouped(draft, table, rows)]
    settle_scenarios(requests)
    _mind_unwanted_backups(draft, requests)
    for place, fields in requests:
        names, fields["destinations"] = fields["destinations"], REFUSED
        if names:
            with draft.at(place), naming(columns[0].header):
                fields["destinations"] = nodes.receivers(names, fields)
    draft.put("requests", requests)


def _choose_booking_ids(table: Table) -> None:
    """Let `Booking` name the requests, or `Event` if no two rows share one."""
    if "id" in table.columns or not table.columns.keys() & {"when", *TIMES}:
        return
    for key, header in table.unused().items():
        kind = re.fullmatch("(booking|event|production)(id|name|no|number|ref)?", letters(header))
        cells = {str(row.cells[key]) for row in table.rows if kind and key in row.cells}
        if kind and (kind[1] == "booking" or len(cells) == len(table.rows)):
            table.columns.setdefault("id", [Column("id", header, FALLBACK, key=key)])


def _mind_unwanted_backups(draft: Draft, requests: list[Entry]) -> None:
    """Warn of requests that get a second tree although their cell of protection says no."""
    for field, cause, advice in (
        ("backup_root", "a backup root", "leave the backup blank"),
        ("planes", "planes", "leave its planes blank, and do not give --planes,"),
    ):
        given = draft.options.get(field)
        places = [at for at, r in requests if (r.get(field) or given) and not r.get("protect", 1)]
        if places:
            more = f", and likewise in {len(places) - 1} more requests" if places[1:] else ""
            warn(
                f"{places[0]}: asks for no protection, but is protected, as it has {cause}"
                f"{more}; {advice} for a single tree"
            )


def _destination_columns(draft: Draft, table: Table) -> list[Column]:
    """The columns of destinations: the best one, or all of `Receiver 1`, `Receiver 2` and so on."""
    found = table.columns["destinations"]
    if len(set(map(stem, found))) == 1 or found[0].fit == GIVEN:
        position = list(table.header)
        return sorted(found, key=lambda column: position.index(column.key))
    return [only_column(draft, table, "destinations")]


def _destinations(draft: Draft, row: Row, columns: list[Column], nodes: NodeNames) -> list[str]:
    ends = []
    for column in columns:
        try:
            ends += nodes.several(readable(row.cells.get(column.key, [])))
        except InputError as error:
            draft.refuse(row.place, f"{column.header}: {error}")
            return []
    if not ends:
        draft.refuse(row.place, f"{columns[0].header}: is empty")
    return ends


def _require_one_grouping(draft: Draft, table: Table) -> None:
    """Refuse two columns of ids that group the rows differently, as a row number would."""
    columns = table.columns.get("id", [])
    for other in columns[1:]:
        pairs = zip(table.cells(columns[0]), table.cells(other), strict=True)
        filled = {(str(one), str(two)) for one, two in pairs if None not in (one, two)}
        if any(len(set(side)) < len(filled) for side in zip(*filled, strict=True)):
            draft.refuse(
                table.place,
                f"the columns {columns[0].header!r} and {other.header!r} could each name the "
                f"request, but group the rows differently; {how_to_choose(other, columns[0])}",
            )


def _number(table: Table, rows: list[Entry], *, has_lists: bool) -> None:
    starts = [fields for _, fields in rows if not _continues(fields)]
    for number, fields in enumerate(starts):
        fields["id"] = f"r{number}"
    if not has_lists and len({fields.get("root") for fields in starts}) < len(starts):
        warn(
            f"{table.place.source}: no column names the requests, so each row is a request of its "
            "own; add a column 'id' to join rows into one multicast request"
        )


def _continues(fields: dict[str, Any]) -> bool:
    """Whether a row has only a receiver, and so belongs to the request above it."""
    return fields.keys() - POLICIES == {"destinations"}


def _grouped(draft: Draft, table: Table, rows: list[Entry]) -> list[list[Entry]]:
    groups: dict[Any, list[Entry]] = {}
    name: Any = None
    for row in rows:
        if isinstance(row.fields.get("id"), str):
            name = row.fields["id"]
        elif name is None or not _continues(row.fields):
            name = row.place
            if "id" not in row.fields and "id" in table.columns:
                draft.refuse(row.place, f"{table.columns['id'][0].header}: is empty")
            row.fields["id"] = REFUSED
        groups.setdefault(name, []).append(row)
    for one, other in look_alikes(name for name in groups if isinstance(name, str)):
        warn(
            f"{groups[other][0].place}: {other!r} and {one!r} are read as two requests; "
            "if they are one, spell them alike"
        )
    return list(groups.values())


def _booked(draft: Draft, table: Table, rows: list[Entry]) -> Entry:
    """One request from the rows of all its bookings, which may differ only in when they are."""
    booking = next((row.fields["when"] for row in rows if "when" in row.fields), None)
    by_booking: dict[Any, list[Entry]] = {}
    for row in rows:
        booking = row.fields.pop("when", booking)
        by_booking.setdefault(booking, []).append(row)
    first, *others = (_merged(draft, table, own) for own in by_booking.values())
    for place, fields in others:
        if set(fields["destinations"]) == set(first.fields["destinations"]):
            fields["destinations"] = first.fields["destinations"]
        differing = (n for n in fields | first.fields if fields.get(n) != first.fields.get(n))
        if name := next((name for name in differing if name != "id"), None):
            cause = f"is also on {first.place.spot}, at another time and with another {name}"
            draft.refuse(place, f"request {first.fields['id']!r} {cause}; give each its own id")
    periods = sorted((b.names, b.times, own[0].place) for b, own in by_booking.items() if b)
    for (names, times, earlier), (same, later, place) in pairwise(periods):
        if times and names == same and later[0] < times[1]:
            draft.refuse(
                place, f"overlaps the same request on {earlier.spot}; give each its own id"
            )
    if booking:
        first.fields["when"] = list(by_booking)
    return first


def _merged(draft: Draft, table: Table, rows: list[Entry]) -> Entry:
    """One request from its rows, which must agree wherever they say something."""
    first, fields = rows[0], dict(rows[0].fields)
    stated_on = dict.fromkeys(fields, first.place)
    for place, more in rows[1:]:
        if "id" in more and (more["destinations"][1:] or first.fields["destinations"][1:]):
            draft.refuse(place, f"repeated request id {more['id']!r}, first on {first.place.spot}")
            continue
        for name, value in more.items():
            stated = fields.setdefault(name, value)
            earlier = stated_on.setdefault(name, place).spot
            if name != "destinations" and value != stated and REFUSED not in (value, stated):
                draft.refuse(
                    place,
                    f"the rows of request {fields['id']!r} disagree on its {name}: "
                    f"{_shown(value)} here, {_shown(stated)} on {earlier}",
                )
    for name in ("root", "bandwidth"):
        if name not in fields:
            fields[name] = REFUSED
            draft.refuse(first.place, f"{table.columns[name][0].header}: is empty")
    ends = [(end, row.place) for row in rows for end in row.fields["destinations"]]
    fields["destinations"] = [end for end, _ in ends]
    draft.mentions |= {(first.place, end): place for end, place in ends}
    return Entry(first.place, fields)


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    return repr("; ".join(value) if isinstance(value, tuple) else value or "no")
