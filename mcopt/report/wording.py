"""How figures are written, the same in every report."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mcopt.problem.records.instance import Edge, Units

RATE_UNITS = ("bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s")


def number(value: float) -> str:
    """Write a number with thousands apart, to six digits unless its whole part has more."""
    return f"{value:,.0f}" if abs(value) >= 99_999.5 else f"{value:,.6g}"


def percent(share: float) -> str:
    """Write a share as a percentage to one decimal. Only zero reads as zero."""
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def rate(value: float, units: Units) -> str:
    """Write a rate to four digits in the unit that suits it: 2200 Mbit/s reads 2.2 Gbit/s."""
    if units.rate not in RATE_UNITS or not value:
        return f"{number(value)} {units.rate}" if units.rate else number(value)
    step = RATE_UNITS.index(units.rate)
    while value >= 999.95 and step < len(RATE_UNITS) - 1:
        value, step = value / 1000, step + 1
    while value < 0.99995 and step > 0:
        value, step = value * 1000, step - 1
    return f"{number(float(f'{value:.4g}'))} {RATE_UNITS[step]}"


def money(value: float, units: Units) -> str:
    """Write an amount with its currency, if known, and then with cents if it has any."""
    if not units.currency:
        return number(value)
    amount = number(value) if value < 1 else f"{value:,.2f}".removesuffix(".00")
    return f"{units.currency}{' ' * units.currency[-1].isalpha()}{amount}"


def link_type(capacity: float, name: str | None, units: Units) -> str:
    return rate(capacity, units) + (f" ({name})" if name else "")


def during(scenario: str | None) -> str:
    return f" in {scenario}" if scenario else ""


def family(trees: str, k: int) -> str:
    return "any tree" if trees == "any" else f"{trees} candidates, K = {k}"


def baseline_name(is_protected: bool | None) -> str:
    return "short pairs of trees" if is_protected else "shortest-path trees"


def rival_name(method: str, annealing: object, all_annealing: Iterable[object]) -> str:
    """What a comparison calls some seeded runs. The default annealing needs no more words alone."""
    if method != "anneal":
        return method
    labels = {each for each in all_annealing if isinstance(each, str)}
    return "annealing" if labels <= {"links"} else f"annealing ({annealing})"


def ends(edges: Sequence[Edge]) -> str:
    """The two ends of a span's edges, or of one edge in its direction."""
    return f"{edges[0].source} {'-' if edges[1:] else 'to'} {edges[0].target}"


def some(names: Sequence[str], most: int) -> str:
    """List the first `most` names, and say how many are left out."""
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most:,} more" if names[most:] else shown


def aligned(lines: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Set cells in columns two spaces apart. The first `left` hold words, and the rest figures."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if position < left else cell.rjust(width)
            for position, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    ]
