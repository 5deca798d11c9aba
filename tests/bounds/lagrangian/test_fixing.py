from collections import Counter

import numpy as np
import pytest

from mcopt.bounds.lagrangian.fixing import survivors
from mcopt.bounds.lagrangian.relaxation import relax
from mcopt.bounds.lagrangian.restriction import narrowed
from mcopt.problem.arrays.purchases import StepRange
from mcopt.trees.spaces import DESTINATION, ROOT
from tests.bounds.enumerated import (
    NOISE,
    also_for_buyers,
    ascend,
    example,
    holds,
    samples,
    scatter_prices,
)
from tests.small_cases import content


def fix_repeatedly(sample, cutoff, random):
    """The links and the space that are left after a round at good prices and one at poor ones."""
    relaxation, possible = (
        relax(sample.problem, sample.space),
        np.ones(sample.space.option_count, bool),
    )
    for move_prices in (ascend, lambda each: scatter_prices(each, random)):
        move_prices(relaxation)
        allowed, kept = survivors(relaxation, cutoff)
        assert relaxation.bound <= sample.optimum * (1 + NOISE)
        possible[relaxation.restriction.space_option[~kept]] = False
        relaxation = relaxation.continued_on(narrowed(relaxation.restriction, allowed, kept))
    return allowed, sample.space.keeping(possible)


@pytest.mark.slow
@pytest.mark.parametrize("trees", ["original", "any"])
@also_for_buyers
def test_every_plan_within_the_cutoff_survives(trees, buyers):
    random, ruled_out = np.random.default_rng(0), Counter()
    for sample in samples(trees, buyers):
        for cutoff in sorted({plan.cost for plan in sample.plans})[:3]:
            allowed, space = fix_repeatedly(sample, cutoff, random)
            assert all(holds(allowed, space, plan) for plan in sample.plans if plan.cost <= cutoff)
            ruled_out.update(
                opened=int((allowed.low > sample.problem.allowed.low).any()),
                closed=int((allowed.high < sample.problem.allowed.high).any()),
                options=int(space.option_count < sample.space.option_count),
            )
    assert min(ruled_out.values()) >= 20


def at_prices(relaxation, price_by_edge):
    restriction = relaxation.restriction
    relaxation.dual.entries["best"] = restriction.per_entry(
        np.array(price_by_edge, float)[restriction.usage.edge]
    )
    return relaxation


def two_ways():
    edges = [("cheap", "A", "B", {"cost": 2}), ("dear", "A", "B", {"cost": 5})]
    return example(content(edges, [("r", "A", ["B"], 1)]))


@pytest.mark.parametrize(
    ("prices", "low", "high"),
    [([2, 5], [1, 0], [1, 1]), ([2, 2], [0, 0], [1, 0]), ([2, 3.5], [0, 0], [1, 1])],
    ids=["the detour opens", "the unshared cost closes", "their sum rules out the tree"],
)
def test_each_rule_applies_just_below_the_cost_of_the_plan_that_it_loses(prices, low, high):
    problem, space, *_ = two_ways()
    relaxation = at_prices(relax(problem, space), prices)
    allowed, kept = survivors(relaxation, 4.999)
    assert (allowed.low.tolist(), allowed.high.tolist(), kept.tolist()) == (
        low,
        high,
        [True, False],
    )
    allowed, kept = survivors(relaxation, 5)
    assert (allowed.low.tolist(), allowed.high.tolist(), kept.all()) == ([0, 0], [1, 1], True)


def test_there_and_back_over_a_duplex_span_is_one_detour():
    """Without the arcs of R-U-D, the cheapest way is R-U-V-U-D, and the only route R-U-A-B-D."""
    free, span = {"installed": 100}, {"span": "s"}
    edges = [("uv", "U", "V", span), ("vu", "V", "U", span), ("ua", "U", "A", {"cost": 3})]
    edges += [(a + b, a, b, free) for a, b in ["RU", "UD", "AB", "BD"]]
    problem, space, (_, long_way), _ = example(
        content(edges, [("r", "R", ["D"], 1)], duplex=True), "any", max_hops=4
    )
    shortcut = (space.tail == ROOT) & np.isin(space.head, space.tail[space.head == DESTINATION])
    relaxation = at_prices(relax(problem, space.keeping(~shortcut)), [0, 0, 3])
    span_group = problem.capacity.group[0]

    allowed, _ = survivors(relaxation, long_way.cost)
    assert (relaxation.bound, long_way.cost) == (0, 3)
    assert allowed.low[span_group] == long_way.steps[span_group] == 0
    allowed, _ = survivors(relaxation, 2.999)
    assert allowed.low[span_group] == 1


def test_a_link_that_only_a_request_left_out_would_need_stays_allowed():
    """`idle` has a free way and is left out. With both on `shared`, that needs a link."""
    edges = [("own", "A", "B", {"installed": 100}), ("shared", "A", "B", {"installed": 5})]
    edges += [("onward", "B", "C")]
    sample = example(content(edges, [("idle", "A", ["B"], 4), ("busy", "A", ["C"], 4)]))
    allowed, space = fix_repeatedly(sample, 2, np.random.default_rng(0))
    assert sample.plans[-1].steps.tolist() == [0, 1, 1]
    assert holds(allowed, space, sample.plans[-1])


@pytest.mark.parametrize(
    ("low", "high", "kept", "left"),
    [
        ([0, 0], [1, 1], [True, True], [0, 1]),
        ([0, 0], [0, 1], [True, True], [1]),
        ([0, 0], [0, 1], [True, False], None),
        ([1, 0], [0, 1], [True, True], None),
    ],
)
def test_a_part_keeps_the_options_that_its_links_can_carry(low, high, kept, left):
    problem, space, *_ = two_ways()
    allowed = StepRange(np.array(low), np.array(high))
    restriction = narrowed(relax(problem, space).restriction, allowed, np.array(kept))
    assert (restriction and restriction.space_option.tolist()) == left
