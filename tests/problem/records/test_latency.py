import networkx as nx
import pytest

import mcopt
from mcopt.problem.records import latency


@pytest.mark.parametrize("roots_at_once", [3, 100])
@pytest.mark.parametrize("seed", range(5))
def test_the_fewest_hops_agree_with_networkx(seed, roots_at_once, monkeypatch):
    monkeypatch.setattr(latency, "ROOTS_AT_ONCE", roots_at_once)
    drawn = mcopt.generate(nodes=30, edges=80, requests=40, seed=seed)
    instance = drawn.replace(edges=[e for n, e in enumerate(drawn.edges) if n % 5 != seed])
    graph = nx.DiGraph(instance.to_networkx())
    expected = {request.root: {} for request in instance.requests}
    for request in instance.requests:
        hops = nx.shortest_path_length(graph, request.root)
        expected[request.root] |= {end: hops[end] for end in request.destinations if end in hops}
    assert latency.fewest_hops(instance, instance.requests) == expected
