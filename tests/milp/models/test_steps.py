"""The model of listed steps by itself. In a solve, a good plan would hide a bound that is high."""

from collections import Counter

import pytest

from mcopt.milp.messages import Formulation, Job, Solution
from mcopt.milp.solver.process import SolverProcess
from mcopt.runtime.clock import Clock
from tests.bounds.enumerated import samples
from tests.solving import highs_in_this_process

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("trees", ["original", "any"])
def test_its_optimum_is_no_dearer_than_the_steps_of_any_plan(trees):
    seen = Counter()
    for problem, space, plans, _ in samples(trees, True):
        if not (plans and problem.offers):
            continue
        job = Job(Formulation(problem, space, by_steps=True), 60, 1)
        with highs_in_this_process():
            *found, end = SolverProcess().run(job, Clock())
        assert end.outcome == "optimal"
        least = min(problem.capacity.cost_at(plan.steps).sum() for plan in plans)
        bounds = [each.objective for each in found if not isinstance(each, Solution)]
        last = [each for each in found if isinstance(each, Solution)][-1]
        assert max(last.objective, *bounds) <= least * (1 + 1e-9)
        steps = problem.steps(last.routing)
        assert problem.capacity.cost_at(steps).sum() == pytest.approx(last.objective)
        seen[last.objective == pytest.approx(plans[0].cost)] += 1
    assert seen[True] > max(5, 2 * seen[False])
