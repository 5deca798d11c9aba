"""Instances at the borders: of the tolerance, of emptiness, of the range of numbers."""

import random
from unittest.mock import patch

import pytest

from mcopt.problem import mixes
from mcopt.problem.arrays import staircase
from tests import brute_force
from tests.distortions import DISTORTIONS
from tests.small_cases import network, small_case
from tests.solving import METHODS, PAIRINGS, assert_exact, assert_honest, solve
from tests.strategies import FAMILIES, for_seeds

every_pairing = pytest.mark.parametrize(("method", "trees"), PAIRINGS)


def over_one_edge(bandwidths, capacity, **fields):
    requests = [(f"r{number}", "A", ["B"], each) for number, each in enumerate(bandwidths)]
    return network([("ab", "A", "B", fields)], requests, capacity=capacity)


@every_pairing
@pytest.mark.parametrize(("bandwidths", "capacity"), [([0.1] * 10, 1), ([0.1] * 3, 0.3)])
def test_rounding_noise_is_no_overload(method, trees, bandwidths, capacity):
    plan = solve(over_one_edge(bandwidths, capacity, max_links=2), method, trees=trees)
    assert plan.equipped == {"ab": 1}


@every_pairing
@pytest.mark.parametrize(("excess", "links"), [(5, 1), (90, 1), (110, 2), (500, 2), (20_000, 2)])
def test_100_gbit_hold_100_bit_more_and_no_more(method, trees, excess, links):
    instance = over_one_edge([40e9, 35e9, 25e9 + excess], 100e9, max_links=2)
    plan = solve(instance, method, trees=trees)
    assert plan.equipped == {"ab": links}
    assert method in ("search", "anneal") or plan.status == "optimal"


@every_pairing
def test_a_tiny_overload_takes_the_dear_detour(method, trees):
    edges = [("ab", "A", "B"), ("ac", "A", "C", {"cost": 5}), ("cb", "C", "B", {"cost": 5})]
    requests = [("big", "A", ["B"], 60e9), ("small", "A", ["B"], 40e9 + 200)]
    assert solve(network(edges, requests, capacity=100e9), method, trees=trees).cost == 11


@every_pairing
@pytest.mark.parametrize(("limit", "tree"), [(0.3, {"ac", "cb"}), (0.3 - 1e-8, {"ab"})])
def test_a_delay_limit_allows_for_rounding_noise_only(method, trees, limit, tree):
    edges = [
        ("ab", "A", "B", {"cost": 9, "delay_ms": 0.1}),
        ("ac", "A", "C", {"delay_ms": 0.1}),
        ("cb", "C", "B", {"delay_ms": 0.2}),
    ]
    plan = solve(network(edges, [("r", "A", ["B"], 1)]), method, trees=trees, max_delay_ms=limit)
    assert set(plan.trees["r"]) == tree


@every_pairing
@pytest.mark.parametrize(
    ("edges", "cost"),
    [([], 0), ([("ab", "A", "B")], 0), ([("ab", "A", "B", {"background": 1, "cost": 2.5})], 2.5)],
)
def test_without_requests_only_the_background_costs(method, trees, edges, cost):
    plan = solve(network(edges, []), method, trees=trees)
    assert (plan.status, plan.cost, plan.gap, plan.trees) == ("optimal", cost, 0, {})


@every_pairing
def test_a_request_without_edges_is_infeasible(method, trees):
    assert solve(network([], [("r", "A", ["B"], 1)]), method, trees=trees).status == "infeasible"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fields", [{"cost": 0}, {"installed": 1, "max_links": 0}])
def test_a_plan_may_cost_nothing(method, fields):
    plan = solve(over_one_edge([1], 100, **fields), method)
    assert plan.cost == 0
    assert method == "anneal" or (plan.status, plan.gap) == ("optimal", 0)


@every_pairing
def test_a_request_may_need_very_many_links(method, trees):
    plan = solve(over_one_edge([1e6, 0.5], 1, max_links=10**7), method, trees=trees)
    assert plan.links == 10**6 + 1


@pytest.mark.slow
@pytest.mark.parametrize("distort", DISTORTIONS)
@for_seeds(6)
def test_awkward_numbers_mislead_no_method(distort, seed):
    case, trees = small_case(seed), FAMILIES[seed % 3]
    distort(case.data, random.Random(seed))
    instance, options = case.instance, case.options(trees)
    optimum = brute_force.optimum(case.data, **options)
    assert_honest(solve(instance, "search", **options), case, trees, optimum)
    for method in ("milp", "auto"):
        assert_exact(solve(instance, method, **options), case, trees, optimum)


def test_a_mix_for_the_background_is_optimal_only_if_its_search_ended():
    types = [{"capacity": 10, "cost": 10}, {"capacity": 7, "cost": 8}]
    instance = over_one_edge([], 1, link_types=types, max_links=9, background=14)
    assert (solve(instance).status, solve(instance).cost) == ("optimal", 16)
    with patch.object(mixes, "MOST_STEPS", 1), patch.object(staircase, "MOST_STEPS", 2):
        plan = solve(instance)
    assert plan.bound <= 16 < plan.cost
