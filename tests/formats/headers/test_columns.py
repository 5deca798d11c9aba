import pytest

from mcopt.formats.headers.columns import meaning
from mcopt.formats.headers.vocabulary import LINKS, REQUESTS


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
        (LINKS, "StartDevice", "source", ""),
        (LINKS, "side_a_device", "source", ""),
        (LINKS, "termination_b_device", "target", ""),
        (LINKS, "Remote hostname", "target", ""),
        (LINKS, "Side Z", "target", ""),
        (LINKS, "Port speed", "speed", ""),
        (LINKS, "Commit rate (Kbps)", "capacity", "Kbps"),
        (LINKS, "Cost per port (EUR)", "cost", "EUR"),
        (LINKS, "Speed \uff08Gbps\uff09", "speed", "Gbps"),
        (LINKS, "Cable length (ft)", "length", "ft"),
        (LINKS, "Distance A-Z (km)", "length", "km"),
        (LINKS, "Return delay (us)", "delay_ms_back", "us"),
        (LINKS, "length_unit", "unit", ""),
        (REQUESTS, "Source device", "root", ""),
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
    column = meaning(header, vocabulary)
    assert (column.field, column.unit) == (field, unit)


@pytest.mark.parametrize(
    "header",
    [
        "cost per km",
        "source_port",
        "capacity used",
        "Location",
        "#",
        "Termination A",
        "side_a_type",
        "in",
        "ns",
    ],
)
def test_headers_that_only_look_alike(header):
    assert meaning(header, LINKS) is None
