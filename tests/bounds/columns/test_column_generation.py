import math
from functools import cache
from itertools import cycle, islice
from unittest.mock import patch

import numpy as np
import pytest
from mcopt.milp.solver.whole_links import branch_on_links

from mcopt.bounds.columns import column_generation
from mcopt.bounds.columns.column_generation import ColumnGeneration
from mcopt.bounds.columns.cut_sets import CutSetFinder
from mcopt.bounds.columns.inequalities import (
    capacity_rows,
    cuts_on_edges,
    lagrangian,
    residual_rows,
)
from mcopt.bounds.columns.master import Master
from mcopt.milp.messages import LinkJob
from mcopt.problem.arrays.alike import first_alike
from mcopt.problem.records.instance import Limits
from mcopt.runtime.clock import Clock
from mcopt.runtime.randomness import new_stream
from mcopt.trees.families.catalogue import FAMILIES
from mcopt.trees.paths.limits import limited_problem
from tests.bounds.enumerated import cut_sets_at, example, kinds_of, samples_with_kinds
from tests.small_cases import content, crowded

both_oracles = pytest.mark.parametrize("trees", ["original", "any"])


def generation_of(family):
    stream = new_stream(1)
    start = family.first_trees(stream, Clock())
    return ColumnGeneration(family, first_alike(family.problem.demands), start, stream, Clock())


def cuts_of(generation):
    return cuts_on_edges(generation.cut_sets(Clock()), generation._capacity)


def worked_out(family):
    generation = generation_of(family)
    with patch.object(column_generation, "LEAST_WALKING_SECONDS", 0):
        return generation, max(generation.bounds(Clock()))


@cache
def all_worked_out(trees):
    return [(sample, *worked_out(sample.family)) for sample in samples_with_kinds(trees)]


def bound_by_whole_links(generation, ceiling=math.inf):
    if (program := generation.link_model(math.inf)) is None:
        return None
    bounds = []
    # HiGHS refuses to change its number of threads, and 0 takes the one it has.
    branch_on_links(LinkJob(program, ceiling, 600.0, seed=1, threads=0), bounds.append)
    return bounds[-1].objective


def test_the_lagrangian_holds_at_any_multipliers():
    random, positive, refuted = np.random.default_rng(0), 0, 0
    for sample in samples_with_kinds("original"):
        problem, (kind, bandwidth) = sample.problem, kinds_of(sample)
        capacity, requests = problem.capacity, np.unique(kind, return_index=True)[1]
        uses = random.random((len(bandwidth), len(capacity.group)))
        links = 0.5 * random.random(len(capacity.cost))
        rows = capacity_rows(capacity, bandwidth, uses >= 0)
        rows = rows.extended(residual_rows(capacity, bandwidth, uses, links))
        finder = CutSetFinder(problem, sample.family.counter(), new_stream(1))
        rows = rows.extended(cut_sets_at(finder, links))
        for scale in np.repeat([0.1, 1, 10, 1e6], 10) * capacity.typical_cost:
            multipliers = scale * random.random(len(rows.limit)) ** 12
            line, place, value = rows.uses
            prices = np.bincount(place, multipliers[line] * value, uses.size).reshape(uses.shape)
            floors = np.array(list(map(sample.space.least_price, requests, prices)))
            bound = lagrangian(rows, multipliers, floors, capacity, problem.allowed)
            assert bound <= sample.optimum
            positive, refuted = positive + (0 < bound < math.inf), refuted + (bound == math.inf)
    assert positive > 100
    assert refuted > 0


@both_oracles
def test_the_bounds_hold_and_most_are_the_optimum(trees):
    results = [(bound, sample.optimum) for sample, _, bound in all_worked_out(trees)]
    assert all(bound <= optimum for bound, optimum in results)
    assert sum(bound >= 0.999 * optimum for bound, optimum in results) > len(results) / 2


@both_oracles
def test_no_plan_breaks_the_cuts_that_highs_gets(trees):
    tight = 0
    for sample, generation, _ in all_worked_out(trees):
        links = np.array([plan.links[sample.problem.capacity.group] for plan in sample.plans])
        for cut in cuts_of(generation) if sample.plans else ():
            most = (links[:, cut.variables] @ cut.weights).max()
            assert most <= cut.limit + 1e-12
            tight += most > cut.limit - 1e-6
    assert tight > 30


@pytest.mark.parametrize("trees", ["original", "relaxed", "any"])
def test_a_load_of_180_asks_for_two_links_of_100(trees):
    problem, _ = limited_problem(crowded(), Limits(), Clock())
    generation, _ = worked_out(FAMILIES[trees](problem, 2, Clock()))
    cuts = {(*cut.variables.tolist(), cut.limit) for cut in cuts_of(generation)}
    assert cuts >= {(0, -2), (1, 2, -2)}


def test_whole_links_bound_the_optimum_and_nearly_always_meet_it():
    met = []
    for sample, generation, _ in all_worked_out("original"):
        if (bound := bound_by_whole_links(generation)) is not None:
            assert bound <= sample.optimum
            met.append(bound >= sample.optimum * (1 - 1e-5))
    assert sum(met) > 0.8 * len(met) > 10


def test_whole_links_prove_no_more_than_their_ceiling():
    sample = example(content([("ab", "A", "B", {"cost": 5})], [("r", "A", ["B"], 60)]))
    assert bound_by_whole_links(generation_of(sample.family), ceiling=3.0) == 3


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
    cuts = cuts_of(worked_out(sample.family)[0])
    misses = [cut.weights @ np.array([0, 4])[cut.variables] - cut.limit for cut in cuts]
    assert any(len(cut.variables) == 2 for cut in cuts)
    assert not any(0 < miss < 1e-5 for miss in misses)
