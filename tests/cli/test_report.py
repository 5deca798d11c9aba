import pytest

from tests.cli.in_process import run, saved_files
from tests.report.examples import kite_plan


@pytest.mark.parametrize(
    ("output", "file", "start"),
    [
        ("plan.html", "plan.html", b"<!doctype html>"),
        ("plan.xlsx", "plan.xlsx", b"PK"),
        ("tables", "tables/routes.csv", b"request,root,destination"),
        ("tables.new/", "tables.new/edges.csv", b"edge,source,target"),
    ],
)
def test_the_name_decides_the_kind_of_report(output, file, start, tmp_path):
    path = f"{tmp_path}/{output}"
    done = run("report", *saved_files(kite_plan(), tmp_path), "-o", path)
    assert done == (0, f"Wrote {path}\n", "")
    assert (tmp_path / file).read_bytes().startswith(start)


def test_an_invalid_plan_leaves_the_old_report(tmp_path):
    instance, plan = saved_files(kite_plan(cost=1), tmp_path)
    old = tmp_path / "plan.html"
    old.write_text("earlier")
    done = run("report", instance, plan, "-o", old)
    assert (done.code, old.read_text()) == (2, "earlier")
    assert f"{plan} does not fit instance 'kite'" in done.stderr


@pytest.mark.parametrize(("output", "cause"), [("plan.json", "not a .json file"), ("", "a name")])
def test_a_bad_output_is_refused(output, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run("report", *saved_files(kite_plan(), tmp_path), "-o", output)
    assert done.code == 2
    assert cause in done.stderr
