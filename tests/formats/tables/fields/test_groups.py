import json

import pandas as pd
import pytest

from mcopt import Instance

NODES = [
    {"id": "A", "region": "North East", "role": "core"},
    {"id": "B", "region": "North East", "role": "edge; C"},
    {"id": "C", "region": "South", "role": "edge"},
    {"id": "D", "region": "South", "role": "South"},
]
LINKS = [{"source": "A", "target": name} for name in "BCD"]
GRAPH = json.dumps({"nodes": NODES, "links": LINKS})


def request(receivers):
    return f'root,receivers,rate\nA,"{receivers}",1\n'


@pytest.mark.parametrize(
    ("receivers", "expected"),
    [
        ("all", "BCD"),
        ("*", "BCD"),
        ("All sites", "BCD"),
        ("north east", "B"),
        ("North East, edge; D", "BCD"),
        ("edge;B", "CB"),
        ("C", "C"),
    ],
)
def test_groups_leave_out_the_root_and_repeats_without_a_word(read_csv, receivers, expected):
    [only] = read_csv(GRAPH, request(receivers)).requests
    assert ("".join(only.destinations), read_csv.said) == (expected, "")


def test_a_node_called_all_wins(read_csv):
    [only] = read_csv("from,to\nA,all\nall,B\n", request("all")).requests
    assert only.destinations == ("all",)


def test_a_wrong_number_is_not_a_group_among_numbered_nodes(read_csv):
    nodes = [{"id": "A", "group": 7}, {"id": 2, "group": 7}]
    graph = json.dumps({"nodes": nodes, "links": [{"source": "A", "target": 2}]})
    assert "unknown node '7'" in read_csv.problem(graph, request("7"))


@pytest.mark.parametrize(
    ("receivers", "cause"),
    [
        ("Nort East", "unknown node or group 'Nort East'; did you mean 'North East'?"),
        ("South", "'South' is a different group in each of the columns 'region', 'role'"),
        ("all except B", "unknown node 'all except B'"),
        ("core", "should name at least one node other than the root"),
    ],
)
def test_refusals(read_csv, receivers, cause):
    assert cause in read_csv.problem(GRAPH, request(receivers))


def test_groups_from_a_frame_of_nodes():
    requests = [{"root": "A", "destinations": "edge", "bandwidth": 1}]
    instance = Instance.from_frames(pd.DataFrame(LINKS), requests, pd.DataFrame(NODES), capacity=1)
    assert instance.requests[0].destinations == ("B", "C")


def test_roots_among_their_own_receivers_are_one_warning(read_csv):
    instance = read_csv(GRAPH, "root,receivers,rate\nA,A;B,1\nB,B;C,1\nC,C;D,1\n")
    assert [each.destinations for each in instance.requests] == [("B",), ("C",), ("D",)]
    assert read_csv.said == (
        "requests.csv: request 'r0': dropped its root 'A' from its destinations, "
        "and likewise in 2 more requests"
    )
