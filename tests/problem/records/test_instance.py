import json
import pickle

import numpy as np
import pytest
from pydantic import ValidationError

import mcopt
from mcopt import Edge, InputError, Instance, McoptWarning, Request

EVERY_FIELD = {
    "format": "mcopt-instance",
    "version": 1,
    "name": "démo",
    "capacity": 100,
    "duplex": True,
    "max_utilization": 0.8,
    "limits": {"extra_hops": 2, "extra_depth": 0, "max_hops": 5, "max_delay_ms": 9.5},
    "nodes": [{"id": "A", "lon": 6, "lat": 50.8}, {"id": "B"}],
    "edges": [
        {"id": "e0", "source": "A", "target": "B", "span": "s0", "capacity": 10, "cost": 0}
        | {"max_links": 0, "installed": 2.5, "background": 1, "delay_ms": 0}
    ],
    "requests": [{"id": "r0", "root": "A", "destinations": ["B"], "bandwidth": 1, "max_hops": 4}],
}


def test_every_field_survives_its_file(tmp_path):
    instance = Instance.from_dict(EVERY_FIELD)
    instance.save(path := tmp_path / "instance.json")
    assert json.loads(path.read_bytes().decode()) == EVERY_FIELD
    assert mcopt.read(path) == instance == pickle.loads(pickle.dumps(instance))


def test_null_reads_as_absent_and_defaults_are_not_written():
    bare = {"id": "e0", "source": "A", "target": "B"}
    nulls = {"edges": [bare | {"cost": None, "span": None}], "limits": None, "duplex": None}
    instance = Instance.from_dict(EVERY_FIELD | nulls)
    [edge] = instance.edges
    assert (edge.cost, edge.max_links, edge.installed, edge.background) == (1, 1, 0, 0)
    assert (instance.duplex, instance.link_capacity(edge)) == (False, 100)
    assert instance.to_dict()["edges"] == [bare]


def test_an_instance_is_immutable_and_its_copies_are_validated():
    instance = Instance.from_dict(EVERY_FIELD)
    with pytest.raises(ValidationError):
        instance.capacity = 5
    assert (instance.replace(capacity=5).capacity, instance.capacity) == (5, 100)
    with pytest.raises(InputError, match="unknown node 'B'"):
        instance.replace(nodes=instance.nodes[:1])


def test_numpy_numbers_pass():
    edge = Edge(id="e", source="A", target="B", cost=np.float32(2), max_links=np.int64(3))
    assert (edge.cost, edge.max_links, type(edge.max_links)) == (2, 3, int)


def test_the_root_and_repeats_are_dropped_from_the_destinations():
    with pytest.warns(McoptWarning) as caught:
        request = Request(id="r", root="A", destinations=["C", "A", "B", "C"], bandwidth=1)
    assert request.destinations == ("C", "B")
    assert [str(warning.message) for warning in caught] == [
        "request 'r': dropped its root 'A' from its destinations",
        "request 'r': dropped the repeated destination 'C'",
    ]
