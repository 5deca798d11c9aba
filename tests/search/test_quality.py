"""The heuristics do their job, which honesty alone does not show."""

import math

import pytest

import mcopt
from tests.small_cases import network, small_case, small_optimum
from tests.solving import PAIRINGS, optimum_of_file, same_cost, solve

pytestmark = pytest.mark.slow

HEURISTICS = [each for each in PAIRINGS if each[0] in ("search", "anneal")]


@pytest.mark.parametrize(("method", "trees"), HEURISTICS)
def test_nearly_all_small_cases_are_solved_to_the_optimum(method, trees):
    feasible = [seed for seed in range(30) if small_optimum(seed, trees) < math.inf]
    missed = []
    for seed in feasible:
        case = small_case(seed)
        plan = solve(case.instance, method, threads=1, iterations=5000, **case.options(trees))
        if plan.cost != same_cost(small_optimum(seed, trees)):
            missed.append(seed)
    assert len(missed) <= len(feasible) // 8


@pytest.mark.parametrize(("method", "trees"), HEURISTICS)
def test_an_overload_is_resolved_however_dear_the_way_out(method, trees):
    edges = [(f"e{number}", "A", "B", {"cost": 100**number}) for number in range(4)]
    instance = network(edges, [(f"r{number}", "A", ["B"], 50) for number in range(8)])
    assert not mcopt.shortest_path_plan(instance).found
    assert solve(instance, method, trees=trees, iterations=20_000).links == 4


def test_the_heuristics_and_the_bound_come_near_the_optimum():
    instance = mcopt.generate(nodes=30, edges=160, requests=40, seed=2)
    optimum = solve(instance, "milp").cost
    search = solve(instance, "search", threads=1, iterations=100_000)
    assert 0.95 * optimum <= search.bound <= optimum <= search.cost <= 1.03 * optimum
    assert solve(instance, "anneal", iterations=1_000_000).cost <= 1.05 * optimum


def test_the_bound_reaches_the_linear_relaxation_where_trees_overlap_heavily(tmp_path):
    instance = mcopt.generate(nodes=40, edges=240, requests=50, seed=1)
    mcopt.export(instance, tmp_path / "model.lp", trees="relaxed", k=2)
    linear = optimum_of_file(tmp_path / "model.lp", solve_relaxation=True)
    assert solve(instance, "search", trees="relaxed", k=2, iterations=1).bound >= linear - 0.1
