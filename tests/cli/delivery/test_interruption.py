"""Ctrl-C, SIGTERM and SIGHUP stop every command, and lose none of its work."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import mcopt
from mcopt.cli.commands import solve
from mcopt.methods import pipeline
from tests.cli.in_process import run
from tests.small_cases import hard, triangle, unprovable

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and a terminal")
CODES = {"SIGINT": 130, "SIGTERM": 143, "SIGHUP": 129}
SOLVE = ("solve", "a.json", "-o", "p.json")


@pytest.fixture(autouse=True)
def usual_handlers(tmp_path, monkeypatch):
    """A test run in the background or under nohup would ignore some signals."""
    monkeypatch.chdir(tmp_path)
    triangle().save("a.json")
    earlier = {name: signal.signal(signal.Signals[name], signal.SIG_DFL) for name in CODES}
    yield
    for name, handler in earlier.items():
        signal.signal(signal.Signals[name], handler)


@pytest.fixture
def signal_in(monkeypatch):
    """Makes a function begin with some signals."""

    def arrange(owner, name, *signals):
        function = getattr(owner, name)

        def signalled(*arguments, **keywords):
            for each in signals:
                signal.raise_signal(signal.Signals[each])
            return function(*arguments, **keywords)

        monkeypatch.setattr(owner, name, signalled)

    return arrange


@pytest.mark.parametrize("name", CODES)
def test_signals_in_the_check_and_the_write_lose_no_plan(signal_in, name):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal_in(pipeline, "checked_plan", name, name)
    signal_in(os, "fsync", *CODES)
    done = run(*SOLVE)
    assert (done.code, mcopt.read_plan("p.json", triangle()).cost) == (CODES[name], 2)
    assert done.stderr.count("Stopping, and saving what there is to p.json.") == 1
    assert "Cost           2 " in done.stdout
    assert {signal.getsignal(signal.Signals[each]) for each in CODES} == {signal.SIG_DFL}


def test_once_the_plan_is_saved_a_signal_ends_the_command(signal_in):
    signal_in(mcopt.Plan, "summary", "SIGTERM")
    assert (run(*SOLVE)[:2], Path("p.json").exists()) == ((143, ""), True)


def test_a_report_that_is_the_only_output_is_finished(signal_in):
    signal_in(mcopt.Plan, "summary", "SIGINT", "SIGINT")
    assert (run("solve", "a.json", "--report", "p.html").code, Path("p.html").exists()) == (130, 1)


def test_a_large_plan_is_summed_up_in_one_line_after_a_stop(signal_in, monkeypatch):
    monkeypatch.setattr(solve, "_LARGE_PLAN", 1)
    assert "Cost           2 " in run(*SOLVE).stdout
    signal_in(pipeline, "checked_plan", "SIGINT")
    [line] = run(*SOLVE).stdout.splitlines()
    assert re.search(r"optimal plan after .* s, cost 2, bound 2", line)


def test_a_command_with_nothing_to_save_stops_at_once(signal_in):
    signal_in(Path, "touch", "SIGTERM")
    assert (run("convert", "a.json", "-o", "b.json"), Path("b.json").exists()) == ((143, "", ""), 0)


def test_a_signal_that_is_ignored_stays_so(signal_in):
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal_in(pipeline, "checked_plan", "SIGHUP")
    assert run(*SOLVE).code == 0


@pytest.mark.parametrize("command", ["compare --seeds 1 --iterations 9", "tradeoff"])
def test_a_series_keeps_its_rows(signal_in, command):
    signal_in(pipeline, "checked_plan", "SIGTERM")
    done = run(*command.split(), "a.json", "-o", "runs.csv")
    assert (done.code, pd.read_csv("runs.csv")["cost"].notna().any()) == (143, True)


def test_the_library_installs_no_handler():
    seen = set()
    mcopt.solve(
        triangle(),
        progress=lambda _: seen.update(signal.getsignal(signal.Signals[name]) for name in CODES),
    )
    assert seen == {signal.SIG_DFL}


@pytest.mark.slow
def test_a_plan_is_saved_when_its_terminal_is_closed():
    hard().save("a.json")
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "mcopt", *SOLVE, "-v", "--trees", "any", "--extra-depth", "2"]
    streams = {"stdout": terminal, "stderr": terminal}
    with subprocess.Popen(command, env=os.environ | {"TERM": "xterm"}, **streams) as solving:
        os.close(terminal)
        shown = b""
        while not re.search(rb"cost \d+, bound \d+, gap", shown):
            shown += os.read(screen, 4096)
        os.close(screen)
        solving.send_signal(signal.SIGHUP)
    assert (solving.returncode, run("check", "a.json", "p.json").code) == (129, 0)


@pytest.mark.slow
def test_a_sigterm_to_every_process_keeps_the_bound_of_highs():
    bounds, others = [], set(psutil.Process().children())

    def terminate(progress):
        children = set(psutil.Process().children()) - others
        if progress.cost and progress.bound and children:
            bounds.append(progress.bound)
            for child in children:
                child.terminate()
            if bounds[2:]:
                raise KeyboardInterrupt

    with pytest.raises(mcopt.Interrupted) as stopped:
        mcopt.solve(**unprovable("milp"), progress=terminate)
    assert (stopped.value.plan.bound >= bounds[0], stopped.value.plan.reason) == (True, None)
