"""Rows on `uses`, `traffic` and flows, starts and other solvers, against brute force."""

import math
import random
from collections import Counter
from functools import partial
from itertools import islice

import pyomo.environ as pyo
import pytest

import mcopt
from tests import brute_force
from tests.small_cases import buyers_case, network, protected_case, small_case, triangle
from tests.solving import choices_of, same_cost, solve_model
from tests.strategies import for_seeds

protected_buyer = partial(buyers_case, base=protected_case)


def load_on(data, choices, edge):
    """That of the worst scenario."""
    loads = Counter()
    for request in data["requests"]:
        for scenario in request.get("when") or [None]:
            loads[scenario] += request["bandwidth"] * list(choices[request["id"]]).count(edge)
    return loads.pop(None, 0) + max(loads.values(), default=0)


@pytest.mark.parametrize(
    ("make", "trees"),
    [
        (small_case, "any"),
        (buyers_case, "original"),
        (buyers_case, "any"),
        (protected_buyer, "any"),
    ],
)
@for_seeds(8)
def test_rows_on_uses_and_traffic_bind_the_plans_own_trees(make, trees, seed):
    case, rng = make(seed), random.Random(seed)
    data = case.data
    data["requests"][2:] = []
    for each in data["edges"]:  # HiGHS can take minutes over a million links that cost nothing
        each["max_links"] = min(each.get("max_links", 1), 9)
    plans = list(islice(brute_force.combinations(data, **case.options(trees)), 2000))
    if not 0 < len(plans) < 2000:
        return
    name, model = data["requests"][0]["id"], mcopt.build_model(case.instance, **case.options(trees))

    def size(choices):
        return len(getattr(choices[name], "trees", [choices[name]])[0])

    wanted = rng.choice(plans)
    edge = rng.choice(sorted(wanted[name]))
    unit, load = data["requests"][0]["bandwidth"], load_on(data, wanted, edge)
    model.long = pyo.Constraint(expr=sum(model.uses[name, :]) >= size(wanted))
    model.busy = pyo.Constraint(expr=model.traffic[edge] / unit >= load / unit - 1e-3)

    def holds(choices):
        return size(choices) >= size(wanted) and load_on(data, choices, edge) >= load - 1e-3 * unit

    optimum = min(brute_force.cost(data, each) for each in plans if holds(each))
    plan = solve_model(model)
    assert plan.status == ("optimal" if optimum < math.inf else "infeasible")
    if plan.found:
        assert (plan.cost, holds(choices_of(plan))) == (same_cost(optimum), True)
        loads = {each: pyo.value(model.traffic[each]) / unit for each in model.links}
        true = {each: load_on(data, choices_of(plan), each) / unit for each in loads}
        assert loads == pytest.approx(true, abs=1e-5)
        assert mcopt.plan_from_model(model).cost == plan.cost


def detour():
    costs = {"AB": 1, "AC": 5, "CB": 5, "CD": 0, "DC": 0, "DB": 9}
    edges = [(name, *name, {"cost": cost}) for name, cost in costs.items()]
    model = mcopt.build_model(network(edges, [("tv", "A", ["B"], 1)]), trees="any")
    model.long = pyo.Constraint(expr=sum(model.flow.values()) >= 3)
    return model


@pytest.mark.parametrize("solver", [None, "highs"])
def test_a_loop_of_flow_meets_no_row(solver):
    plan = solve_model(detour().clone(), solver=solver)
    assert (plan.status, plan.cost, plan.trees) == ("optimal", 14, {"tv": ["AC", "CD", "DB"]})


def test_a_model_solved_by_hand_is_judged_on_its_trees():
    pyo.SolverFactory("highs").solve(model := detour())
    with pytest.raises(mcopt.InputError, match="long does not hold on the plan's own trees"):
        mcopt.plan_from_model(model)
    assert [pyo.value(model.uses["tv", edge]) for edge in ("AB", "CD")] == [1, 0]
    pyo.SolverFactory("highs").solve(model)
    plan = mcopt.plan_from_model(model)
    assert (plan.status, plan.cost, plan.bound) == ("feasible", 14, None)


