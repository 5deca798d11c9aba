"""Link types, whole streams and scenarios: every method and family against brute force."""

import math
from collections import Counter
from unittest.mock import patch

import pytest

import mcopt
from mcopt.problem.arrays import loads, staircase
from tests.small_cases import buyers_case, buyers_optimum, network, protected_case
from tests.solving import (
    assert_exact,
    assert_honest,
    optimum_of_file,
    same_cost,
    solve,
    solve_model,
    taken_as,
)
from tests.strategies import FAMILIES, for_seeds

every_family = pytest.mark.parametrize("trees", FAMILIES)
TYPES = [{"capacity": 10, "cost": 3}, {"capacity": 100, "cost": 10}]


def test_the_cases_are_worth_solving():
    seen = Counter()
    for seed in range(42):
        case, optimum = buyers_case(seed), buyers_optimum(seed, "original")
        seen.update(feasible=optimum < math.inf)
        pooled, at_once = (case.instance.replace(whole_streams=False), case.instance.to_dict())
        for request in at_once["requests"]:
            request.pop("when", None)
        for name, other in (("whole", pooled), ("when", mcopt.Instance.from_dict(at_once))):
            cost = solve(other, "milp", **case.options("original")).cost
            seen[name] += (math.inf if cost is None else cost) != pytest.approx(optimum)
    assert 15 < seen["feasible"] < 38
    assert min(seen["whole"], seen["when"]) >= 5


@every_family
@for_seeds(25)
def test_milp_is_exact(trees, seed):
    case = buyers_case(seed)
    plan = solve(case.instance, "milp", **case.options(trees))
    assert_exact(plan, case, trees, buyers_optimum(seed, trees))


@every_family
@pytest.mark.parametrize("crowding", ["slack", "tight", "loaded"])
@for_seeds(12)
def test_auto_is_exact_whichever_way_it_goes(trees, crowding, seed):
    case, effort = buyers_case(seed), [{"iterations": 1}, {"time_limit": 60}][seed % 3 == 0]
    with taken_as(crowding):
        plan = solve(case.instance, threads=1 + seed % 2, **effort, **case.options(trees))
    assert_exact(plan, case, trees, buyers_optimum(seed, trees))


@every_family
@for_seeds(12)
def test_auto_is_exact_where_the_steps_tell_little(trees, seed):
    case = buyers_case(seed)
    with patch.object(staircase, "MOST_STEPS", 4), patch.object(loads, "MOST_GRAINS", 0):
        plan = solve(case.instance, iterations=[1, 300][seed % 2], **case.options(trees))
    assert_exact(plan, case, trees, buyers_optimum(seed, trees))


@pytest.mark.parametrize(
    ("method", "trees"),
    [("search", "original"), ("search", "relaxed"), ("search", "any"), ("anneal", "original")],
)
def test_the_searches_are_honest_and_mostly_right(method, trees):
    missed = 0
    for seed in range(28):
        case, optimum = buyers_case(seed), buyers_optimum(seed, trees)
        plan = solve(case.instance, method, threads=1, **case.options(trees))
        assert_honest(plan, case, trees, optimum)
        missed += optimum < math.inf and plan.cost != same_cost(optimum)
    assert missed <= 2


@pytest.mark.parametrize("method", ["auto", "milp", "search"])
@for_seeds(20)
def test_protected_requests(method, seed):
    case, optimum = buyers_case(seed, protected_case), buyers_optimum(seed, "any", protected_case)
    with taken_as(["slack", "tight", "loaded"][seed % 3]):
        plan = solve(case.instance, method, iterations=[1, 300][seed % 2], **case.limits)
    (assert_honest if method == "search" else assert_exact)(plan, case, "any", optimum)


@every_family
@for_seeds(10)
def test_built_and_exported_models_are_exact(tmp_path_factory, trees, seed):
    case, optimum = buyers_case(seed), buyers_optimum(seed, trees)
    path = tmp_path_factory.mktemp("models") / ("model.lp", "model.mps")[seed % 2]
    mcopt.export(case.instance, path, **case.options(trees))
    assert optimum_of_file(path) == pytest.approx(optimum)
    plan = solve_model(mcopt.build_model(case.instance, **case.options(trees)))
    assert plan.status == ("optimal" if optimum < math.inf else "infeasible")
    assert not plan.found or plan.cost == same_cost(optimum) == plan.bound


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
