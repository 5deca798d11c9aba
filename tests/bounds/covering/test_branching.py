import math
from collections import Counter

import pytest

from mcopt.bounds.covering.branching import BranchAndBound, CoverExplorer
from mcopt.bounds.covering.set_cover import covering_of
from mcopt.problem.arrays.rounding import round_up
from mcopt.runtime.clock import Clock
from mcopt.runtime.incumbent import Incumbent
from mcopt.runtime.rounds import Findings
from tests.bounds.enumerated import also_for_buyers, problem_and_space, samples
from tests.small_cases import hub_case, hub_optimum

pytestmark = pytest.mark.slow


def branched(problem, space, cost, slices):
    """The tree and its bound after each round, in which two explorers do so many `slices`."""
    findings = Findings(Incumbent(problem, Clock()), "branching")
    findings.cost = cost
    tree = BranchAndBound(covering_of(problem, space, Clock()), problem, findings)
    list(tree.converge())
    explorers = [CoverExplorer(tree, findings, lambda _: None) for _ in range(2)]
    works, bounds = [each.slices() for each in explorers], [findings.bound]
    while not tree.finished:
        count = 1 + len(bounds) % 2  # so that one rests in the middle of a split
        tree.deal(explorers[:count])
        for work in works[:count] * slices:
            next(work)
        bounds.append(tree.gather(cost))
        assert len(bounds) < 2000
    return tree, bounds


@pytest.mark.parametrize("slices", [1, 5])
@pytest.mark.parametrize("excess", [1.02, math.inf])
def test_where_capacity_is_slack_it_ends_at_the_optimum(excess, slices):
    open_at_the_root = 0
    for seed in range(6):
        optimum = hub_optimum(seed, "original")
        problem, space = problem_and_space(hub_case(seed), "original")
        cost = round_up(excess * optimum, problem.capacity.granule)
        tree, bounds = branched(problem, space, cost, slices)
        assert max(bounds) == pytest.approx(optimum, rel=1e-9) == bounds[-1]
        assert tree.falls_short(cost)
        assert not tree.falls_short(optimum)
        open_at_the_root += bounds[0] < 0.99 * optimum
    assert open_at_the_root >= 3


@pytest.mark.parametrize("trees", ["original", "any"])
@also_for_buyers
def test_where_capacity_binds_its_bounds_still_hold(trees, buyers):
    meets = Counter()
    for sample in samples(trees, buyers):
        if sample.optimum < math.inf and covering_of(sample.problem, sample.space, Clock()):
            _, bounds = branched(sample.problem, sample.space, math.inf, 2)
            assert max(bounds) <= sample.optimum * (1 + 1e-9)
            meets[max(bounds) >= sample.optimum * (1 - 1e-9)] += 1
    assert meets[False] >= 3
    assert meets[True] >= 3 or trees == "any"  # few of whose samples have routes to list
