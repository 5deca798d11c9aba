"""Numbers as people write them: with either decimal mark, grouped digits and units."""

from __future__ import annotations

import math
import numbers
import re
import reprlib
import unicodedata
from collections.abc import Set
from decimal import Decimal
from typing import Any, Literal, NamedTuple, get_args

from mcopt.problem.errors import InputError
from mcopt.problem.records.record import LARGEST, SMALLEST

# Rates become Mbit/s, lengths km and delays ms.
Kind = Literal["rate", "length", "delay", "money", "degrees", "count"]
RATE_UNIT = "Mbit/s"


def _spelt(factors: dict[str, str]) -> dict[str, str]:
    return {unit: factor for units, factor in factors.items() for unit in units.split()}


_RATE_PREFIXES = {"": "1e-6", "k": "1e-3", "m": "1", "g": "1e3", "t": "1e6"}
_RATE_ENDINGS = ("bps", "b/s", "bit/s", "bits/s", "bit/sec", "b/sec", "bitps")
_AFTER_PREFIX_ONLY = ("", "b", "bs", "bit", "bits", "bp/s", "e", "be")
_UNITS: dict[Kind, dict[str, str]] = {
    "rate": {
        prefix + ending: factor
        for prefix, factor in _RATE_PREFIXES.items()
        for ending in _RATE_ENDINGS + (_AFTER_PREFIX_ONLY if prefix else ())
    },
    "length": _spelt(
        {
            "km kms kilometers kilometres": "1",
            "m meters metres": "1e-3",
            "cm centimeters centimetres": "1e-5",
            "mi mile miles": "1.609344",
            "ft feet": "3.048e-4",
            "in inches": "2.54e-5",
        }
    ),
    "delay": _spelt(
        {
            "s sec seconds": "1e3",
            "ms msec milliseconds": "1",
            "us \u03bcs usec microseconds": "1e-3",
            "ns": "1e-6",
        }
    ),
    "degrees": dict.fromkeys(("\xb0", "deg", "degrees"), "1"),
    "count": {"hops": "1", "links": "1"},
}
_BYTES = re.compile(r"[kKMGT]?B(ps|/s|/sec)?|.*[bB]ytes?(/s)?")
_CURRENCY = re.compile(r"[A-Z]{3}|[A-Z]{0,2}[$\xa3\xa5\u20a0-\u20bf]")
_WRITTEN = re.compile(
    r"(?P<before>[^\d\s.,+-]*) ?(?P<sign>[+-]?)(?P<digits>[\d.,'\u2019 ]*\d\.?)"
    r"(?P<exponent>[eE][+-]?\d{1,3})? ?(?P<after>\D*)"
)
_LONGEST = 80


class Written(NamedTuple):
    """A number in text, with its value under each decimal mark that makes sense of it."""

    text: str
    readings: dict[str, Decimal]
    unit: str

    @property
    def mark(self) -> str | None:
        """The decimal mark that the text proves, as 2,5 and 1,000.5 do and 1,000 does not."""
        return next(iter(self.readings)) if len(self.readings) == 1 else None

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1

    def value(self, marks: Set[str]) -> Decimal:
        """The number, given the decimal marks in use around it."""
        if not self.is_ambiguous:
            return next(iter(self.readings.values()))
        if len(marks) == 1:
            return self.readings[next(iter(marks))]
        small, large = (f"{value.normalize():f}" for value in sorted(self.readings.values()))
        raise InputError(
            f"{self.text!r} is ambiguous: it may be {large} or {small}, and nothing settles which "
            "is the decimal mark; write it without a thousands separator, or with a fourth decimal"
        )


def written(text: str, kind: Kind) -> Written:
    """Split `text` into its number and its unit."""
    # Normalising would turn a footnote's superscript into one more digit.
    is_plain = len(text) <= _LONGEST and not any(c.isnumeric() and not c.isdecimal() for c in text)
    tidy = " ".join(unicodedata.normalize("NFKC", text).replace("\u2212", "-").split())
    parts = _WRITTEN.fullmatch(tidy) if is_plain else None
    if parts and (not parts["before"] or _is_price(parts, kind)):
        may_group = kind != "degrees" and not parts["exponent"]
        readings = {
            mark: Decimal(parts["sign"] + digits + (parts["exponent"] or ""))
            for mark in ".,"
            if (digits := _plain_digits(parts["digits"], mark, may_group=may_group))
        }
        if readings:
            return Written(tidy, readings, parts["before"] or parts["after"])
    raise InputError(f"should be a number, got {reprlib.repr(text)}")


