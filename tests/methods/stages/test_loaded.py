"""Networks on which capacity binds: the search over link counts, and the stages that bound them."""

import math
from functools import cache
from itertools import cycle
from unittest.mock import patch

import pytest

import mcopt
from benchmarks import workloads
from mcopt.bounds.columns.cut_sets import CutSetFinder
from mcopt.bounds.columns.inequalities import NO_ROWS
from mcopt.methods import recipes
from mcopt.methods.stages import linear, searching
from tests.small_cases import small_case, small_optimum
from tests.solving import (
    assert_exact,
    assert_honest,
    run_script,
    same_cost,
    solve,
    taken_as,
    without,
)
from tests.strategies import FAMILIES, for_seeds

pytestmark = pytest.mark.slow

every_family = pytest.mark.parametrize("trees", FAMILIES)


@cache
def iptv():
    instance = workloads.iptv(nodes=16, spans=28, width_km=900, channels=120, seed=1)
    return instance.replace(capacity=400)


def family(trees):
    return {"trees": trees, "extra_depth": 1 if trees == "any" else None}


def only_the_program(board):
    linear.bound_by_linear_program(board, None)


@cache
def searched(trees):
    return solve(iptv(), "search", iterations=30_000, threads=1, **family(trees))


@every_family
@pytest.mark.parametrize("crowding", ["tight", "loaded"])
@for_seeds(7)
def test_auto_is_exact_whichever_way_it_goes(trees, crowding, seed):
    case, effort = small_case(seed), [{"iterations": 1}, {"time_limit": 60}][seed % 2]
    with taken_as(crowding):
        plan = solve(case.instance, threads=1 + bool(seed % 3), **effort, **case.options(trees))
    assert_exact(plan, case, trees, small_optimum(seed, trees))


@every_family
def test_the_linear_program_alone_is_honest_and_proves_most_cases(trees):
    proven = feasible = 0
    for seed in range(15):
        case, optimum = small_case(seed), small_optimum(seed, trees)
        with taken_as("loaded"), patch.dict(recipes.METHODS, auto=only_the_program):
            plan = solve(case.instance, threads=2, **case.options(trees))
        assert_honest(plan, case, trees, optimum)
        feasible += plan.found
        proven += plan.found and plan.bound >= optimum * (1 - 1e-5)
    assert proven > feasible / 2


@pytest.mark.parametrize(
    ("idle", "misses"),
    [
        (["dive"], range(2)),
        (["cool_link_counts"], range(5)),
        (["dive", "cool_link_counts"], range(9, 30)),
    ],
    ids=["link moves", "dives", "but not without them"],
)
def test_link_counts_alone_find_nearly_every_optimum(idle, misses):
    def nothing(*_, **__):
        return iter(())

    missed = 0
    with (
        taken_as("loaded"),
        without("branch_on_trees", "relax"),
        patch.object(searching._Searcher, "_reroute", nothing),
        patch.multiple(searching, **dict.fromkeys(idle, nothing)),
    ):
        for seed, trees in zip(range(30), cycle(FAMILIES)):
            case, optimum = small_case(seed), small_optimum(seed, trees)
            plan = solve(case.instance, "search", threads=1, iterations=300, **case.options(trees))
            assert_honest(plan, case, trees, optimum)
            missed += optimum < math.inf and plan.cost != same_cost(optimum)
    assert missed in misses


@every_family
def test_link_counts_beat_rerouting_on_a_loaded_network(trees):
    with taken_as("slack"):
        rerouted = solve(iptv(), "search", iterations=30_000, threads=1, **family(trees))
    assert searched(trees).cost < 0.98 * rerouted.cost


@every_family
def test_the_links_of_a_plan_can_be_routed_again_from_nothing(trees):
    built = iptv().install(searched(trees))
    full = built.replace(edges=[edge | {"max_links": 0} for edge in built.to_dict()["edges"]])
    assert not mcopt.shortest_path_plan(full).found
    plan = mcopt.solve(full, time_limit=600, **family(trees))
    assert (plan.status, plan.cost) == ("optimal", 0)


@pytest.mark.parametrize("trees", ["original", "any"])
def test_traffic_that_cannot_fit_is_proven_not_to_without_a_milp(trees):
    built = iptv().install(searched(trees))
    full = built.replace(edges=[edge | {"max_links": 0} for edge in built.to_dict()["edges"]])
    with (
        patch.dict(recipes.METHODS, auto=only_the_program),
        patch("mcopt.methods.pipeline.obvious_reason", return_value=None),
    ):
        plan = solve(full.scale_demand(1.5), time_limit=600, **family(trees))
    assert plan.status == "infeasible"


def test_a_leaf_and_spine_fabric_is_proven_by_cut_sets():
    fabric = workloads.studio(3, 8, 400, seed=1)
    with without("branch_on_trees", "finish_with_highs"):
        proven = solve(fabric, time_limit=60)
    assert proven.status == "optimal"
    with (
        patch.dict(recipes.METHODS, auto=only_the_program),
        patch.object(CutSetFinder, "take_rows", return_value=NO_ROWS),
    ):
        assert solve(fabric, time_limit=600).bound < proven.cost


def test_search_uses_no_solver_on_a_loaded_network(tmp_path):
    iptv().save(tmp_path / "iptv.json")
    script = """
        import sys
        import mcopt
        mcopt.solve(mcopt.read("iptv.json"), method="search", iterations=500)
        print(sorted({"pyomo", "highspy"} & set(sys.modules)))
    """
    assert run_script(tmp_path, script, cwd=tmp_path) == "[]"
