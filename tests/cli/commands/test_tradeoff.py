import re

import pandas as pd
import pytest

from tests.cli.in_process import run
from tests.small_cases import triangle


@pytest.fixture(autouse=True)
def instance(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    triangle().save("a.json")


@pytest.mark.slow
def test_it_prints_each_step_beside_the_baseline(tmp_path):
    code, stdout, _ = run("tradeoff", "a.json", "--up-to", 1, "-o", "rows.csv", "--plot", "p.svg")
    assert code == 0
    baseline, *steps = (line.split() for line in stdout.splitlines()[3:6])
    assert baseline == ["Shortest-path", "trees", "3", "3", "-", "1.00", "-", "-", "-", "-"]
    assert [step[:-1] for step in steps] == [
        ["0", "3", "3", "0.0%", "1.00", "3", "0.0%", "optimal"],
        ["1", "2", "2", "33.3%", "1.50", "2", "0.0%", "optimal"],
    ]
    assert list(pd.read_csv("rows.csv")["cost"]) == [3, 2]
    assert "shortest-path trees 3" in (tmp_path / "p.svg").read_text(encoding="utf-8")


def test_every_option_reaches_the_rows():
    triangle().replace(edges=[dict(e) | {"delay_ms": 1} for e in triangle().edges]).save("a.json")
    given = {"trees": "relaxed", "k": 3, "method": "search", "seed": 5, "threads": 1}
    given |= {"time_limit": 8, "iterations": 90, "extra_hops": 0, "extra_depth": 1}
    given |= {"max_hops": 7, "max_delay_ms": 2.5}
    options = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    assert run("tradeoff", "a.json", *options, "-o", "rows.csv").code == 0
    assert pd.read_csv("rows.csv").to_dict("records")[-1].items() >= given.items()


@pytest.mark.parametrize(
    ("capacity", "options", "code"), [(8, [], 3), (100, ["--time-limit", 1e-9], 4)]
)
def test_without_any_plan_it_says_why(capacity, options, code):
    triangle(capacity=capacity).save("a.json")
    done = run("tradeoff", "a.json", "--plot", "p.png", *options)
    assert done.code == code
    assert re.search(r"At extra depth (\d, )*3: ", done.stdout)


def test_ctrl_c_prints_and_saves_what_there_is(monkeypatch):
    def interrupt(state):
        raise KeyboardInterrupt

    monkeypatch.setattr("mcopt.cli.commands.tradeoff.describe", interrupt)
    code, stdout, _ = run("tradeoff", "a.json", "-o", "rows.csv")
    assert (code, list(pd.read_csv("rows.csv")["extra_depth"])) == (130, [0])
    assert "Extra depth" in stdout


@pytest.mark.parametrize("options", ["--extra-depth 1 --up-to 2", "--up-to 1 --extra-depth 2"])
def test_the_tighter_of_up_to_and_extra_depth_holds(options):
    run("tradeoff", "a.json", *options.split(), "-o", "rows.csv")
    assert list(pd.read_csv("rows.csv")["extra_depth"]) == [0, 1]
