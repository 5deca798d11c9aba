import random
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import mcopt
from mcopt.problem.arrays.network import NO_HOP_LIMIT
from mcopt.problem.arrays.numbering import edge_positions
from mcopt.runtime.clock import Clock
from mcopt.runtime.randomness import new_stream
from mcopt.trees.families.catalogue import FAMILIES
from mcopt.trees.families.family import NO_TREE
from mcopt.trees.oracles import ask
from mcopt.trees.paths.limits import limited_problem
from mcopt.trees.query import new_query
from tests import brute_force
from tests.small_cases import content, network, small_case
from tests.strategies import for_seeds

PRICES = [[0, 0, 1, 2], [1], [0.1, 0.2, 0.3, 0.7], [0, 1e-9, 1 / 3, 1e6], list(range(30))]
LIMITS = {
    "extra_hops": [0, 1, 2, 3],
    "extra_depth": [0, 1, 2, 3],
    "max_hops": [3, 4, 5],
    "max_delay_ms": [0, 0.3, 0.6, 0.7, 1.0, 1.5],
}


def family_of(instance, trees, k=3, **limits):
    problem = limited_problem(instance, mcopt.Limits(**limits), Clock())[0]
    return FAMILIES[trees](problem, k, Clock())


def chain_with_short_cuts(rng):
    """Routes of many lengths and delays lead to each node, so that the limits bind."""
    nodes = [f"n{number}" for number in range(8)]
    ends = [*pairwise(nodes), *(rng.sample(nodes, 2) for _ in range(11))]
    delays = [{"delay_ms": rng.choice([0, 0.1, 0.1, 0.2, 0.3, 0.7])} for _ in ends]
    edges = [(f"e{number}", *ends[number], delays[number]) for number in range(len(ends))]
    limits = {name: rng.choice(own) for name, own in LIMITS.items() if rng.random() < 0.35}
    return content(edges, [("r", "n0", rng.sample(nodes[1:], rng.randint(1, 3)), 1, limits)])


def floors_and_optima(data, trees, rng, **options):
    """(request, quick floor, thorough floor, exact least price) at some random prices."""
    instance = mcopt.Instance(**data)
    family, position = family_of(instance, trees, **options), edge_positions(instance)
    for request, members in enumerate(brute_force.families(data, trees, **options).values()):
        for values in PRICES if members else ():
            prices = np.array(rng.choices(values, k=len(position)), float)
            exact = {name: Fraction(prices[edge]) for name, edge in position.items()}
            least = min(sum(map(exact.get, tree)) for tree in members)
            # The target is only some tree's price, so it must not be relied on.
            quick, thorough = (
                family.price_bound(request, prices, 1e9, each) for each in (False, True)
            )
            yield data["requests"][request], quick, thorough, least


@pytest.mark.parametrize("trees", FAMILIES)
@for_seeds(15)
def test_no_tree_is_cheaper_than_the_floor(trees, seed):
    case = small_case(seed)
    options = {"k": case.k, **case.limits}
    for _, *floors, least in floors_and_optima(case.data, trees, random.Random(seed), **options):
        if trees == "original":
            assert floors == pytest.approx([float(least)] * 2, rel=1e-14, abs=0)
        else:
            assert 0 <= min(floors) <= max(floors) <= least


@for_seeds(120)
def test_the_floor_holds_where_limits_bind_and_is_exact_for_a_free_path(seed):
    rng = random.Random(seed)
    for request, *floors, least in floors_and_optima(chain_with_short_cuts(rng), "any", rng):
        assert max(floors) <= least
        if len(request["destinations"]) == 1 and not LIMITS.keys() & request.keys():
            assert floors == pytest.approx([float(least)] * 2, rel=1e-12, abs=0)


@pytest.mark.parametrize("limits", [{"extra_depth": 1}, {"extra_depth": 2}, {"extra_hops": 2}])
def test_the_floor_is_below_good_trees_on_networks_past_brute_force(limits):
    instance = mcopt.generate(nodes=25, edges=80, requests=150, max_destinations=5)
    family, random = family_of(instance, "any", **limits), np.random.default_rng(1)
    oracle, query = family.oracle(), new_query(family.problem.graph, new_stream(1))
    for request in range(150):
        query.prices[:] = prices = random.random(80) ** 4
        sizes = (ask(oracle, request, query, NO_TREE, NO_HOP_LIMIT) for _ in range(5))
        price = min(prices[query.tree[:size]].sum() for size in sizes)
        assert family.price_bound(request, prices, price) <= price


def test_the_floors_are_near_the_cheapest_trees():
    rng = random.Random(1)
    cases = (floors_and_optima(chain_with_short_cuts(rng), "any", rng) for _ in range(60))
    shares = [(a / least, b / least) for case in cases for _, a, b, least in case if least]
    quick, thorough = np.mean(shares, axis=0)
    assert 0.98 < quick <= thorough


@pytest.mark.parametrize(
    ("limits", "least"),
    [({}, 2), ({"max_hops": 1}, 9), ({"max_delay_ms": 0.29}, 9), ({"max_delay_ms": 0.3}, 2)],
)
def test_the_floor_sees_a_limit_that_each_edge_alone_meets(limits, least):
    slow, fast = {"delay_ms": 0.15}, {"delay_ms": 0}
    edges = [("ab", "A", "B", slow), ("bc", "B", "C", slow), ("ac", "A", "C", fast)]
    edges += [("ab fast", "A", "B", fast), ("bc fast", "B", "C", fast)]
    family = family_of(network(edges, [("r", "A", ["C"], 1)]), "any", **limits)
    assert family.price_bound(0, np.array([1.0, 1, 9, 20, 20]), 9) == pytest.approx(least)
