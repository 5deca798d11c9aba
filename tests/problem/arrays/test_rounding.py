import math
from itertools import product

import numpy as np
import pytest

from mcopt.problem.arrays.rounding import cost_granule, highest_below, round_up
from tests.small_cases import COSTS, HUB_COSTS

every_price_list = pytest.mark.parametrize("costs", [*COSTS, *HUB_COSTS, [1, 1.0000001]], ids=str)


def plan_costs(costs):
    """All that up to two links of each cost come to, in rising order."""
    return np.unique(np.array(list(product(range(3), repeat=len(costs)))) @ costs).tolist()


@pytest.mark.parametrize(
    ("costs", "granule"),
    [([4, 6, 0], 2), ([0.1, 0.25], 0.05), ([math.pi] * 2, math.pi), ([1, 1 / 3], 0), ([0], 0)],
)
def test_the_granule_is_the_largest_common_one(costs, granule):
    assert cost_granule(np.array(costs, float)) == granule


@every_price_list
def test_a_bound_is_never_rounded_past_a_plan(costs):
    granule = cost_granule(np.array(costs, float))
    for cost in plan_costs(costs):
        for bound in (cost * (1 + 1e-13), cost, cost - 0.99 * granule):
            assert round_up(bound, granule) == pytest.approx(cost, rel=1e-12)


@every_price_list
def test_no_cheaper_plan_is_above_the_cutoff(costs):
    granule, reached = cost_granule(np.array(costs, float)), np.array(plan_costs(costs))
    for cost in reached[1:]:
        cheaper = reached[reached < cost * (1 - 1e-9)]
        assert cheaper.max() * (1 + 1e-12) <= highest_below(cost, granule) < cost
