import csv
import subprocess
import sys
from pathlib import Path

import pytest

from tests.small_cases import triangle

pytestmark = pytest.mark.slow


def test_all_solvers_agree_and_a_wrong_best_known_cost_is_an_error(tmp_path):
    triangle().save(tmp_path / "triangle.json")
    (tmp_path / "cases.csv").write_text("instance,trees,k,best_cost\ntriangle,original,2,1\n")
    options = ["--cases", tmp_path / "cases.csv", "-o", tmp_path, "--parts", "paths", "solves"]
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks", tmp_path, *options, "--peers", "textbook-highs"],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
    )
    assert "auto has the bound 2, but the CSV file has a plan that costs 1" in done.stderr
    assert done.returncode == 1
    assert "hop counts agree" in done.stdout
    rows = csv.DictReader((tmp_path / "solves.csv").read_text().splitlines())
    assert [(row["solver"], row["status"], float(row["cost"])) for row in rows] == [
        ("auto", "optimal", 2),
        ("textbook-highs", "optimal", 2),
    ]
