"""`build_model` and `solve_model`, on models as users change them."""

import math
import random
import signal
from dataclasses import replace
from unittest.mock import patch

import pyomo.environ as pyo
import pytest

import mcopt
from mcopt.trees.listed import listing
from tests import brute_force
from tests.small_cases import crowded, hard, network, small_case, small_optimum, triangle
from tests.solving import assert_exact, same_cost, solve_model
from tests.strategies import FAMILIES, LISTED, for_seeds

every_family = pytest.mark.parametrize("trees", FAMILIES)


@pytest.mark.slow
@every_family
@for_seeds(15)
def test_an_unchanged_model_has_the_optimum(trees, seed):
    case = small_case(seed)
    plan = solve_model(mcopt.build_model(case.instance, **case.options(trees)))
    assert plan.settings.custom_model
    if plan.found:
        assert plan.objective == plan.objective_bound == same_cost(plan.cost)
        assert not mcopt.check(case.instance, plan)
        # Links that cost nothing may be more than the trees need.
        least = mcopt.evaluate(case.instance, plan.trees)
        plan = replace(plan, equipped=least.equipped, links=least.links)
    assert_exact(plan, case, trees, small_optimum(seed, trees))


@pytest.mark.slow
@every_family
@for_seeds(15)
def test_new_prices_and_bans_equal_brute_force_on_a_changed_instance(trees, seed):
    case, rng = small_case(seed), random.Random(seed)
    case.data["duplex"] = False
    model = mcopt.build_model(case.instance, **case.options(trees))
    for edge in case.data["edges"]:
        edge["cost"] = rng.choice([0, 0.5, 1, 4])
    model.cost.expr = sum(edge["cost"] * model.links[edge["id"]] for edge in case.data["edges"])
    banned = rng.choice(case.data["edges"])
    banned["max_links"] = 0
    model.ban = pyo.Constraint(expr=model.links[banned["id"]] == 0)
    plan, optimum = solve_model(model), brute_force.optimum(case.data, **case.options(trees))
    assert (plan.status, plan.objective) == (
        ("optimal", same_cost(optimum)) if optimum < math.inf else ("infeasible", None)
    )


@pytest.mark.parametrize("trees", LISTED)
@for_seeds(15)
def test_pick_and_depth_speak_of_the_listed_candidates(trees, seed):
    case = small_case(seed)
    instance, options = case.instance, case.options(trees)
    model = mcopt.build_model(instance, **options)
    for request, tree in solve_model(model).trees.items():
        listed = list(mcopt.candidate_trees(instance, request, **options))
        [picked] = [each for n, each in enumerate(listed) if model.pick[request, n].value]
        assert set(picked) == set(tree)
        assert pyo.value(model.depth[request]) == brute_force.depth(case.data, tree)


@every_family
def test_a_fixed_link_is_equipped_even_if_no_tree_needs_it(trees):
    model = mcopt.build_model(triangle(), trees=trees)
    model.links["ac"].fix(1)
    plan = solve_model(model)
    assert (plan.status, plan.cost, plan.bound, plan.equipped["ac"]) == ("optimal", 3, 3, 1)
    model.links["ac"].unfix()
    assert solve_model(model).cost == 2
    assert model.links["ac"].value == 0


def test_no_later_pass_changes_a_fixed_tree():
    model = mcopt.build_model(triangle())
    model.links["ac"].fix(1)
    model.deep = pyo.Constraint(expr=model.depth["tv"] >= 2)
    assert set(solve_model(model).trees["tv"]) == {"ab", "bc"}


@pytest.mark.parametrize("value", [2, -1, 0.5])
def test_a_link_fixed_outside_its_range_is_infeasible(value):
    model = mcopt.build_model(triangle())
    model.links["ac"].set_value(value, skip_validation=True)
    model.links["ac"].fix()
    assert solve_model(model).status == "infeasible"


@every_family
@pytest.mark.parametrize("edge", ["ab", "ac"])
def test_background_load_keeps_its_links_whatever_their_lower_bound(trees, edge):
    edges = [(name, *name.upper(), {"background": 10}) for name in ("ab", "ac")]
    model = mcopt.build_model(network(edges, [("tv", "A", ["B"], 5)]), trees=trees)
    model.links[edge].setlb(0)
    plan = solve_model(model)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", 2, 2)


def test_another_objective_has_its_own_bound():
    model = mcopt.build_model(triangle())
    model.cost.deactivate()
    model.latency = pyo.Objective(expr=sum(model.depth.values()) + 0.25)
    plan = solve_model(model)
    assert (plan.status, plan.objective, plan.objective_bound) == ("optimal", 2.25, 2.25)
    assert (plan.cost, plan.bound, plan.gap, plan.amhc) == (3, None, None, 1)


@every_family
def test_an_objective_may_be_maximised_over_new_variables(trees):
    model = mcopt.build_model(triangle(), trees=trees)
    model.cost.deactivate()
    model.left = pyo.Var(domain=pyo.NonNegativeReals)
    model.budget = pyo.Constraint(expr=model.cost.expr + model.left <= 4.5)
    model.saving = pyo.Objective(expr=model.left, sense=pyo.maximize)
    plan = solve_model(model)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", 2, None)
    assert plan.objective == plan.objective_bound == model.left.value == pytest.approx(2.5)


def test_the_maximised_cost_is_not_taken_for_the_cost():
    model = mcopt.build_model(triangle())
    model.cost.sense = pyo.maximize
    plan = solve_model(model)
    assert (plan.status, plan.objective, plan.cost, plan.bound) == ("optimal", 3, 3, None)


