"""Move costs and pins, in every method and family."""

import math
import random
import re
from functools import partial
from unittest.mock import patch

import pytest

import mcopt
from mcopt.trees.listed import listing
from tests import brute_force
from tests.small_cases import (
    busy_case,
    busy_protected_case,
    buyers_case,
    live_case,
    planes_case,
    policy_case,
    protected_case,
    small_case,
)
from tests.solving import PAIRINGS, choices_of, same_cost, solve, without
from tests.strategies import for_seeds

pytestmark = pytest.mark.filterwarnings("ignore:the start plan")

PLAIN = [small_case, policy_case, buyers_case, partial(buyers_case, base=busy_case)]
PROTECTED = [protected_case, planes_case, busy_protected_case]
PROTECTED += [partial(buyers_case, base=base) for base in PROTECTED]


def start_plan(instance, choices):
    trees = {name: getattr(choice, "trees", [choice]) for name, choice in choices.items()}
    first, second = ({n: sorted(t[side]) for n, t in trees.items() if t[side:]} for side in (0, 1))
    return mcopt.Plan(instance=instance, cost=0, trees=first, backup_trees=second)


def hold_to_brute_force(seed, bases, method, trees, own=None, is_exact=None, **effort):
    case, start, call = live_case(seed, bases[seed % len(bases)])
    data, options = case.data, case.options(trees) | call
    priced = brute_force.prices_of_choices(data, start, own=own, **options)
    optimum, instance = brute_force.least_objective(data, priced), case.instance
    options |= {"start": start_plan(instance, start), "candidates": own, "seed": seed}
    plan = solve(instance, method, **options, **effort)

    for step in plan.history:
        assert step.bound is None or step.bound <= optimum * (1 + 1e-9)
    if method in ("auto", "milp") if is_exact is None else is_exact:
        assert plan.status == ("optimal" if optimum < math.inf else "infeasible")
    if not plan.found:
        assert plan.status == "unknown" or optimum == math.inf
        if released := re.findall(r"'(\w+)'", plan.reason.partition("are released: ")[2]):
            for request in data["requests"]:
                request |= {"pinned": False, "move_cost": 0} if request["id"] in released else {}
            priced = brute_force.prices_of_choices(
                data, start, own=own, **case.options(trees), **call
            )
            assert brute_force.least_objective(data, priced) < math.inf
        return
    chosen, (value, bound) = choices_of(plan), plan.minimised
    paid = [
        p for name, own in priced.items() for c, p in own if brute_force.is_same(c, chosen[name])
    ]
    assert len(paid) == len(chosen)
    assert plan.cost == same_cost(brute_force.cost(data, chosen))
    assert value == same_cost(plan.cost + sum(paid))
    assert bound is None or bound <= optimum * (1 + 1e-9)
    assert plan.status != "optimal" or value == bound == same_cost(optimum)
    if any("move_cost" in each for each in (call, *data["requests"])):
        assert (plan.objective, plan.bound, plan.gap) == (value, None, None)
    else:
        assert plan.objective is None
    assert mcopt.check(instance, plan) == []


@pytest.mark.slow
@pytest.mark.parametrize(("method", "trees"), PAIRINGS)
@for_seeds(8)
def test_every_method_and_family_agrees_with_brute_force(method, trees, seed):
    hold_to_brute_force(seed, PLAIN, method, trees)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "search", "milp"])
@for_seeds(6)
def test_a_protected_request_keeps_or_moves_its_pair(method, seed):
    hold_to_brute_force(seed, PROTECTED, method, "any")


@pytest.mark.slow
@for_seeds(12)
def test_the_bounds_hold_and_highs_finishes_from_a_poor_plan(seed):
    with without("Search", "search_on"), patch("mcopt.methods.recipes.Search"):
        hold_to_brute_force(seed, PLAIN, "auto", ["original", "any", "relaxed"][seed % 3])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "milp", "anneal"])
@for_seeds(4)
def test_relaxed_has_the_kept_trees_where_it_cannot_be_listed(method, seed):
    with patch.multiple(listing, MAX_RELAXED_TREES=0, SAMPLED_TREES=1):
        hold_to_brute_force(seed, PLAIN, method, "relaxed", is_exact=False)


@pytest.mark.slow
@for_seeds(8)
def test_a_kept_tree_joins_the_users_own_candidates(seed):
    case, rng = live_case(seed)[0], random.Random(seed)
    members = brute_force.families(case.data, **case.options("any")).items()
    own = {name: rng.choices(trees, k=2) for name, trees in members if trees and rng.random() < 0.7}
    own = {name: [*dict.fromkeys(trees)] for name, trees in own.items()}
    hold_to_brute_force(seed, [small_case], ["auto", "milp"][seed % 2], "original", own)
