"""The search tree by itself, with no plan to begin with, beside all plans by brute force."""

import math
from collections import Counter
from functools import cache
from unittest.mock import patch

import numpy as np
import pytest

from mcopt.bounds.sharing import branching
from mcopt.bounds.sharing.branching import BranchAndCut, Brancher
from mcopt.bounds.sharing.choices import Choices
from mcopt.problem.arrays.rounding import round_up
from mcopt.problem.arrays.runs import owners
from mcopt.runtime.clock import Clock
from mcopt.runtime.incumbent import Incumbent
from mcopt.runtime.rounds import Findings
from tests import brute_force
from tests.bounds.enumerated import also_for_buyers, enumerated, family_of, samples
from tests.small_cases import policy_case, small_case, tight_case
from tests.strategies import for_seeds

pytestmark = pytest.mark.slow


@cache
def tight_samples():
    return [enumerated(tight_case(seed), "original") for seed in range(12)]


def explored(sample, cost=math.inf):
    """Let two explorers finish. Counts the nodes, and holds every bound and row to all plans."""
    choices = Choices(sample.problem, sample.family.few_trees(10**6, Clock()))
    if not choices.columns.is_complete():
        assert not sample.plans
        return math.inf, math.inf, 0
    tree, findings = BranchAndCut(choices), Findings(Incumbent(sample.problem, Clock()), "")
    findings.cost, explorers = cost, [Brancher(tree, findings) for _ in range(2)]
    works, plans = [each.slices() for each in explorers], features_of(choices, sample.plans)
    assert_holds(tree.model.pool.rows, len(tree.model.pool.length), plans)
    while not tree.finished:
        tree.deal(explorers)
        for work, node in zip(works, (each._node for each in explorers), strict=True):
            next(work)
            assert_holds(node.rows, node.basis.sizes[0]["rows"], plans)
        bound = tree.gather(findings.cost)
        assert round_up(bound, tree.granule) <= sample.optimum * (1 + 1e-9)
    return findings.cost, bound, sum(next(each._numbers)[0] for each in explorers)


def features_of(choices, plans):
    group = owners(choices.first_increment - choices.first_increment[0])
    step = np.arange(len(group)) - np.searchsorted(group, group) + choices.low[group]
    return [
        np.append(choices.usage.within(each.routing), each.steps[group] > step) for each in plans
    ]


def assert_holds(rows, count, plans):
    if plans and count:
        matrix, start = np.zeros((count, len(plans[0]))), rows.start[: count + 1].astype(int)
        np.add.at(matrix, (owners(start), rows.feature[: start[-1]]), rows.weight[: start[-1]])
        assert (np.array(plans) @ matrix.T <= rows.limit[:count] + 1e-12).all()


@pytest.mark.parametrize("trees", ["original", "any"])
@also_for_buyers
def test_it_ends_at_the_optimum_or_below_what_steps_leave_out(trees, buyers):
    seen = Counter()
    for sample in samples(trees, buyers):
        cost, bound, _ = explored(sample)
        is_exact = bound == cost or bound == pytest.approx(cost, rel=1e-9)
        assert not is_exact or cost == pytest.approx(sample.optimum, rel=1e-9)
        seen[is_exact, cost < math.inf] += 1
    assert seen[True, True] >= 15
    assert seen[True, False] >= 3
    assert buyers or seen[False, True] + seen[False, False] == 0


@pytest.mark.parametrize(
    "settings", [{"BLUR": 1e-6}, {"ROOT_ROUNDS": 1, "NODE_ROUNDS": 0}, {"BLUR": 0.05}], ids=str
)
@pytest.mark.parametrize("excess", [1.05, math.inf])
def test_it_is_exact_with_few_cuts_and_with_poor_multipliers(settings, excess):
    nodes = 0
    for sample in tight_samples():
        granule = sample.problem.capacity.granule
        first = np.ceil(excess * sample.optimum) if granule else excess * sample.optimum
        with patch.multiple(branching, **settings):
            cost, bound, count = explored(sample, first)
        assert cost == pytest.approx(sample.optimum, rel=1e-9) == bound
        nodes += count
    assert nodes >= 10


def test_a_node_that_is_given_up_hides_no_cheaper_plan_in_the_others():
    problem = tight_samples()[0].problem
    tree = BranchAndCut(Choices(problem, tight_samples()[0].space))
    explorer = Brancher(tree, Findings(Incumbent(problem, Clock()), ""))
    tree._queue.clear()
    tree.begin(99.7, None)
    explorer._give_up(100.5)
    assert (tree.base, tree.granule) == (0, 1)
    assert tree.gather(102) == 99.7


@pytest.mark.parametrize("make", [small_case, policy_case])
@for_seeds(40)
def test_few_trees_are_all_the_trees_of_any(make, seed):
    case = make(seed)
    columns, names = family_of(case, "any").few_trees(10**6, Clock()), [*case.instance.edge_by_id]
    for request, wanted in enumerate(
        brute_force.families(case.data, **case.options("any")).values()
    ):
        own = range(*columns.first_tree[request : request + 2])
        trees = [frozenset(names[edge] for edge in columns.tree(tree)) for tree in own]
        assert Counter(trees) == Counter(wanted)
        assert columns.depth[own].tolist() == [brute_force.depth(case.data, each) for each in trees]


def test_too_many_trees_are_not_listed():
    family = family_of(tight_case(0), "any")
    assert family.few_trees(len(family.few_trees(10**6, Clock()).edges) // 2, Clock()) is None
