import contextlib
import os
import re
import signal
import subprocess
import sys

import pandas as pd
import psutil
import pytest

from mcopt.cli.commands.study import time_left
from tests.cli.in_process import run
from tests.studies.sweeps import inline_study, results, wait_until

INSTANCES = "instances = {nodes = 12, edges = 40, requests = 10}\n"
SLOW = INSTANCES + f'method = "anneal"\nseed = {list(range(10))}\niterations = 200_000'

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and a terminal")


@pytest.fixture(scope="module")
def slow(tmp_path_factory):
    """A study file, and the results of running it undisturbed."""
    folder = tmp_path_factory.mktemp("slow")
    (folder / "study.toml").write_text(SLOW)
    return folder / "study.toml", results(inline_study(folder / "study.toml", folder)[0], folder)


def start(file, folder, **options):
    command = [sys.executable, "-m", "mcopt", "study", file, "-o", folder, "--workers", "1"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)


@pytest.mark.slow
@needs_posix
def test_it_goes_on_after_kill_9(slow, tmp_path):
    with start(slow[0], tmp_path) as study:
        wait_until(lambda: list(tmp_path.glob("plans/*.json")))
        study.kill()
    half_written = tmp_path / "plans/.mcopt-0123456789ab.tmp"
    half_written.write_text("{")
    saved = {plan: plan.stat().st_mtime_ns for plan in tmp_path.glob("plans/*.json")}
    assert 1 <= len(saved) < 10
    code, stdout, _ = run("study", slow[0], "-o", tmp_path, "--workers", 1)
    assert (code, half_written.exists()) == (0, False)
    assert f"Kept {len(saved)} run" in stdout
    assert saved == {plan: plan.stat().st_mtime_ns for plan in saved}
    runs, calls = inline_study(slow[0], tmp_path)
    assert (results(runs, tmp_path), calls) == (slow[1], [])


@pytest.mark.slow
@needs_posix
def test_a_terminal_shows_the_time_left_and_it_goes_on_after_ctrl_c(slow, tmp_path):
    screen, terminal = os.openpty()
    with start(
        slow[0],
        tmp_path,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        start_new_session=True,
        # A test run in the background would pass on that it ignores Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as study:
        os.close(terminal)
        shown = b""
        while not re.search(rb"\d/10 runs, about \d:\d\d:\d\d left", shown):
            shown += os.read(screen, 4096)
        [worker] = psutil.Process(study.pid).children()
        os.killpg(study.pid, signal.SIGINT)
        with contextlib.suppress(OSError):  # how Linux says that the terminal was closed
            while more := os.read(screen, 4096):
                shown += more
        os.close(screen)
        assert "Finished runs are saved" in study.stdout.read()
    assert (study.returncode, worker.is_running()) == (130, False)
    assert b"Traceback" not in shown
    saved = len(list(tmp_path.glob("plans/*.json")))
    assert 1 <= len(pd.read_csv(tmp_path / "runs.csv")) == saved < 10
    runs, calls = inline_study(slow[0], tmp_path)
    assert (results(runs, tmp_path), len(calls)) == (slow[1], 10 - saved)


def test_the_time_left_follows_the_pace():
    assert time_left(30, 0, 9) == ""
    assert time_left(30, 2, 9) == ", about 0:02:15 left"


@pytest.mark.slow
@pytest.mark.parametrize(("delays", "code", "counts"), [('[1, "none"]', 0, 1), ("[1, 2]", 1, 2)])
def test_failed_and_skipped_runs_are_reported(delays, code, counts, tmp_path):
    file = tmp_path / "study.toml"
    keys = f'method = "anneal"\nk = [2, 2]\niterations = 9\nmax_delay_ms = {delays}'
    file.write_text(INSTANCES + keys)
    done = run("study", file, "-o", tmp_path / "new/out", "--workers", 1)
    assert done.code == code
    assert f"{counts} error" in done.stdout
    assert "Skipped 2 combinations" in done.stdout
    assert re.search(rf"warning: {counts} runs? on .* failed: max_delay_ms needs", done.stderr)
    assert not re.search("[\r\x1b]", done.stdout + done.stderr)


@pytest.mark.parametrize(
    ("text", "output", "message"),
    [
        (INSTANCES + "tree = 'any'", "out", "did you mean 'trees'"),
        (SLOW, "study.toml", "is a file"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(text, output, message, tmp_path):
    (file := tmp_path / "study.toml").write_text(text)
    code, stdout, stderr = run("study", file, "-o", tmp_path / output)
    assert (code, stdout, list(tmp_path.iterdir()), file.read_text()) == (2, "", [file], text)
    assert message in stderr
