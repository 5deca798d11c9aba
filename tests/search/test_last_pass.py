import math
import random
from dataclasses import replace

import pytest

from mcopt.problem.arrays.numbering import routing_of, unlimited_problem
from mcopt.runtime.clock import Clock
from mcopt.search.last_pass import LastPass
from mcopt.trees.families.any_tree import AnyTree
from tests import brute_force
from tests.small_cases import buyers_case, network, protected_case, small_case
from tests.solving import PAIRINGS, choices_of, coarse_steps, solve
from tests.strategies import FAMILIES, for_seeds


def with_ties(case):
    """Free links leave many trees of equal cost."""
    for edge in case.data["edges"]:
        for offer in edge.get("link_types", [edge]):
            offer["cost"] = int(offer["cost"] > 1)
    return case


def free_improvements(case, trees, plan):
    members = brute_force.families(case.data, **case.options(trees))
    return [
        (request, tree)
        for request, own in plan.trees.items()
        for tree in members[request]
        if brute_force.depth(case.data, tree) < brute_force.depth(case.data, own)
        and brute_force.cost(case.data, plan.trees | {request: tree}) <= plan.cost
    ]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "search", "milp"])
@pytest.mark.parametrize("trees", FAMILIES)
@for_seeds(8)
def test_no_request_could_be_shallower_for_nothing(method, trees, seed):
    case = with_ties((small_case, buyers_case)[seed % 2](seed))
    plan = solve(case.instance, method, **case.options(trees))
    assert free_improvements(case, trees, plan) == []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mcopt.McoptWarning")
@pytest.mark.parametrize(("method", "trees"), [*PAIRINGS, ("auto", "pairs"), ("search", "pairs")])
@for_seeds(6)
def test_no_request_could_go_back_to_its_start_for_nothing(method, trees, seed):
    base, rng = protected_case if trees == "pairs" else small_case, random.Random(seed)
    case = with_ties(buyers_case(seed, base) if seed % 2 else base(seed))
    options = case.options(trees.replace("pairs", "any"))
    for edge in case.data["edges"]:
        edge["max_links"] = 9
    if not (first := solve(case.instance, method, **options)).found:
        return
    old = {
        name: rng.choice(own) for name, own in brute_force.families(case.data, **options).items()
    }
    named = {name: getattr(choice, "trees", [choice]) for name, choice in old.items()}
    start = replace(
        first,
        trees={name: sorted(own[0]) for name, own in named.items()},
        backup_trees={name: sorted(own[1]) for name, own in named.items() if own[1:]},
    )
    plan = solve(case.instance, method, start=start, **options)
    new = choices_of(plan)
    assert plan.start is start
    for name in (name for name in new if new[name] != old[name]):
        assert brute_force.cost(case.data, new | {name: old[name]}) > plan.cost


def test_a_request_goes_back_once_a_later_one_has_made_room():
    edges = [(name, "A", "B") for name in ("x", "y", "z")]
    instance = network(edges, [("first", "A", ["B"], 6), ("second", "A", ["B"], 6)], capacity=10)
    problem = unlimited_problem(instance)
    now, start = (
        routing_of(instance, {"first": [one], "second": [other]}) for one, other in ("xy", "yz")
    )
    last_pass = LastPass(AnyTree(problem, 1, Clock()), now, start)
    last_pass.go_back(Clock())
    assert last_pass.result(problem.cost(now)).edges.tolist() == start.edges.tolist()


@pytest.mark.parametrize(
    ("installed", "whole_streams", "when", "goes_back"),
    [
        (20, False, [], True),
        (20, True, [], False),
        (20, True, ["June"], True),
        (12, False, ["June"], True),
        (12, False, ["June", "May"], False),
    ],
)
def test_a_request_goes_back_only_if_it_fits_whenever_it_is_on(
    installed, whole_streams, when, goes_back
):
    edges = [("old", "A", "B", {"installed": installed}), ("new", "A", "B", {"installed": 10})]
    whens = {"r": ["May"], "s": ["May"], "t": when}
    requests = [(name, "A", ["B"], 6, {"when": own}) for name, own in whens.items()]
    instance = network(edges, requests, capacity=10, whole_streams=whole_streams)
    with coarse_steps():  # so that only packing tells
        problem = unlimited_problem(instance)
    old = {name: ["old"] for name in whens}
    now, start = routing_of(instance, old | {"t": ["new"]}), routing_of(instance, old)
    last_pass = LastPass(AnyTree(problem, 1, Clock()), now, start)
    last_pass.go_back(Clock())
    assert last_pass.result(math.inf).edges.tolist() == [0, 0, not goes_back]
