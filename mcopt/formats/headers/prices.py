"""Tells from a header which part of a price its column holds, and for which speed."""

from __future__ import annotations

import re
import unicodedata
from typing import Any, NamedTuple

from mcopt.formats.cells.currencies import currency_in_header
from mcopt.problem.records.quantities import has_rate_unit, is_figure, quantity

# 36M is a term.
_SPEED = re.compile(
    r"(?<![\d.,])(?!(?:12|24|36|48|60) ?m\b)(\d+(?:\.\d+)?) ?([mgt])"
    r"(?:bit/s|b/s|bps|bit|be|b|ige|ig|e)?(?![a-z])",
    re.IGNORECASE,
)
# Every word must be known, so that `IGP cost` and `Total cost` are no parts.
_WORDS = re.compile(
    "(?:(?P<money>cost|price|charge|fee|tariff)s?"
    "|(?P<once>nrc|otc|capex|nonrecurring|oneoff|onetime|upfront|install(?:ation)?|setup|connection)"
    "|(?P<rent>mrc|rent(?:al)?|lease|recurring|monthly)|(?P<month>month|mo|mth|pm|pcm)"
    "|(?P<year>annual|yearly|year|yr|annum|pa)|(?P<km>km)|(?P<port>port)"
    "|per|link|span|circuit|unit|module|route|fibre|fiber|line|in|excl?|ex|vat|net)*"
)


class Part(NamedTuple):
    """A part of a price: paid once or every so many `months`, and `per` link, km or port."""

    speed: float | None = None
    months: int = 0
    per: str = "link"
    is_one_off: bool = False


class PriceHeader(NamedTuple):
    """Unless it `names_money`, a header such as `Port` or `10G` needs its cells to bear it out."""

    part: Part = Part()
    currency: str = ""
    names_money: bool = True


def is_amount(cell: Any) -> bool:
    return is_figure(cell) and not has_rate_unit(cell)


def price_header(header: str) -> PriceHeader | None:
    header = unicodedata.normalize("NFKC", header)  # full-width brackets
    speed = _SPEED.search(header)
    tokens = re.findall(r"[^\s()\[\]/,_.:-]+", _SPEED.sub(" ", header, count=1))
    currency = next(filter(currency_in_header, tokens), "")
    text = "".join(token for token in tokens if token != currency).lower()
    if not (words := _WORDS.fullmatch(text)):
        return None
    names_money = bool(currency or words["money"] or re.search("[mn]rc|otc|capex|rent", text))
    is_bare = text in ("port", "perkm") or (speed and not text)
    if not (names_money or words["once"] or words["rent"] or is_bare):
        return None
    part = Part(
        quantity(speed[1] + speed[2], "rate") if speed else None,
        12 if words["year"] else 1 if words["rent"] or words["month"] else 0,
        "km" if words["km"] else "port" if words["port"] else "link",
        bool(words["once"]),
    )
    return PriceHeader(part, currency, names_money)
