import math
from functools import cache
from itertools import cycle, islice
from unittest.mock import patch

import numpy as np
import pytest

from mcopt.bounds.columns import column_generation
from mcopt.bounds.columns.column_generation import ColumnGeneration
from mcopt.bounds.columns.inequalities import for_a_model, lagrangian, order_rows, stacked
from mcopt.bounds.columns.master import Master
from mcopt.problem.arrays.alike import first_of_kind
from mcopt.problem.records.instance import Limits
from mcopt.runtime.clock import Clock
from mcopt.runtime.randomness import new_stream
from mcopt.trees.families.catalogue import FAMILIES
from mcopt.trees.paths.limits import limited_problem
from tests.bounds.enumerated import (
    also_for_buyers,
    broken_capacity_rows,
    cut_sets_at,
    example,
    fractional_links,
    samples_with_kinds,
    uses_of,
)
from tests.small_cases import content, crowded

pytestmark = pytest.mark.slow

both_oracles = pytest.mark.parametrize("trees", ["original", "any"])


def generation_of(family):
    stream = new_stream(1)
    start = family.first_trees(stream, Clock())
    return ColumnGeneration(family, first_of_kind(family.problem), start, stream, Clock())


def cut_sets_of(generation, problem):
    return for_a_model(stacked(generation.cut_sets(Clock())), problem, generation.kind)


def worked_out(family):
    generation = generation_of(family)
    with patch.object(column_generation, "LEAST_WALKING_SECONDS", 0):
        return generation, max(generation.bounds(Clock()), default=0)


@cache
def all_worked_out(trees, buyers):
    return [(sample, *worked_out(sample.family)) for sample in samples_with_kinds(trees, buyers)]


@also_for_buyers
def test_the_lagrangian_holds_at_any_multipliers(buyers):
    random, positive, refuted = np.random.default_rng(0), 0, 0
    for sample in samples_with_kinds("original", buyers):
        problem, capacity = sample.problem, sample.problem.capacity
        requests, increments = np.unique(first_of_kind(problem)), capacity.increments()
        shape, allowed = (len(requests), len(capacity.group)), increments.within(problem.allowed)
        cut_sets = cut_sets_at(sample, fractional_links(problem, random, 0.5))
        rows = stacked((broken_capacity_rows(problem, random), cut_sets, order_rows(increments)))
        for scale in np.repeat([0.1, 1, 10, 1e6], 10) * capacity.typical_cost:
            multipliers = scale * random.random(len(rows.limit)) ** 12
            line, place, value = rows.uses
            prices = np.bincount(place, multipliers[line] * value, math.prod(shape)).reshape(shape)
            floors = np.array(list(map(sample.space.least_price, requests, prices)))
            bound = lagrangian(rows, multipliers, floors, increments.cost, allowed)
            assert bound <= sample.optimum
            positive, refuted = positive + (0 < bound < math.inf), refuted + (bound == math.inf)
    assert positive > 100
    assert refuted > 0


@both_oracles
@also_for_buyers
def test_the_bounds_hold_and_most_are_the_optimum(trees, buyers):
    results = [(bound, sample.optimum) for sample, _, bound in all_worked_out(trees, buyers)]
    assert all(bound <= optimum for bound, optimum in results)
    assert sum(bound >= 0.999 * optimum for bound, optimum in results) > len(results) / 2


@both_oracles
@also_for_buyers
def test_no_plan_breaks_the_cuts_that_highs_gets(trees, buyers):
    tight = 0
    for sample, generation, _ in all_worked_out(trees, buyers):
        if not sample.plans:
            continue
        problem, requests = sample.problem, np.arange(len(generation.kind))
        links = np.array([problem.capacity.increments().at(plan.steps) for plan in sample.plans])
        uses = np.array([uses_of(problem, requests, plan.routing) for plan in sample.plans])
        on_uses = for_a_model(generation.binding_rows(), problem, generation.kind)
        for cut in cut_sets_of(generation, problem) + on_uses:
            bought = links[:, cut.increments] @ cut.increment_weights
            most = (uses[:, *cut.items] @ cut.item_weights + bought).max()
            assert most <= cut.limit + 1e-12
            tight += most > cut.limit - 1e-6
    assert tight > 30


@pytest.mark.parametrize("trees", ["original", "relaxed", "any"])
def test_a_load_of_180_asks_for_two_links_of_100(trees):
    problem, _ = limited_problem(crowded(), Limits(), Clock())
    generation, _ = worked_out(FAMILIES[trees](problem, 2, Clock()))
    cuts = {(*cut.increments.tolist(), cut.limit) for cut in cut_sets_of(generation, problem)}
    assert cuts >= {(0, -2), (1, 2, -2)}


@pytest.mark.parametrize(
    ("costs", "passes"), [([-1e-12], range(10)), ([1e-12, 3e-12], range(10)), ([1, 2], [20])]
)
def test_generation_ends_though_its_cost_is_noise_or_goes_round(costs, passes):
    edges = [(name, "A", "B", {"installed": 100}) for name in ("up", "down")]
    sample = example(content(edges, [(name, "A", ["B"], 60) for name in "rs"]))
    solve, told = Master.solve, cycle(costs)
    with (
        patch.object(Master, "solve", lambda *own: solve(*own)._replace(cost=next(told))),
        patch.multiple(column_generation, MOST_PASSES=20, LEAST_WALKING_SECONDS=0),
    ):
        assert len(list(islice(generation_of(sample.family).bounds(Clock()), 30))) in passes


def test_whole_links_miss_no_cut_by_a_hair():
    edges = [
        ("large", "A", "B", {"cost": 9}),
        ("small", "A", "B", {"capacity": 10, "max_links": 9}),
    ]
    sample = example(content(edges, [("r", "A", ["B"], 40.000004)]))
    cuts = cut_sets_of(worked_out(sample.family)[0], sample.problem)
    misses = [cut.increment_weights @ np.array([0, 4])[cut.increments] - cut.limit for cut in cuts]
    assert any(len(cut.increments) == 2 for cut in cuts)
    assert not any(0 < miss < 1e-5 for miss in misses)
