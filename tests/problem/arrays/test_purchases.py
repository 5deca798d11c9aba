"""What trees cost, and the steps by which bounds price them, against brute force."""

import math
import random
from collections import Counter
from unittest.mock import patch

import pytest

import mcopt
from mcopt.problem.arrays import numbering
from mcopt.problem.arrays.numbering import routing_of, unlimited_problem
from tests import brute_force
from tests.small_cases import busy_case, buyers_case, network, small_case
from tests.solving import coarse_steps


def random_plans(case):
    rng, families = random.Random(0), brute_force.families(case.data, k=2)
    for _ in range(5 * all(families.values())):
        yield {name: rng.choice(own) for name, own in families.items()}


@pytest.mark.slow
@pytest.mark.parametrize("is_coarse", [False, True])
def test_the_cost_is_exact_and_the_steps_never_cost_more(is_coarse):
    seen = Counter()
    for seed in range(56):
        case = buyers_case(seed, busy_case)
        with coarse_steps(is_coarse):
            problem = unlimited_problem(instance := case.instance)
        for trees in random_plans(case):
            routing, cost = routing_of(instance, trees), brute_force.cost(case.data, trees)
            assert problem.cost(routing) == pytest.approx(cost, rel=1e-12)
            if cost < math.inf:
                steps = problem.steps(routing)
                assert ((problem.allowed.low <= steps) & (steps <= problem.allowed.high)).all()
                least = problem.capacity.cost_at(steps).sum()
                assert least <= cost * (1 + 1e-12)
                seen[least < cost * 0.999] += 1
    assert seen[False] > 40
    assert seen[True] > 5 or not is_coarse


def test_with_one_link_size_a_step_is_so_many_links():
    for case in map(small_case, range(20)):
        problem = unlimited_problem(instance := case.instance)
        for trees in random_plans(case):
            if (links := brute_force.equipped(case.data, trees)) is not None:
                steps = problem.steps(routing_of(instance, trees))[problem.capacity.group]
                assert steps.tolist() == [links.get(edge.id, 0) for edge in instance.edges]


def test_too_many_loads_by_scenario_are_refused():
    instance = network([("ab", "A", "B")], [("r", "A", ["B"], 1, {"when": ["May", "June"]})])
    with (
        patch.object(numbering, "MAX_SCENARIO_LOADS", 1),
        pytest.raises(mcopt.TooLargeError, match="2 scenarios on 1 edges make 2 loads"),
    ):
        mcopt.solve(instance)
