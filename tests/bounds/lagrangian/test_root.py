import math

import pytest

from mcopt.bounds.lagrangian.root import Root
from tests.bounds.enumerated import NOISE, also_for_buyers, example, holds, samples
from tests.small_cases import content

pytestmark = pytest.mark.slow

both_spaces = pytest.mark.parametrize("trees", ["original", "any"])


class Told:
    """All that a root may use of an incumbent."""

    def __init__(self, problem, cost):
        self.cost, self.granule = cost, problem.capacity.granule
        self.bound = -math.inf

    def bound_the_rest(self, bound):
        self.bound = max(self.bound, bound)


def worked_out(sample, cost):
    incumbent = Told(sample.problem, cost)
    root = Root(sample.problem, sample.space, incumbent)
    for _ in range(2):
        list(root.converge())
        root.shrink()
    return root, incumbent.bound


@both_spaces
@also_for_buyers
def test_every_better_plan_stays_and_the_incumbent_comes_back(trees, buyers):
    for sample in samples(trees, buyers):
        worse = [plan for plan in sample.plans if plan.cost > sample.optimum * (1 + 1e-9)]
        if worse:
            root, bound = worked_out(sample, worse[0].cost)
            assert bound <= sample.optimum * (1 + NOISE)
            problem, space = root.reduced(None)
            assert all(holds(problem.allowed, space, plan) for plan in sample.plans[: -len(worse)])
            problem, space = root.reduced(worse[-1].routing)
            assert holds(problem.allowed, space, worse[-1])


@both_spaces
@also_for_buyers
def test_without_an_incumbent_every_plan_stays(trees, buyers):
    for sample in samples(trees, buyers):
        if sample.plans:
            root, bound = worked_out(sample, math.inf)
            problem, space = root.reduced(None)
            assert bound <= sample.optimum * (1 + NOISE)
            assert all(holds(problem.allowed, space, plan) for plan in sample.plans[::-7])


@both_spaces
def test_it_proves_most_optima(trees):
    proven = [
        worked_out(each, each.optimum)[1] == math.inf for each in samples(trees) if each.plans
    ]
    assert sum(proven) >= 0.6 * len(proven)


@pytest.mark.parametrize(("bandwidth", "bound"), [(50, 1), (60, math.inf)])
def test_a_bound_above_the_cost_of_all_links_proves_that_there_is_no_plan(bandwidth, bound):
    sample = example(content([("ab", "A", "B")], [(name, "A", ["B"], bandwidth) for name in "rs"]))
    assert worked_out(sample, math.inf)[1] == pytest.approx(bound) == sample.optimum


def test_the_effort_is_the_same_every_time():
    problem, space, *_ = next(sample for sample in samples("any") if sample.plans)
    first, second = (list(Root(problem, space, Told(problem, math.inf)).converge()) for _ in "12")
    assert first == second
    assert {type(effort) for effort in first} == {int}
