"""Runs the examples of the studies page, and holds its tables to the files."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from mcopt.studies.sweep.definition import KEYS
from tests.cli.in_process import run

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/studies.md").read_text(encoding="utf-8")


def blocks(language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))


def test_the_examples_run_and_every_column_is_explained(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text(blocks("toml"))
    for line in blocks("sh").splitlines():
        done = run(*shlex.split(line)[1:])
        assert done.code == 0, f"{line}\n{done.stderr}"
    exec(blocks("python"), {})
    assert capsys.readouterr().out == blocks("text")
    assert pd.read_csv("results/runs.csv")["cost"].count() == 24
    tables = ["runs.csv", "rows.csv", "results/runs.csv", "results/summary.csv"]
    names = {*KEYS, *(column for table in tables for column in pd.read_csv(table))}
    assert [name for name in names if f"`{name}`" not in PAGE] == []
