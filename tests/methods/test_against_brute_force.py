"""Every method on every family, on small instances that use every field."""

import math
from itertools import product
from unittest.mock import patch

import pytest

import mcopt
from mcopt.trees.listed import listing
from tests import brute_force
from tests.small_cases import small_case, small_optimum
from tests.solving import assert_exact, assert_honest, solve
from tests.strategies import FAMILIES, LISTED, for_seeds

pytestmark = pytest.mark.slow


def test_the_cases_are_worth_solving():
    optima = [[small_optimum(seed, trees) for trees in FAMILIES] for seed in range(60)]
    assert all(original >= relaxed >= anyhow for original, relaxed, anyhow in optima)
    assert 10 < sum(original == math.inf for original, _, _ in optima) < 30
    assert sum(relaxed > anyhow for _, relaxed, anyhow in optima) > 10


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_the_rare_cases_where_relaxed_beats_original(method):
    for seed, trees in product([15, 34, 68, 71, 76, 82], FAMILIES):
        assert small_optimum(seed, "original") > small_optimum(seed, "relaxed")
        case = small_case(seed)
        plan = solve(case.instance, method, **case.options(trees))
        assert_exact(plan, case, trees, small_optimum(seed, trees))


@pytest.mark.parametrize("trees", FAMILIES)
@for_seeds(25)
def test_milp_is_exact(trees, seed):
    case = small_case(seed)
    plan = solve(case.instance, "milp", **case.options(trees))
    assert_exact(plan, case, trees, small_optimum(seed, trees))


@pytest.mark.parametrize("trees", FAMILIES)
@for_seeds(20)
def test_auto_is_exact(trees, seed):
    case = small_case(seed)
    effort = {"time_limit": 60, "threads": 2 if seed % 4 else 1}
    plan = solve(case.instance, seed=seed, **effort, **case.options(trees))
    assert_exact(plan, case, trees, small_optimum(seed, trees))


@pytest.mark.parametrize("trees", FAMILIES)
@for_seeds(12)
def test_auto_is_exact_after_a_count_of_moves(trees, seed):
    case, effort = small_case(seed), {"iterations": [1, 500][seed % 2], "threads": 1 + seed % 3}
    plan = solve(case.instance, seed=seed, **effort, **case.options(trees))
    assert_exact(plan, case, trees, small_optimum(seed, trees))


@pytest.mark.parametrize("trees", FAMILIES)
@for_seeds(20)
def test_search_is_honest(trees, seed):
    case = small_case(seed)
    plan = solve(case.instance, "search", seed=seed, **case.options(trees))
    assert_honest(plan, case, trees, small_optimum(seed, trees))
    assert plan.bound is not None or not plan.found


@pytest.mark.parametrize("trees", LISTED)
@for_seeds(20)
def test_anneal_is_honest(trees, seed):
    case = small_case(seed)
    plan = solve(case.instance, "anneal", seed=seed, **case.options(trees))
    assert_honest(plan, case, trees, small_optimum(seed, trees))


@pytest.mark.parametrize("method", ["auto", "search"])
@pytest.mark.parametrize("trees", FAMILIES)
@for_seeds(15)
def test_a_solve_that_is_cut_short_is_honest(method, trees, seed):
    case, limit = small_case(seed), 0.001 * (1 + seed % 30)
    plan = solve(case.instance, method, time_limit=limit, **case.options(trees))
    assert_honest(plan, case, trees, small_optimum(seed, trees))


@pytest.mark.parametrize("method", ["auto", "search", "milp"])
@for_seeds(12)
def test_relaxed_is_honest_where_it_cannot_be_listed(method, seed):
    case = small_case(seed)
    effort = {"time_limit": 0.1} if method == "auto" else {}
    with patch.multiple(listing, MAX_RELAXED_TREES=0, SAMPLED_TREES=1):
        plan = solve(case.instance, method, **effort, **case.options("relaxed"))
    assert_honest(plan, case, "relaxed", small_optimum(seed, "relaxed"))
    if method == "milp":
        assert plan.bound is None
    elif method == "search" and plan.found:
        assert plan.bound is not None


@pytest.mark.parametrize("trees", FAMILIES)
@for_seeds(10)
def test_a_gap_is_proven_before_a_solve_stops_on_it(trees, seed):
    case = small_case(seed)
    plan = solve(case.instance, gap=0.2, **case.options(trees))
    assert_honest(plan, case, trees, small_optimum(seed, trees))
    assert plan.status == "infeasible" or plan.gap <= 0.2


@for_seeds(60)
def test_the_baseline_is_the_one_plan_at_k_1(seed):
    case = small_case(seed)._replace(k=1)
    plan = mcopt.shortest_path_plan(case.instance, **case.limits)
    optimum = brute_force.optimum(case.data, k=1, **case.limits)
    assert_honest(plan, case, "original", optimum)
    assert (plan.status, plan.bound) == ("feasible" if optimum < math.inf else "unknown", None)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
@for_seeds(6)
def test_the_unit_of_cost_plays_no_part(factor, seed):
    case, trees = small_case(seed), FAMILIES[seed % 3]
    for edge in case.data["edges"]:
        edge["cost"] *= factor
    for method in ("auto", "milp"):
        plan = solve(case.instance, method, **case.options(trees))
        assert_exact(plan, case, trees, small_optimum(seed, trees) * factor)
