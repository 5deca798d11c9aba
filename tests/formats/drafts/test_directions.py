import json

import pytest

from tests.formats.samples import ends

FORMATS = {
    "csv": lambda pairs: "from,to\n" + "".join(f"{a},{b}\n" for a, b in pairs),
    "gml": lambda pairs: (
        "graph [ node [ id A ] node [ id B ] node [ id C ]"
        + "".join(f" edge [ source {a} target {b} ]" for a, b in pairs)
        + " ]"
    ),
    "json": lambda pairs: json.dumps(
        {
            "nodes": [{"id": name} for name in "ABC"],
            "links": [{"source": a, "target": b} for a, b in pairs],
        }
    ),
    "sndlib": lambda pairs: (
        "NODES (\nA\nB\nC\n)\nLINKS (\n"
        + "".join(f"L{a}{b} ( {a} {b} ) 0 0 0 0 ( 5 1 )\n" for a, b in pairs)
        + ")\n"
    ),
}
MIRRORED = ["AB", "BA", "BC", "CB"]


@pytest.fixture
def read(reader):
    return reader("net", capacity=100)


def arcs(instance):
    return " ".join(source + target for source, target in ends(instance))


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(
    ("pairs", "options", "expected", "warning"),
    [
        (MIRRORED, {}, "AB BA BC CB", "every link has its reverse"),
        (MIRRORED, {"undirected": True}, "AB BA BA AB BC CB CB BC", "parallel two-way links"),
        (MIRRORED[:3], {}, "AB BA BA AB BC CB", "use --directed"),
        (MIRRORED[:3], {"directed": True}, "AB BA BC", "'C' cannot reach 'B'; use --undirected"),
    ],
)
def test_one_rule_in_every_format(read, kind, pairs, options, expected, warning):
    assert arcs(read(FORMATS[kind](pairs), **options)) == expected
    assert warning in read.said


def test_a_one_way_ring_has_no_dead_end(read):
    read(FORMATS["csv"](["AB", "BC", "CA"]), directed=True)
    assert read.said == ""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Source,Target,Type\nA,B,Directed\nB,C,Undirected\n", "AB BC CB"),
        ("from,to,directed\nA,B,TRUE\nB,C,FALSE\n", "AB BC CB"),
        ("from,to,type,bidirectional\nA,B,smf,no\nB,C,smf,yes\n", "AB BC CB"),
        ("from,to,type\nA,B,smf\n", "AB BA"),
    ],
)
def test_a_column_of_directions(read, text, expected):
    assert arcs(read(text)) == expected


def test_a_mistyped_direction(read):
    problem = read.problem("from,to,type\nA,B,directed\nB,C,undirceted\n")
    assert problem == "net: line 3: type: should be directed or undirected, got 'undirceted'"


def test_undirected_overrules_the_file_but_keeps_a_stated_span_whole(read):
    text = "from,to,type,span\nA,B,directed,x\nB,A,directed,x\nB,C,directed,y\n"
    assert arcs(read(text, undirected=True)) == "AB BA BC CB"
    assert "contradict" in read.problem(text, undirected=True, directed=True)


def graphml(edge, shared=""):
    return (
        f'<graphml xmlns:y="y" xmlns:x="x"><data><y:SharedData>{shared}</y:SharedData></data>'
        '<graph edgedefault="directed"><node id="A"/><node id="B"/>'
        f'<edge source="A" target="B"><data key="d">{edge}</data></edge></graph></graphml>'
    )


def gml(creator, graphics):
    return (
        f'Creator "{creator}"\ngraph [ directed 1 node [ id A ] node [ id B ] '
        f"edge [ source A target B graphics [ width 1 {graphics} ] ] ]"
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (graphml('<y:ArcEdge><y:Arrows source="none" target="delta"/></y:ArcEdge>'), "AB"),
        (graphml('<y:ArcEdge><y:Arrows source="delta" target="none"/></y:ArcEdge>'), "BA"),
        (graphml('<y:ArcEdge><y:Arrows source="delta" target="delta"/></y:ArcEdge>'), "AB BA"),
        (graphml("<y:PolylineEdgeStyle/>"), "AB BA"),
        (
            graphml(
                '<y:GraphMLReference ResourceKey="2"/>',
                '<y:Arrow x:Key="1" type="TRIANGLE"/>'
                '<y:PolylineEdgeStyle x:Key="2" sourceArrow="{y:GraphMLReference 1}"/>',
            ),
            "BA",
        ),
        (gml("yFiles", ""), "AB BA"),
        (gml("yFiles", 'targetArrow "standard"'), "AB"),
        (gml("other", ""), "AB"),
        (gml("other", 'arrow "both"'), "AB BA"),
    ],
)
def test_arrowheads(read, text, expected):
    assert arcs(read(text)) == expected


def test_a_nested_graph_has_its_own_default(read):
    text = """<graphml><graph edgedefault="directed"><node id="A"/>
        <node id="G"><graph edgedefault="undirected"><node id="B"/><node id="C"/>
        <edge source="B" target="C"/></graph></node><edge source="A" target="B"/>
    </graph></graphml>"""
    assert arcs(read(text)) == "BC CB AB"


def test_a_type_that_is_no_direction_is_taken_as_unstated(read):
    assert len(read("from,to,type\nA,B,mutual\nB,C,leased\n").edges) == 4
    assert "type: states no direction on line 3" in read.said
