"""Staircases against every mix: none gives more room than the steps that it could pay for."""

import random
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest

from mcopt.problem.arrays import staircase
from mcopt.problem.arrays.staircase import staircase_of
from tests.small_cases import price_list


@pytest.mark.parametrize("most_steps", [4, staircase.MOST_STEPS])
def test_no_mix_beats_the_steps_and_those_that_claim_a_mix_have_one(most_steps):
    rng, envelopes = random.Random(0), 0
    for _ in range(150):
        prices = price_list(rng)
        costs, rooms = np.array(prices.costs, float), np.array(prices.sizes, float).T
        enough = np.array([rng.choice([0, 5, 13, 20.0]) for _ in prices.sizes])
        with patch.object(staircase, "MOST_STEPS", most_steps):
            steps = staircase_of(costs, rooms, prices.max_links, enough)
        mixes = np.array([*product(range(11), repeat=len(costs))])
        mixes = mixes[mixes.sum(axis=1) <= prices.max_links]
        cost, room = mixes @ costs, np.minimum(mixes @ rooms, enough)
        assert len(steps.cost) <= most_steps
        assert steps.cost[0] == 0
        assert (np.diff(steps.cost) > 0).all()
        assert (np.diff(steps.room, axis=0) >= 0).all()
        assert (steps.room[steps.cost.searchsorted(cost + 1e-9) - 1] >= room).all()
        for price, has, links in zip(*steps, strict=True):
            is_it = np.isclose(cost, price) & (room == has).all(axis=1)
            assert links == np.inf or mixes[is_it].sum(axis=1).min() <= links <= prices.max_links
        if len(prices.sizes) == 1 and most_steps > 4:
            assert (steps.links < np.inf).all()
        envelopes += (steps.links == np.inf).any()
    assert envelopes > 2


def test_a_type_that_another_beats_adds_no_step():
    rooms = np.array([[10.0], [8.0], [100.0]])
    steps = staircase_of(np.array([3.0, 4.0, 10.0]), rooms, 2, np.array([1e3]))
    assert steps.cost.tolist() == [0, 3, 6, 10, 13, 20]
    assert steps.room.ravel().tolist() == [0, 10, 20, 100, 110, 200]


def test_twelve_types_at_all_but_the_same_rate_and_no_cap_stay_within_the_steps():
    rng = np.random.default_rng(0)
    sizes, most = rng.choice(np.arange(10, 400), 12, replace=False), 5000
    costs = sizes * rng.uniform(1, 1.001, 12)
    steps = staircase_of(costs, sizes[:, None] * 1.0, 10**15, np.array([1e7]))
    assert len(steps.cost) <= staircase.MOST_STEPS
    assert steps.room[-1] == 1e7
    least = np.zeros(most)  # by load
    for load in range(1, most):
        least[load] = (costs + least[(load - sizes).clip(0)]).min()
    found = steps.cost[steps.room.ravel().searchsorted(np.arange(most))]
    assert (found <= least * (1 + 1e-12)).all()
    assert found[:100] == pytest.approx(least[:100])
