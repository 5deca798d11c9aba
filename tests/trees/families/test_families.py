import numpy as np
import pytest

import mcopt
from mcopt.problem.arrays.alike import first_alike
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.numbering import named_trees, routing_of, unlimited_problem
from mcopt.runtime.clock import Clock
from mcopt.runtime.randomness import new_stream
from mcopt.trees.families.catalogue import FAMILIES
from mcopt.trees.listed import listing
from mcopt.trees.paths.distances import hop_tables, hops_from
from mcopt.trees.paths.limits import limited_problem
from mcopt.trees.paths.shortest_trees import shortest_path_trees
from tests import brute_force
from tests.small_cases import network, small_case
from tests.strategies import for_seeds


def problem_of(case):
    return limited_problem(case.instance, mcopt.Limits(**case.limits), Clock())[0]


def with_twins(case):
    """Each request again at another bandwidth, and once more under a further limit."""
    requests = case.data["requests"]
    twins = [request | {"id": f"twin {request['id']}", "bandwidth": 7} for request in requests]
    others = [request | {"id": f"other {request['id']}", "extra_hops": 0} for request in requests]
    return case._replace(data=case.data | {"requests": [*others, *requests, *twins]})


@for_seeds(40)
def test_shortest_path_trees_are_the_family_at_k_1(seed):
    case = with_twins(small_case(seed))
    found = named_trees(
        case.instance,
        (problem := problem_of(case)).protection,
        shortest_path_trees(problem, Clock()),
    )[0]
    for name, expected in brute_force.families(case.data, k=1, **case.limits).items():
        assert sorted(found[name]) == sorted(expected[0] if expected else [])
        for count, edge in enumerate(found[name]):
            above = brute_force.route(case.data, found[name], case.instance.edge_by_id[edge].source)
            assert {step["id"] for step in above} <= set(found[name][:count])


def test_searches_that_share_their_work_agree_with_single_ones():
    instance = mcopt.generate(nodes=300, edges=700, requests=200)
    problem = unlimited_problem(instance.replace(edges=instance.edges[20:]))
    graph, roots, answered = problem.graph, problem.demands.root, []
    for requests, lanes, table in hop_tables(graph.outgoing, roots, Clock()):
        answered += requests.tolist()
        for root, lane in zip(roots[requests], lanes, strict=True):
            assert (table[:, lane] == hops_from(graph.outgoing, root, graph.source >= 0)).all()
    assert sorted(answered) == list(range(200))
    listed = FAMILIES["original"](problem, 1, Clock()).columns(Clock()).first_trees()
    assert all(map(np.array_equal, shortest_path_trees(problem, Clock()), listed))


def test_alike_requests_differ_only_in_bandwidth():
    edges = [(a + b, a, b, {"delay_ms": 1}) for a in "ABCD" for b in "ABCD" if a != b]
    requests = [
        ("first", "A", ["B", "C"], 1),
        ("root", "D", ["B", "C"], 1),
        ("ends", "A", ["B", "D"], 1),
        ("hops", "A", ["B", "C"], 1, {"max_hops": 2}),
        ("delay", "A", ["B", "C"], 1, {"max_delay_ms": 2}),
        ("wider", "A", ["B", "C"], 9),
        ("same hops", "A", ["B", "C"], 1, {"extra_depth": 1}),
    ]
    problem = limited_problem(network(edges, requests), mcopt.Limits(), Clock())[0]
    assert first_alike(problem.demands).tolist() == [0, 1, 2, 3, 4, 0, 3]


@pytest.mark.parametrize("book", listing.RECIPES.values())
@pytest.mark.parametrize("cells", [1, 30])
def test_the_size_of_the_blocks_does_not_change_a_listing(book, cells, monkeypatch):
    instance = mcopt.generate(nodes=8, edges=22, requests=12, max_destinations=3)
    grafter = FAMILIES["relaxed"](unlimited_problem(instance), 3, Clock()).grafter
    at_once = listing.list_all(grafter, book, Clock())
    monkeypatch.setattr(listing, "BLOCK_CELLS", cells)
    assert all(map(np.array_equal, listing.list_all(grafter, book, Clock()), at_once))


@pytest.mark.slow
@pytest.mark.parametrize("trees", FAMILIES)
@for_seeds(15)
def test_nearest_keeps_every_tree_of_the_family(trees, seed):
    case = with_twins(small_case(seed))
    instance, family = case.instance, FAMILIES[trees](problem_of(case), case.k, Clock())
    members = brute_force.families(case.data, **case.options(trees))
    nothing = Routing.of([[]] * len(members))
    for turn in range(max(map(len, members.values()))):
        wanted = {name: sorted(own[turn]) if own[turn:] else [] for name, own in members.items()}
        found = family.nearest(routing_of(instance, wanted), nothing, new_stream(turn), Clock())
        assert {
            name: sorted(tree)
            for name, tree in named_trees(instance, family.problem.protection, found)[0].items()
        } == wanted


@pytest.mark.parametrize("trees", ["relaxed", "any"])
@for_seeds(10)
def test_requests_that_share_work_have_the_corridors_that_they_have_alone(trees, seed):
    def edges_by_pair(case):
        family = FAMILIES[trees](problem_of(case), case.k, Clock())
        corridors = family.corridors(family.spread_pairs(), 10**6, Clock())
        return [corridors.edge[corridors.entries(each)].tolist() for each in corridors.pair]

    case = with_twins(small_case(seed))
    alone = (case._replace(data=case.data | {"requests": [one]}) for one in case.data["requests"])
    assert edges_by_pair(case) == [edges for each in alone for edges in edges_by_pair(each)]
