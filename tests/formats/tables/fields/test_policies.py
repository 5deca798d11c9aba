import networkx as nx
import pandas as pd
import pytest

import mcopt
from tests.formats.samples import per_link, problems, saved, with_warnings
from tests.formats.tables.test_workbook import book
from tests.problem.rings import ring

LINKS = "from,to,colour\nA,B,red\nB,C,dark blue\nC,D,\nD,A,green\n"


def links(header, *cells):
    rows = (f'n{i},n{i + 1},"{cell}"' for i, cell in enumerate(cells))
    return "\n".join([f"from,to,{header}", *rows])


def requests(header, *cells):
    rows = (f'r{i},A,C,1,"{cell}"' for i, cell in enumerate(cells))
    return "\n".join([f"id,root,receivers,rate,{header}", *rows])


def each(instance, field):
    return [getattr(request, field) for request in instance.requests]


@pytest.mark.parametrize(
    ("field", "headers"),
    [
        ("risks", "SRLG,SRLG IDs,Shared risk,Shared Risk Link Group,Duct ID,conduit,risks"),
        ("tags", "tags,Colour,color,Link colours,Affinity,admin-group"),
    ],
)
def test_headers_of_links(read_csv, field, headers):
    for header in headers.split(","):
        instance = read_csv(links(header, "x;y", ""))
        assert [getattr(edge, field) for edge in instance.edges] == [("x", "y")] * 2 + [()] * 2
        assert not read_csv.said


@pytest.mark.parametrize("header", ["Planes", "plane", "Fabrics"])
def test_planes_keep_their_order(read_csv, header):
    cells = "red;green", "green, red", "red/green", "dark blue & red", "red green", "", "none"
    instance = read_csv(LINKS, requests(header, *cells))
    both = ("red", "green")
    assert each(instance, "planes") == [both, both[::-1], both, ("dark blue", "red"), both, (), ()]
    assert not read_csv.said


@pytest.mark.parametrize("given", ["red,green", ("red", "green")])
def test_the_option_gives_planes_to_the_requests_without(read_csv, given):
    instance = read_csv(LINKS, requests("planes", "green;red", ""), planes=given)
    assert each(instance, "planes") == [("green", "red"), ("red", "green")]
    assert not read_csv.said
    read_csv(LINKS, requests("planes", "green;red"), planes=given)
    assert "--planes is not used" in read_csv.said


@pytest.mark.parametrize(
    ("planes", "cause"),
    [
        *[(bad, "should be two different tags") for bad in ("red", "red;red", "red;green;red")],
        ("red;gren", "no edge has the tag 'gren'; did you mean 'green'?"),
    ],
)
def test_bad_planes_are_refused_where_they_stand(read_csv, planes, cause):
    for cell, option, place in ((planes, None, "line 3: planes"), ("", planes, "--planes")):
        with pytest.raises(mcopt.InputError) as caught:
            read_csv(LINKS, requests("planes", "", cell), planes=option)
        [problem] = caught.value.problems
        assert f"{place}: {cause}" in problem


def test_planes_protect_a_request_that_says_no(read_csv):
    read_csv(LINKS, requests("protect", "span", "none"), planes="red,green")
    assert "line 3: asks for no protection, but is protected, as it has planes" in read_csv.said


def test_a_column_that_names_no_tag_is_not_taken_for_planes(read_csv):
    assert each(read_csv(LINKS, requests("Plane", "control", "data")), "planes") == [(), ()]
    assert "unused columns: 'Plane'" in read_csv.said


def test_several_names_to_a_cell(read_csv):
    cells = {
        "a, b | c": ("a", "b", "c"),
        "101 102": ("101", "102"),
        "D1 D2": ("D1", "D2"),
        "Duct 12": ("Duct 12",),
        "a b": ("a", "b"),
        "['x', 'y z']": ("x", "y z"),
        "007;007": ("007",),
        **dict.fromkeys(("-", "None", "n/a", "NaN", "[]"), ()),
    }
    assert per_link(read_csv(links("SRLG", *cells)), "risks") == list(cells.values())


def test_columns_of_risks_add_up_and_each_kind_has_its_own_numbers(read_csv):
    assert per_link(read_csv("from,to,SRLG 1,SRLG 2\nA,B,7,8\nB,C,8,"), "risks") == [
        ("7", "8"),
        ("8",),
    ]
    assert set(read_csv("from,to,SRLG,Duct\nA,B,7,7").edges[0].risks) == {"SRLG 7", "Duct 7"}


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        (("Duct 1", "duct 1"), "'duct 1' and 'Duct 1' are read as two risks"),
        (("east", "east west"), "'east west' is read as one name"),
        (("east", "#REF!"), "line 3: SRLG: should be a name, but is the spreadsheet error"),
    ],
)
def test_a_risk_that_may_be_lost_gets_a_warning(read_csv, cells, warning):
    read_csv(links("SRLG", *cells))
    assert warning in read_csv.said


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("color", ("#FF0000", "#00ff00")),
        ("Color", ("rgb(1, 2, 3)",)),
        ("color", ("153,153,153",)),
        ("Risk", ("high", "Low")),
        ("Risk", ("0.2", "1")),
        ("Duct", ("yes", "no")),
    ],
)
def test_columns_of_links_that_mean_something_else(read_csv, header, cells):
    assert {edge.tags + edge.risks for edge in read_csv(links(header, *cells)).edges} == {()}
    assert f"unused columns: '{header}'" in read_csv.said
    assert read_csv(links(header, *cells), columns=f"{header}=risks").edges[0].risks


