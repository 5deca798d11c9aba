"""Names in imported files: tidied the same way everywhere, and otherwise left as text."""

from __future__ import annotations

import datetime
import numbers
import re
import reprlib
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

from mcopt.problem.errors import InputError

_INVISIBLE = dict.fromkeys(map(ord, "\0\xad\u200b\u200e\u200f\u2060\ufeff"))
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)")
_SHOWN = 8


def tidy(text: str) -> str:
    """`text` with composed accents, single plain spaces and nothing invisible."""
    # Excel's escape for a carriage return lives on in tables that were exported from a workbook.
    plain = unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("_x000D_", " ")
    return " ".join(plain.split())


def name_of(value: Any) -> str:
    """The name that a cell or an attribute gives. The number 7.0 is `7`; the text 007 stays."""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        raise InputError(f"should be a name, but is the date or time {value}; format it as text")
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0:
        return str(int(value))  # type: ignore[call-overload]
    if value is None or isinstance(value, list | dict):
        raise InputError(f"should be a name, got {reprlib.repr(value)}")
    name = tidy(str(value))
    if _SPREADSHEET_ERROR.fullmatch(name):
        raise InputError(f"should be a name, but is the spreadsheet error {name}")
    if re.search("[\0-\x1f\x7f-\x9f]", name):
        raise InputError(f"{reprlib.repr(name)} holds a control character")
    return name


def skeleton(text: str) -> str:
    """`text` without case and accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def look_alikes(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Pairs of names that differ only as slips of typing do: in case, accents or a stray sign."""
    first: dict[str, str] = {}
    for name in names:
        earlier = first.setdefault(skeleton(name).replace(" ", "").strip(".,;:#*?'\""), name)
        if earlier != name:
            yield earlier, name


def some(items: Iterable[object]) -> str:
    """The first few of `items`, for a message."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - _SHOWN} more" if texts[_SHOWN:] else ""
    return ", ".join(texts[:_SHOWN]) + more
