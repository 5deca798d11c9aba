import pandas as pd
import pytest

from tests.cli.in_process import run, saved_files
from tests.report.examples import kite, kite_plan, no_plan, protected_kite_plan


def test_the_worst_cuts_are_printed_and_all_are_written(tmp_path):
    files = saved_files(kite_plan(kite().change_edge("e2", installed=1)), tmp_path)
    done = run("failures", *files, "--top", 2, "-o", tmp_path / "cuts.csv")
    assert done.stdout.splitlines() == [
        "Cut         Bandwidth lost  Requests  Receivers  Unreachable",
        "s2 (B - C)              11         2          2            1",
        "s0 (A - B)               4         1          2            1",
        "",
        "Cuts that interrupt service: 3 of 4.",
        "Cuts that leave a receiver unreachable over equipped or installed edges: 3.",
        "With shortest-path trees the worst is s2 (B - C): bandwidth 7 (1 request, 1 receiver).",
    ]
    assert list(pd.read_csv(tmp_path / "cuts.csv").span) == ["s2", "s0", "s3", "s1"]


def test_nodes_fail_on_request(tmp_path):
    files = saved_files(protected_kite_plan(), tmp_path)
    assert "node" not in run("failures", *files).stdout
    done = run("failures", *files, "--nodes", "-o", tmp_path / "cuts.csv")
    assert done.stdout.splitlines()[1].split() == ["node", "B", "11", "2", "2", "2"]
    assert list(pd.read_csv(tmp_path / "cuts.csv").kind).count("node") == 4


def test_a_plan_that_no_cut_interrupts(tmp_path):
    request = {"id": "r0", "root": "A", "destinations": ["B"], "bandwidth": 1}
    instance = kite(requests=[request], protect="span")
    plan = kite_plan(instance, {"r0": ["e0"]}, backups={"r0": ["e2", "e5"]})
    done = run("failures", *saved_files(plan, tmp_path))
    assert done.stdout.startswith("None of the 4 cuts interrupts service")


def test_a_plan_without_traffic(tmp_path):
    done = run("failures", *saved_files(kite_plan(kite(requests=[]), {}), tmp_path))
    assert (done.code, done.stdout.split(":")[0]) == (0, "No cut takes anything down")


@pytest.mark.parametrize(
    ("plan", "cause"), [(no_plan(), "holds no plan"), (kite_plan(links=1), "links is given as 1")]
)
def test_only_a_valid_plan_is_examined(plan, cause, tmp_path):
    done = run("failures", *saved_files(plan, tmp_path))
    assert (done.code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_the_table_is_not_written_over_the_plan(tmp_path):
    instance, plan = saved_files(kite_plan(), tmp_path)
    before = plan.read_text()
    done = run("failures", instance, plan, "-o", plan)
    assert (done.code, plan.read_text()) == (2, before)