def test_levels_of_protection(read_csv):
    levels = {
        None: ("", "no", "None", "0", "unprotected", "1+0", "No protection"),
        "span": ("yes", "TRUE", "1", "1+1", "link", "Span", "x", "protected", "ST 2022-7"),
        "node": ("node", "Node protection", "node-disjoint"),
    }
    for level, cells in levels.items():
        assert set(each(read_csv(LINKS, requests("Protection", *cells)), "protect")) == {level}
        assert not read_csv.said
    instance = read_csv(LINKS, requests("Node protection", "yes", "no"))
    assert each(instance, "protect") == ["node", None]


def test_an_unknown_level_is_refused_beside_known_ones(read_csv):
    problem = read_csv.problem(LINKS, requests("Protection", "yes", "nod"))
    assert "line 3: Protection: should be no, span or node, got 'nod'" in problem
    assert "got '11'" in read_csv.problem(LINKS, requests("protect", "11"))


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Protection", ("Widevine", "none")), ("Backup", ("yes", "no")), ("Exclude", ("yes", "no"))],
)
def test_columns_of_requests_that_mean_something_else(read_csv, header, cells):
    instance = read_csv(LINKS, requests(header, *cells))
    assert f"unused columns: '{header}'" in read_csv.said
    assert instance == read_csv(LINKS, requests("note", *cells))


@pytest.mark.parametrize("header", ["avoid", "Exclude", "Exclude colours"])
def test_avoided_tags(read_csv, header):
    instance = read_csv(LINKS, requests(header, "red green", "dark blue;red", "none"))
    assert each(instance, "avoid") == [("red", "green"), ("dark blue", "red"), ()]
    assert read_csv.problem(LINKS, requests(header, "rde")) == (
        "requests.csv: line 2: avoid: no edge has the tag 'rde'; did you mean 'red'?"
    )


@pytest.mark.parametrize(
    "text",
    [
        "root,backup_root,to,rate\nA,B,all,1",
        "Headend,Backup source,to,rate\nA,B,C;D,1",
        "Primary headend,Secondary headend,to,rate\nA,B,B;C;D,1",
        "Source A,Source B,to,rate\nA,B,all,1",
        "Headends,to,rate\nA + B,all,1",
        "id,root,backup root,to,rate\ntv,A;B,B,C,1\n,,,D,",
    ],
)
def test_a_backup_root_is_no_receiver(read_csv, text):
    [request] = read_csv(LINKS, text).requests
    assert (request.root, request.backup_root, request.destinations) == ("A", "B", ("C", "D"))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("root,to,rate\nA;B;C,D,1", "'A;B;C' names 3 nodes"),
        ("root,backup root,to,rate\nA;B,C,D,1", "beside the backup root 'C'"),
        ("root,to,rate\nA;Bb,D,1", "backup_root: unknown node 'Bb'; did you mean 'B'?"),
        ("id,root,to,rate,protect\ntv,A,B,1,yes\ntv,A,C,1,no", "its protect: 'no' here, 'span'"),
    ],
)
def test_refusals(read_csv, text, problem):
    assert problem in read_csv.problem(LINKS, text)


def test_transit_from_a_sheet_of_nodes_beside_the_links_or_the_requests(reader):
    sites = [["Site", "Transit"], ["A", "yes"], ["B", False], ["C", None], ["D", "stub"]]
    spans = [row.split(",") for row in LINKS.splitlines()]
    channels = [["root", "to", "rate"], ["A", "C", 1]]
    whole = reader("net.xlsx", capacity=1)(book(Sites=sites, Spans=spans))
    apart = reader("net.csv", capacity=1)(LINKS, book(Sites=sites, Channels=channels))
    for instance in (whole, apart):
        assert [node.transit for node in instance.nodes] == [True, False, True, False]
    typo = book(Sites=[*sites, ["E", "no"]], Channels=channels)
    assert "row 6: unknown node 'E'" in reader("net.csv", capacity=1).problem(LINKS, typo)


