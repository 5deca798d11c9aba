import math

import pytest

from mcopt.bounds.entrances import entrance_bound
from mcopt.problem.arrays.numbering import unlimited_problem
from tests.bounds.enumerated import NOISE, also_for_buyers, samples
from tests.small_cases import network


@pytest.mark.slow
@also_for_buyers
def test_it_is_never_above_the_optimum_and_sometimes_meets_it(buyers):
    bounds = [(entrance_bound(each.problem), each.optimum) for each in samples("any", buyers)]
    assert all(bound <= optimum * (1 + NOISE) for bound, optimum in bounds)
    assert any(0 < optimum * (1 - NOISE) <= bound for bound, optimum in bounds)


def test_it_counts_the_links_of_the_largest_request():
    edges = [("dear", "A", "B", {"cost": 5}), ("cheap", "A", "B", {"cost": 2, "max_links": 9})]
    instance = network(edges, [("small", "A", ["B"], 1), ("large", "A", ["B"], 250)])
    assert entrance_bound(unlimited_problem(instance)) == 6


def test_a_duplex_span_is_paid_once_for_both_its_ends():
    edges = [("ab", "A", "B", {"span": "s"}), ("ba", "B", "A", {"span": "s"})]
    instance = network(edges, [("there", "A", ["B"], 1), ("back", "B", ["A"], 1)], duplex=True)
    assert math.isclose(entrance_bound(unlimited_problem(instance)), 1)
