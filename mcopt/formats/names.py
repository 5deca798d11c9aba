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
_QUOTES = "'\""
_SHOWN = 8
_MOST_COMMAS_IN_A_NAME = 3


def tidy(text: str) -> str:
    """`text` with composed accents, single plain spaces and nothing invisible."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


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


class NodeNames:
    """Finds a network's nodes in the cells of a table. Unknown names are left to validation."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = {tidy(name): name for name in names}

    def one(self, value: Any) -> str:
        name = name_of(value)
        return self._exact.get(name, name)

    def several(self, value: Any) -> list[str]:
        """The nodes in a list, or in text with any usual separator. A node's name is not split."""
        if isinstance(value, set | frozenset):
            return sorted(map(self.one, value))
        if not isinstance(value, str):
            return list(map(self.one, value if isinstance(value, Iterable) else [value]))
        return list(map(self.one, self._split(value)))

    def _split(self, text: str) -> list[str]:
        if tidy(text) in self._exact:
            return [text]
        if bracketed := re.fullmatch(r"\s*[\[({](.*)[\])}]\s*", text, re.DOTALL):
            text = bracketed[1]
        pieces = [piece for part in re.split(r"[;|\n]", text) for piece in self._at_commas(part)]
        return [name for piece in pieces if piece for name in self._at_spaces(piece)]

    def _at_commas(self, text: str) -> Iterator[str]:
        """Split at commas, except those inside a name such as `Washington, DC`."""
        parts, start = text.split(","), 0
        while start < len(parts):
            for end in range(min(len(parts), start + 1 + _MOST_COMMAS_IN_A_NAME), start, -1):
                name = tidy(",".join(parts[start:end]))
                name = name if name in self._exact else name.strip(_QUOTES)
                if name in self._exact:
                    break
            yield name
            start = end

    def _at_spaces(self, text: str) -> list[str]:
        """Split at spaces and slashes too, unless that looks like one mistyped name."""
        words = [word for word in re.split(r"[ /]", text) if word]
        known = sum(word in self._exact for word in words)
        return words if text not in self._exact and 2 * known > len(words) else [text]
