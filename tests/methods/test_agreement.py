"""Past the reach of brute force, where branching begins, methods must agree."""

import math

import pytest

from tests.small_cases import medium_case
from tests.solving import same_cost, solve
from tests.strategies import FAMILIES, for_seeds

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("trees", FAMILIES)
@for_seeds(3)
def test_auto_and_search_agree_with_milp(trees, seed):
    case = medium_case(seed)
    instance, options = case.instance, case.options(trees)
    exact, auto = (solve(instance, method, **options) for method in ("milp", "auto"))
    assert exact.status == auto.status in ("optimal", "infeasible")
    optimum = exact.cost if exact.found else math.inf
    assert not auto.found or auto.cost == same_cost(optimum)
    # A poor incumbent leaves the bound no cost to hide behind.
    search = solve(instance, "search", iterations=1, **options)
    assert search.status != "infeasible" or not exact.found
    for step in (*auto.history, *exact.history, *search.history):
        assert step.bound is None or step.bound <= optimum * (1 + 1e-9)
