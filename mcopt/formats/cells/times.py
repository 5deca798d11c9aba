"""Reads dates, times of day, durations and the terms of contracts."""

from __future__ import annotations

import re
import reprlib
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from mcopt.formats.cells.names import tidy
from mcopt.problem.errors import InputError
from mcopt.problem.records.quantities import quantity

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?P<name>{'|'.join(_MONTHS)})[a-z]*"
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DATES = (
    r"(?P<year>\d{4})[-./](?P<month>\d\d?)[-./](?P<day>\d\d?)",
    rf"(?P<day>\d\d?)[-./] ?(?P<either>\d\d?)[-./] ?{_YEAR}",
    rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- ]?{_MONTH}[-., ]*{_YEAR}",
    rf"{_MONTH}\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}",
)
_CLOCK = re.compile(
    r"(?:^|,? |t)(?P<hour>[01]?\d|2[0-3]|24(?=:00))"
    r"(?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>(?:z|utc|gmt)?(?:([+-](?:0?\d|1[0-4])):?([0-5]\d)?)?)$"
)
_SERIAL = r"[45]\d{4}([.,]\d+)?"  # a spreadsheet's count of days, from 2009 to 2064
_LIKE_A_TIME = re.compile(
    rf"^{_SERIAL}$|\d[-./]\d\d?[-./]\d\d|\d[:h]\d\d|\d ?[ap]m|{_MONTH}\W+\d", re.I
)
_MINUTES_IN = {"s(ec(ond)?s?)?": 1 / 60, "m(in(ute)?s?)?": 1, "h((ou)?rs?)?": 60, "d(ays?)?": 1440}
_MINUTES_IN["w((ee)?ks?)?"] = 7 * 1440
_MONTHS_IN = {"m(o|th|onth)?s?": 1.0, "y(ea)?r?s?": 12}


class Moment(NamedTuple):
    """What a cell says of a time. `dates` has its date by `day` first and by `month` first."""

    dates: dict[str, date]
    clock: timedelta | None = None
    zone: timedelta | None = None
    has_dots: bool = False


def is_like_a_time(cell: Any) -> bool:
    return isinstance(cell, date | time) or bool(_LIKE_A_TIME.search(str(cell)))


def is_a_term(cell: Any) -> bool:
    """Whether a duration, or its header, speaks of months or years."""
    return bool(re.search(r"(?<![a-z])(mo|mth|month|y|yr|year)s?\b", str(cell).lower()))


def has_clock(cell: Any) -> bool:
    """Whether `cell` holds a time of day. Midnight is none, as pandas keeps dates so."""
    with suppress(InputError):
        return bool(moment(cell).clock)
    return False


def moment(cell: Any, is_timed: bool = False) -> Moment:
    """Read a cell. In a column that `is_timed`, a spreadsheet's whole number is a midnight."""
    if isinstance(cell, timedelta):  # how a workbook gives 24:00
        return Moment({}, cell)
    if re.fullmatch(_SERIAL, str(cell).strip()):
        days = float(str(cell).replace(",", "."))
        cell = datetime(1899, 12, 30) + timedelta(minutes=round(days * 1440))
        cell = cell if days % 1 or is_timed else cell.date()
    text, weekdays = re.subn(_WEEKDAY, "", tidy(str(cell)).lower())
    found = _CLOCK.search(text)
    day = text[: found.start()] if found else text
    # With no date, 10:00-12:00 is a range and no zone, and Sat 10:00 would lose its day.
    if not (dates := _dates(day)) and (day or weekdays or not found or "-" in found["zone"]):
        raise InputError(
            f"should be a time such as 2027-05-15 14:00, got {reprlib.repr(str(cell))}"
        )
    if not found:
        return Moment(dates, has_dots="." in day)
    hour, minute, second = (int(found[name] or 0) for name in ("hour", "minute", "second"))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    hours, minutes = (int(part or 0) for part in found.groups()[-2:])
    zone = timedelta(hours=hours, minutes=-minutes if "-" in found["zone"] else minutes)
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    return Moment(dates, clock, zone if found["zone"] else None, "." in day)


def _dates(text: str) -> dict[str, date]:
    dates: dict[str, date] = {}
    if found := next(filter(None, (re.fullmatch(each, text) for each in _DATES)), None):
        parts = found.groupdict()
        year, day = int(parts["year"]) + 2000 * (len(parts["year"]) == 2), int(parts["day"])
        month = int(parts.get("month") or parts.get("either") or _MONTHS.index(parts["name"]) + 1)
        swapped = (day, month) if "either" in parts else (month, day)
        for first, numbers in (("day", (month, day)), ("month", swapped)):
            with suppress(ValueError):
                dates[first] = date(year, *numbers)
    return dates


def duration(cell: Any, header: str) -> timedelta:
    """A cell such as `90 min`, `1:30`, `1h 30m` or `PT90M`. A bare number has its header's unit."""
    text = re.sub(r"^p(\d+d)?t|^p(?=\d+d$)", r"\1", tidy(str(cell)).lower())
    text = re.sub(r"(\d+):(\d\d):(\d\d)$", r"\1h\2m\3s", text)
    text = re.sub(r"(\d+)[:h](\d\d)( ?h)?$", r"\1h\2m", text)
    return timedelta(minutes=_amount(text, _MINUTES_IN, header, "a duration such as 90 min or 2h"))


def months(cell: Any, header: str = "") -> float:
    """A term such as 36, `36 months` or `3 years`."""
    return _amount(str(cell).lower(), _MONTHS_IN, f"{header} months", "a term such as 36 months")


def _amount(text: str, units: dict[str, float], header: str, what: str) -> float:
    """The sum of the numbers in `text`, each times its unit or else the first one in `header`."""

    def factor(word: str) -> float:
        return next((size for unit, size in units.items() if re.fullmatch(unit, word)), 0)

    bare = next(filter(None, map(factor, re.findall("[a-z]+", header.lower()))), 0)
    # The comma of 1,440 may part thousands, and so is no decimal mark.
    pieces = re.findall(pattern := r"(\d+(?:\.\d+|,(?!\d{3}(?!\d))\d+)?)[ -]?([a-z]*),? ?", text)
    sizes = [factor(unit) if unit or pieces[1:] else bare for _, unit in pieces]
    if all(sizes) and not re.sub(pattern, "", text).strip():
        numbers = (quantity(number.replace(",", "."), "count") for number, _ in pieces)
        if 0 < (total := sum(map(float.__mul__, numbers, sizes))) < 1e8:
            return total
    raise InputError(f"should be {what}, got {reprlib.repr(text)}")
