import pytest

from mcopt.formats.tables.columns import LINKS, REQUESTS, match_columns


@pytest.mark.parametrize(
    ("vocabulary", "header", "field", "unit"),
    [
        (LINKS, " FROM ", "source", ""),
        (LINKS, "Source Node ID", "source", ""),
        (LINKS, "A-end", "source", ""),
        (LINKS, "Site Z", "target", ""),
        (LINKS, "node_2", "target", ""),
        (LINKS, "Link ID", "id", ""),
        (LINKS, "Link capacity [Gbit/s]", "capacity", "Gbit/s"),
        (LINKS, "capacityGbps", "capacity", "Gbps"),
        (LINKS, "cost_eur", "cost", "eur"),
        (LINKS, "Distance in miles", "length", "miles"),
        (LINKS, "km", "length", "km"),
        (LINKS, "delay_ms", "delay_ms", "ms"),
        (LINKS, "max_links", "max_links", ""),
        (REQUESTS, "Channel name", "id", ""),
        (REQUESTS, "Demand ID", "id", ""),
        (REQUESTS, "Receiver(s)", "destinations", ""),
        (REQUESTS, "Receivers (use ;)", "destinations", ""),
        (REQUESTS, "Bit rate, kbit/s", "bandwidth", "kbit/s"),
        (REQUESTS, "Mbps", "bandwidth", "Mbps"),
        (REQUESTS, "Max. latency (ms)", "max_delay_ms", "ms"),
        (REQUESTS, "max_hops", "max_hops", ""),
    ],
)
def test_usual_headers(vocabulary, header, field, unit):
    [(name, [column])] = match_columns({0: header}, vocabulary).items()
    assert (name, column.unit) == (field, unit)


@pytest.mark.parametrize("header", ["cost per km", "source_port", "capacity used", "Location", "#"])
def test_headers_that_only_look_alike(header):
    assert match_columns({0: header}, LINKS) == {}
