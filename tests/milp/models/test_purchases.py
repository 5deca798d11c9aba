import pytest

import mcopt
from tests.small_cases import TYPES, network


@pytest.mark.parametrize(
    ("max_links", "bandwidth", "most"),
    [(7, 1, 7), (10**15, 1, 10**6), (10**15, 1e8 + 10, 2 * 10**6 + 1), (10**7, 1e10, 10**7)],
)
def test_a_huge_cap_is_lowered_to_one_that_loses_no_plan(max_links, bandwidth, most):
    requests = [(name, "A", ["B"], bandwidth) for name in "rs"]
    model = mcopt.build_model(network([("ab", "A", "B", {"max_links": max_links})], requests))
    assert model.links["ab"].bounds == (0, most)


@pytest.mark.parametrize(("bandwidth", "most"), [(1, 1000), (1e6 - 1, 10**5 + 1)])
def test_with_link_types_it_is_lowered_further(bandwidth, most):
    edges = [("ab", "A", "B", {"link_types": TYPES, "max_links": 10**9})]
    model = mcopt.build_model(network(edges, [("r", "A", ["B"], bandwidth)]))
    assert model.links["ab"].bounds == model.links_of_type["ab", 0].bounds == (0, most)
