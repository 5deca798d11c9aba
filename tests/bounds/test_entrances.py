import math

from mcopt.bounds.entrances import entrance_bound
from mcopt.problem.arrays.numbering import unlimited_problem
from tests.small_cases import network, small_case, small_optimum
from tests.strategies import for_seeds


@for_seeds(60)
def test_it_is_never_above_the_optimum(seed):
    bound = entrance_bound(unlimited_problem(small_case(seed).instance))
    assert bound <= small_optimum(seed, "any") * (1 + 1e-12)


def test_it_counts_the_links_of_the_largest_request():
    edges = [("dear", "A", "B", {"cost": 5}), ("cheap", "A", "B", {"cost": 2, "max_links": 9})]
    instance = network(edges, [("small", "A", ["B"], 1), ("large", "A", ["B"], 250)])
    assert entrance_bound(unlimited_problem(instance)) == 6


def test_a_duplex_span_is_paid_once_for_both_its_ends():
    edges = [("ab", "A", "B", {"span": "s"}), ("ba", "B", "A", {"span": "s"})]
    instance = network(edges, [("there", "A", ["B"], 1), ("back", "B", ["A"], 1)], duplex=True)
    assert math.isclose(entrance_bound(unlimited_problem(instance)), 1)
