"""Reads the currency of costs from headers and cells. It is a label: nothing is converted."""

from __future__ import annotations

import re
from collections.abc import Iterable

from mcopt.formats.cells.names import some
from mcopt.problem.errors import InputError

# Three capitals may as well be MRC or IGP, so a header's must be one of these.
_CODES = (
    "AED ARS AUD BDT BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY "
    "KES KRW KWD KZT MAD MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD THB TRY "
    "TWD UAH USD VND ZAR"
).replace(" ", "|")
# Many countries write $, and two write the yen sign, so those stay as they are.
_SIGNS = {"\u20ac": "EUR", "EURO": "EUR", "EUROS": "EUR", "\xa3": "GBP", "US$": "USD"}
_SHARED_SIGNS = {"$": r"[A-Z]{2}D|[A-Z]+\$|MXN|ARS|CLP|COP", "\xa5": "JPY|CNY"}
_SIGN = r"[$\xa3\xa5\u20a0-\u20bf]"
_IN_HEADER = re.compile(
    rf"(?P<scale>k|M(?=\u20ac|EUR|USD|GBP))?(?P<name>(?i:{_CODES}|euros?)|[A-Z]{{0,2}}{_SIGN})"
    r"(?P<thousands> ?(k|['\u2019]?000s?|thousands?))?( ?/.*| (per|ex|excl|incl|net)\b.*)?"
)
_IN_NUMBER_FORMAT = re.compile(rf"\b(?:{_CODES})\b|(?<!\[){_SIGN}")


class Price(float):
    """A workbook's number that is formatted as money."""

    currency: str


def as_formatted(value: float, number_format: str) -> float:
    """`value`, as a `Price` if its format shows a currency."""
    if not (shown := _IN_NUMBER_FORMAT.search(number_format)):
        return value
    price = Price(value)
    price.currency = shown[0]
    return price


def currency_in_header(unit: str) -> str:
    """The currency in a header's unit, such as `EUR/month` or `kEUR`, or an empty string."""
    found = _IN_HEADER.fullmatch(unit)
    if not found or (found["scale"] and found["thousands"]):
        return ""
    return (found["scale"] or "k" * bool(found["thousands"])) + _spelt(found["name"])


def one_currency(in_header: str, in_cells: Iterable[str]) -> str | None:
    """The currency of a column. Raises an InputError if it has several."""
    found = {in_header, *map(_spelt, in_cells)} - {""}
    for name in list(found):
        meant = _SHARED_SIGNS.get(name, f"[kM]{re.escape(name)}")
        if any(re.fullmatch(meant, other) for other in found):
            found.remove(name)
    if len(found) > 1:
        raise InputError(f"mixes the units {some(sorted(found))}; use one currency")
    return found.pop() if found else None


def same_currency(one: str | None, other: str | None) -> str | None:
    """The currency of two columns or tables. Raises an InputError if they differ."""
    if not (one and other) or one == other:
        return one or other
    if _SHARED_SIGNS.keys() & {one, other}:
        return one_currency(one, [other])
    raise InputError(f"mixes the units {some(sorted([one, other]))}; use one currency")


def _spelt(name: str) -> str:
    return _SIGNS.get(name.upper(), name.upper())
