import json
from dataclasses import replace

import pytest

import mcopt
from mcopt.formats.plan_json import plan_from_dict, plan_to_dict
from mcopt.problem.records.plan import Plan, Progress, Settings, plan_from_trees
from tests.formats.samples import LINKS, REQUESTS, problems, saved
from tests.report.examples import kite

TREES = {"news": ["e2", "e8"], "sport": ["e0", "e2"]}


@pytest.fixture
def plan(read_csv):
    settings = Settings(k=2, limits={"max_hops": 3})
    return plan_from_trees(read_csv(LINKS, REQUESTS), TREES, settings, bound=6)


def test_the_file_has_the_documented_fields(plan):
    data, network = plan_to_dict(plan), plan.instance.to_dict()
    assert data.pop("requests") == network["requests"]
    assert data.pop("edges") == [network["edges"][n] for n in (0, 1, 2, 3, 8, 9)]
    assert data == {
        "format": "mcopt-plan",
        "version": 3,
        "instance": "links",
        "status": "feasible",
        "reason": None,
        "cost": 9,
        "links": 3,
        "bound": 6,
        "gap": 1 / 3,
        "amhc": 1.5,
        "seconds": 0,
        "settings": {
            "trees": "original",
            "k": 2,
            "method": "auto",
            "seed": 1,
            "limits": {"max_hops": 3},
        },
        "equipped": {"e0": 1, "e2": 1, "e8": 1},
        "trees": TREES,
        "history": [],
        "capacity": 100,
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_round_trip(plan, tmp_path, encoding):
    plan = replace(plan, history=(Progress(0.5, None, 6), Progress(1, 9, 6)))
    plan.save(path := tmp_path / "plan.json")
    path.write_bytes(path.read_bytes().decode().encode(encoding))
    assert mcopt.read_plan(path, plan.instance) == plan


def test_a_result_without_a_plan_is_still_written(plan, tmp_path):
    result = Plan(instance=plan.instance, status="infeasible", reason="too much")
    result.save(path := tmp_path / "plan.json")
    data = json.loads(path.read_bytes())
    assert (data["cost"], data["amhc"], data["equipped"], data["trees"]) == (None, None, {}, {})
    assert mcopt.read_plan(path, plan.instance) == result


def test_trees_alone_are_completed_but_stated_figures_are_left_to_the_checker(plan):
    assert plan_from_dict({"trees": TREES}, plan.instance).cost == 9
    assert plan_from_dict(plan_to_dict(plan) | {"cost": 1}, plan.instance).cost == 1


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"format": "mcopt-instance"}, "format: should be 'mcopt-plan'"),
        ({"version": 4}, "upgrade to a newer mcopt"),
        ({"capacity": None}, "capacity: is required"),
        ({"cost": float("nan")}, "cost: should be a finite number"),
        ({"equipped": {"e0": 0.5}}, "equipped, e0: should be a whole number"),
        ({"settings": {"limits": {"max_hop": 1}}}, "did you mean 'max_hops'?"),
        ({"trees": {"news": "e0"}}, "trees, news: should be a list"),
    ],
)
def test_refusals(plan, tmp_path, change, problem):
    path = saved(tmp_path, "plan.json", json.dumps(plan_to_dict(plan) | change))
    [found] = problems(mcopt.read_plan, path, plan.instance)
    assert found.startswith(f"{path}: ")
    assert problem in found


def test_a_null_tree_or_link_count_reads_as_absent():
    data = {"trees": {"r0": None}, "equipped": {"e0": None}}
    plan = plan_from_dict(data, kite())
    assert (plan.trees, plan.equipped) == ({}, {})
    assert "request 'r0': it has no tree" in mcopt.check(kite(), plan)
