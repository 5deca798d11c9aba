"""The cheapest mix of link types, against every mix."""

import math
import random
from itertools import product
from unittest.mock import patch

import pytest

import mcopt
from mcopt.problem import mixes
from mcopt.problem.mixes import PriceList, cheapest_mix
from tests.small_cases import network, price_list


def questions(count):
    rng = random.Random(0)
    for _ in range(count):
        prices = price_list(rng)
        yield prices, [rng.choice([-1, 0, 1, 2, 4, 5, 9, 13, 18, 18.5]) for _ in prices.sizes], rng


def all_mixes(prices, needs, most):
    """The cost and links of each mix that has the capacity, with up to `most` links of a type."""
    for mix in product(range(min(most, prices.max_links) + 1), repeat=len(prices.costs)):
        has = (prices.capacity(mix, side) >= need for side, need in enumerate(needs))
        if sum(mix) <= prices.max_links and all(has):
            yield round(prices.cost(mix), 9), sum(mix), mix


def test_it_is_the_cheapest_and_of_those_the_smallest():
    found = 0
    for prices, needs, _ in questions(250):
        mix, is_proven = cheapest_mix(prices, needs)
        every = sorted(all_mixes(prices, needs, 10))
        assert is_proven
        assert mix in ([each[2] for each in every if each[:2] == every[0][:2]] or [None])
        found += bool(mix and sum(map(bool, mix)) > 1)
    assert found > 3


def test_it_buys_more_than_the_capacity_where_that_does_not_carry():
    for prices, needs, rng in questions(150):
        width, streams = rng.choice(prices.sizes[0]), rng.randint(1, 4)

        def carries(mix, sizes=prices.sizes[0], width=width, streams=streams):
            return sum(n * (size // width) for n, size in zip(mix, sizes, strict=True)) >= streams

        mix, is_proven = cheapest_mix(prices, needs, carries, streams)
        costs = [cost for cost, _, each in all_mixes(prices, needs, 10) if carries(each)]
        assert is_proven
        assert (prices.cost(mix) if mix else math.inf) == pytest.approx(
            min(costs, default=math.inf)
        )


def test_a_search_that_gives_up_claims_no_proof():
    wrong = 0
    for prices, needs, _ in questions(250):
        with patch.object(mixes, "MOST_STEPS", 4):
            mix, is_proven = cheapest_mix(prices, needs)
        if mix != cheapest_mix(prices, needs).mix:
            assert not is_proven
            wrong += 1
    assert wrong > 5


def test_a_million_links_take_few_steps():
    prices = PriceList((3, 10), ((10, 100),), 10**9)
    assert cheapest_mix(prices, [1e8 + 11]) == ((2, 10**6), True)


def test_a_cap_of_many_links_forces_the_larger_type():
    """Small links are cheaper for their size, but only 11,110 of them leave room for the rest."""
    types = [{"capacity": 1, "cost": 1}, {"capacity": 10, "cost": 20}]
    edges = [("ab", "A", "B", {"link_types": types, "max_links": 50_000})]
    plan = mcopt.shortest_path_plan(network(edges, [("r", "A", ["B"], 400_000)]))
    assert plan.equipped_types == {"ab": [11_110, 38_889]}
