"""Files with link types, whole streams and scenarios."""

import json
from dataclasses import replace

import pytest

import mcopt
from tests.small_cases import TYPES, buyers_case, network

RENTED = TYPES[0] | {"name": "10GE", "monthly": 0.2, "months": 12}


def saved(record, path):
    record.save(path)
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("edge", "booking", "fields", "versions"),
    [
        ({}, {}, {}, (1, 3)),
        ({"link_types": [], "installed_links": []}, {"when": []}, {"whole_streams": False}, (1, 3)),
        ({"link_types": [RENTED]}, {}, {}, (3, 3)),
        ({"installed_links": [4, 6]}, {}, {}, (3, 3)),
        ({}, {"when": ["May"]}, {}, (3, 3)),
        ({}, {}, {"whole_streams": True}, (3, 3)),
    ],
)
def test_a_file_has_version_3_just_if_it_uses_a_field_of_it(
    tmp_path, edge, booking, fields, versions
):
    instance = network([("ab", "A", "B", edge)], [("r", "A", ["B"], 1, booking)], **fields)
    records = {"instance.json": instance, "plan.json": mcopt.shortest_path_plan(instance)}
    found = tuple(saved(record, tmp_path / name)["version"] for name, record in records.items())
    assert found == versions
    assert mcopt.read(tmp_path / "instance.json") == instance


def test_plans_come_back_as_they_were_and_bare_trees_get_their_order(tmp_path):
    plans = (mcopt.shortest_path_plan(buyers_case(seed).instance) for seed in range(42))
    plans, path = [plan for plan in plans if plan.found], tmp_path / "file.json"
    assert sum(bool(plan.placement and plan.equipped_types) for plan in plans) > 1
    for plan in plans:
        plan.instance.save(path)
        instance = mcopt.read(path)
        assert instance == plan.instance
        data = saved(plan, path)
        assert mcopt.read_plan(path, instance) == plan
        path.write_text(json.dumps({name: data[name] for name in ("format", "version", "trees")}))
        bare = mcopt.read_plan(path, instance)
        assert replace(bare, settings=plan.settings, seconds=plan.seconds) == plan
