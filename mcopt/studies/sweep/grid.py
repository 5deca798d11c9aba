"""The keys of a study file: their spelling, and the combinations of their values."""

from __future__ import annotations

import itertools
import math
import reprlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from mcopt.problem.errors import InputError, TooLargeError, suggestion

MAX_RUNS = 100_000


def require_keys(table: Any, known: Collection[str], elsewhere: Collection[str] = ()) -> None:
    """Refuse unknown keys. Those of `elsewhere` belong to the top of the file."""
    if not isinstance(table, Mapping):
        raise InputError(f"should be a table of keys, got {reprlib.repr(table)}")
    problems = [
        f"{key!r} does not belong here; move it above the first [[...]] heading"
        if key in elsewhere
        else f"unknown key {key!r}"
        + (suggestion(str(key), known) or f"; the keys are {', '.join(known)}")
        for key in table
        if key not in known
    ]
    if problems:
        raise InputError(*problems)


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range)


def listed(key: str, value: Any) -> Sequence[Any]:
    """The values of a key that takes one or a list."""
    if is_list(value) and not value:
        raise InputError(f"{key}: the list is empty, which leaves nothing to run")
    return value if is_list(value) else [value]


def combinations(axes: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    require_few(math.prod(map(len, axes.values())))
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def require_few(count: int) -> None:
    if count > MAX_RUNS:
        raise TooLargeError(f"{count:,} combinations are too many: the limit is {MAX_RUNS:,}")
