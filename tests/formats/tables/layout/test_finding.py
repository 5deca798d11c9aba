"""Headers, rows that only look like them, and `--columns`."""

import pytest

from tests.formats.samples import demand, ends, per_link

CHAIN = "from,to\nA,B\nB,C\n"


@pytest.mark.parametrize(
    "text",
    [
        "A,B,2\nB,C,1\n",
        "Node 1,Node 2\nNode 2,Node 3\n",
        "1,2\n2,3\n",
        "#1,#2\n#2,#3\n",
        "A,B\nC,D\n",
        "nodeA,nodeB\nnodeB,nodeC\n",
        "nodeA,nodeB,2\nnodeC,nodeD,3\n",
        "start;end;2,5\nstart;mid;3\n",
        "Site A,Site B\nLeeds,Site A\n",
    ],
)
def test_a_first_link_is_not_taken_for_a_header(read_csv, text):
    problem = read_csv.problem(text)
    assert problem.startswith("links.csv: line 1: the table of links has no header")
    assert "--columns 'source,target" in problem
    assert len(read_csv(text, columns="source,target").edges) == 4


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("Site A,Site B\nSite 1,Site 2\n", [("Site 1", "Site 2")]),
        ("source,target\nsource,A\nA,target\n", [("source", "A"), ("A", "target")]),
        ("siteA,siteB,2027\nLeeds,York,4\n", [("Leeds", "York")]),
        ("Node1,Node2,Link\nNode1,Node2,L1\n", [("Node1", "Node2")]),
        ("from,to,2027\nA,B,4\n", [("A", "B")]),
        ("from,to\nSource,Target\nTarget,X\n", [("Source", "Target"), ("Target", "X")]),
        ("from,to\nA,B\nFrom,To\nB,C\n", [("A", "B"), ("B", "C")]),
        ("# source target weight\nA B 4\nB C 5\n", [("A", "B"), ("B", "C")]),
        ("# source target\n1 A B\n2 B C\n", [("A", "B"), ("B", "C")]),
        ("side_a_device,side_a_name,side_b_device,side_b_name\nA,e0,B,e1\n", [("A", "B")]),
    ],
)
def test_headers_that_are_headers(read_csv, text, links):
    assert ends(read_csv(text))[::2] == links


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (CHAIN + "\nNode name,region\nA,North\n", 5),
        (CHAIN + "name,lon,lat\nA,1,2\n", 4),
        ("here,there,km\nA,B,4\nB,C,5\n\nsource,dest,traffic\nA,C,9\n", 2),
    ],
)
def test_several_tables_are_refused(read_csv, text, line):
    assert read_csv.problem(text).startswith(f"links.csv: line {line}: the file holds several")


@pytest.mark.parametrize("above", ["X,Y", "Version,,3"])
def test_data_above_the_header_is_not_skipped_in_silence(read_csv, above):
    read_csv(f"Backbone\n{above}\n{CHAIN}")
    assert read_csv.said.endswith("what looks like data above it is skipped: line 2")


@pytest.mark.parametrize(
    "text", [",A,B\nA,0,1\nB,1,0\n", "from,A,B,C\nA,,4,\nB,4,,5\nC,,5,\n", "0 1 0\n1 0 1\n0 1 0\n"]
)
def test_an_adjacency_matrix_is_called_one(read_csv, text):
    assert "this is an adjacency matrix" in read_csv.problem(text)


def test_a_matrix_of_requests_with_a_unit_totals_and_a_diagonal(read_csv):
    text = "Peak\nGbps;A;B;C;Total\nA;-;1,5;;1,5\nB;2;3;0;5\nC;;;;0\nTotal;2;4,5;0;6,5"
    assert demand(read_csv(CHAIN, text)) == [("r0", "A", ("B",), 1500), ("r1", "B", ("A",), 2000)]
    assert "from a node to itself at 'B'" in read_csv.said


def test_given_headers_keep_their_units_and_serve_both_files(read_csv):
    instance = read_csv(
        "Von;Nach;Breite, netto (Gbit/s);Zeit;capacity;cost\nA;B;2,5;300;7;9\n",
        "Von;Nach;Last\nA;B;4\n",
        columns="von=from,Nach=to,Breite, netto (Gbit/s)=capacity,Zeit=delay (us),Last=bandwidth,"
        "cost=ignore",
    )
    edge = instance.edges[0]
    assert (edge.capacity, edge.delay_ms, edge.cost) == (2500, 0.3, 1)
    assert demand(instance) == [("r0", "A", ("B",), 4)]


def test_the_name_of_a_field_is_not_a_unit(read_csv):
    instance = read_csv("from,to,RTT (us)\nA,B,300\n", columns="RTT (us)=delay_ms")
    assert per_link(instance, "delay_ms") == [0.3]


def test_fields_in_order_go_to_the_table_with_no_header(read_csv):
    instance = read_csv(CHAIN, "Channels\ntv;x;A;B,C;5\n", columns="id,,root,destinations,rate")
    assert (demand(instance), read_csv.said) == ([("tv", "A", ("B", "C"), 5)], "")


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("Von,to\nA,B\n", None, "Name the column with --columns 'HEADER=source'"),
        (CHAIN, "Kosten=cost", "no table that takes 'cost' has a column 'Kosten'"),
        (CHAIN, "target,source", "fields in order are for a table with no header"),
        ("X,Y\nY,Z\n", "source,target,cost", "names 3 fields, but no row has over 2"),
        ("3 2\n1 2 4\n2 3 5\n", "source,target,ignore", "line 1: has fewer cells than the 3"),
    ],
)
def test_columns_that_do_not_fit(read_csv, text, columns, cause):
    assert cause in read_csv.problem(text, columns=columns)


def test_a_header_named_like_the_nodes_is_one_if_no_link_touches_it(read_csv):
    text = "node1,node2\nnode7,node8\n"
    assert ends(read_csv(text))[::2] == [("node7", "node8")]
    assert "line 1: taken for the header; if it is a link" in read_csv.said
    assert len(read_csv(text, columns="source,target").edges) == 4
    assert "taken for the header" not in read_csv.said


def test_a_title_that_names_nodes_is_no_table(read_csv):
    plain = read_csv(CHAIN)
    assert read_csv(f"Headend,A\nBackup,C\n{CHAIN}") == plain
    assert read_csv.said.endswith("is skipped: line 1, line 2")


def test_columns_named_after_nodes_make_no_matrix_of_a_table_with_two_ends(read_csv):
    instance = read_csv("source,target,A,B\nA,B,1,2\nB,C,3,4")
    assert ends(instance)[::2] == [("A", "B"), ("B", "C")]
    assert "adjacency matrix" in read_csv.problem(",source,target\nsource,0,1\ntarget,1,0")