def test_requests_that_are_alike_can_be_told_apart():
    edges = [("up", "A", "B"), ("down", "A", "B")]
    model = mcopt.build_model(network(edges, [(n, "A", ["B"], 1) for n in "xy"]), trees="any")
    model.apart = pyo.Constraint(expr=model.uses["x", "up"] + model.uses["y", "down"] == 2)
    assert solve_model(model).trees == {"x": ["up"], "y": ["down"]}


def test_a_script_may_have_a_traffic_of_its_own():
    model = mcopt.build_model(triangle())
    model.traffic = pyo.Var(bounds=(3, 4))
    assert model.traffic.ub == 4


def test_variables_that_hold_no_plan_are_refused():
    model = mcopt.build_model(triangle())
    with pytest.raises(mcopt.InputError, match="solve it first"):
        mcopt.plan_from_model(model)
    solve_model(model)
    for value, message in ((0.5, r"links\[ab\] is 0.5"), (0, "has 0 new links, but needs 1")):
        model.links["ab"].set_value(value, skip_validation=True)
        with pytest.raises(mcopt.InputError, match=message):
            mcopt.plan_from_model(model)


@pytest.mark.parametrize("name", ["highs", "appsi_highs"])
def test_another_solver_gives_a_checked_plan_and_its_own_word(name):
    model = mcopt.build_model(triangle())
    plan = mcopt.solve_model(model, solver=name, gap=0.01)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", 2, 2)
    assert f"on the word of the solver {name}" in plan.reason
    model.links["bc"].fix(0)
    assert mcopt.solve_model(model, solver=pyo.SolverFactory(name)).status == "infeasible"
    model.one_tree.deactivate()
    assert "one_tree" in mcopt.solve_model(model, solver=name).reason


def test_what_another_solver_cannot_take_is_not_ignored():
    model, start = mcopt.build_model(triangle()), mcopt.shortest_path_plan(triangle())
    assert mcopt.solve_model(model, solver="appsi_highs", start=start).cost == 2
    with pytest.warns(mcopt.McoptWarning, match="the solver highs takes none"):
        mcopt.solve_model(model, solver="highs", start=start)
    for options, message in (({"solver": 3}, "not a Pyomo"), ({"threads": 2}, "no threads")):
        with pytest.raises(mcopt.InputError, match=message):
            mcopt.solve_model(model, **{"solver": "highs"} | options)


@pytest.mark.parametrize("trees", ["original", "any"])
def test_the_first_plan_is_the_start_or_a_searched_one_where_the_model_accepts_it(trees):
    instance = mcopt.generate(nodes=8, edges=26, requests=5, max_destinations=3)
    model, start = mcopt.build_model(instance, trees=trees), mcopt.shortest_path_plan(instance)
    model.own = pyo.Var(domain=pyo.Integers)
    model.counted = pyo.Constraint(expr=model.own == sum(model.links.values()))
    searched, started = solve_model(model), solve_model(model, start=start, gap=0.99)
    assert searched.history[0].cost == searched.cost < start.cost
    assert started.history[0].cost == start.cost
    assert [step.bound is None for step in started.history][-2:] == [True, False]  # at any bound
    model.own.setub(searched.cost)
    with pytest.warns(mcopt.McoptWarning, match="start: its trees were not found to meet"):
        assert solve_model(model, start=start).cost == searched.cost
    with pytest.warns(mcopt.McoptWarning, match="start: there is a tree for unknown request"):
        solve_model(model, start=mcopt.shortest_path_plan(triangle()), gap=0.9)


def test_a_model_without_its_trees_blames_no_solver():
    model = mcopt.build_model(triangle())
    model.one_tree.deactivate()
    reason = solve_model(model).reason
    assert ("one_tree" in reason, "HiGHS" in reason) == (True, False)


def test_the_history_follows_an_objective_of_ones_own():
    model = mcopt.build_model(triangle())
    model.cost.deactivate()
    model.deep = pyo.Objective(expr=10 * model.depth["tv"], sense=pyo.maximize)
    assert solve_model(model).history[-1][1:] == (20, 20)