def test_blanks_beside_yes_do_not_close_a_node():
    nodes = pd.DataFrame({"id": ["A", "B"], "transit": ["yes", None]})
    spans = pd.DataFrame({"from": ["A"], "to": ["B"], "srlg": [[1, 2]]})
    instance, said = with_warnings(mcopt.Instance.from_frames, spans, None, nodes, capacity=1)
    assert all(node.transit for node in instance.nodes)
    assert "a blank counts as yes" in said
    assert instance.edges[0].risks == ("1", "2")


def test_to_a_graph_and_back(tmp_path):
    instance = ring(
        {"avoid": ["a, b"], "backup_root": "B"},
        edges={"AB": {"tags": ["a, b"], "risks": ["007", "low"]}},
        closed="D",
        protect="node",
        units={"rate": "Gbit/s", "currency": "EUR"},
    )
    graph = instance.to_networkx()
    assert mcopt.Instance.from_networkx(graph, instance.requests) == instance
    written = saved(tmp_path, "instance.gml", "\n".join(nx.generate_gml(graph)))
    assert mcopt.read(written) == instance.replace(requests=[])


@pytest.mark.parametrize("colour", ["#FF0000", (0.1, 0.2, 0.3), {"r": 1, "g": 2, "b": 3}])
def test_the_colour_of_a_drawing_is_no_tag(colour):
    graph = nx.Graph([(0, 1, {"color": colour, "srlg": 5})])
    instance, _ = with_warnings(mcopt.Instance.from_networkx, graph, capacity=1)
    assert (instance.edges[0].tags, instance.edges[0].risks) == ((), ("5",))


def test_a_list_of_requests_may_name_two_roots():
    request = {"root": [0, 1], "destinations": "all", "bandwidth": 1}
    [read] = mcopt.Instance.from_networkx(nx.cycle_graph(3), [request], capacity=1).requests
    assert (read.root, read.backup_root, read.destinations) == ("0", "1", ("2",))
    request["backup_root"] = 2
    [problem] = problems(mcopt.Instance.from_networkx, nx.cycle_graph(3), [request], capacity=1)
    assert "beside the backup root '2'" in problem


@pytest.mark.parametrize("cells", ["D1/D2,D1", "1+2,1+3", "A & B,B and C", "100-102,102", "1.2,1"])
def test_risks_joined_by_another_sign_get_a_warning(read_csv, cells):
    read_csv(links("SRLG", *cells.split(",")))
    assert f"{cells.split(',')[0]!r} is read as one name; put ; between risks" in read_csv.said


def test_names_that_only_share_a_word_get_none(read_csv):
    read_csv(links("Duct no.", "LON-BIR", "LON-MAN", "Duct 1", "Duct 2", "A/B", "A/B"))
    assert not read_csv.said


@pytest.mark.parametrize("filler", ["no", "0", "TBD"])
def test_a_filler_that_became_a_shared_risk_gets_a_warning(read_csv, filler):
    read_csv(links("Duct", filler, "D1", filler))
    assert f"{filler!r} is read as a risk that 2 links share" in read_csv.said


def test_a_risk_that_pandas_wrote_as_a_float(read_csv):
    instance = read_csv("from,to,SRLG 1,SRLG 2\nA,B,7,8.0\nB,C,8,")
    assert per_link(instance, "risks") == [("7", "8"), ("8",)]


@pytest.mark.parametrize("header", ["Duct (m)", "Trench [km]", "Risk (%)"])
def test_a_measure_is_no_risk(read_csv, header):
    assert per_link(read_csv(links(header, "10", "10")), "risks") == [(), ()]
    assert f"unused columns: {header!r}" in read_csv.said


def test_the_backup_in_brackets(read_csv):
    table = "Source (main),Source (backup),receivers,rate\nA,B,C,1"
    [request] = read_csv(LINKS, table).requests
    assert (request.root, request.backup_root) == ("A", "B")


def test_under_node_protection_only_a_named_level_is_another(read_csv):
    cells = "1+1", "protected", "ST 2022-7", "span", "no"
    instance = read_csv(LINKS, requests("Node protection", *cells))
    assert each(instance, "protect") == ["node", "node", "node", "span", None]


def test_a_backup_root_beside_a_no_is_told_to_protect(read_csv):
    header = "id,root,receivers,rate,protection,backup source\n"
    read_csv(LINKS, header + "a,A,C,1,,B\nb,A,C,1,no,\n")
    assert not read_csv.said
    read_csv(LINKS, header + "a,A,C,1,,B\nb,A,C,1,no,B\n")
    assert "line 3: asks for no protection, but is protected" in str(read_csv.said)


@pytest.mark.parametrize(
    ("cells", "said"),
    [(("x", "x", "D1"), "'x' is read as a risk"), (("101:102", "102"), "is read as one name")],
)
def test_a_tick_or_a_joined_pair_is_doubted_as_a_risk(read_csv, cells, said):
    read_csv(links("Duct", *cells))
    assert said in "".join(read_csv.said)
