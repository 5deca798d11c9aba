"""Reads when each request is on: the names of scenarios, or its start and end."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, timezone
from typing import Any

from mcopt.formats.cells.name_lists import is_placeholder
from mcopt.formats.cells.node_names import NodeNames
from mcopt.formats.cells.times import Moment, duration, has_clock, is_a_term, is_like_a_time, moment
from mcopt.formats.drafts.draft import Draft, Entry, Place
from mcopt.formats.drafts.scenarios import UNDATED, Booking, Period
from mcopt.formats.headers.columns import GIVEN, Column, letters
from mcopt.formats.storage.files import naming
from mcopt.formats.tables.layout.grid import Table, readable
from mcopt.problem.errors import InputError, warn

TIMES = ("start", "date", "end", "duration")
_DAY = timedelta(days=1)

Times = dict[str, list[Any]]  # a row's cells for each of `TIMES`, parsed


def choose_times(table: Table, nodes: NodeNames) -> None:
    """Tell by their cells whether `Start`, `End`, `From` and `To` hold times or sites."""
    columns = table.columns

    def holds_times(column: Column) -> bool:
        return any(map(is_like_a_time, table.cells(column)))

    def holds_sites(column: Column) -> bool:
        return any(nodes.occur_in(str(cell)) for cell in table.cells(column)[:100])

    for name, site in (("start", "root"), ("end", "destinations"), ("date", "")):
        own = {column.key: column for column in columns.pop(name, [])}
        either = [
            each
            for each in columns.get(site, [])
            if each.key in own or letters(each.header) in ("from", "to")
        ]
        for column in either:
            own.pop(column.key, None)
            if holds_times(column) and not holds_sites(column):
                own[column.key] = column
                columns[site].remove(column)
        # An end that cannot be read is refused later, and not left out.
        is_due = name == "end" and bool(columns["start"])
        columns[name] = [c for c in own.values() if is_due or c.fit == GIVEN or holds_times(c)]
    _sort_out_days(table)
    table.columns = {name: own for name, own in columns.items() if own}


def _sort_out_days(table: Table) -> None:
    """Tell dates and numbers of days from names of days, and drop times that make no bookings."""
    columns, times = table.columns, {name: table.columns.pop(name, []) for name in TIMES}

    def filled(*own: Column) -> list[Any]:
        return [cell for column in own for cell in table.cells(column) if not is_placeholder(cell)]

    for column in list(columns.get("when", [])):
        is_days = letters(column.header) == "days" and column.fit != GIVEN
        if is_days and all(re.fullmatch(r"\d+(\.\d+)?", str(cell)) for cell in filled(column)):
            columns["when"].remove(column)
            times["duration"].append(column)
    # The term of a contract books nothing: the service may well be renewed.
    terms = [c for c in times["duration"] if any(map(is_a_term, [c.header, *filled(c)]))]
    times["duration"] = [column for column in times["duration"] if column not in terms]
    if filled(*times["end"], *times["duration"]):
        dates = [c for c in columns.get("when", []) if any(map(is_like_a_time, filled(c)))]
        columns["when"] = [column for column in columns.get("when", []) if column not in dates]
        times["date"] += dates
    elif starts := times["start"] or [c for c in times["date"] if any(map(has_clock, filled(c)))]:
        # A start with no end may well be the day on which a service goes live for good.
        warn(
            f"{table.place}: no column holds an end or a duration"
            f"{' in days or hours' * bool(terms)}, so {starts[0].header!r} is not "
            "used; to read the rows as bookings, give each an End or a Duration"
        )
        table.consulted.update(column.key for own in times.values() for column in own)
        return
    if times["start"] or times["date"]:
        columns |= times


def take_bookings(draft: Draft, table: Table, entries: Sequence[Entry]) -> None:
    """Make each record's `when` a `Booking` of its names and times, if it has any."""
    periods = _periods(draft, table, _times(draft, table)) if table.columns.keys() & TIMES else {}
    is_dated = any(start.date() != UNDATED for start, _ in periods.values())
    # Beside dates, the name of a day would keep a long booking apart from the next day's.
    is_idle = is_dated and all("day" in c.header.lower() for c in table.columns.get("when", []))
    for place, fields in entries:
        names = fields.pop("when", ())
        if any(booking := Booking(() if is_idle else names, periods.get(place, ()))):
            fields["when"] = booking


