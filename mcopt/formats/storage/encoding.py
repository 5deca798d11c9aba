"""Decodes a file's bytes, and guesses its code page if it is not Unicode."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Callable
from contextlib import suppress

from mcopt.problem.errors import InputError, warn

_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
# Signs that stand beside letters in ordinary text: dashes, quotes, degrees, euros and the like.
_PUNCTUATION = re.compile(
    "[\u2013\u2014\u2018-\u201e\u2026\u20ac\u2122\xa0\xab\xae\xb0\xb2\xb4\xb7\xbb]"
)
# What Polish, Czech and Romanian letters look like when they are read as Western ones.
_MISREAD = re.compile("ñ(?![aeiouáéíóú])|ì[a-z]|[èÈ][aeiou]|øí|º[a-z]|.Ÿ")
_WORDS_JUDGED = 1000
_ADVICE = "save it as UTF-8, or name its encoding (--encoding)"


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """The text of the file `source`, with \\n line ends. A guessed code page gets a warning."""
    marked = json.detect_encoding(data)
    if marked != "utf-8":
        text = _strictly(data, marked)
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            declared = _DECLARATION.match(data)
            stated = encoding or (declared[1].decode() if declared else None)
            text = _strictly(data, stated) if stated else _guessed(data, source)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError("the file is empty")
    return text


def require_known(encoding: str) -> None:
    try:
        "".encode(codecs.lookup(encoding).name)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; try one such as cp1250") from None


def _strictly(data: bytes, encoding: str) -> str:
    require_known(encoding)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line}: the text is cut off, or its encoding is not {encoding}; {_ADVICE}"
        ) from None


def _guessed(data: bytes, source: str) -> str:
    """Decode with the first code page under which every word is spelt like a word."""
    as_utf8 = data.decode(errors="replace")
    line = as_utf8.count("\n", 0, as_utf8.index("\ufffd")) + 1
    if re.search("[a-zA-Z][\xc0-\u017f][a-z]", as_utf8):
        raise InputError(f"line {line}: the file mixes UTF-8 with another encoding; {_ADVICE}")
    for code_page, is_plausible in _CODE_PAGES.items():
        with suppress(UnicodeDecodeError):
            text = data.decode(code_page)
            words = _foreign_words(text)
            if "\0" not in text[:100] and all(map(is_plausible, words)):
                example = f", which gives {words[0]!r}" if words else ""
                warn(
                    f"{source}: not UTF-8, so read as code page {code_page}{example}; "
                    f"if that is wrong, {_ADVICE}"
                )
                return text
    raise InputError(f"line {line}: not text, or in an encoding that cannot be told; {_ADVICE}")


def _foreign_words(text: str) -> list[str]:
    words = re.findall("[a-zA-Z\x80-\U0010ffff]+", _PUNCTUATION.sub(" ", text))
    return [word for word in dict.fromkeys(words) if not word.isascii()][:_WORDS_JUDGED]


def _is_latin(word: str) -> bool:
    if len(word) == 1:
        return True
    has_plain_letter = len(word) == 2 or re.search("[a-zA-Z]", word)
    return word.isalpha() and bool(has_plain_letter) and not re.search("[^a-zA-Z]{5}", word)


def _is_western(word: str) -> bool:
    return _is_latin(word) and not _MISREAD.search(word)


def _written_in(letters: str) -> Callable[[str], bool]:
    pattern = re.compile(letters)
    return lambda word: bool(pattern.fullmatch(word))


# The order settles ties. Cyrillic words are told from the two-byte pages by their letter case.
_CODE_PAGES = {
    "cp1252": _is_western,
    "cp1250": _is_latin,
    "cp1251": _written_in(
        "[\u0400-\u042f\u0490]*|[\u0400-\u042f\u0490]?[\u0430-\u045f\u0491]*|\u2116"
    ),
    "cp932": _written_in("[a-zA-Z\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]+"),
    "euc_kr": _written_in("[a-zA-Z\uac00-\ud7a3]+"),
    "gb2312": _written_in("[a-zA-Z\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]+"),
}