def is_figure(cell: Any) -> bool:
    """Whether `cell` is a number, bare or with a known unit."""
    if not isinstance(cell, str):
        return isinstance(cell, numbers.Real) and not isinstance(cell, bool)
    try:
        unit = written(cell, "money").unit
    except InputError:
        return False
    return not unit or any(is_unit(unit, kind) for kind in get_args(Kind))


def is_missing(cell: Any) -> bool:
    """Whether a cell is empty or NaN, as igraph, pandas and R write a number that they lack."""
    if isinstance(cell, str):
        return cell.strip().lower() in ("nan", "-nan")
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _is_price(parts: re.Match[str], kind: Kind) -> bool:
    """Whether the text before a number is a currency, which alone may stand there."""
    return kind == "money" and is_unit(parts["before"], kind) and not parts["after"]


def _plain_digits(digits: str, mark: str, *, may_group: bool) -> str | None:
    whole, _, fraction = digits.partition(mark)
    if may_group and re.fullmatch(r"[1-9]\d{0,2}(\D)\d{3}(\1\d{3})*", whole):
        whole = re.sub(r"\D", "", whole)
    return f"{whole}.{fraction}" if (whole + fraction).isdecimal() else None


def is_unit(unit: str, kind: Kind) -> bool:
    """Whether `unit` is meant as one of `kind`, even one that `scale` refuses."""
    if kind == "money":
        return bool(_CURRENCY.fullmatch(unit))
    return _folded(unit) in _UNITS[kind] or (kind == "rate" and bool(_BYTES.fullmatch(unit)))


def scale(unit: str, kind: Kind) -> Decimal:
    """What a number in `unit` is multiplied by."""
    if kind == "rate" and _BYTES.fullmatch(unit):
        raise InputError(f"the unit {unit!r} may mean bytes; give the rate in bits, as in Mbit/s")
    if unit and not is_unit(unit, kind):
        examples = {"rate": "kbit/s, Mbit/s or Gbit/s", "length": "km, m or mi", "delay": "ms or s"}
        raise InputError(f"unknown unit {unit!r}; use {examples.get(kind, 'a plain number')}")
    return Decimal(_UNITS[kind][_folded(unit)] if unit and kind != "money" else 1)


def _folded(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).casefold().replace(" ", "").replace("_", "/")


def quantity(value: Any, kind: Kind, unit: str = "", marks: Set[str] = frozenset(".")) -> float:
    """A number or its text, in mcopt's unit. `unit` holds unless the text has its own."""
    if isinstance(value, str):
        value = written(value, kind)
    if isinstance(value, Written):
        number, unit = value.value(marks), value.unit or unit
    elif isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        number = Decimal(value if isinstance(value, int) else str(float(value)))
    else:
        raise InputError(f"should be a number, got {reprlib.repr(value)}")
    # In decimal, 2500 kbit/s is exactly 2.5 Mbit/s.
    return float(number * scale(unit, kind))


def has_rate_unit(value: Any) -> bool:
    """Whether `value` is text such as 10G, unlike 10 or "10"."""
    try:
        return isinstance(value, str) and bool(written(value, "rate").unit)
    except InputError:
        return False


def rate_in(unit: str, name: str, value: float | str) -> float:
    """The rate that the argument `name` gives, as a number of `unit`."""
    try:
        number = quantity(value, "rate", marks=set() if "," in str(value) else {"."})
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return float(Decimal(str(number)) / scale(unit, "rate"))


def as_rate(name: str, value: float | str) -> float:
    """The positive rate that an option such as `--capacity 10G` gives."""
    number = rate_in(RATE_UNIT, name, value)
    if not SMALLEST <= number <= LARGEST:
        raise InputError(f"{name}: should be greater than 0 and at most {LARGEST:g}, got {value!r}")
    return number


def exact_rate(value: float, unit: str | None) -> str:
    """A rate for a message in which its last digits may matter."""
    return f"{value:.12g} {unit or ''}".rstrip()
