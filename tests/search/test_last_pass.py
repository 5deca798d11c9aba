import random
from dataclasses import replace

import pytest

from mcopt.problem.arrays.numbering import routing_of, unlimited_problem
from mcopt.runtime.clock import Clock
from mcopt.search.last_pass import LastPass
from mcopt.trees.families.any_tree import AnyTree
from tests import brute_force
from tests.small_cases import network, protected_case, small_case
from tests.solving import PAIRINGS, choices_of, solve
from tests.strategies import FAMILIES, for_seeds


def free_improvements(case, trees, plan):
    members = brute_force.families(case.data, **case.options(trees))
    return [
        (request, tree)
        for request, own in plan.trees.items()
        for tree in members[request]
        if brute_force.depth(case.data, tree) < brute_force.depth(case.data, own)
        and brute_force.cost(case.data, plan.trees | {request: tree}) <= plan.cost
    ]


@pytest.mark.parametrize("method", ["auto", "search", "milp"])
@pytest.mark.parametrize("trees", FAMILIES)
@for_seeds(12)
def test_no_request_could_be_shallower_for_nothing(method, trees, seed):
    case = small_case(seed)
    for edge in case.data["edges"]:
        edge["cost"] = int(edge["cost"] > 1)  # free edges leave many trees of equal cost
    plan = solve(case.instance, method, **case.options(trees))
    assert free_improvements(case, trees, plan) == []


@pytest.mark.filterwarnings("ignore::mcopt.McoptWarning")
@pytest.mark.parametrize(("method", "trees"), [*PAIRINGS, ("auto", "pairs"), ("search", "pairs")])
@for_seeds(8)
def test_no_request_could_go_back_to_its_start_for_nothing(method, trees, seed):
    case, rng = (protected_case if trees == "pairs" else small_case)(seed), random.Random(seed)
    options = case.options(trees.replace("pairs", "any"))
    for edge in case.data["edges"]:
        edge["cost"], edge["max_links"] = int(edge["cost"] > 1), 9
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
