from pathlib import Path

import networkx as nx
import pytest

import mcopt
from mcopt import InputError, Instance, McoptWarning, generate
from tests.problem.rings import ring


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("nodes", "edges"), [(10, 18), (10, 90), (50, 300)])
def test_the_papers_set_up(nodes, edges, seed):
    instance = generate(nodes=nodes, edges=edges, requests=200, seed=seed)
    arcs = [(edge.source, edge.target) for edge in instance.edges]
    assert (len(instance.nodes), len(set(arcs)), len(arcs)) == (nodes, edges, edges)
    assert [arc[::-1] for arc in arcs[::2]] == arcs[1::2]
    assert nx.is_strongly_connected(instance.to_networkx())
    assert {len(request.destinations) for request in instance.requests} == set(range(2, 9))
    assert [request.bandwidth for request in instance.requests] == [instance.capacity / 100] * 200


def test_the_seed_decides_and_more_requests_extend_fewer():
    few, more = (generate(nodes=9, edges=24, requests=count, seed=5) for count in (4, 8))
    assert few == more.replace(requests=more.requests[:4])
    assert few.edges != generate(nodes=9, edges=24, requests=4, seed=6).edges


def test_sizes_and_bandwidths_can_be_chosen():
    instance = generate(
        nodes=9, edges=24, requests=50, min_destinations=1, max_destinations=2, bandwidths=[3, 8]
    )
    assert {len(request.destinations) for request in instance.requests} == {1, 2}
    assert {request.bandwidth for request in instance.requests} == {3, 8}


def test_requests_on_a_network_join_its_own_and_can_be_served():
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 3), (4, 5)])
    own = {"id": "r1", "root": 4, "destinations": [5], "bandwidth": 9}
    with pytest.warns(McoptWarning, match="one-way|2 pieces"):
        network = Instance.from_networkx(graph, [own], capacity=50)
    kept, *added = generate(network=network, requests=20).requests
    assert (kept, len(added)) == (network.requests[0], 20)
    for request in added:
        assert set(map(int, request.destinations)) <= nx.descendants(graph, int(request.root))
        assert request.bandwidth == 0.5


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ({"edges": 21}, "an even number of edges from 18 to 90"),
        ({"edges": 16}, "from 18 to 90"),
        ({"edges": 92}, "from 18 to 90"),
        ({"edges": None}, "both nodes and edges"),
        ({"requests": -1}, "requests: should be greater than or equal to 0"),
        ({"requests": 10**9}, "too many"),
        ({"nodes": 10**9}, "too many"),
        ({"min_destinations": 5, "max_destinations": 3}, "is above max_destinations"),
        ({"min_destinations": 10}, "no node of the network reaches 10 others"),
        ({"network": "net.gml"}, "should be an Instance"),
    ],
)
def test_refusals(arguments, problem):
    with pytest.raises(InputError, match=problem):
        generate(**{"nodes": 10, "edges": 20, "requests": 1} | arguments)


@pytest.mark.parametrize(("nodes", "requests"), [(10, 50), (50, 100), (100, 125)])
def test_the_examples_are_what_their_commands_give(nodes, requests):
    name = f"paper-{nodes}"
    example = mcopt.read(Path(__file__).parents[3] / "data" / f"{name}.json")
    assert example == generate(nodes=nodes, edges=6 * nodes, requests=requests, name=name)


def test_requests_need_not_pass_through_a_node_that_is_not_transit():
    network = ring(closed="C").drop_requests("tv")
    drawn = mcopt.generate(network=network, requests=60, min_destinations=1).requests
    assert {each.root for each in drawn if "E" in each.destinations} == {"C"}
    assert {each.destinations for each in drawn if each.root == "E"} == {("C",)}
