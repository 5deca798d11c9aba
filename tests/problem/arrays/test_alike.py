"""Requests are alike only if no field that bears on their trees tells them apart."""

import pytest

import mcopt
from mcopt.problem.arrays import alike
from mcopt.runtime.clock import Clock
from mcopt.trees.paths.limits import limited_problem
from tests.small_cases import network, two_way

# For each field, a value that the other request lacks.
CHANGES = {
    "id": "other",
    "bandwidth": 7,
    "when": ["May"],
    "root": "B",
    "destinations": ["D"],
    "avoid": ["red"],
    "max_delay_ms": 9,
    "max_hops": 3,
    "extra_hops": 0,
    "extra_depth": 0,
    "protect": "node",
    "backup_root": "B",
    "planes": ["red", "blue"],
}
OF_ONE_TREE = [*alike.PER_TREE, *alike.PER_PAIR]


def twins(field, **fields):
    tags = {"AB": {"tags": ["red"]}, "DE": {"tags": ["blue"]}}
    edges = two_way("AB BC CD DE EA", tags, {"delay_ms": 1})
    requests = [("one", "A", ["C"], 1), ("two", "A", ["C"], 1, {field: CHANGES[field]})]
    return limited_problem(network(edges, requests, **fields), mcopt.Limits(), Clock())[0]


def test_every_field_of_a_request_is_classed_once():
    classed = [*OF_ONE_TREE, *alike.OF_PROTECTION, *alike.OF_LOAD, *alike.LABELS]
    assert sorted(classed) == sorted(CHANGES)
    assert sorted([*classed, *alike.OF_MOVES]) == sorted(mcopt.Request.model_fields)


@pytest.mark.parametrize("field", CHANGES)
def test_a_field_tells_requests_apart_just_if_it_bears_on_their_trees(field):
    if field not in alike.OF_PROTECTION:
        assert alike.first_alike(twins(field).demands).tolist() == [0, field in OF_ONE_TREE]
    protected, differs = twins(field, protect="span"), field in (*OF_ONE_TREE, *alike.OF_PROTECTION)
    assert alike.first_with_same_choices(protected).tolist() == [0, differs]
    assert len(alike.distinct_pairs(protected)) == 1 + differs
