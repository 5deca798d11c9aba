"""A user's own rows and objectives hold exactly, whatever the size of their numbers."""

import math
import random

import pyomo.environ as pyo
import pytest

import mcopt
from tests import brute_force
from tests.small_cases import small_case, triangle
from tests.solving import same_cost, solve_model
from tests.strategies import for_seeds

PRICES = {
    "tiny": lambda rng: rng.randint(1, 9) * 1e-7,
    "huge": lambda rng: rng.uniform(1, 9) * 1e13,
    "hairline": lambda rng: 1 + rng.randint(0, 9) * 1e-7,
    "wide": lambda rng: 10 ** rng.uniform(-6, 9),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", PRICES)
@for_seeds(10)
def test_a_budget_in_other_prices_equals_brute_force(kind, seed):
    case, rng = small_case(seed)._replace(k=2), random.Random(seed)
    price = {edge["id"]: PRICES[kind](rng) for edge in case.data["edges"]}
    plans = [
        (brute_force.cost(case.data, trees), math.fsum(price[e] * n for e, n in links.items()))
        for trees in brute_force.combinations(case.data, **case.options("original"))
        if (links := brute_force.equipped(case.data, trees)) is not None
    ]
    # Just enough for the cheapest plan, or just too little.
    budget = min(plans, default=(0, 1))[1] * rng.choice([1, 1 - 1.234e-8, 1 - 1.234e-8, 0.9])
    model = mcopt.build_model(case.instance, **case.options("original"))
    model.budget = pyo.Constraint(expr=sum(price[e] * model.links[e] for e in price) <= budget)
    allowed = [cost for cost, spent in plans if spent <= budget]
    plan = solve_model(model)
    assert (plan.status, plan.cost) == (
        ("optimal", same_cost(min(allowed))) if allowed else ("infeasible", None)
    )


@pytest.mark.parametrize("fixed", [(), ("ab",), ("ab", "bc")])
def test_rounding_noise_breaks_no_row(fixed):
    model = mcopt.build_model(triangle())
    for name in fixed:
        model.links[name].fix(1)
    model.sum = pyo.Constraint(expr=0.1 * model.links["ab"] + 0.2 * model.links["bc"] == 0.3)
    assert solve_model(model).cost == 2


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_row_with_a_continuous_variable_holds_in_any_unit(unit):
    model = mcopt.build_model(triangle())
    model.spent = pyo.Var(bounds=(0, 2.5))
    spending = 2 * model.links["ab"] + 0.7 * model.links["bc"]
    model.account = pyo.Constraint(expr=unit * spending <= unit * model.spent)
    assert solve_model(model).status == "infeasible"
    model.spent.setub(2.7)
    assert (solve_model(model).status, model.spent.value) == ("optimal", pytest.approx(2.7))


def with_switches(size):
    """Feeds that cost to switch on. A switch at 1 / size is off, to HiGHS's tolerance."""
    model, rng, feeds = mcopt.build_model(triangle()), random.Random(0), range(6)
    model.feed, model.on = pyo.Var(feeds, bounds=(0, None)), pyo.Var(feeds, domain=pyo.Binary)
    model.switch = pyo.Constraint(feeds, rule=lambda m, n: m.feed[n] <= size * m.on[n])
    model.need = pyo.ConstraintList()
    for _ in range(4):
        model.need.add(sum(rng.choice([-1, 1, 2, 3]) * model.feed[n] for n in feeds) >= 1)
    model.cost.expr += sum(rng.randint(3, 9) * model.on[n] for n in feeds)
    return model


@pytest.mark.parametrize("size", [1e8, 1e13])
def test_a_switch_that_is_nearly_off_lets_nothing_through_and_is_named(size):
    tame, model = solve_model(with_switches(1e3)), with_switches(size)
    plan = solve_model(model)
    assert (tame.status, plan.status) == ("optimal", "feasible")
    assert plan.objective_bound < tame.objective <= plan.objective
    assert all(model.on[n].value or model.feed[n].value < 1e-6 for n in model.on)
    assert "switch[" in plan.reason


@pytest.mark.parametrize("penalty", [1e3, 1e6, 1e12])
def test_a_large_penalty_that_is_not_paid_leaves_the_proof(penalty):
    model = mcopt.build_model(triangle())
    model.over = pyo.Var(bounds=(0, None))
    model.soft = pyo.Constraint(expr=model.depth["tv"] <= 1 + model.over)
    model.cost.expr += penalty * model.over
    plan = solve_model(model)
    assert (plan.status, plan.objective) == ("optimal", 3)
