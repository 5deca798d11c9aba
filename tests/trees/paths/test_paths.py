from itertools import combinations

from hypothesis import strategies as st

import mcopt
from tests import brute_force
from tests.small_cases import network
from tests.strategies import for_all, multigraphs


def paths(instance, request_id, k):
    """With one destination, the candidate trees are the paths."""
    return [tuple(tree) for tree in mcopt.candidate_trees(instance, request_id, k=k)]


@for_all(200, data=multigraphs(), k=st.sampled_from([1, 2, 3, 5, 16, 1000]))
def test_paths_equal_a_sorted_listing(data, k):
    root, destinations = data["requests"][0]["root"], data["requests"][0]["destinations"]
    data["requests"] = [
        {"id": end, "root": root, "destinations": [end], "bandwidth": 1} for end in destinations
    ]
    instance = mcopt.Instance(**data)
    for end in destinations:
        assert paths(instance, end, k) == brute_force.all_paths(data, root, end)[:k]


def test_parallel_edges_give_distinct_paths_in_the_order_of_the_file():
    edges = [("z", "B", "C"), ("y", "A", "B"), ("x", "B", "C"), ("w", "A", "B"), ("v", "A", "C")]
    found = paths(network(edges, [("r", "A", ["C"], 1)]), "r", 9)
    assert found == [("v",), ("y", "z"), ("y", "x"), ("w", "z"), ("w", "x")]


def test_a_dense_dead_end_does_not_take_exponential_time():
    clique = [
        (one, other) for pair in combinations(range(40), 2) for one, other in (pair, pair[::-1])
    ]
    edges = [(f"{one}-{other}", str(one), str(other)) for one, other in clique]
    instance = network([*edges, ("in", "A", "0"), ("out", "0", "B")], [("r", "A", ["B"], 1)])
    assert paths(instance, "r", 50) == [("in", "out")]


def test_many_long_paths_outgrow_the_first_buffers():
    edges = [(f"{way}{n}", str(n), str(n + 1)) for n in range(300) for way in "ab"]
    found = paths(network(edges, [("r", "0", ["300"], 1)]), "r", 200)
    digits = ["".join(edge[0] for edge in path).translate({97: "0", 98: "1"}) for path in found]
    assert digits == [f"{number:0300b}" for number in range(200)]
