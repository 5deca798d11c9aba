"""The covering problem against the plans, and its primal-dual bound against all its covers."""

import math
from itertools import pairwise, product
from unittest.mock import patch

import numpy as np
import pytest

from mcopt.bounds.covering import primal_dual, set_cover
from mcopt.bounds.covering.primal_dual import CLOSED, DEAD, OPEN
from mcopt.bounds.covering.set_cover import covering_of
from mcopt.problem.arrays.runs import owners
from mcopt.runtime.clock import Clock
from tests.bounds.enumerated import NOISE, also_for_buyers, example, problem_and_space, samples
from tests.small_cases import content, hub_case, hub_optimum

both_spaces = pytest.mark.parametrize("trees", ["original", "any"])


def options_within(cover, opened):
    """Per row of `opened`, which marks groups, the options that have no other group."""
    needs = np.zeros((len(cover.cost), len(cover.first_slot) - 1), int)
    needs[cover.group[cover.entry], owners(cover.first_slot)] = 1
    return ~opened @ needs == 0


def covers(cover, opened):
    within, covered = options_within(cover, opened), np.ones(len(opened), bool)
    for first, stop in pairwise(cover.first_option):
        covered &= within[:, first:stop].any(axis=1)
    return covered


def all_covers(cover):
    opened = np.array(list(product([False, True], repeat=len(cover.cost))))
    return opened[covers(cover, opened)]


@pytest.mark.slow
@both_spaces
@also_for_buyers
def test_every_plan_has_the_least_steps_and_a_cover_on_top(trees, buyers):
    checked = 0
    for problem, space, plans, _ in samples(trees, buyers):
        if plans and (found := covering_of(problem, space, Clock())):
            more = np.array([plan.steps for plan in plans]) - found.least_steps
            assert (more >= 0).all()
            assert covers(found.cover, more[:, found.groups] > 0).all()
            least = problem.capacity.cost_at(found.least_steps).sum()
            paid = least + (more[:, found.groups] > 0) @ found.cover.cost
            assert (paid <= np.array([plan.cost for plan in plans]) * (1 + NOISE)).all()
            checked += 1
    assert checked >= 5


@both_spaces
@pytest.mark.parametrize("seed", range(2))
def test_the_cheapest_cover_is_the_optimum_where_capacity_is_slack(trees, seed):
    problem, space = problem_and_space(hub_case(seed), trees)
    cover, _, least_steps = covering_of(problem, space, Clock())
    cheapest = (all_covers(cover) @ cover.cost).min() + least_steps @ problem.capacity.link_cost
    assert cheapest == pytest.approx(hub_optimum(seed, trees))


def test_a_request_that_fits_nowhere_leaves_no_cover():
    problem, space, *_ = example(content([("ab", "A", "B")], [("r", "A", ["B"], 101)]))
    cover = covering_of(problem, space, Clock()).cover
    node, work = primal_dual.first_node(cover), primal_dual.new_workspace(cover, 1.0, 1.0)
    assert primal_dual.improve(cover, node, work, 9.0, 1) == math.inf


def test_routes_are_listed_whole_or_not_at_all():
    """Nine arcs make 27 routes."""
    edges = [(a + b + way, a, b) for a, b in ["AB", "BC", "CD"] for way in "123"]
    data = content([*edges, ("spur", "D", "E")], [("r", "A", ["D"], 1)])
    problem, space, *_ = example(data, "any", max_hops=3)
    assert covering_of(problem, space, Clock()).cover.first_option.tolist() == [0, 27]
    with patch.object(set_cover, "MOST_PARTIAL_ROUTES", 20):
        assert covering_of(problem, space, Clock()) is None


def random_nodes(random):
    """Covering problems with some groups decided, and the covers that agree with that."""
    for seed in range(8):
        cover = covering_of(*problem_and_space(hub_case(seed), "original"), Clock()).cover
        every_cover = all_covers(cover)
        for decisions in (0, 1, 2, 2, 3, 4):
            node, opened = primal_dual.first_node(cover), every_cover
            for group in random.choice(len(cover.cost), decisions, replace=False):
                state = random.choice([OPEN, CLOSED])
                node = primal_dual.decided(cover, node, group, state)
                opened = opened[opened[:, group] == (state == OPEN)]
            if len(opened):
                yield cover, node, opened


def test_the_bound_is_valid_at_any_prices():
    random = np.random.default_rng(0)
    for cover, node, opened in random_nodes(random):
        node.prices[:] *= random.uniform(0.5, 4, len(node.prices))
        work = primal_dual.new_workspace(cover, cover.cost.mean(), 1.0)
        bound = primal_dual.improve(cover, node, work, cover.cost.sum(), 0)
        assert bound <= (opened @ cover.cost).min() * (1 + NOISE)


@pytest.mark.parametrize("boldness", [0.85, 50.0], ids=["converging", "diverging"])
def test_the_steps_keep_the_bound_valid_and_the_options_of_every_cover_within_the_cutoff(boldness):
    met = killed = 0
    for cover, node, opened in random_nodes(np.random.default_rng(0)):
        cost = opened @ cover.cost
        work = primal_dual.new_workspace(cover, cover.cost.mean(), boldness)
        bound = primal_dual.improve(cover, node, work, cost.min(), 30)
        assert bound <= cost.min() * (1 + NOISE)
        dead = node.weights == DEAD
        assert not options_within(cover, opened[cost == cost.min()])[:, dead].any()
        met, killed = met + (bound > 0.999 * cost.min()), killed + dead.sum()
    assert boldness > 1 or (met >= 5 and killed >= 5)
