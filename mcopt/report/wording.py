"""How figures are written, the same in every report."""


def number(value: float) -> str:
    """Thousands apart, and at most six significant digits unless the whole part has more."""
    return f"{value:,.0f}" if abs(value) >= 99_999.5 else f"{value:,.6g}"


def percent(share: float) -> str:
    """One decimal, but a share that is not zero never reads as zero."""
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
