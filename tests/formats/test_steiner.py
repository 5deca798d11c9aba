import pytest

import mcopt
from tests.formats.samples import demand, names

PACE = """SECTION Graph
Nodes 4
Edges 2
E 3 1 5
E 1 2 0
END

SECTION Terminals
Terminals 3
T 3
T 1
T 2
END

EOF
"""
HEADER = '33D32945 STP File, STP Format Version 1.0\nSection Comment\nName "T 9"\nEnd\n'
DECOMPOSITION = "SECTION Tree Decomposition\ns td 1 2 4\nb 1 1 2\nEND\n"


@pytest.fixture
def read(reader):
    return reader("net.stp")


@pytest.mark.parametrize("text", [PACE, HEADER + PACE.lower(), PACE.replace("EOF", DECOMPOSITION)])
def test_one_request_from_the_first_terminal(read, text):
    instance = read(text)
    assert names(instance) == ["1", "2", "3", "4"]
    edges = [(edge.source, edge.target, edge.cost) for edge in instance.edges]
    assert edges == [("3", "1", 5), ("1", "3", 5), ("1", "2", 0), ("2", "1", 0)]
    assert demand(instance) == [("r0", "3", ("1", "2"), 1)]
    assert (instance.capacity, instance.duplex, read.said) == (1, False, "")


def test_arcs_and_a_stated_root(read):
    instance = read(PACE.replace("Edges", "Arcs").replace("E ", "A ").replace("T 2", "T 2\nRoot 1"))
    assert len(instance.edges) == 2
    assert demand(instance) == [("r0", "1", ("3", "2"), 1)]


def test_a_section_that_changes_the_problem_is_named(read):
    read(PACE.replace("EOF", "SECTION MaximumDegrees\nMD 2\nEND"))
    assert "left out: the sections MaximumDegrees" in read.said


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (PACE[: PACE.index("T 2")], "line 8: the file is cut off"),
        (PACE[: PACE.index("SECTION T")], "the section Terminals is missing"),
        (PACE.replace("Edges 2", "Edges 3"), "line 3: announces 3 edges, but the file lists 2"),
        (PACE.replace("E 3 1 5", "E 3 1"), "line 4: expected two node numbers and a weight"),
        (PACE.replace("E 3 1 5", "E 3 1 -5"), "line 4: cost: should be greater than or equal to 0"),
        (PACE.replace("T 2", "T 9"), "line 12: destinations: unknown node '9'"),
        (PACE.replace("T 2", "T 2\nTG 4 10"), "line 13: 'TG 4 10' is no part of a plain Steiner"),
        (PACE.replace("Nodes 4", "Nodes 9000000000"), "9,000,000,000 nodes are too many"),
    ],
)
def test_refusals(read, text, problem):
    assert any(each.startswith(f"net.stp: {problem}") for each in read.problems(text))


FOREST = PACE[: PACE.index("Terminals 3")] + "Terminals 4\nTP 3 2\nTP 2 1\nEND\nEOF\n"


def test_the_pairs_of_a_forest_share_one_link_whichever_way_they_run(read):
    instance = read(FOREST.replace("TP 2 1", "TP 3 1"), duplex=True)
    assert (mcopt.shortest_path_plan(instance).cost, read.said) == (5, "")
    assert demand(read(FOREST)) == [("r0", "3", ("2",), 1), ("r1", "2", ("1",), 1)]
    assert "takes --duplex" in read.said


@pytest.mark.parametrize("count", ["Terminals 2", "Terminals 4\nRootP 1", "Terminals 4\nT 1"])
def test_terminals_with_prizes_are_no_forest(read, count):
    assert "prize-collecting" in read.problem(FOREST.replace("Terminals 4", count))
