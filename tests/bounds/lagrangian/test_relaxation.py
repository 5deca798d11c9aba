import numpy as np
import pytest

from mcopt.bounds.lagrangian.relaxation import relax
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.numbering import unlimited_problem
from tests.bounds.enumerated import (
    NOISE,
    also_for_buyers,
    ascend,
    problem_and_space,
    samples,
    scatter_prices,
)
from tests.small_cases import Case, content, network

pytestmark = pytest.mark.slow

both_spaces = pytest.mark.parametrize("trees", ["original", "any"])


@both_spaces
@also_for_buyers
def test_the_bound_is_valid_at_any_prices(trees, buyers):
    random = np.random.default_rng(0)
    for sample in samples(trees, buyers):
        for _ in range(3):
            relaxation = relax(sample.problem, sample.space)
            scatter_prices(relaxation, random)
            relaxation.evaluate()
            assert relaxation.bound <= sample.optimum * (1 + NOISE)


@both_spaces
@also_for_buyers
def test_the_ascent_mostly_reaches_the_optimum_and_never_passes_it(trees, buyers):
    feasible, close = [sample for sample in samples(trees, buyers) if sample.plans], 0
    for sample in feasible:
        relaxation = relax(sample.problem, sample.space)
        ascend(relaxation, 500)
        assert relaxation.bound <= sample.optimum * (1 + NOISE)
        close += relaxation.bound >= 0.99 * sample.optimum
    assert close >= 0.6 * len(feasible)


def test_a_request_that_fits_to_the_last_bit_needs_no_further_link():
    edges = [("ab", "A", "B", {"background": 0.1, "max_links": 4})]
    fields = {"capacity": 0.7, "max_utilization": 0.9}
    capacity = unlimited_problem(network(edges, [("r", "A", ["B"], 1)], **fields)).capacity
    widest = float(capacity.most_loads(np.array([3]))[0])
    case = Case(content(edges, [("r", "A", ["B"], widest)], **fields), 1, {})
    problem, space = problem_and_space(case, "original")
    relaxation = relax(problem, space)
    ascend(relaxation)
    assert problem.cost(Routing.of([[0]])) == 3
    assert relaxation.bound == pytest.approx(3)
