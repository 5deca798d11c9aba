"""Each way in which `auto` closes a gap, forced in turn and held against brute force.

With one move of search the first plan is poor, so a proof that cuts off the optimum shows.
"""

from collections import Counter
from unittest.mock import patch

import pytest

import mcopt
from mcopt.bounds import search_tree
from mcopt.bounds.sharing import branching
from mcopt.methods.stages import finishing, searching
from mcopt.milp.solver.process import SolverProcess
from mcopt.trees.listed import listing
from tests import brute_force
from tests.small_cases import hub_case, hub_optimum, small_case, small_optimum, tight_case
from tests.solving import assert_exact, assert_honest, solve, taken_as, tuned, without
from tests.strategies import FAMILIES, for_seeds

pytestmark = pytest.mark.slow

every_family = pytest.mark.parametrize("trees", FAMILIES)
EFFORTS = [{"threads": threads, "iterations": moves} for threads in (1, 3) for moves in (1, None)]


def solve_without_highs(case, trees, **effort):
    with patch.object(SolverProcess, "start", side_effect=AssertionError("HiGHS was called")):
        return mcopt.solve(case.instance, **effort, **case.options(trees))


@every_family
def test_the_hub_cases_leave_a_gap_and_a_poor_first_plan(trees):
    seen = Counter()
    for seed in range(10):
        case, optimum = hub_case(seed), hub_optimum(seed, trees)
        plan = solve(case.instance, "search", iterations=1, threads=1, **case.options(trees))
        assert_honest(plan, case, trees, optimum)
        seen.update(gap=plan.bound < 0.99 * optimum, poor=plan.cost > optimum * (1 + 1e-9))
    assert seen["gap"] >= 5
    assert seen["poor"] >= 3


@for_seeds(5)
def test_the_two_brute_forces_agree(seed):
    case = hub_case(seed)
    data, options = case.data | {"requests": case.data["requests"][:5]}, case.options("any")
    assert brute_force.optimum_with_room(data, **options) == brute_force.optimum(data, **options)


@every_family
@pytest.mark.parametrize("effort", EFFORTS, ids=str)
@for_seeds(3)
def test_branching_alone_proves_the_optimum(trees, effort, seed):
    case = hub_case(seed)
    plan = solve_without_highs(case, trees, seed=seed, **effort)
    assert_exact(plan, case, trees, hub_optimum(seed, trees))


@every_family
@for_seeds(5)
def test_branching_is_exact_with_no_room_for_a_queue(trees, seed):
    case = hub_case(seed)
    with patch.object(search_tree, "MOST_QUEUED_BYTES", 0):
        plan = solve_without_highs(case, trees, iterations=1, threads=1 + seed % 2)
    assert_exact(plan, case, trees, hub_optimum(seed, trees))


@every_family
@for_seeds(15)
def test_a_cover_is_only_a_bound_where_capacity_binds(trees, seed):
    case = small_case(seed)
    with taken_as("slack"):
        plan = solve(case.instance, iterations=1, threads=1 + seed % 2, **case.options(trees))
    assert_exact(plan, case, trees, small_optimum(seed, trees))


@for_seeds(6)
def test_branching_over_routes_only_bounds_an_unlisted_relaxed(seed):
    case = hub_case(seed)._replace(k=2)
    with patch.object(listing, "MAX_RELAXED_TREES", 0):
        plan = solve_without_highs(case, "relaxed", iterations=1)
    optimum = brute_force.optimum_with_room(case.data, **case.options("relaxed"))
    assert_honest(plan, case, "relaxed", optimum)
    assert plan.bound > 0


@pytest.mark.parametrize("most_arcs", [1, 60])
@for_seeds(5)
def test_the_routes_of_some_destinations_only_bound_any(most_arcs, seed):
    case = hub_case(seed)
    with tuned(most_arcs=most_arcs):
        plan = solve_without_highs(case, "any", iterations=1)
    assert_honest(plan, case, "any", hub_optimum(seed, "any"))
    assert plan.found


@every_family
def test_highs_on_the_reduced_model_proves_the_optimum(trees):
    """The searchers are idle, so that only a model with every better plan leads to the optimum."""
    improved = 0
    for seed in range(4):
        case, optimum = hub_case(seed), hub_optimum(seed, trees)
        with (
            taken_as("tight"),
            without("branch_on_trees"),
            patch.object(searching._Searcher, "slices", lambda _: iter(())),
            patch.object(finishing, "run_job", wraps=finishing.run_job) as run_job,
        ):
            plan = solve(case.instance, threads=1, **case.options(trees))
        assert_exact(plan, case, trees, optimum)
        jobs = [call.args[1] for call in run_job.call_args_list]
        improved += any(job.model.problem.cost(job.start) > optimum * (1 + 1e-9) for job in jobs)
    assert improved >= 2


@every_family
@for_seeds(15)
def test_auto_is_exact_on_a_network_too_large_to_list(trees, seed):
    case = small_case(seed)
    with tuned(few_pairs=0):
        plan = solve(case.instance, seed=seed, threads=1 + seed % 2, **case.options(trees))
    assert_exact(plan, case, trees, small_optimum(seed, trees))


@pytest.mark.parametrize("trees", ["original", "any"])
@for_seeds(4)
def test_a_small_tight_network_is_proven_without_highs_and_alike_each_time(trees, seed):
    case = tight_case(seed)
    first, again = (solve_without_highs(case, trees, threads=2) for _ in range(2))
    assert_exact(first, case, trees, brute_force.optimum(case.data, **case.options(trees)))
    assert first.trees == again.trees


def test_highs_takes_over_where_the_simplex_method_gives_up():
    case = tight_case(0)
    with patch.object(branching, "MOST_SLICES", 2):
        plan = solve(case.instance, iterations=1, threads=1, **case.options("original"))
    assert (plan.status, plan.cost) == ("optimal", solve_without_highs(case, "original").cost)
