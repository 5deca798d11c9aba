import json

import pytest

from tests.cli.in_process import run, saved_files
from tests.problem.rings import plan_along, ring
from tests.report.examples import TREES, kite_plan, no_plan


def test_a_valid_plan(tmp_path):
    instance, plan = saved_files(kite_plan(bound=5), tmp_path)
    verdict = f"{plan} is valid for kite: cost 5, 3 new links, AMHC 2.00\n"
    caveat = "The plan says that it is optimal. That proof is not checked: it would take a solve.\n"
    assert run("check", instance, plan) == (0, verdict + caveat, "")
    assert run("check", *saved_files(kite_plan(), tmp_path)) == (0, verdict, "")


def test_a_plan_of_trees_alone(tmp_path):
    instance, plan = saved_files(kite_plan(), tmp_path)
    plan.write_text(json.dumps({"trees": TREES}))
    assert "is valid for kite: cost 5" in run("check", instance, plan).stdout


def test_every_fault_is_listed(tmp_path):
    done = run("check", *saved_files(kite_plan(cost=4, links=2), tmp_path))
    assert done.code == 1
    assert done.stdout.splitlines()[1:] == [
        "  links is given as 2, but comes to 3",
        "  cost is given as 4, but comes to 5",
    ]


def test_the_options_of_convert_apply(tmp_path):
    done = run("check", *saved_files(kite_plan(), tmp_path), "--duplex")
    assert done.code == 1
    assert "duplex span s0" in done.stdout


def test_a_result_without_a_plan_is_not_valid(tmp_path):
    done = run("check", *saved_files(no_plan(), tmp_path))
    assert done.code == 1
    assert "its status is infeasible" in done.stdout


@pytest.mark.parametrize("text", ["", "{", "[]", '{"trees": {"r0": "e0"}}'])
def test_an_unreadable_plan_is_bad_input(text, tmp_path):
    instance, plan = saved_files(kite_plan(), tmp_path)
    plan.write_text(text)
    done = run("check", instance, plan)
    assert (done.code, done.stdout) == (2, "")
    assert done.stderr.startswith(f"error: {plan}: ")


def test_protection_can_be_required(tmp_path):
    instance, plan = saved_files(plan_along(ring(), "ABC"), tmp_path)
    assert "has no backup tree" in run("check", instance, plan, "--protect", "span").stdout
    assert run("check", instance, plan, "--protect", "link").code == 2
    plan.write_text(
        json.dumps({"trees": {"tv": ["AB", "BC"]}, "backup_trees": {"tv": ["AD", "DC"]}})
    )
    assert (
        "is valid for instance: cost 4" in run("check", instance, plan, "--protect", "node").stdout
    )
