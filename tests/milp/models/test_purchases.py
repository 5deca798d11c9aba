import pytest

import mcopt
from tests.small_cases import network


@pytest.mark.parametrize(
    ("max_links", "bandwidth", "most"),
    [(7, 1, 7), (10**15, 1, 10**6), (10**15, 1e8 + 10, 2 * 10**6 + 1), (10**7, 1e10, 10**7)],
)
def test_a_huge_cap_is_lowered_to_one_that_loses_no_plan(max_links, bandwidth, most):
    requests = [(name, "A", ["B"], bandwidth) for name in "rs"]
    model = mcopt.build_model(network([("ab", "A", "B", {"max_links": max_links})], requests))
    assert model.links["ab"].bounds == (0, most)
