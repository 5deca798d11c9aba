"""The shipped study files, and the script that draws their results."""

import runpy
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import mcopt
from mcopt.studies.sweep.definition import read_definition
from tests.studies.sweeps import inline_study

ROOT = Path(__file__).parents[2]
STUDIES = ROOT / "benchmarks" / "paper"


@pytest.mark.slow
def test_the_second_experiment_is_on_the_example_data_and_agrees_with_the_first():
    first, second = (read_definition(STUDIES / f"experiment-{n}.toml") for n in (1, 2))
    for subject, nodes in zip(second.subjects, (10, 50, 100), strict=True):
        example = mcopt.read(ROOT / f"data/paper-{nodes}.json")
        assert subject.instance.replace(name=example.name).to_dict() == example.to_dict()
    shared = {run.key for run in second.runs if run.settings.trees == "original"}
    assert shared
    assert shared < {run.key for run in first.runs}


@pytest.mark.parametrize(
    ("name", "seeds"), [("experiment-1", 10), ("experiment-2", 10), ("quick", 3)]
)
def test_every_case_has_its_seeds_and_an_exact_solve(name, seeds):
    study = read_definition(STUDIES / f"{name}.toml")
    runs = pd.DataFrame({"instance": r.subject.label, **dict(r.settings)} for r in study.runs)
    counts = runs[runs["k"] > 1].value_counts(["instance", "trees", "k", "method"]).unstack()
    assert (set(counts["anneal"]), set(counts["auto"]), study.skipped) == ({2 * seeds}, {1}, {})


def figures(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["figures.py", *map(str, arguments)])
    runpy.run_path(str(STUDIES / "figures.py"), run_name="__main__")


@pytest.mark.slow
def test_the_script_reports_a_small_copy_of_the_experiments(tmp_path, monkeypatch, capsys):
    for number, requests in ((1, [3, 6]), (2, 6)):
        keys = tomllib.loads((STUDIES / f"experiment-{number}.toml").read_text())
        keys["instances"] = {"nodes": 7, "edges": 20, "requests": requests, "max_destinations": 3}
        for sweep in keys["sweep"]:
            sweep["k"] = [k for k in pd.Series(sweep.get("k", keys.get("k"))) if k <= 4]
            sweep |= {"iterations": 5} if sweep["method"] == "anneal" else {}
        runs, _ = inline_study(keys, tmp_path / str(number))
    figures(monkeypatch, tmp_path / "1", tmp_path / "2", "--images", tmp_path / "images")
    printed = capsys.readouterr().out
    case = runs[(runs["trees"] == "relaxed") & (runs["k"] == 4)]
    optimum = case["bound"].max()
    flat, spread = (case["cost"][case["annealing"] == each] for each in ("links", "spread"))
    gaps = 1 - optimum / spread
    assert gaps.max() > gaps.mean()
    links, _, gap = (line for line in printed.splitlines() if line.startswith("| 7 | 6 | relaxed"))
    assert links.endswith(f"| {flat.mean():.1f} / {spread.mean():.1f} / {optimum:g} |")
    assert gap.endswith(f" / {gaps.mean():.1%} ({gaps.max():.1%}) |")
    assert "over 10 seeds" in printed
    rises = next(line for line in printed.splitlines() if "Links rise" in line)
    assert rises.endswith("| 0 of 4 |")  # a larger K only adds candidates
    assert len(list((tmp_path / "images").glob("experiment-?.png"))) == 2

    runs[1:].to_csv(tmp_path / "2/runs.csv")
    with pytest.raises(SystemExit, match=r"1 of its \d+ runs have no plan"):
        figures(monkeypatch, tmp_path / "2", "--images", tmp_path / "images")
