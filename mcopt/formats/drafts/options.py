"""Import options as the caller gives them, checked and in mcopt's units."""

from __future__ import annotations

import math
import re
import reprlib

from mcopt.formats.cells.times import months
from mcopt.formats.storage.files import naming
from mcopt.problem.errors import InputError
from mcopt.problem.records.keywords import NetworkOptions
from mcopt.problem.records.quantities import as_rate
from mcopt.problem.records.record import LARGEST, SMALLEST


def given_capacity(options: NetworkOptions) -> float | None:
    capacity = options.get("capacity")
    return None if capacity is None else as_rate("capacity", capacity)


def given_term(options: NetworkOptions) -> float | None:
    with naming("term"):
        return None if (term := options.get("term")) is None else months(term)


def given_max_links(options: NetworkOptions) -> float | None:
    """The option `max_links` as a whole number, or infinity for `none`."""
    if (given := options.get("max_links")) is None:
        return None
    text = str(given).strip().lower()
    if text in ("none", "inf"):
        return math.inf
    if re.fullmatch(r"[0-9]{1,19}(\.0)?", text) and float(text) <= LARGEST:
        return int(text.removesuffix(".0"))
    raise InputError(
        f"max_links: should be a whole number from 0, or 'none', got {reprlib.repr(given)}"
    )


def given_max_utilization(options: NetworkOptions) -> float | None:
    if (given := options.get("max_utilization")) is None:
        return None
    parts = re.fullmatch(r"([0-9]*\.?[0-9]+) *(%?)", str(given).strip())
    # As text, 57% is exactly 0.57.
    share = float(parts[1] + "e-2" * len(parts[2])) if parts else 0
    if not SMALLEST <= share <= 1:
        raise InputError(
            "max_utilization: should be above 0 and at most 1, as in 0.8 or 80%, "
            f"got {reprlib.repr(given)}"
        )
    return share
