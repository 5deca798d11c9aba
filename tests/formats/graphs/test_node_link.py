import json
import sys

import networkx as nx
import pytest

import mcopt
from tests.formats.samples import ends, names, per_link, problems


@pytest.fixture
def read(reader):
    return reader("net.json", capacity=100)


@pytest.mark.parametrize("key", ["links", "edges"])
def test_what_networkx_writes(read, key):
    graph = nx.MultiGraph([(1, "b", {"dist": 100}), (1, "b", {"dist": 300})])
    instance = read(json.dumps(nx.node_link_data(graph, edges=key)))
    assert ends(instance) == [("1", "b"), ("b", "1")] * 2
    assert per_link(instance, "delay_ms") == [0.5, 1.5]
    assert read.said == ""


@pytest.mark.parametrize(("ids", "expected"), [((0, 1), ["A", "B"]), (("x", "y"), ["x", "y"])])
def test_numbered_nodes_go_by_their_names(read, ids, expected):
    nodes = [{"id": ids[0], "name": "A"}, {"id": ids[1], "name": "B"}]
    data = {"directed": True, "nodes": nodes, "edges": [{"source": ids[0], "target": ids[1]}]}
    assert ends(read(json.dumps(data))) == [tuple(expected)]


def test_problems_name_the_item(read):
    data = {"nodes": [{"id": "Bern"}, 3], "links": [{"source": "Bern", "target": "Berne"}]}
    assert read.problems(json.dumps(data)) == [
        "net.json: nodes[1]: should be an object with named fields, got 3",
        "net.json: links[0]: target: no node has the id 'Berne'; did you mean 'Bern'?",
    ]


def test_topohub():
    instance = mcopt.read("topohub:topozoo/Abilene", capacity="10G")
    assert (instance.name, len(instance.nodes), len(instance.edges)) == ("Abilene", 11, 28)
    assert names(instance)[:2] == ["New York", "Chicago"]
    assert instance.nodes[0].lon == pytest.approx(-74, abs=0.1)
    assert instance.edges[0].delay_ms == pytest.approx(5.73, abs=0.01)


def test_topohub_refusals(monkeypatch):
    assert "did you mean 'topozoo/Abilene'?" in problems(mcopt.read, "topohub:topozoo/abilene")[0]
    assert "no such topology" in problems(mcopt.read, "topohub:../data/topozoo/Abilene")[0]
    monkeypatch.setitem(sys.modules, "topohub", None)
    assert "mcopt[topologies]" in problems(mcopt.read, "topohub:topozoo/Abilene")[0]


@pytest.mark.parametrize(
    ("ids", "links", "expected", "warning"),
    [
        ("abc", [(0, 1), (1, 2)], ["ab", "bc"], "naming nodes by position"),
        ([2, 0, 1], [(0, 1), (1, 2)], ["20", "01"], "naming nodes by position"),
        ([2, 0, 1], [(2, 0), (0, 1)], ["20", "01"], None),
        ([0, 2, 1], [(0, 1), (0, 2)], ["01", "02"], "their positions would fit too"),
    ],
)
def test_links_that_go_by_position(read, ids, links, expected, warning):
    data = {"multigraph": False, "nodes": [{"id": each} for each in ids]}
    data["links"] = [{"source": source, "target": target} for source, target in links]
    assert list(map("".join, ends(read(json.dumps(data)))[::2])) == expected
    assert warning in read.said if warning else read.said == ""


@pytest.mark.parametrize("seed", range(20))
def test_what_networkx_writes_today_goes_by_id_in_any_order_of_nodes(read, seed):
    spans = list(nx.gnm_random_graph(4, 4, seed=seed).edges)
    graph = (nx.DiGraph if seed % 2 else nx.Graph)(spans[::-1])
    instance = read(json.dumps(nx.node_link_data(graph, edges="links")))
    assert ends(instance)[:: 1 if seed % 2 else 2] == [(str(a), str(b)) for a, b in graph.edges]