def test_a_clone_and_a_mutable_parameter_work():
    model = mcopt.build_model(triangle()).clone()
    model.least = pyo.Param(mutable=True, initialize=0)
    model.floor = pyo.Constraint(expr=model.cost.expr >= model.least)
    costs = []
    for least in (0, 3, 4):
        model.least = least
        costs.append(solve_model(model).cost)
    assert costs == [2, 3, None]


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.Reals, pyo.Integers])
def test_an_infeasible_model_is_not_called_unbounded(domain):
    model = mcopt.build_model(crowded())
    model.spare = pyo.Var(domain=domain)
    model.cost.expr += model.spare
    assert solve_model(model).status == "infeasible"


def test_the_fault_of_an_instance_is_the_reason_of_its_model():
    model = mcopt.build_model(network([("ab", "A", "B")], [("tv", "B", ["A"], 1)]))
    assert "unreachable" in solve_model(model).reason


@every_family
def test_an_empty_model_costs_nothing(trees):
    plan = solve_model(mcopt.build_model(network([], []), trees=trees))
    assert (plan.status, plan.cost) == ("optimal", 0)


def test_a_sample_of_relaxed_proves_nothing():
    with patch.object(listing, "MAX_RELAXED_TREES", 0), pytest.warns(match="sample"):
        fits, overloaded = (
            mcopt.build_model(each(), trees="relaxed") for each in (triangle, crowded)
        )
    plan = solve_model(fits)
    assert (plan.status, plan.bound, plan.objective_bound) == ("feasible", None, None)
    assert solve_model(overloaded).status == "unknown"


def product_of_links(model):
    model.both = pyo.Constraint(expr=model.links["ab"] * model.links["ac"] == 0)


def squared_cost(model):
    model.cost.expr = model.cost.expr**2


def two_objectives(model):
    model.second = pyo.Objective(expr=model.links["ab"])


def no_objective(model):
    model.cost.deactivate()


def ordered_set(model):
    model.either = pyo.SOSConstraint(var=model.links, sos=1)


def endless_gain(model):
    model.gain = pyo.Var()
    model.cost.expr -= model.gain


def not_a_number(model):
    model.odd = pyo.Constraint(expr=math.nan * model.links["ab"] <= 1)


def unset_limit(model):
    model.money = pyo.Param(mutable=True)
    model.budget = pyo.Constraint(expr=model.cost.expr <= model.money)


def unset_coefficient(model):
    model.price = pyo.Param(mutable=True)
    model.budget = pyo.Constraint(expr=model.price * model.links["ab"] <= 1)


def unset_bound(model):
    model.most = pyo.Param(mutable=True)
    model.links["ab"].setub(model.most)


def huge_coefficient(model):
    model.big = pyo.Constraint(expr=1e16 * model.links["ab"] + model.links["ac"] <= 1)


def huge_cost(model):
    model.cost.expr += 1e25 * model.links["ab"]


def huge_floor(model):
    model.floor = pyo.Constraint(expr=model.links["ab"] >= 1e30)


def huge_range(model):
    model.spare = pyo.Var(bounds=(0, None))
    model.wide = pyo.Constraint(expr=1e9 * model.links["ab"] <= 1e-20 * model.spare)


def linear_relaxation(model):
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)


def split_request(model):
    model.pick["radio", 0].domain = pyo.UnitInterval


def ordered_set_by_suffix(model):
    model.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.sosno[model.links["ab"]] = model.sosno[model.links["bc"]] = 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (product_of_links, "both is not linear"),
        (squared_cost, "cost is not linear"),
        (two_objectives, "cost, second"),
        (no_objective, "one active objective"),
        (ordered_set, "SOSConstraint"),
        (endless_gain, "not bounded"),
        (not_a_number, "odd .*finite"),
        (unset_limit, "budget cannot be evaluated.*money"),
        (unset_coefficient, "budget cannot be evaluated.*price"),
        (unset_bound, r"links\[ab\] cannot be evaluated.*most"),
        (huge_coefficient, r"big has the coefficient 1e\+16 for links\[ab\]"),
        (huge_cost, r"cost has the coefficient 1e\+25 for links\[ab\]"),
        (huge_floor, "floor has a limit that HiGHS refuses"),
        (huge_range, r"wide has coefficients from 1e-20 to 1e\+09"),
        (linear_relaxation, r"links\[ab\] was made continuous"),
        (split_request, r"pick\[radio,0\] was made continuous"),
        (ordered_set_by_suffix, "suffix sosno declares an SOS"),
    ],
)
def test_a_model_that_cannot_be_solved_is_refused_by_name(change, message):
    model = mcopt.build_model(triangle())
    change(model)
    with pytest.raises(mcopt.InputError, match=message):
        solve_model(model)


def test_bad_arguments_are_refused():
    with pytest.raises(mcopt.InputError, match="build_model"):
        mcopt.solve_model(pyo.ConcreteModel())
    with pytest.raises(mcopt.InputError, match="time_limit"):
        mcopt.solve_model(mcopt.build_model(triangle()), time_limit=-1)
    with pytest.raises(mcopt.InputError, match="did you mean 'extra_depth'"):
        mcopt.build_model(triangle(), extra_dept=1)


def test_a_time_out_is_unknown_and_ctrl_c_raises():
    model = mcopt.build_model(hard(), k=4)
    assert mcopt.solve_model(model, time_limit=1e-6).status == "unknown"
    with pytest.raises(mcopt.Interrupted) as stop:
        mcopt.solve_model(model, progress=lambda _: signal.raise_signal(signal.SIGINT))
    assert stop.value.plan.status in ("unknown", "feasible")
