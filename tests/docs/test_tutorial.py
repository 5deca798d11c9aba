"""Runs the tutorial's commands in order, and holds the page to what they print."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.cli.in_process import run

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", TUTORIAL, re.MULTILINE | re.DOTALL)


def test_the_files_start_as_shown():
    for name, shown in zip(("spans", "channels", "quotes"), blocks("csv"), strict=True):
        assert (ROOT / f"data/iberia-{name}.csv").read_text(encoding="utf-8").startswith(shown)


@pytest.mark.slow
def test_the_commands_print_what_is_shown(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    steps = re.findall(r"^\$ mcopt (.*)\n((?:[^$].*\n|\n)*)", "".join(blocks("console")), re.M)
    assert len(steps) == TUTORIAL.count("$ mcopt") > 0
    for command, shown in steps:
        done = run(*shlex.split(command))
        assert done.code == (3 if ": infeasible" in shown else 0), f"{command}\n{done.stderr}"
        assert "data/" not in done.stderr, "the files are read without a warning"
        pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n?", shown or "...")))
        assert re.fullmatch(pattern, done.stdout, re.DOTALL), f"{command}\n{done.stdout}"
