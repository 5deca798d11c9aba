"""Link types, whole streams and scenarios: every method and family against brute force."""

import math
import random
from collections import Counter
from unittest.mock import patch

import pytest

import mcopt
from mcopt.methods.stages import finishing
from tests import brute_force
from tests.distortions import far_apart_bandwidths, hairline_loads
from tests.small_cases import (
    TYPES,
    busy_case,
    busy_protected_case,
    buyers_case,
    buyers_optimum,
    network,
    protected_case,
    small_case,
)
from tests.solving import (
    PAIRINGS,
    assert_exact,
    assert_honest,
    coarse_steps,
    optimum_of_file,
    same_cost,
    solve,
    solve_model,
    taken_as,
    tuned,
)
from tests.strategies import FAMILIES, for_seeds

every_family = pytest.mark.parametrize("trees", FAMILIES)


def case_and_optimum(seed, trees, bases=(small_case, busy_case)):
    base = bases[seed // 7 % 2]
    return buyers_case(seed, base), buyers_optimum(seed, trees, base)


@pytest.mark.slow
def test_the_cases_are_worth_solving():
    seen = Counter()
    for seed in range(70):
        case, optimum = case_and_optimum(seed, "original")
        at_once = [request | {"when": []} for request in case.data["requests"]]
        for field, value in (("whole_streams", False), ("requests", at_once)):
            other = brute_force.optimum(case.data | {field: value}, **case.options("original"))
            seen[field] += other != pytest.approx(optimum)
        seen.update(feasible=optimum < math.inf)
    assert 35 < seen["feasible"] < 60
    assert min(seen.values()) >= 5


@pytest.mark.slow
@every_family
@for_seeds(14)
def test_milp_is_exact(trees, seed):
    case, optimum = case_and_optimum(seed, trees)
    assert_exact(solve(case.instance, "milp", **case.options(trees)), case, trees, optimum)


@pytest.mark.slow
@every_family
@pytest.mark.parametrize("crowding", ["slack", "tight", "loaded"])
@for_seeds(6)
def test_auto_is_exact_whichever_way_it_goes(trees, crowding, seed):
    case, optimum = case_and_optimum(seed, trees)
    effort = [{"iterations": 1}, {"time_limit": 60}][seed % 5 == 0]
    with taken_as(crowding), tuned(few_pairs=600 * (seed % 3 == 0)):
        plan = solve(case.instance, threads=1 + seed % 2, **effort, **case.options(trees))
    assert_exact(plan, case, trees, optimum)


@pytest.mark.slow
def test_link_types_are_modelled_where_the_steps_tell_too_little():
    with coarse_steps(), patch.object(finishing, "run_job", wraps=finishing.run_job) as run_job:
        for seed in range(21):
            case, optimum = case_and_optimum(seed, trees := FAMILIES[seed % 3])
            plan = solve(case.instance, iterations=1, **case.options(trees))
            assert_exact(plan, case, trees, optimum)
    models = Counter(call.args[1].model.by_steps for call in run_job.call_args_list)
    assert models[False] >= 3


@pytest.mark.slow
@for_seeds(12)
def test_coarse_steps_and_awkward_numbers_mislead_no_method(seed):
    case, trees = buyers_case(seed, busy_case), FAMILIES[seed % 3]
    (hairline_loads, far_apart_bandwidths)[seed % 4 == 0](case.data, random.Random(seed))
    optimum = brute_force.optimum(case.data, **case.options(trees))
    with coarse_steps(seed % 2):
        for method in ("auto", "milp"):
            plan = solve(case.instance, method, iterations=1, **case.options(trees))
            assert_exact(plan, case, trees, optimum)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "trees"),
    [("search", "original"), ("search", "relaxed"), ("search", "any"), ("anneal", "original")],
)
def test_the_searches_are_honest_and_mostly_right(method, trees):
    missed = 0
    for seed in range(14):
        case, optimum = case_and_optimum(seed, trees)
        plan = solve(case.instance, method, threads=1, **case.options(trees))
        assert_honest(plan, case, trees, optimum)
        missed += optimum < math.inf and plan.cost != same_cost(optimum)
    assert missed <= 1


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "milp", "search"])
@for_seeds(10)
def test_protected_requests(method, seed):
    case, optimum = case_and_optimum(seed, "any", (protected_case, busy_protected_case))
    with taken_as(["slack", "tight", "loaded"][seed % 3]):
        plan = solve(case.instance, method, iterations=[1, 300][seed % 2], **case.limits)
    (assert_honest if method == "search" else assert_exact)(plan, case, "any", optimum)


@pytest.mark.slow
@every_family
@for_seeds(5)
def test_built_and_exported_models_are_exact(tmp_path_factory, trees, seed):
    case, optimum = case_and_optimum(seed, trees)
    path = tmp_path_factory.mktemp("models") / ("model.lp", "model.mps")[seed % 2]
    mcopt.export(case.instance, path, **case.options(trees))
    assert optimum_of_file(path) == pytest.approx(optimum)
    plan = solve_model(mcopt.build_model(case.instance, **case.options(trees)))
    assert plan.status == ("optimal" if optimum < math.inf else "infeasible")
    assert not plan.found or plan.cost == same_cost(optimum) == plan.bound


