import pandas as pd
import pytest

from tests.cli.in_process import run
from tests.small_cases import hard, triangle


@pytest.fixture(autouse=True)
def instance(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    triangle().save("a.json")


@pytest.mark.slow
def test_it_prints_the_comparison_and_writes_the_rows_and_the_plot(tmp_path):
    code, stdout, _ = run("compare", "a.json", "--seeds", 2, "-o", "runs.csv", "--plot", "p.svg")
    assert code == 0
    words = ("Optimum", "mean of 2", "Shortest-path trees", "33.3%", "AMHC", "Seconds", "2 of 2")
    assert [word for word in words if word not in stdout] == []
    runs = pd.read_csv("runs.csv")
    assert {"method", "seed", "status", "links", "bound", "gap", "amhc", "seconds"} < set(runs)
    assert list(runs["cost"]) == [2, 2, 2]
    assert "optimum 2" in (tmp_path / "p.svg").read_text(encoding="utf-8")


def test_every_option_reaches_the_rows():
    triangle().replace(edges=[dict(e) | {"delay_ms": 1} for e in triangle().edges]).save("a.json")
    given = {"trees": "relaxed", "k": 3, "seed": 5, "time_limit": 8, "extra_hops": 0}
    given |= {"extra_depth": 1, "max_hops": 7, "max_delay_ms": 2.5}
    options = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    effort = ["--method=search", "--threads=2", "--iterations=90", "--seeds=1"]
    assert run("compare", "a.json", *options, *effort, "-o", "runs.csv").code == 0
    exact, annealed = pd.read_csv("runs.csv").to_dict("records")
    assert exact.items() >= (given | {"method": "search", "threads": 2, "cost": 3}).items()
    assert annealed.items() >= (given | {"iterations": 90, "cost": 3}).items()


@pytest.mark.parametrize(
    ("given", "options", "code", "statuses", "words"),
    [
        (lambda: triangle(capacity=8), [], 3, ["infeasible"], "Infeasible: "),
        (hard, ["--time-limit", 1e-6], 4, ["unknown"] * 2, "no plan was found"),
    ],
)
def test_without_a_plan_the_rows_are_still_written(given, options, code, statuses, words):
    given().save("a.json")
    done = run("compare", "a.json", "--seeds", 1, "-o", "runs.csv", "--plot", "p.png", *options)
    assert (done.code, list(pd.read_csv("runs.csv")["status"])) == (code, statuses)
    assert words in done.stdout


def test_ctrl_c_prints_and_saves_what_there_is(monkeypatch):
    def interrupt(state):
        if state.cost:
            raise KeyboardInterrupt

    hard().save("a.json")
    monkeypatch.setattr("mcopt.cli.commands.compare.describe", interrupt)
    code, stdout, _ = run("compare", "a.json", "-k", 16, "-o", "runs.csv")
    assert (code, list(pd.read_csv("runs.csv")["status"])) == (130, ["feasible"])
    assert "Best found" in stdout


@pytest.mark.parametrize("command", ["compare", "tradeoff"])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "absent/runs.csv"], "no folder absent"),
        (["-o", "a.json"], "written as CSV"),
        (["-o", "tv.csv", "--requests", "tv.csv"], "is also an input"),
        (["--plot", "plot.doc"], ".png"),
        (["--plot", "absent/plot.png"], "no folder absent"),
        (["--plot", "p.png", "-o", "p.png"], "both"),
    ],
)
def test_a_bad_output_is_refused_before_solving(command, options, message, tmp_path, monkeypatch):
    (tmp_path / "tv.csv").write_text("root,destinations,bandwidth\nA,C,4\n")
    monkeypatch.setattr("mcopt.methods.pipeline.Pipeline", None)
    code, stdout, stderr = run(command, "a.json", *options)
    assert (code, stdout) == (2, "")
    assert message in stderr
