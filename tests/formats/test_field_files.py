"""Small files in the shape of real ones from other tools."""

from pathlib import Path

import pytest

import mcopt
from tests.formats.samples import demand, ends, names, per_link, problems, spans_of, with_warnings

FIELD = Path(__file__).parent / "field"


def read(name, requests=None, **options):
    """The instance, and its warnings."""
    return with_warnings(
        mcopt.read, FIELD / name, requests=requests and FIELD / requests, **options
    )


@pytest.mark.parametrize(
    ("name", "field", "values"),
    [
        ("yed-no-arrows.graphml", "cost", [1] * 8),
        ("one-way-sndlib.txt", "id", ["L1", "L2", "L3", "L4"]),
        ("gephi-directed.csv", "cost", [2, 3]),
        ("carriage-return.xlsx", "source", ["A", "B", "B", "C"]),
        ("key-default.graphml", "cost", [500, 500, 1, 1, 2.5, 2.5]),
        ("length-unit.csv", "delay_ms", [0.003, 0.003, 0.01, 0.01]),
        ("osmnx-metres.graphml", "delay_ms", [0.004, 0.004]),
        ("pixels.xml", "delay_ms", [None, None]),
        ("start-device.csv", "capacity", [25_000] * 4),
        ("circuits.csv", "capacity", [10_000] * 2),
        ("two-distances.xlsx", "delay_ms", [0.35, 0.35, 0.32, 0.33]),
        ("nan-missing.gml", "capacity", [None, None, 400, 400]),
        ("arcs-both-ways.stp", "cost", [4, 9, 7, 5]),
    ],
)
def test_edges(name, field, values):
    assert [getattr(edge, field) for edge in read(name, capacity="1G")[0].edges] == values


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("one-way-sndlib.txt", "every link has its reverse"),
        ("gephi-directed.csv", "'Moor' cannot reach 'Keld'; use --undirected"),
        ("two-sections.graph", "line 9: a delay of 650 ms is not plausible"),
        ("two-sections.graph", "line 8: taken for the header, so what looks like data above"),
        ("installed-bare.csv", "line 2: installed: 10 has no unit and is read as 10 Mbit/s"),
        ("two-distances.xlsx", "took the second 'Distance (km)' for the way back"),
    ],
)
def test_warnings(name, warning):
    assert warning in read(name, capacity="1G")[1]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("stacked-tables.tsv", "the file holds several tables"),
        ("no-header.csv", "line 1: the table of links has no header"),
        ("edge-list.txt", "--columns 'source,target,cost'"),
        ("uncalculated.xlsx", "never calculated; open the workbook and save it"),
        ("edge-to-group.graphml", "ends at the group 'G'"),
        ("prize.stp", "prize-collecting"),
        ("lab.clab.yml", "in YAML. The formats that mcopt reads are CSV"),
        ("other-tool.n2p", "The formats that mcopt reads are CSV"),
        ("bare-numbers.txt", "The formats that mcopt reads are CSV"),
    ],
)
def test_refusals(name, cause):
    assert cause in problems(read, name, capacity="1G")[0]


@pytest.mark.parametrize(
    ("name", "spans", "warning"),
    [
        ("provenance.csv", "Oslo-Bergen Bergen-Stavanger Oslo-Stavanger", "'SOURCE', 'ASOF_DATE'"),
        ("both-ends.csv", "SPINE1-LEAF1 SPINE1-LEAF2" + 2 * " LEAF1-LEAF2", "2 of the cables"),
        ("cable-status.csv", "sw1-sw2 sw2-sw3", "left out 2 of 4 rows as no links: line 4 (decom"),
        ("device-port.csv", "spine1-leaf1 spine1-leaf2 leaf1-leaf2", "a port of the node 'spine1'"),
        ("count.csv", "A-B B-C", "count.csv: unused columns: 'count';"),
        ("node-peer.csv", "A-B B-C", ""),
        ("row-names.csv", "A-B B-C", "their first is skipped"),
        ("pair-in-a-cell.csv", "0-1 1-2", "each cell under 'link' as the two ends"),
        ("links-on-two-sheets.xlsx", "leaf1-spine1 leaf2-spine1 spine1-spine2", "'25G', '100G'"),
        ("by-position.json", "2-0 0-1 1-7", "by position"),
        ("names-only.json", "p1-p2 p2-p3", ""),
    ],
)
def test_spans(name, spans, warning):
    instance, said = read(name, capacity="1G")
    assert (spans_of(instance), len(instance.edges)) == (spans, 2 * len(spans.split()))
    assert warning in said


@pytest.mark.parametrize(("name", "costs"), [("node-peer.csv", [1, 2]), ("row-names.csv", [4, 5])])
def test_costs(name, costs):
    assert per_link(read(name, capacity="1G")[0], "cost") == costs


@pytest.mark.parametrize(
    ("files", "requests"),
    [
        (["routing-unit.txt"], [("D1", "A", ("B",), 2480)]),
        (["chain.csv", "head-count.csv"], [("r0", "Keld", ("Tarn",), 5)]),
        (["forest.stp"], [("r0", "1", ("2",), 1), ("r1", "3", ("4",), 1)]),
    ],
)
def test_requests(files, requests):
    assert demand(read(*files)[0]) == requests


def test_tables_with_no_header():
    instance, _ = read("no-header.csv", columns="source,target,capacity,cost")
    assert (per_link(instance, "capacity"), per_link(instance, "cost")) == ([900] * 3, [4, 6, 9])
    instance, _ = read("edge-list.txt", columns="source,target,cost", capacity=1)
    assert ends(instance)[::2] == [("Keld", "Moor"), ("Moor", "Tarn")]


def test_a_drawing_without_arrowheads_offers_the_direct_way():
    instance, _ = read("yed-no-arrows.graphml", "feed.csv", capacity="1G")
    assert ("Keld", "Tarn") in ends(instance)


def test_a_traffic_matrix():
    assert demand(read("chain.csv", "traffic-matrix.csv")[0]) == [
        ("r0", "Keld", ("Moor",), 12),
        ("r1", "Keld", ("Tarn",), 30),
        ("r2", "Moor", ("Keld",), 8),
        ("r3", "Tarn", ("Keld",), 5),
        ("r4", "Tarn", ("Moor",), 6),
    ]


def test_a_planners_spans_and_channels():
    instance, said = read("uk-spans.csv", "uk-channels.xlsx", duplex=True)
    assert (len(names(instance)), len(instance.requests)) == (15, 200)
    assert sum(len(request.destinations) for request in instance.requests) == 2323
    edge = instance.edges[2]
    assert (edge.capacity, edge.installed, edge.cost, edge.delay_ms) == (1e4, 2e4, 2500, 0.49)
    assert instance.units == mcopt.Units(rate="Mbit/s", currency="EUR")
    [warning] = said.splitlines()
    assert "sheet 'Channels': unused columns: 'Type';" in warning


def test_two_headends_in_one_cell():
    instance, said = read("uk-spans.csv", "two-headends.csv")
    [request] = instance.requests
    assert (request.root, request.backup_root) == ("London", "Manchester")
    assert "line 2: headend: took the second node, 'Manchester', as the backup_root" in said
