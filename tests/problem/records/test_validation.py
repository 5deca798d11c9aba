import math

import pytest

from mcopt import InputError, Instance, TooLargeError
from mcopt.problem.records import validation
from tests.small_cases import TYPES


def data():
    return {
        "capacity": 100,
        "nodes": [{"id": "Bern"}, {"id": "Basel"}, {"id": "Chur"}],
        "edges": [
            {"id": "e0", "source": "Bern", "target": "Basel", "span": "s0"},
            {"id": "e1", "source": "Basel", "target": "Bern", "span": "s0"},
        ],
        "requests": [{"id": "r0", "root": "Bern", "destinations": ["Basel"], "bandwidth": 1}],
    }


def problems(edge=(), request=(), **fields):
    """The problems once the last edge, the request and the instance have these fields."""
    changed = data()
    changed["edges"][1].update(edge)
    changed["requests"][0].update(request)
    with pytest.raises(InputError) as caught:
        Instance.from_dict(changed | fields)
    return caught.value.problems


def offer(**fields):
    return {"link_types": [TYPES[0] | fields]}


@pytest.mark.parametrize("value", [-1, math.nan, math.inf, 1e300, "1", True, [1]])
@pytest.mark.parametrize(
    "field", ["capacity", "cost", "max_links", "installed", "background", "delay_ms"]
)
def test_no_number_of_an_edge_takes_a_bad_value(field, value):
    [problem] = problems(edge={field: value})
    assert problem.startswith(f"edges[1] ('e1'), {field}: should be")


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"edge": {"capcity": 1}}, "('e1'): unknown field 'capcity'; did you mean 'capacity'?"),
        ({"edge": {"capcity": None}}, "unknown field 'capcity'"),
        ({"limits": {"maxhops": 1}}, "limits: unknown field 'maxhops'; did you mean 'max_hops'?"),
        ({"max_utilisation": 1}, "did you mean 'max_utilization'?"),
        ({"max_utilization": 80}, "max_utilization: should be less than or equal to 1"),
        ({"capacity": 0}, "capacity: should be greater than 0"),
        ({"duplex": "yes"}, "duplex: should be true or false"),
        ({"requests": None}, "requests: is required"),
        ({"nodes": {}}, "nodes: should be a list"),
        ({"edge": {"id": 1}}, "id: should be text in quotes"),
        ({"edge": {"id": "e0"}}, "repeated edge id 'e0'"),
        ({"edge": {"target": "Chur"}}, "the two edges of span 's0' are not opposite"),
        ({"edge": {"target": "Basel", "span": None}}, "is a self-loop"),
        ({"edge": {"cost": 2}, "duplex": True}, "duplex span 's0' must agree on cost"),
        ({"edge": {"max_links": 2}, "duplex": True}, "must agree on max_links"),
        ({"edge": {"capacity": 1}, "capacity": None}, "edges[0] ('e0'): has no capacity"),
        ({"edge": {"delay_ms": 1}, "request": {"max_delay_ms": 5}}, "('e0'): has no delay_ms"),
        ({"request": {"root": "Berne"}}, "root: unknown node 'Berne'; did you mean 'Bern'?"),
        ({"request": {"destinations": []}}, "should name at least one node"),
        ({"request": {"destinations": "Basel"}}, "destinations: should be a list"),
        ({"request": {"bandwidth": 0}}, "('r0'), bandwidth: should be greater than 0"),
        ({"request": {"max_hops": 1.5}}, "max_hops: should be a whole number"),
        ({"request": {"when": "May"}}, "when: should be a list"),
        ({"request": {"when": [5]}}, "when[0]: should be text"),
        ({"whole_streams": "yes"}, "whole_streams: should be true or false"),
        ({"edge": {"link_types": TYPES[0]}}, "link_types: should be a list"),
        ({"edge": {"link_types": TYPES, "cost": 2}}, "stand in place of its capacity and cost"),
        ({"edge": {"link_types": TYPES, "capacity": 2}}, "stand in place of its capacity and cost"),
        ({"edge": {"link_types": TYPES * 6 + TYPES[:1]}}, "13 link types are too many"),
        ({"edge": {"link_types": TYPES}, "duplex": True}, "must list the same costs"),
        ({"edge": {"link_types": TYPES}, "capacity": None}, "edges[0] ('e0'): has no capacity"),
        ({"edge": offer(capacity=0)}, "link_types[0], capacity: should be greater than 0"),
        ({"edge": offer(cost=-1)}, "link_types[0], cost: should be"),
        ({"edge": offer(cost=None)}, "link_types[0], cost: is required"),
        ({"edge": offer(price=1)}, "unknown field 'price'"),
        ({"edge": offer(monthly=1)}, "should have both monthly and months, or neither"),
        ({"edge": offer(monthly=1, months=4)}, "should cost at least monthly times months"),
        ({"edge": {"installed_links": [0]}}, "installed_links[0]: should be greater than 0"),
        ({"edge": {"installed_links": [1, 2], "installed": 4}}, "add up to 3, but installed is 4"),
    ],
)
def test_each_rule(change, problem):
    [found] = problems(**change)
    assert problem in found


def test_a_span_has_at_most_two_edges():
    edges = data()["edges"]
    assert "span 's0' has 3 edges" in problems(edges=[*edges, edges[0] | {"id": "e2"}])[0]


def test_faults_of_fields_and_between_records_come_together():
    assert len(problems(edge={"cost": -1, "id": "e0"}, request={"root": "X"}, extra=1)) == 4


def test_the_message_shows_the_first_20():
    found = problems(request={"destinations": [f"x{number}" for number in range(25)]})
    assert str(InputError(*found)).splitlines() == [*found[:20], "... and 5 more"]


def test_size_limits(monkeypatch):
    monkeypatch.setitem(validation.MAX_ITEMS, "nodes", 2)
    with pytest.raises(TooLargeError, match="3 nodes are too many: the limit is 2"):
        Instance.from_dict(data())


def test_the_limits_on_link_types_and_scenarios_can_be_reached_but_not_passed():
    most = data()
    most["edges"][0]["link_types"] = TYPES * 6
    names = most["requests"][0]["when"] = list(map(str, range(10_000)))
    assert len(Instance.from_dict(most).scenarios) == 10_000
    names.append("one more")
    with pytest.raises(TooLargeError, match="10,001 scenarios are too many: the limit is 10,000"):
        Instance.from_dict(most)


def test_a_scenario_named_twice_counts_once():
    twice = data()
    twice["requests"][0]["when"] = ["May", "June", "May"]
    assert Instance.from_dict(twice).requests[0].when == ("May", "June")
