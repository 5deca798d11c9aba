import pytest

from tests.cli.in_process import run, saved_files
from tests.report.examples import kite, kite_plan, no_plan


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


def test_a_start_gives_the_changes_even_if_it_no_longer_fits(tmp_path):
    kite_plan().save(old := tmp_path / "old.json")
    plan = kite_plan(kite().remove_span("s2").drop_requests("r1"), {"r0": ["e0", "e2", "e6"]})
    done = run("report", *saved_files(plan, tmp_path), "--start", old, "-o", tmp_path / "p.html")
    counts = "1 of 1 tree moved, 1 dropped; 1 link added, 2 dropped"
    assert counts in done.stdout
    page = (tmp_path / "p.html").read_text(encoding="utf-8")
    figures = ("from 5 to 6", "and 2 dropped", ">1 of 1<", "0 new, 1 dropped")
    assert all(text in page for text in (*figures, "no longer in the network", "old.json, changed"))


def test_a_start_must_hold_a_plan(tmp_path):
    no_plan().save(old := tmp_path / "old.json")
    files = saved_files(kite_plan(), tmp_path)
    done = run("report", *files, "--start", old, "-o", tmp_path / "p.html")
    assert (done.code, f"{old}: holds no plan" in done.stderr) == (2, True)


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
