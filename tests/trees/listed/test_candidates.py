from itertools import islice, pairwise

import networkx as nx
import pytest
from hypothesis import strategies as st

import mcopt
from tests import brute_force
from tests.small_cases import network, policy_case, small_case, triangle
from tests.strategies import LISTED, for_all, for_seeds, multigraphs

PAPER_PATHS = {
    2: [[0, 1, 2], [0, 8, 6, 4, 5, 2]],
    6: [[0, 8, 6], [0, 1, 3, 4, 6]],
    11: [[0, 8, 9, 11], [0, 1, 2, 5, 12, 11]],
}


def candidates(instance, request, **options):
    return [frozenset(tree) for tree in mcopt.candidate_trees(instance, request["id"], **options)]


def branches(*walks):
    return {hop for walk in walks for hop in pairwise(walk)}


def test_the_example_of_tang_et_al_gives_its_four_trees():
    assert [set(tree) for tree in mcopt.trees_from_paths(PAPER_PATHS)] == [
        branches([0, 1, 2], [0, 8, 6], [8, 9, 11]),
        branches([0, 8, 6, 4, 5, 2], [8, 9, 11]),
        branches([0, 1, 3, 4, 6], [1, 2], [0, 8, 9, 11]),
        branches([0, 1, 2, 5, 12, 11], [0, 8, 6]),
    ]


def test_relaxed_grafts_the_largest_path_index_first():
    found = [set(tree) for tree in mcopt.trees_from_paths(PAPER_PATHS, trees="relaxed")]
    assert branches([0, 1, 3, 4, 6], [1, 2, 5, 12, 11]) in found
    assert branches([0, 8, 6, 4, 5, 2], [5, 12, 11]) in found
    assert len(found) == 6


@pytest.mark.slow
@pytest.mark.parametrize("trees", LISTED)
@for_seeds(100)
def test_candidates_within_limits_equal_brute_force(trees, seed):
    case = small_case(seed)
    instance = case.instance
    for request in case.data["requests"]:
        found = candidates(instance, request, **case.options(trees))
        expected = brute_force.family(case.data, request, **case.options(trees))
        assert (len(found), set(found)) == (len(expected), set(expected))
        assert trees == "relaxed" or found == expected


@for_all(100, data=multigraphs(), k=st.integers(1, 5))
def test_the_guarantees_of_the_paper(data, k):
    instance, request = mcopt.Instance(**data), data["requests"][0]
    root, ends = request["root"], request["destinations"]
    paths = {end: brute_force.all_paths(data, root, end)[:k] for end in ends}
    original = candidates(instance, request, k=k)
    relaxed = candidates(instance, request, k=k, trees="relaxed")
    if not all(paths.values()):
        assert original == relaxed == []
        return
    assert max(map(len, paths.values())) <= len(original) <= len(ends) * (k - 1) + 1
    assert original[0] == {edge for own in paths.values() for edge in own[0]}
    assert set(original) <= set(relaxed)
    assert set(relaxed) == set(brute_force.family(data, request, "relaxed", k))
    assert len(relaxed) <= k ** len(ends)
    for tree in relaxed:
        edges = map(instance.edge_by_id.get, tree)
        graph = nx.MultiDiGraph([(edge.source, edge.target) for edge in edges])
        assert nx.is_arborescence(graph)
        assert graph.in_degree(root) == 0
        assert {node for node, degree in graph.out_degree if not degree} <= set(ends) <= set(graph)
    # Eq. (1): no destination loses more hops than the path that the tree was started from.
    for tree in original:
        detours = [len(p) - len(own[0]) for own in paths.values() for p in own if tree >= set(p)]
        lost = [len(brute_force.route(data, tree, end)) - len(paths[end][0]) for end in ends]
        assert max(lost) <= max(detours)


@pytest.mark.parametrize("trees", LISTED)
@for_all(40, data=multigraphs())
def test_supplied_edge_ids_give_the_same_family(trees, data):
    request = data["requests"][0]
    root, ends = request["root"], request["destinations"]
    paths = {end: own[:3] for end in ends if (own := brute_force.all_paths(data, root, end))}
    if paths:
        found = mcopt.trees_from_paths(paths, trees=trees, instance=mcopt.Instance(**data))
        expected = brute_force.family(data, request | {"destinations": list(paths)}, trees, 3)
        assert sorted(map(sorted, found)) == sorted(map(sorted, expected))


def test_relaxed_trees_are_built_only_when_asked_for():
    ends = [f"d{number}" for number in range(40)]
    edges = [(f"{end}-{way}", "A", end) for end in ends for way in range(8)]
    instance = network(edges, [("r", "A", ends, 1)])
    some = list(islice(mcopt.candidate_trees(instance, "r", trees="relaxed", k=8), 5000))
    assert len(set(map(frozenset, some))) == 5000


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        ({}, "no destinations"),
        ({2: []}, "2 has no path"),
        ({2: [[0, 1]]}, "path 1 to 2 does not end there"),
        ({2: [[0, 2]], 3: [[0, 3], [1, 3]]}, "path 2 to 3 .* root 0"),
        ({2: [[0, 1, 0, 2]]}, "visits a node twice"),
        ([[0, 1, 2]], "paths"),
        ({2: [0, 1, 2]}, "path"),
    ],
)
def test_bad_paths_are_named(paths, message):
    with pytest.raises(mcopt.InputError, match=message):
        mcopt.trees_from_paths(paths)


@pytest.mark.parametrize(
    ("request_id", "options", "message"),
    [
        ("radoi", {}, "did you mean 'radio'"),
        ("tv", {"trees": "any"}, "can be listed"),
        ("tv", {"k": 0}, "k"),
        ("tv", {"extra_hop": 1}, "did you mean 'extra_hops'"),
        ("tv", {"max_delay_ms": 1}, "delay"),
    ],
)
def test_bad_arguments_are_refused_before_the_first_tree(request_id, options, message):
    with pytest.raises(mcopt.InputError, match=message):
        mcopt.candidate_trees(triangle(), request_id, **options)


@for_seeds(30)
def test_the_shortest_paths_are_the_first_of_all_allowed_paths(seed):
    case = policy_case(seed)
    root, end = case.data["requests"][0]["root"], case.data["requests"][0]["destinations"][0]
    found = mcopt.shortest_paths(case.instance, root, end, case.k)
    assert list(map(tuple, found)) == brute_force.all_paths(case.data, root, end)[: case.k]


@pytest.mark.parametrize(
    ("target", "k", "message"), [("Z", 1, "no node 'Z'"), ("A", 1, "both 'A'"), ("B", 0, "k: ")]
)
def test_paths_need_two_nodes_and_a_count(target, k, message):
    with pytest.raises(mcopt.InputError, match=message):
        mcopt.shortest_paths(triangle(), "A", target, k)
