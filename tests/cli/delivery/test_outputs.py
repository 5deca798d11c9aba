"""Finished work survives Ctrl-C, a solve without a plan, and files that cannot be written."""

import csv
import json
import re
import signal
import tempfile
from pathlib import Path

import pandas as pd
import pytest

import mcopt
from mcopt.cli.arguments import inputs
from tests.cli.in_process import run
from tests.small_cases import triangle
from tests.solving import run_script
from tests.studies.sweeps import SMALL, Inline

IN_PLACE = ("solve", "a.json", "--start", "p.json", "-o", "p.json")


@pytest.fixture(autouse=True)
def start(tmp_path, monkeypatch):
    """The bytes of p.json, the optimal plan for a.json: 2 links, where shortest paths need 3."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    triangle().save("a.json")
    mcopt.solve(triangle()).save("p.json")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield Path("p.json").read_bytes()
    signal.signal(signal.SIGINT, usual)


@pytest.fixture
def held(monkeypatch):
    """Names of files that cannot be replaced, as on Windows while a program has them open."""
    names, replace = set(), Path.replace

    def guarded(scratch, target):
        if target.name in names:
            raise PermissionError(13, "Access is denied")
        return replace(scratch, target)

    monkeypatch.setattr(Path, "replace", guarded)
    return names


def saved_in(message):
    return Path(re.search(r"the result is saved in (.*)", message)[1])


def interrupt_solve(monkeypatch, error):
    def solve(*_, **__):
        raise error

    monkeypatch.setattr(mcopt, "solve", solve)


def test_an_infeasible_result_does_not_replace_its_start(start):
    triangle(capacity=8).save("a.json")
    done = run(*IN_PLACE)
    assert (done.code, Path("p.json").read_bytes()) == (3, start)
    assert "infeasible" in done.stdout
    assert "p.json keeps the plan" in done.stderr


@pytest.mark.parametrize(
    "error",
    [
        KeyboardInterrupt,
        lambda: mcopt.Interrupted(mcopt.Plan(instance=triangle(), status="unknown")),
        lambda: mcopt.Interrupted(mcopt.shortest_path_plan(triangle())),
    ],
    ids=["while importing", "without a plan", "with a dearer plan"],
)
def test_after_ctrl_c_the_start_is_the_best_so_far(start, monkeypatch, error):
    interrupt_solve(monkeypatch, error())
    done = run(*IN_PLACE)
    assert (done.code, Path("p.json").read_bytes()) == (130, start)
    assert "feasible plan\n  Cost           2 " in done.stdout
    assert run(*IN_PLACE[:-1], "q.json").code == 130
    copy = mcopt.read_plan("q.json", triangle())
    assert (copy.cost, copy.bound, mcopt.check(triangle(), copy)) == (2, None, [])


def test_after_ctrl_c_a_cheaper_plan_replaces_the_start(monkeypatch):
    interrupt_solve(monkeypatch, mcopt.Interrupted(mcopt.read_plan("p.json", triangle())))
    mcopt.shortest_path_plan(triangle()).save("p.json")
    assert (run(*IN_PLACE).code, mcopt.read_plan("p.json", triangle()).cost) == (130, 2)


@pytest.mark.parametrize(("fields", "limits"), [({}, ["--max-hops", 1]), ({"capacity": 8}, [])])
def test_a_start_that_no_longer_fits_is_kept_but_is_no_result(start, monkeypatch, fields, limits):
    triangle(**fields).save("a.json")
    interrupt_solve(
        monkeypatch, mcopt.Interrupted(mcopt.Plan(instance=triangle(), status="unknown"))
    )
    done = run(*IN_PLACE, *limits)
    assert (done.code, Path("p.json").read_bytes(), "unknown" in done.stdout) == (130, start, True)


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_while_reading_waits_for_the_start(monkeypatch, presses):
    def load(*arguments, load=inputs.load_instance):
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        return load(*arguments)

    monkeypatch.setattr(inputs, "load_instance", load)
    interrupt_solve(monkeypatch, AssertionError("no solve should begin"))
    assert (run(*IN_PLACE[:-1], "q.json").code, Path("q.json").exists()) == (130, True)


@pytest.mark.slow
def test_ctrl_c_cuts_short_no_import_that_the_summary_needs(tmp_path):
    script = """
        import signal, sys
        from mcopt.cli.app import app

        def press(event, arguments):
            if event == "import" and arguments[0] == "numpy":
                attempts.append(True)
                if len(attempts) == 1:
                    signal.raise_signal(signal.SIGINT)

        attempts = []
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.addaudithook(press)
        print(app(["solve", "a.json", "--start", "p.json"], standalone_mode=False), len(attempts))
    """
    lines = run_script(tmp_path, script).splitlines()
    assert (lines[1].startswith("  Cost           2 "), lines[-1]) == (True, "130 1")


def test_ctrl_c_while_saving_does_not_lose_the_plan(monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: signal.raise_signal(signal.SIGINT))
    run("solve", "a.json", "-o", "q.json")
    assert mcopt.read_plan("q.json", triangle()).cost == 2


@pytest.mark.parametrize(
    ("options", "failing", "written"),
    [
        ("-o q.json --report q.html", "q.json", "q.html"),
        ("-o q.json --report q.html", "q.html", "q.json"),
        ("--report tables", "edges.csv", "tables/routes.csv"),
    ],
)
def test_one_failed_output_spares_the_rest_and_the_plan(held, options, failing, written):
    held.add(failing)
    done = run("solve", "a.json", *options.split())
    assert (done.code, "optimal plan" in done.stdout, Path(written).exists()) == (2, True, True)
    assert f"{failing}: cannot write it: access is denied" in done.stderr
    assert mcopt.read_plan(saved_in(done.stderr), triangle()).cost == 2


def test_a_failed_summary_spares_the_report(monkeypatch):
    monkeypatch.setattr(mcopt.Plan, "summary", lambda _: 1 / 0)
    done = run("solve", "a.json", "--report", "q.html")
    assert (done.code, Path("q.html").exists(), saved_in(done.stderr).exists()) == (2, True, True)


@pytest.mark.parametrize(
    "command", ["compare --seeds 1 --iterations 9", "tradeoff --up-to 1 --trees original"]
)
def test_rows_that_cannot_be_written_are_saved_elsewhere(held, command):
    held.add("runs.csv")
    done = run(*command.split(), "a.json", "-o", "runs.csv", "--plot", "p.svg")
    assert (done.code, bool(done.stdout), Path("p.svg").exists()) == (2, True, True)
    assert len(pd.read_csv(saved_in(done.stderr))) == 2


@pytest.mark.parametrize(
    "command", ["failures a.json p.json -o x.csv", "trees a.json --plot x.svg"]
)
def test_a_listing_is_printed_though_its_file_fails(held, command):
    held.update({"x.csv", "x.svg"})
    done = run(*command.split())
    assert (done.code, bool(done.stdout), "cannot write it" in done.stderr) == (2, True, True)


@pytest.mark.parametrize(
    "command",
    [
        "solve a.json -o x.xlsx",
        "solve a.json -o x.CSV",
        "convert a.json -o x.gml",
        "generate --nodes 4 --edges 8 --requests 1 -o x.xlsx",
        "compare a.json -o x.png",
        "tradeoff a.json -o x.xls",
        "failures a.json p.json -o x.pdf",
    ],
)
def test_a_name_that_promises_another_format_is_refused_before_any_work(command):
    done, name = run(*command.split()), Path(command.split()[-1])
    assert (done.code, done.stdout, name.exists()) == (2, "", False)
    assert f"not as {name.suffix.lower()}" in done.stderr


def test_a_name_that_promises_nothing_is_taken():
    assert run("solve", "a.json", "-o", "plan.out")[::2] == (0, "")


def test_a_name_whose_promise_can_be_kept_is_taken():
    assert run("convert", "a.json", "-o", "a.yaml")[::2] == (0, "")
    assert mcopt.read("a.yaml") == mcopt.read("a.json")
    for name in ("cuts.csv", "cuts.tsv"):
        assert run("failures", "a.json", "p.json", "-o", name).code == 0
    with_commas = list(csv.reader(Path("cuts.csv").read_text().splitlines()))
    assert list(csv.reader(Path("cuts.tsv").read_text().splitlines(), "excel-tab")) == with_commas


def test_a_script_that_saves_under_such_a_name_is_warned_and_loses_nothing():
    for record in (triangle(), mcopt.read_plan("p.json", triangle())):
        with pytest.warns(mcopt.McoptWarning, match="written as JSON, not as .xlsx"):
            record.save("x.xlsx")
        assert json.loads(Path("x.xlsx").read_text())["format"].startswith("mcopt-")


STUDY = {"instances": SMALL, "method": "anneal", "seed": [1, 2, 3], "iterations": 10}


@pytest.mark.slow
def test_a_study_goes_on_while_its_table_is_held(held):
    def release(done, total, _):
        if done == total:
            held.clear()

    held.add("runs.csv")
    with pytest.warns(mcopt.McoptWarning, match="runs.csv: cannot write it.*goes on") as told:
        mcopt.study(STUDY, "out", executor=Inline(), progress=release)
    assert (len(told), len(pd.read_csv("out/runs.csv"))) == (1, 3)


@pytest.mark.slow
def test_a_table_held_to_the_end_is_saved_beside_it(held):
    held.add("runs.csv")
    with pytest.warns(mcopt.McoptWarning) as told:
        runs = mcopt.study(STUDY, "out", executor=Inline())
    spare = saved_in(str(told[-1].message))
    assert (spare.parent.name, len(pd.read_csv(spare)), len(runs)) == ("out", 3, 3)
    assert len(pd.read_csv("out/summary.csv")) == len(list(Path("out/plots").iterdir())) == 1
