"""The fit rule in arrays is the checker's, to the last bit."""

import math
import random

import numpy as np
import pytest

import mcopt
from mcopt.problem.arrays.numbering import routing_of, unlimited_problem
from mcopt.problem.records import fit
from tests.small_cases import TYPES, network


@pytest.mark.parametrize("utilization", [1, 0.8, 0.7, 1 / 3])
@pytest.mark.parametrize("links", [0, 1, 2, 7, 1000])
def test_the_room_of_an_edge_is_the_last_load_that_the_checker_lets_in(utilization, links):
    rng, edges = random.Random(links), []
    for number in range(100):
        size = rng.choice([0.3, 100, 1e11, rng.uniform(1, 10)])
        installed, background = (size * rng.choice([0, 0, 1, 0.7, rng.random()]) for _ in "ib")
        fields = {"capacity": size, "installed": installed, "background": background}
        edges.append((f"e{number}", "A", "B", fields))
    instance = network(edges, [], max_utilization=utilization)
    capacity, every = unlimited_problem(instance).capacity, np.arange(len(edges))
    room = capacity.most_loads(np.full(len(edges), links))
    for loads, fits in ((room, True), (room + np.spacing(np.maximum(abs(room), 1e-99)), False)):
        needed = [
            fit.links_needed(instance, edge, load)
            for edge, load in zip(instance.edges, loads.tolist(), strict=True)
        ]
        assert {count <= links for count in needed} == {fits}
        assert capacity.steps_for(every, loads[None]).tolist() == needed
    line = capacity.free + capacity.size * links
    assert (room <= line).all()
    assert (np.ceil((room - capacity.free) / capacity.size) <= links).all()
    assert (line - room < 1e-11 * capacity.size * (links + 3)).all()


def test_the_line_holds_a_load_in_any_order_of_its_sum():
    capacity = unlimited_problem(network([("ab", "A", "B")], [])).capacity
    rng, [room] = np.random.default_rng(1), capacity.most_loads(np.ones(1))
    parts = rng.random(2000)
    parts *= room / math.fsum(parts)
    sums = [np.cumsum(rng.permutation(parts))[-1] for _ in range(50)]
    assert min(sums) <= room < max(sums) <= capacity.free[0] + capacity.size[0]


def test_the_solver_sums_the_loads_of_protected_pairs_in_the_checkers_order():
    rng = random.Random(1)
    requests = [(f"r{number}", "A", ["B"], rng.random()) for number in range(30)]
    for count in range(1, len(requests)):
        instance = network([("ab", "A", "B")], requests[:count], protect="span")
        trees = {name: ["ab"] for name in instance.request_by_id}
        routing = routing_of(instance, trees, [*trees.values()])
        [[load]] = unlimited_problem(instance).loads(routing)
        assert fit.edge_loads(instance, trees, trees) == {"ab": load}


@pytest.mark.parametrize(
    ("fields", "links"),
    [
        ({}, ()),
        ({"installed": 200}, (100, 100)),
        ({"installed": 120}, (10,) * 12),
        ({"installed": 10 * (0.1 + 0.2) * 10}, (10,) * 3),
        ({"installed": 25}, (25,)),
        ({"installed_links": [150, 50]}, (150, 50)),
    ],
)
def test_installed_is_links_of_the_largest_size_that_divides_it(fields, links):
    instance = network([("ab", "A", "B", {"link_types": TYPES} | fields)], [])
    assert fit.installed_links(instance, instance.edges[0]) == links


def test_whole_streams_are_not_placed_on_countless_installed_links():
    instance = network([("ab", "A", "B", {"installed": 1e9})], [("r", "A", ["B"], 1)])
    assert mcopt.shortest_path_plan(instance).cost == 0
    with pytest.raises(mcopt.TooLargeError, match="edge 'ab': installed comes to 10,000,000 links"):
        mcopt.shortest_path_plan(instance.replace(whole_streams=True))