def _times(draft: Draft, table: Table) -> dict[Place, Times]:
    """What each row says of its times. A row with a bad cell is refused, and left out."""
    columns = [(name, column) for name in TIMES for column in table.columns.get(name, [])]
    cells = (cell for name, each in columns if name != "duration" for cell in table.cells(each))
    # pandas keeps a date as its midnight.
    are_days = all(
        is_placeholder(cell) or (isinstance(cell, datetime) and cell.time() == time())
        for cell in cells
    )
    timed = [c for c in table.columns.get("end", []) if any(map(has_clock, table.cells(c)))]
    rows: dict[Place, Times] = {}
    for place, row in table.rows:
        own: Times = {name: [] for name in TIMES}
        with draft.at(place):
            for name, column in columns:
                if not is_placeholder(cell := row.get(column.key, "")):
                    with naming(column.header):
                        cell = readable(cell)
                        if name != "duration":
                            own[name].append(
                                moment(cell.date() if are_days else cell, column in timed)
                            )
                        elif not own["end"]:
                            own[name].append(duration(cell, column.header))
            rows |= {place: own} if any(own.values()) else {}
    return rows


def _periods(draft: Draft, table: Table, rows: dict[Place, Times]) -> dict[Place, Period]:
    moments = [(at, each) for at, own in rows.items() for name in TIMES[:3] for each in own[name]]
    for key, header in table.unused().items():
        zones = {str(row.cells[key]) for row in table.rows if key in row.cells}
        if letters(header) in ("timezone", "tz") and len(zones) > 1:
            draft.refuse(table.place, f"{header}: differs; put it in each time, as in 14:00+01:00")
    order, periods, notes = _order_of_dates(draft, moments), {}, dict[str, Place]()
    for place, own in rows.items() if order else ():
        with draft.at(place):
            try:
                periods[place], note = _period(own, order)
            except OverflowError:
                raise InputError("its times are out of range") from None
            if note and notes.setdefault(note, place) is place:
                warn(f"{place}: {note}")
    for what, has in (("zone", lambda at: at.tzinfo), ("date", lambda at: at.date() != UNDATED)):
        kinds = {bool(has(start)): place for place, (start, _) in reversed(periods.items())}
        if len(kinds) > 1:
            draft.refuse(kinds[False], f"its times have no {what}, unlike {kinds[True].spot}")
            return {}
    return periods


def _order_of_dates(draft: Draft, moments: list[tuple[Place, Moment]]) -> str:
    """Whether the `day` or the `month` comes first, as 15/05/2027 settles it. Empty if refused."""
    proofs = {next(iter(m.dates)): at for at, m in reversed(moments) if len(m.dates) == 1}
    if len(proofs) > 1:
        draft.refuse(proofs["month"], f"has the month first, but {proofs['day'].spot} the day")
        return ""
    for place, (dates, *_, has_dots) in () if proofs else moments:
        if len(set(dates.values())) > 1:
            cause = f"its date may be {dates['day']} or {dates['month']}, and no other tells which"
            if not has_dots:
                draft.refuse(place, f"{cause} of day and month is first; write it in that form")
                return ""
            warn(f"{place}: {cause}; took the day to be first, as is usual with dots")
            break
    return next(iter(proofs), "day")


def _period(own: Times, order: str) -> tuple[Period, str]:
    """A row's start and end, and what was assumed."""
    if not (starts := own["start"] + own["date"]):
        raise InputError("has an end but no start")
    ends, note = own["end"], ""
    start = _time(starts, order, UNDATED)
    if ends:
        end = _time(ends, order, start.date())
        if bool(start.tzinfo) != bool(end.tzinfo):
            raise InputError("has a time with a zone beside one without")
        if all(each.clock is None for each in ends):
            end += _DAY
        elif end < start and not any(each.dates for each in ends):
            end += _DAY
            if end.time() != time():
                note = "an end before its start, with no date, is taken to be on the next day"
    elif own["duration"]:
        end = start + own["duration"][0]
    elif any(each.clock is not None for each in starts):
        raise InputError("has a start but no end or duration")
    else:
        end = start + _DAY
        note = "a date with no end is on for that day only; give it an end, or no date for always"
    if end <= start:
        raise InputError(f"its end is {'before' if end < start else 'at'} its start, {start}")
    if start.date() == UNDATED and end.replace(tzinfo=None) > datetime.min + _DAY:
        raise InputError("runs past midnight; give dates, or a row for each side of midnight")
    return (start, end), note


def _time(moments: list[Moment], order: str, day: date) -> datetime:
    """The time that a date and a time of day give together, from one cell or from two."""
    if len({each.clock for each in moments if each.clock}) > 1:
        raise InputError("has two times for its start or end; drop one: --columns 'HEADER=ignore'")
    day = next((each.dates[order] for each in moments if each.dates), day)
    # A column of dates may have midnight as its time.
    _, clock, zone, _ = max(moments, key=lambda each: (bool(each.clock), each.zone is not None))
    tzinfo = None if zone is None else timezone(zone)
    return datetime.combine(day, time(), tzinfo) + (clock or timedelta())
