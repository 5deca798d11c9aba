import numpy as np
import pytest

from mcopt.milp.buying import TypeBuying
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.numbering import unlimited_problem
from tests.small_cases import network


@pytest.mark.parametrize(("links", "is_mended"), [(2, False), (3, True)])
def test_links_that_hold_no_streams_are_mended_or_cut_off(links, is_mended):
    """Three streams of 6 on the second edge need three links of 10."""
    edges = [(name, "A", "B", {"max_links": 4}) for name in ("other", "ab")]
    requests = [(name, "A", ["B"], 6) for name in "rstu"]
    buying = TypeBuying(
        unlimited_problem(network(edges, requests, capacity=10, whole_streams=True))
    )
    buying.declare("type", [(0, 0), (1, 0)])
    values, routing = np.array([1, links, 1, links]), Routing.of([[1], [0], [1], [1]])

    assert buying.purchases(values, routing, may_mend=False) is None
    if bought := buying.purchases(values, routing, may_mend=True):
        assert [own.links[0] for own in bought.values()] == [[[1]], [[0], [2], [3]]]
    assert bool(bought) == is_mended
    cuts = [(group, *shares) for group, _, shares in buying.least_costs(values, routing)]
    assert cuts == ([] if is_mended else [(1, 1 / 3)])
