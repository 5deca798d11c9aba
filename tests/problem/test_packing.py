"""Whole streams on links, against every way to place them."""

import math
import random
from collections import Counter
from itertools import product
from unittest.mock import patch

import pytest

from mcopt.problem import packing
from mcopt.problem.mixes import PriceList
from mcopt.problem.packing import Packer, Side, cheapest_packing, link_sizes
from tests import brute_force
from tests.small_cases import price_list


def random_streams(rng, count):
    whens = rng.choice([[()], [("a",), ()], [(), ("a",), ("b",), ("c",), ("a", "b"), ("b", "c")]])
    return tuple((rng.choice([1, 1.5, 2, 2, 3, 3, 4]), rng.choice(whens)) for _ in range(count))


def assert_placed(links, sizes, streams):
    assert sorted(each for link in links for each in link) == list(range(len(streams)))
    for link, size in zip(links, sizes, strict=True):
        assert brute_force.peak([streams[each] for each in link]) <= size


def test_the_packer_finds_a_way_or_proves_that_there_is_none_or_says_that_it_gave_up():
    rng, seen = random.Random(0), Counter()
    for _ in range(300):
        sizes = rng.choices(rng.choice([[6], [7], [8], [4, 5, 7]]), k=rng.randint(0, 3))
        streams = random_streams(rng, rng.randint(2, 3) * len(sizes) + 1)
        if rng.random() < 0.3:  # links cut into pieces, which first fit seldom puts together
            cuts = [(size, rng.uniform(0.25, 0.4), rng.uniform(0.25, 0.35)) for size in sizes]
            streams = [(0.99 * size * x, ()) for size, a, b in cuts for x in (a, b, 1 - a - b)]
        is_possible = brute_force.packs(tuple(sorted(sizes)), tuple(sorted(streams)))
        for retreats in (0, 10**6):
            packer = Packer(sizes, 1)
            if (links := packer.pack(streams, retreats)) is not None:
                assert_placed(links, sizes, streams)
            assert packer.gave_up or (links is not None) == is_possible
            seen[is_possible, packer.gave_up] += 1
        assert not packer.gave_up
    assert min(seen[each] for each in product([False, True], repeat=2)) > 5


@pytest.mark.parametrize(("over", "fits"), [(0, True), (9e-10, True), (1.1e-9, False)])
@pytest.mark.parametrize("widths", [[8], [0.1] * 80, [1e-7, 8 - 1e-7]], ids=len)
def test_streams_at_the_brim_of_a_link(widths, over, fits):
    packer = Packer([10], 0.8)
    assert bool(packer.pack([(width * (1 + over), ()) for width in widths])) == fits
    assert not packer.gave_up


def least_cost(prices, sides):
    def carries(mix, number):
        need, installed, streams = sides[number]
        links = sorted(link_sizes(installed, prices.sizes[number], mix))
        return prices.capacity(mix, number) >= need and brute_force.packs(tuple(links), streams)

    mixes = product(range(min(5, prices.max_links) + 1), repeat=len(prices.costs))
    for mix in sorted((mix for mix in mixes if sum(mix) <= prices.max_links), key=prices.cost):
        if all(carries(mix, number) for number in range(len(sides))):
            return prices.cost(mix)
    return math.inf


def test_the_cheapest_packing_is_that_of_brute_force():
    rng, dearer_than_pooled = random.Random(0), 0
    for _ in range(120):
        prices, sides = price_list(rng), []
        for _ in prices.sizes:
            streams = tuple(sorted(random_streams(rng, rng.randint(0, 3))))
            installed = rng.choice([(), (), (2,), (1, 3)])
            need = brute_force.peak(streams) + rng.choice([0, 0, 1]) - sum(installed)
            sides.append(Side(min(need, 10), installed, streams))
        mix, links, is_proven = cheapest_packing(prices, sides, 1)
        least = least_cost(prices, sides)
        assert is_proven
        assert (prices.cost(mix) if mix else math.inf) == pytest.approx(least)
        for placed, side, sizes in zip(links, sides, prices.sizes, strict=bool(mix)):
            assert_placed(placed, link_sizes(side.installed, sizes, mix), side.streams)
        dearer_than_pooled += least > least_cost(prices, [s._replace(streams=()) for s in sides])
    assert dearer_than_pooled > 10


@pytest.mark.parametrize(("retreats", "found"), [(300, ((2,), True)), (0, ((3,), False))])
def test_a_mix_is_proven_only_if_no_cheaper_one_was_given_up(retreats, found):
    """First fit puts the two streams of 4 together, which leaves no room for the last of 3."""
    side = Side(20, (), tuple((width, ()) for width in (4, 4, 3, 3, 3, 3)))
    with patch.object(packing, "MOST_RETREATS", retreats):
        mix, _, is_proven = cheapest_packing(PriceList((1,), ((10,),), 9), [side], 1)
    assert (mix, is_proven) == found
