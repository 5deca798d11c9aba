import pytest

from mcopt.problem.records.quantities import as_rate, quantity
from tests.formats.samples import problems


@pytest.mark.parametrize(
    ("text", "mbps"),
    [
        ("100", 100),
        ("10G", 10_000),
        ("10 GbE", 10_000),
        ("2.5 Gbit/s", 2500),
        ("2,5 Gb/s", 2500),
        ("2500 kbps", 2.5),
        ("8 MBPS", 8),
        ("1e9 bps", 1000),
        ("1.6T", 1_600_000),
        ("1.250", 1.25),
        ("1,000.5", 1000.5),
        ("1.000,5", 1000.5),
        ("1,000,000", 1e6),
        ("1'000", 1000),
        ("1\u202f000", 1000),
        ("0,125", 0.125),
        ("\uff11\uff10", 10),
    ],
)
def test_rates_are_in_mbit_per_second(text, mbps):
    assert as_rate("capacity", text) == mbps


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("1,000", "'1,000' is ambiguous: it may be 1000 or 1"),
        ("10 MB/s", "may mean bytes"),
        ("10 GBps", "may mean bytes"),
        ("10 km", "unknown unit 'km'"),
        *((text, "should be a number") for text in ("", "nan", "inf", "1.2.3", "2x10G", "10²")),
        *((text, "should be a number") for text in ("1-2", "1,00,0", "1 2", "1_0", "<5", True)),
        *((value, "greater than 0") for value in ("0", "-5", "1e999", float("nan"), 10**400)),
    ],
)
def test_refusals(value, cause):
    [problem] = problems(as_rate, "capacity", value)
    assert problem.startswith("capacity: ")
    assert cause in problem


@pytest.mark.parametrize(
    ("value", "kind", "unit", "expected"),
    [
        ("500 m", "length", "km", 0.5),
        (10, "length", "mi", 16.09344),
        ("250 µs", "delay", "", 0.25),
        ("€ 12", "money", "", 12),
        ("12 CHF", "money", "", 12),
        ("8,541", "degrees", "", 8.541),
    ],
)
def test_other_units(value, kind, unit, expected):
    assert quantity(value, kind, unit) == expected
