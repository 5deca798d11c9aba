"""The values of one duplex span, against every set of whole items that it could carry."""

import math
import random
from itertools import product

import numpy as np
import pytest

import mcopt
from mcopt.bounds.lagrangian.options import TreeOptions
from mcopt.bounds.lagrangian.relaxation import Relaxation
from mcopt.bounds.lagrangian.restriction import Restriction
from mcopt.bounds.lagrangian.volume import ENTRY
from mcopt.problem.arrays.numbering import unlimited_problem
from mcopt.trees.spaces import Usage
from tests import brute_force
from tests.small_cases import content

SIDES = ["ab", "ba"]


def span(bandwidths, cost, max_links, **forward):
    fields = {"span": "s", "cost": cost, "max_links": max_links}
    edges = [("ab", "A", "B", fields | forward), ("ba", "B", "A", fields)]
    requests = [(str(number), "A", ["B"], each) for number, each in enumerate(bandwidths)]
    return content(edges, requests, duplex=True, capacity=10)


def values(data, profits):
    """At the least links and above, given the profit of each item (side, request)."""
    items, count = sorted(profits), len(profits)
    side, request = np.array(items).T
    runs, entry = np.arange(count + 1), np.arange(1, count + 1, dtype="i4")
    options = TreeOptions(runs, runs, entry, np.zeros(count))
    usage = Usage(request, side, np.arange(count))
    entries = np.zeros(count + 1, ENTRY)
    entries["best"][1:] = [profits[item] for item in items]
    problem = unlimited_problem(mcopt.Instance(**data))
    relaxation = Relaxation(Restriction(problem, options, np.arange(count), usage), entries)
    relaxation.evaluate()
    (group,) = relaxation.links.groups
    return group["value_at_low"], group["value_above_low"]


def true_values(data, profits):
    cost, low = data["edges"][0]["cost"], brute_force.equipped(data, {}).get("ab", 0)
    at_low = above_low = math.inf
    ways = [
        [None, *(item for item in profits if item[1] == request)]
        for request in range(len(data["requests"]))
    ]
    for way in product(*ways):
        items = [item for item in way if item]
        equipped = brute_force.equipped(data, {str(r): [SIDES[side]] for side, r in items})
        if equipped is not None:
            links, profit = equipped.get("ab", 0), sum(profits[item] for item in items)
            at_low = min(at_low, cost * low - profit) if links == low else at_low
            above_low = min(above_low, cost * max(links, low + 1) - profit)
    return at_low, above_low


def random_profits(rng, requests, sides):
    return {(side, r): rng.randint(0, 9) for r in range(requests) for side in rng.choice(sides)}


@pytest.mark.parametrize("max_links", [2, 4, 40])
def test_no_set_of_whole_items_does_better(max_links):
    rng = random.Random(max_links)
    for _ in range(40):
        bandwidths = [
            rng.choice([1, 3, 4, 7, 10]) * rng.choice([1, max_links / 2]) for _ in range(4)
        ]
        forward = rng.choice([{}, {"installed": 5}, {"background": 3}, {"capacity": 4}])
        data = span(bandwidths, rng.choice([1, 4]) / max_links, max_links, **forward)
        profits = random_profits(rng, 4, [[0], [1], [0, 1]]) | {(0, 0): 1, (1, 0): 1}
        data["requests"][0]["bandwidth"] = 11  # so that neither side is free
        found, true = values(data, profits), true_values(data, profits)
        assert found[0] <= true[0] + 1e-9
        assert found[1] <= true[1] + 1e-9


@pytest.mark.parametrize("bandwidth", [5, 10, 40])
def test_it_is_exact_where_no_item_need_be_split(bandwidth):
    rng = random.Random(bandwidth)
    for _ in range(15):
        data = span([bandwidth] * 5, rng.choice([10, 30, 60]) / bandwidth, 40)
        profits = random_profits(rng, 5, [[0], [0], [1]])
        assert values(data, profits) == pytest.approx(true_values(data, profits), abs=1e-6)


def test_a_request_earns_on_one_side_of_a_span_only():
    assert values(span([1], 10, 1), {(0, 0): 3, (1, 0): 4}) == (0, 10 - 4)
    assert values(span([1], 10, 1), {(0, 0): 4, (1, 0): 4}) == (0, 10 - 4)


def test_two_requests_earn_on_both_sides():
    assert values(span([1, 1], 10, 1), {(0, 0): 3, (1, 1): 4}) == (0, 10 - 7)
