import pytest

from tests.formats.samples import ends, names, spans_of

PORTS = "from,from port,to,to port"


@pytest.mark.parametrize("options", [{}, {"undirected": True}, {"duplex": True}])
def test_a_cable_listed_from_both_ends_is_one_span(read_csv, options):
    instance = read_csv(f"{PORTS}\nA,e1,B,e1\nA,e2,B,e2\nB,E1,A,e1\nB,e3,A,e3\n", **options)
    assert (spans_of(instance), len(instance.edges)) == ("A-B A-B B-A", 6)


def test_each_row_of_such_a_cable_is_one_direction_of_its_own_span(read_csv):
    rows = "A,1,B,1,1\nA,2,B,2,2\nB,2,A,2,3\nB,1,A,1,4\n"
    edges = read_csv(f"{PORTS},delay\n{rows}").edges
    assert [(e.span, e.delay_ms) for e in edges] == [("s0", 1), ("s1", 2), ("s1", 3), ("s0", 4)]


def test_the_id_that_both_rows_give_names_the_span(read_csv):
    instance = read_csv(f"id,{PORTS}\nL1,A,1,B,1\nL1,B,1,A,1\nL2,B,2,C,1\n")
    assert [edge.span for edge in instance.edges] == ["L1", "L1", "L2", "L2"]


@pytest.mark.parametrize("rows", ["A,-,B,-\nB,-,A,-\n", "A,1,B,2\nB,1,A,2\n"])
def test_blank_or_other_ports_join_no_rows(read_csv, rows):
    assert spans_of(read_csv(f"{PORTS}\n{rows}B,9,C,9\n")) == "A-B B-A B-C"


def test_a_row_that_repeats_its_ports_gets_a_warning(read_csv):
    assert spans_of(read_csv(f"{PORTS}\nA,1,B,1\nA,1,B,1\n")) == "A-B A-B"
    assert "repeat another's ports (line 3)" in read_csv.said


def test_ports_in_the_cells_of_the_ends_tell_cables_too(read_csv):
    instance = read_csv("from,to\nA:1/1:2,B:1\nB:1,A:1/1:2\nB:2,C:1\n")
    assert ends(instance) == [("A", "B"), ("B", "A"), ("B", "C"), ("C", "B")]


@pytest.mark.parametrize("rows", ["uk:A,fr:B\nfr:B,uk:C", "uk:A,fr:B", "uk:A,uk:B\nfr:C,fr:D"])
def test_other_names_keep_their_colons(read_csv, rows):
    assert names(read_csv(f"from,to\n{rows}\n"))[0] == "uk:A"


def test_a_network_in_pieces_gets_a_warning(read_csv):
    read_csv("from,to\nA 1,B 1\nC 1,D 1\nE 1,F 1\nD 1,E 1\n")
    assert "falls into 2 pieces: no links lead from" in read_csv.said
    read_csv("from,to\nA,B\nC,D\nE,F\nD,E\nF,A\n")
    assert read_csv.said == ""


@pytest.mark.parametrize(
    ("header", "cell", "is_link"),
    [
        ("Status", "Decommissioned", False),
        ("Circuit state", "retired", False),
        ("Type", "Power", False),
        ("Cable type", "console cable", False),
        ("Status", "planned", True),
        ("Site type", "power", True),
        ("Remark", "removed", True),
    ],
)
def test_rows_that_are_no_links(read_csv, header, cell, is_link):
    text = f"from,to,{header}\nA,B,\nB,C,{cell}\n"
    assert spans_of(read_csv(text)) == "A-B" + " B-C" * is_link
    assert ("left out 1 of 2 rows" in read_csv.said) != is_link
    assert spans_of(read_csv(text, columns=f"{header}=ignore")) == "A-B B-C"
