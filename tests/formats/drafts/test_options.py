import json

import networkx as nx
import pytest

import mcopt
from mcopt.formats.drafts.finishing import AMPLE_LINKS
from mcopt.studies.sweep.definition import read_definition
from tests.cli.in_process import run
from tests.formats.samples import per_link, saved

CAPPED = "from,to,max_links\nA,B,\nB,C,0\n"
SNDLIB = "NODES (\nA\nB\n)\nLINKS (\nL ( A B ) 0 0 0 0 ( 5 1 )\nM ( A B ) 5 0 0 0 ( )\n)\n"


@pytest.mark.parametrize(
    ("text", "given", "caps"),
    [
        (CAPPED, None, [1, 0]),
        (CAPPED, 3, [3, 0]),
        (CAPPED, "0", [0, 0]),
        (CAPPED, "none", [AMPLE_LINKS, 0]),
        (SNDLIB, 3, [3, 0]),
    ],
)
def test_max_links_is_for_edges_that_state_none(read_csv, text, given, caps):
    assert per_link(read_csv(text, max_links=given), "max_links") == caps


def test_no_cap_leaves_room_for_any_demand(read_csv):
    requests = "root,to,rate\nA,B,1e9\n"
    instance = read_csv(CAPPED, requests, max_links="none", max_utilization=0.5)
    assert instance.edges[0].max_links == 2 * 10**7


@pytest.mark.parametrize("given", [0.57, "0.57", "57%", " 57 %"])
def test_max_utilization(read_csv, given):
    assert read_csv(CAPPED, max_utilization=given).max_utilization == 0.57


def test_both_apply_to_an_instance_file(read_csv):
    text = json.dumps(read_csv(CAPPED, max_utilization=0.9).to_dict())
    instance = read_csv(text, max_links=2, max_utilization="50%")
    assert (per_link(instance, "max_links"), instance.max_utilization) == ([2, 0], 0.5)


@pytest.mark.parametrize(
    ("option", "value"),
    [
        *(("max_links", value) for value in (-1, 1.5, True, "many", 10**30)),
        *(("max_utilization", value) for value in (0, 80, "120%", "0,8", True, float("nan"))),
        *(("columns", value) for value in (3, "A=source,B", "A=source,A=target", "A=owner")),
    ],
)
def test_bad_values(read_csv, option, value):
    assert read_csv.problem(CAPPED, **{option: value}).startswith(f"{option}: ")


def test_flags_keywords_and_the_keys_of_a_study_agree(tmp_path):
    links = saved(tmp_path, "net.csv", "Von,Nach,Type\nA,B,Directed\n")
    options = {"columns": "Von=from,Nach=to", "max_links": "none", "max_utilization": "80%"}
    expected = mcopt.read(links, capacity=5, undirected=True, **options)
    assert (len(expected.edges), expected.max_utilization) == (2, 0.8)

    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    run("convert", links, "--capacity=5", "--undirected", *flags, "-o", tmp_path / "out.json")
    assert mcopt.read(tmp_path / "out.json") == expected

    entry = {"file": str(links), "capacity": 5, "undirected": True, **options}
    assert read_definition({"instances": [entry]}).subjects[0].instance == expected


def test_a_random_network_takes_them_too(tmp_path):
    size = ["--nodes=4", "--edges=8", "--requests=1"]
    run("generate", *size, "--max-links=3", "--max-utilization=0.5", "-o", tmp_path / "out.json")
    instance = mcopt.read(tmp_path / "out.json")
    assert (set(per_link(instance, "max_links")), instance.max_utilization) == ({3}, 0.5)


def test_and_so_does_a_networkx_graph():
    graph = nx.DiGraph([("A", "B", {"label": "10G"})])
    instance = mcopt.Instance.from_networkx(graph, undirected=True, columns="label=capacity")
    assert [edge.capacity for edge in instance.edges] == [10_000] * 2