@pytest.mark.slow
@for_seeds(14)
def test_a_solve_that_starts_from_the_optimum_keeps_it(seed):
    method, trees = PAIRINGS[seed % len(PAIRINGS)]
    case, optimum = case_and_optimum(seed, trees)
    if (start := solve(case.instance, "milp", **case.options(trees))).found:
        plan = solve(case.instance, method, start=start, iterations=1, **case.options(trees))
        assert_honest(plan, case, trees, optimum)
        assert (plan.cost, plan.trees) == (same_cost(optimum), start.trees)


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    ("offers", "max_links", "cost"),
    [
        ([(10, 3), (8, 4), (100, 10)], 0, None),
        ([(10, 3), (8, 4), (100, 10)], 1, 10),
        ([(10, 3), (8, 4), (100, 10)], 10**15, 9),
        ([(10, 0), (100, 10)], 2, 10),
        ([(10, 0), (100, 10)], 10**15, 0),
    ],
)
def test_a_beaten_type_a_free_type_and_any_cap(method, whole, offers, max_links, cost):
    types = [{"capacity": size, "cost": price} for size, price in offers]
    instance = lag(9, 9, 9, max_links=max_links).change_edges(link_types=types)
    plan = solve(instance.replace(whole_streams=whole), method)
    assert (plan.status, plan.cost) == ("infeasible" if cost is None else "optimal", cost)
    assert plan.links in (None, 1, 3)


def test_a_row_on_a_type_changes_the_order():
    edges = [("ab", "A", "B", {"link_types": TYPES, "max_links": 9})]
    model = mcopt.build_model(network(edges, [("r", "A", ["B"], 45)]))
    assert solve_model(model).equipped_types == {"ab": [0, 1]}
    model.links_of_type["ab", 1].fix(0)
    plan = solve_model(model)
    assert (plan.equipped_types, plan.equipped, plan.cost) == ({"ab": [5, 0]}, {"ab": 5}, 15)


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(("over", "cost"), [(0, 3), (5e-10, 3), (3e-9, 6), (1e-7, 6)])
def test_streams_at_the_brim_of_a_link(method, whole, over, cost):
    edges = [("ab", "A", "B", {"link_types": TYPES, "max_links": 3})]
    requests = [("r", "A", ["B"], 4), ("s", "A", ["B"], 6 + 10 * over)]
    plan = solve(network(edges, requests, whole_streams=whole), method)
    assert (plan.status, plan.cost) == ("optimal", cost)


def lag(*bandwidths, max_links=4):
    requests = [(f"r{n}", "A", ["B"], each) for n, each in enumerate(bandwidths)]
    edges = [("ab", "A", "B", {"max_links": max_links})]
    return network(edges, requests, capacity=10, whole_streams=True)


def test_three_streams_of_six_take_three_links_of_ten():
    assert solve(lag(6, 6, 6)).placement == {"ab": [["r0"], ["r1"], ["r2"]]}
    assert solve(lag(6, 6, 6).replace(whole_streams=False)).links == 2


def test_the_model_has_a_link_for_every_stream_just_over_half_of_one():
    plan = solve(lag(*[5.1] * 7, max_links=9), "milp")
    assert (plan.status, plan.links) == ("optimal", 7)


def test_the_reasons_for_whole_streams():
    wide = solve(lag(12)).reason
    assert "capacity for 10, on edge ab (A to B), as a whole stream must fit on one link" in wide
    assert "--max-links" not in wide
    crowded = solve(lag(6, 6, 6, max_links=2)).reason
    assert "takes the streams of requests r0, r1, r2 whole" in crowded
    assert "cap of 2 new links" in crowded


def test_a_reason_names_the_scenario_and_only_its_requests():
    bookings = {"x": ["May"], "y": ["May", "June"], "z": ["July"]}
    requests = [(name, "A", ["B"], 60, {"when": when}) for name, when in bookings.items()]
    instance = network([("ab", "A", "B")], requests)
    assert "requests x, y need 120 in scenario 'May'" in solve(instance).reason
    assert solve(instance.drop_requests("x")).links == 1


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize("requests", [[], [("tv", "B", ["C"], 1)]])
def test_background_that_no_one_mix_carries_both_ways(method, requests):
    def way(ends, *sizes):
        types = [{"capacity": size, "cost": 1} for size in sizes]
        return ends, *ends, {"span": "s", "link_types": types, "background": 5}

    edges = [way("AB", 10, 1), way("BA", 1, 10), ("BC", "B", "C")]
    plan = solve(network(edges, requests, duplex=True), method)
    assert plan.status == "infeasible"
    assert "the background load of both ways" in plan.reason


def test_streams_that_ride_alone_on_a_great_many_links_are_placed():
    plan = solve(lag(*(5.1 + n / 1000 for n in range(150)), max_links=150), "search", iterations=1)
    assert plan.links == 150
