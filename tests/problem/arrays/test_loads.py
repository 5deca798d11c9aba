"""Loads by scenario and measure, against plain sums."""

import random
from collections import Counter

import numpy as np
import pytest

from mcopt.problem.arrays.loads import RunningLoads, Traffic, choose_grains
from tests import brute_force

EDGES, GRAIN = np.arange(3), 2.0


def summed(streams, crossings):
    """Measures by edges, given how often each request crosses each edge."""
    in_grains = [(width // GRAIN * GRAIN, when) for width, when in streams]
    users = [np.repeat(np.arange(len(streams)), counts) for counts in crossings.T]
    return [
        [brute_force.peak([weighed[request] for request in own]) for own in users]
        for weighed in (streams, in_grains)
    ]


@pytest.mark.parametrize(
    "whens",
    [[()], [(0,)], [(), (0,)], [(), (0,), (1,), (2,), (0, 1), (1, 2), (0, 1, 2)]],
    ids=["none", "one", "one or always", "overlapping"],
)
def test_running_loads_foresee_and_follow_every_change(whens):
    rng = random.Random(0)
    streams = [(rng.choice([0.1, 0.7, 2, 3.3, 5]), when) for when in (whens * 7)[:7]]
    bandwidth, when = zip(*streams, strict=True)
    traffic = Traffic.of(np.array(bandwidth), when, np.array([GRAIN]))
    crossings = np.array([rng.choices([0, 1], k=len(EDGES)) for _ in streams])
    assert np.allclose(traffic.peaks(*crossings.nonzero(), len(EDGES)), summed(streams, crossings))
    running = RunningLoads(traffic, *crossings.nonzero(), len(EDGES))
    moves = [(rng.randrange(7), rng.choices([0, 0, 1, 2], k=len(EDGES))) for _ in range(100)]
    for request, counts in moves + [(request, 0) for request in range(7)]:
        more, crossings[request] = counts - crossings[request], counts
        foreseen = running.on(EDGES, request, more)
        running.add(EDGES, request, more)
        # Any load at all costs a link, so what is left of an emptied edge must be exactly 0.
        for loads in (foreseen, running.on(EDGES, 0, 0)):
            assert np.allclose(loads, summed(streams, crossings), atol=0)


def test_those_on_together_are_those_of_a_scenario_and_those_always_on():
    traffic = Traffic.of(np.ones(4), [(1,), (), (0, 1), (2,)], np.empty(0))
    together = traffic.together(np.array([2, 1, 0]))
    assert list(map(Counter, together)) == list(map(Counter, ([0, 1], [0, 1, 2], [1])))


@pytest.mark.parametrize(("widths", "grains"), [([6, 6], [6]), ([1, 2, 5], []), ([], [])])
def test_a_grain_is_chosen_only_where_whole_streams_waste_room(widths, grains):
    assert choose_grains(np.array(widths, float), np.array([10.0])).tolist() == grains
