"""The bounds of protected networks, against every plan of small instances."""

import math
from collections import Counter
from functools import cache
from itertools import islice, product
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pytest

from mcopt.bounds.entrances import entrance_bound
from mcopt.bounds.survival.branch_and_cut import BranchAndCut
from mcopt.bounds.survival.route_cuts import RouteCuts
from mcopt.bounds.survival.survival_cuts import SurvivalCuts
from mcopt.problem.arrays.numbering import routing_of
from mcopt.problem.records.calls import settings_for
from mcopt.runtime.clock import Clock, OutOfTime
from mcopt.runtime.incumbent import Incumbent
from mcopt.runtime.randomness import new_stream
from mcopt.runtime.rounds import Findings
from mcopt.trees.families.any_tree import AnyPair, any_family
from mcopt.trees.paths.limits import limited_problem
from mcopt.trees.protected.route_pairs import FOUND, IMPOSSIBLE
from tests import brute_force
from tests.bounds.enumerated import Known, also_for_buyers, fractional_links, tight_rows
from tests.small_cases import (
    Case,
    busy_protected_case,
    buyers_case,
    content,
    planes_case,
    protected_case,
    protected_mesh,
    two_way,
)
from tests.solving import solve
from tests.strategies import for_seeds

pytestmark = pytest.mark.slow

MOST_PLANS = 300


class Sample(NamedTuple):
    family: AnyPair
    plans: list[Known]
    optimum: float

    @property
    def problem(self):
        return self.family.problem


def family_of(case):
    settings = settings_for(case.instance, case.limits)
    problem, _ = limited_problem(case.instance, settings.limits, Clock(), settings.protect)
    return any_family(problem, 1, Clock())


def sample_of(case):
    """Plans that load more than others are left out, as they break no row that those meet."""
    instance, family, plans = case.instance, family_of(case), []
    choices = brute_force.families(case.data, **case.options("any"))
    for each in islice(product(*map(brute_force.least_loading, choices.values())), MOST_PLANS):
        chosen = dict(zip(choices, each, strict=True))
        if (cost := brute_force.cost(case.data, chosen)) < math.inf:
            routing = routing_of(instance, chosen)  # both trees of a pair load as one
            plans.append(Known(cost, family.problem.steps(routing), routing))
    return Sample(family, plans, brute_force.optimum(case.data, **case.options("any")))


@cache
def samples(buyers):
    cases = [*map(protected_case, range(60)), *map(planes_case, range(30))]
    if buyers:
        bases = busy_protected_case, protected_case, busy_protected_case, planes_case
        cases = (buyers_case(seed, bases[seed % 4]) for seed in range(63))
    return [each for each in map(sample_of, cases) if each.plans]


@pytest.mark.parametrize("by_load", [False, True])
@also_for_buyers
def test_no_plan_breaks_a_survival_cut(by_load, buyers):
    random, tight, count = np.random.default_rng(0), 0, 0
    for sample in samples(buyers):
        cuts = SurvivalCuts(sample.family.problem, new_stream(1), by_load)
        for scale in (0, 0.3, 0.6, 1, 2):
            links = fractional_links(sample.problem, random, scale) ** 2
            rows = cuts.rows(links, 60, 60)
            tight, count = tight + tight_rows(rows, sample), count + len(rows.limit)
    assert tight > count / 2 > 100


def rows_at(links, spans, requests, **fields):
    sample = sample_of(
        Case(
            content(two_way(spans, common={"max_links": 9}), requests, duplex=True, **fields), 1, {}
        )
    )
    rows = SurvivalCuts(sample.family.problem, new_stream(1), True).rows(
        np.array(links, float), 99, 99
    )
    tight_rows(rows, sample)
    start, group, _ = rows.links.packed(len(rows.limit))
    return {
        (*group[start[row] : start[row + 1]].tolist(), -rows.limit[row])
        for row in range(len(rows.limit))
    }


def test_a_ring_asks_for_both_ways_round_and_a_spur_for_its_one():
    rows = rows_at([0, 0, 0, 0], "AB BC CA CD", [("r", "A", ["D"], 1)], protect="span")
    assert rows >= {(0, 2, 2), (3, 1)}


