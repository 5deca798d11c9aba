"""Splits a cell or an attribute that holds several names, such as tags or risks."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import Any

from mcopt.formats.cells.names import name_of, tidy
from mcopt.problem.errors import InputError
from mcopt.problem.records.quantities import is_missing
from mcopt.problem.records.validation import two_tags

SEPARATORS = re.compile(r"[;|,\n]")
JOINERS = re.compile("[/+&]| and ")  # which may also be part of one name
NETWORKX_LIST = "_networkx_list_start"  # how its GML marks a list of one


def is_placeholder(cell: Any) -> bool:
    """Whether `cell` only says that there is nothing to say."""
    return is_missing(cell) or (
        isinstance(cell, str) and tidy(cell).lower() in ("", "-", "\u2013", "\u2014", "n/a")
    )


def names_in(cell: Any, known: Collection[str] = ()) -> list[str]:
    """The names in a list, or in text with any usual separator. A `known` name is not split."""
    if isinstance(cell, set | frozenset):
        return sorted(map(name_of, cell))
    if not isinstance(cell, str):
        items = cell if isinstance(cell, Iterable) and not isinstance(cell, dict) else [cell]
        return [name_of(each) for each in items if not is_missing(each) and each != NETWORKX_LIST]
    if SEPARATORS.search(cell) and tidy(cell) in known:
        return [name_of(cell)]
    bracketed = re.fullmatch(r"\s*[\[({](.*)[\])}]\s*", cell, re.DOTALL)
    pieces = SEPARATORS.split(bracketed[1] if bracketed else cell)
    # pandas writes 7 as 7.0 in a column with blanks, and as 7 in the one beside it.
    names = [re.sub(r"^(\d+)\.0$", r"\1", name_of(piece).strip("'\"")) for piece in pieces]
    return [
        word
        for name in names
        if not is_placeholder(name) and name.lower() != "none"
        for word in _words(name, known)
    ]


def planes_in(cell: Any, tags: Collection[str]) -> tuple[str, ...]:
    """The two tags in a cell such as `red;blue` or `A/B`, or none."""
    names = names_in(cell, tags)
    if len(names) == 1 and names[0] not in tags:
        names = [*map(tidy, JOINERS.split(names[0]))]
    try:
        return two_tags(tuple(names))
    except ValueError as error:
        raise InputError(f"{error}, as in red,blue; got {cell!r}") from None


def _words(name: str, known: Collection[str]) -> list[str]:
    """`name` split at spaces if it is a list, as `101 102` or `D1 D2` is and `Duct 12` is not."""
    words = name.split()
    if name in known or not words[1:]:
        return [name]
    stems = {word.rstrip("0123456789") for word in words}
    are_numbered = len(stems) == 1 and all(word[-1].isdigit() for word in words)
    return words if are_numbered or all(word in known for word in words) else [name]
