import contextlib
import json
import os
import re
import signal
import subprocess
import sys

import pytest

import mcopt
from tests.cli.in_process import run
from tests.small_cases import hard, triangle


@pytest.fixture
def instance(tmp_path):
    triangle().save(tmp_path / "instance.json")
    return tmp_path / "instance.json"


@pytest.fixture
def output(tmp_path):
    return tmp_path / "plan.json"


def test_it_prints_a_summary_and_saves_a_plan_that_checks(instance, output, tmp_path):
    code, stdout, _ = run("solve", instance, "-o", output, "--report", tmp_path / "plan.html")
    assert code == 0
    assert [w for w in ("optimal", "2 new links", "33.3%", "AMHC", "bc") if w not in stdout] == []
    assert json.loads(output.read_text())["equipped"] == {"ab": 1, "bc": 1}
    assert run("check", instance, output).code == 0
    assert "<html" in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_every_option_reaches_the_solver(instance, output):
    edges = [edge.model_copy(update={"delay_ms": 1.0}) for edge in triangle().edges]
    triangle().replace(edges=edges).save(instance)
    options = (
        "--trees relaxed -k 3 --method search --seed 5 --threads 1 --iterations 90 --time-limit 8 "
        "--gap 0.01 --extra-hops 0 --extra-depth 1 --max-hops 7 --max-delay-ms 2.5"
    )
    assert run("solve", instance, "-o", output, *options.split()).code == 0
    plan = mcopt.read_plan(output, mcopt.read(instance))
    limits = {"extra_hops": 0, "extra_depth": 1, "max_hops": 7, "max_delay_ms": 2.5}
    effort = {"seed": 5, "threads": 1, "iterations": 90, "time_limit": 8, "gap": 0.01}
    assert plan.settings == mcopt.Settings(
        trees="relaxed", k=3, method="search", limits=limits, **effort
    )
    assert plan.cost == 3


def test_it_goes_on_from_the_plan_that_it_overwrites(instance, output):
    hard().save(instance)
    costs, options = [], ["--method", "search", "-o", output, "--iterations"]
    for effort in ([20_000], [1, "--start", output]):
        assert run("solve", instance, *options, *effort).code == 0
        costs.append(json.loads(output.read_text())["cost"])
    assert costs[1] <= costs[0] < mcopt.shortest_path_plan(hard()).cost


@pytest.mark.parametrize(
    ("given", "options", "code", "status", "reason"),
    [
        (lambda: triangle(capacity=8), [], 3, "infeasible", "too large"),
        (hard, ["--time-limit", 1e-6], 4, "unknown", "no plan was found"),
    ],
)
def test_without_a_plan_the_file_is_still_written(
    instance, output, given, options, code, status, reason
):
    given().save(instance)
    outcome = run("solve", instance, "-o", output, *options)
    assert outcome.code == code
    assert reason in outcome.stdout
    saved = json.loads(output.read_text())
    assert (saved["status"], saved["cost"], saved["trees"]) == (status, None, {})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--method", "fast"], "anneal"),
        (["--trees", "all"], "relaxed"),
        (["-k", 0], "k"),
        (["--time-limit", "nan"], "limit"),
        (["--max-delay-ms", 1], "delay"),
        (["--start", "missing.json"], "missing.json"),
        (["--report", "plan.doc"], "plan.doc"),
    ],
)
def test_bad_input_exits_2_and_keeps_the_old_plan(instance, output, options, message):
    output.write_text("old")
    code, stdout, stderr = run("solve", instance, "-o", output, *options)
    assert (code, stdout, output.read_text()) == (2, "", "old")
    assert message in stderr


@pytest.mark.slow
def test_a_pipe_gets_no_progress(instance):
    hard().save(instance)
    code, stdout, stderr = run("solve", instance, "--trees", "any", "--time-limit", 0.5)
    assert code in (0, 4)
    assert [line for line in stderr.splitlines() if "Compiling" not in line] == []
    assert not re.search("[\r\x1b]", stdout)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_saves_the_best_plan(instance, output):
    hard().save(instance)
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "mcopt", "solve", instance, "-o", output]
    command += ["--trees", "any", "--extra-depth", "2", "--time-limit", "600"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=terminal,
        text=True,
        env=os.environ | {"TERM": "xterm"},
        # A test run in the background would pass on that it ignores Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as solving:
        os.close(terminal)
        shown = b""
        while not re.search(rb"cost \d+, bound \d+, gap", shown):
            shown += os.read(screen, 4096)
        solving.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # how Linux says that the terminal was closed
            while more := os.read(screen, 4096):
                shown += more
        os.close(screen)
        assert "feasible" in solving.stdout.read()
    assert solving.returncode == 130
    assert b"Traceback" not in shown
    assert run("check", instance, output).code == 0