def test_each_plane_asks_for_a_link_of_its_own():
    tags = {"AB": {"tags": ["red"]}, "AC": {"tags": ["red"]}, "AD": {"tags": ["blue"]}}
    request = ("r", "A", ["E"], 1, {"planes": ["red", "blue"]})
    data = content(two_way("AB AC AD BE CE DE", tags), [request], duplex=True)
    sample = sample_of(Case(data, 1, {}))
    links = np.array([1.0, 1, 0, 1, 1, 1])  # two ways, but both are red
    rows = SurvivalCuts(sample.problem, new_stream(1), False).rows(links, 20, 1)
    assert tight_rows(rows, sample) == 1


def test_each_way_round_must_carry_all_the_load():
    requests = [(name, "A", ["B"], 60) for name in "rs"]
    assert (0, 2) in rows_at([1, 9, 9], "AB BC CA", requests, protect="span")


@also_for_buyers
def test_no_plan_breaks_a_route_cut(buyers):
    random, tight = np.random.default_rng(0), 0
    for sample in samples(buyers):
        cuts = RouteCuts(sample.family, new_stream(1), Clock())
        low = sample.family.problem.allowed.low
        for _ in range(3):
            links = low + (random.random(len(low)) < 0.6)
            tight += sum(tight_rows(rows, sample) for rows in cuts.rows(links))
    assert tight > 30


def test_the_search_for_a_route_cut_ends_with_the_clock():
    data = content(two_way("AB BC CA"), [("r", "A", ["B"], 1)], protect="span")
    cuts = RouteCuts(family_of(Case(data, 1, {})), new_stream(1), Clock(0))
    with pytest.raises(OutOfTime):
        next(cuts.rows(np.zeros(6, int)))


@also_for_buyers
def test_the_entrances_bound_the_optimum_and_count_both_ways_in(buyers):
    for sample in samples(buyers):
        assert entrance_bound(sample.problem) <= sample.optimum * (1 + 1e-12)
    data = content(two_way("AB BC CA CD"), [("r", "A", ["B", "D"], 1)], protect="span")
    assert entrance_bound(family_of(Case(data, 1, {})).problem) == 3


def branched(family, by_load, cost):
    """The bound, if a plan of this cost is known and no other is found."""
    findings = Findings(Incumbent(family.problem, Clock()), "test")
    findings.cost = cost
    branching = BranchAndCut(family, by_load, findings, lambda *_: None, new_stream(1), Clock())
    assert all(effort > 0 for effort in branching.slices())
    return findings.bound


@pytest.mark.parametrize("excess", [1, math.inf])
@also_for_buyers
def test_branch_and_cut_bounds_the_optimum_and_mostly_meets_it(excess, buyers):
    met = Counter()
    for family, _, optimum in samples(buyers):
        bound = branched(
            family, True, optimum + excess * family.problem.capacity.link_cost.max(initial=1)
        )
        assert bound <= optimum * (1 + 1e-9)
        met[bound >= optimum * (1 - 1e-6)] += 1
    assert met[True] > (2 if buyers else 3) * met[False]


def test_branching_loses_no_plan_of_a_mesh():
    """A lost plan lifts the bound to the cost that is known, which is one too high."""
    split = BranchAndCut._children
    with patch.object(BranchAndCut, "_children", autospec=True, side_effect=split) as splits:
        for case in map(protected_mesh, range(12)):
            plan = solve(case.instance, "search", iterations=1000, threads=1, **case.limits)
            if plan.found:
                bound = branched(family_of(case), False, plan.cost + 1)
                assert 0.9 * plan.cost < bound <= plan.cost
    assert splits.call_count >= 8


@for_seeds(60)
def test_the_prober_knows_whether_a_request_has_a_pair(seed):
    case = (protected_case if seed % 3 else planes_case)(seed)
    family, listed = family_of(case), brute_force.families(case.data, **case.options("any"))
    prober, names = family.prober(), [edge["id"] for edge in case.data["edges"]]
    for is_barred in np.random.default_rng(seed).random((4, len(names))) < [
        [0],
        [0.1],
        [0.2],
        [0.3],
    ]:
        prober.bar(is_barred)
        barred = {name for name, bar in zip(names, is_barred, strict=True) if bar}
        for request in family.problem.protection.protected.tolist():
            left = [sorted(pair) for pair in listed[f"r{request}"] if barred.isdisjoint(pair)]
            assert prober.probe_trees(request, 10**5) == (FOUND if left else IMPOSSIBLE)
            assert not left or sorted(names[edge] for edge in prober.choice) in left
