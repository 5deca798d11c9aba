import pytest

from tests import brute_force
from tests.small_cases import small_case
from tests.solving import solve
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
