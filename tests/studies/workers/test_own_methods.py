import sys
import threading
from functools import partial

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import mcopt
from mcopt.studies.results.texts import comparison_text
from mcopt.studies.workers import own_methods
from tests.small_cases import triangle
from tests.studies.sweeps import Inline, no_plots, wait_until


def direct(instance, *, seed, time_limit, tv=("ab", "ac")):
    return {"tv": tv, "radio": ["bc"]}


def relayed(instance, *, seed, time_limit):
    return mcopt.evaluate(instance, {"tv": ["ab", "bc"], "radio": ["bc"]})


def endless(instance, *, seed, time_limit):
    while True:
        pass


def compare(methods, instance=None, **options):
    options = {"seeds": 2, "iterations": 50} | options
    return mcopt.compare(instance or triangle(), methods=methods, **options)


def study(folder, methods, **keys):
    keys = {"instances": triangle(), "method": "search", "iterations": 50} | keys
    with no_plots():
        return mcopt.study(keys, folder, executor=Inline(), methods=methods)


def test_runs_get_rows_and_gaps_under_their_name():
    runs = compare({"direct": direct, "$relayed$": relayed})
    own = runs[3:]
    assert list(own["method"]) == ["direct"] * 2 + ["$relayed$"] * 2
    assert list(own["seed"]) == [1, 2, 1, 2]
    assert list(own["gap_to_best_bound"]) == pytest.approx([1 / 3, 1 / 3, 0, 0])
    assert list(own["seconds_to_1_percent"].notna()) == [False, False, True, True]
    assert (
        "direct reached the optimum in 0 of 2 runs.\ndirect never came within"
        in comparison_text(runs)
    )
    drawn = {line.get_label(): list(line.get_ydata()) for line in mcopt.plot_comparison(runs).lines}
    assert (drawn["direct"], drawn["annealing"]) == ([3, 3], [2, 2])
    plt.close("all")


def test_trees_from_outside_the_family_may_beat_its_optimum():
    runs = compare({"relayed": relayed}, k=1)
    assert runs["gap_to_best_bound"].iloc[-1] == -0.5
    assert "trees that are not candidates" in comparison_text(runs)


@pytest.mark.slow
def test_the_function_is_told_the_limits_and_held_to_them():
    told = []

    def protecting(instance, *, seed, time_limit):
        told.append((instance.limits.max_hops, instance.protect, seed, time_limit))
        return mcopt.solve(instance, method="search", iterations=20)

    methods = {"protecting": protecting, "direct": direct}
    runs = compare(methods, max_hops=2, protect="span", seeds=1, seed=4, time_limit=9)
    assert told == [(2, "span", 4, 9)]
    assert list(runs["cost"].fillna(0)) == [3, 3, 3, 0]
    assert "no backup tree" in runs["reason"].iloc[-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda instance, **_: 1 / 0, "ZeroDivisionError: division by zero"),
        (lambda instance, **_: sys.exit("enough"), "SystemExit: enough"),
        (lambda instance: {}, "unexpected keyword argument"),
        (lambda instance, **_: None, "should map request ids to trees, got None"),
        (partial(direct, tv=["ab"]), "request 'tv': destination 'C' is not reached"),
    ],
)
def test_a_failure_is_a_row_with_its_cause_and_the_rest_go_on(function, cause, tmp_path):
    methods = {"bad": function, "direct": direct}
    compared, studied = compare(methods, seeds=1), study(tmp_path, methods)
    assert list(compared["status"][-2:]) == list(studied["status"][-2:]) == ["error", "feasible"]
    assert cause in comparison_text(compared)
    assert cause in studied["error"].iloc[-2]


@pytest.mark.slow
def test_a_function_that_overruns_is_stopped(monkeypatch):
    monkeypatch.setattr(own_methods, "GRACE_SECONDS", 0)
    before = set(threading.enumerate())
    runs = compare({"endless": endless}, seeds=1, time_limit=0.1)
    assert runs["reason"].iloc[-1] == "it overran its time limit of 0.1 s"
    wait_until(lambda: set(threading.enumerate()) <= before, 10)


@pytest.mark.slow
def test_a_study_keeps_its_runs_until_the_function_changes(tmp_path):
    first = study(tmp_path, {"mine": direct}, seed=[1, 2])
    assert list(first["cost"]) == [2, 2, 3, 3]
    assert "by method mine" in mcopt.read_plan(tmp_path / first["plan"][3], triangle()).summary()
    summary = pd.read_csv(tmp_path / "summary.csv").set_index("method")
    assert dict(summary["optimum_share"]) == {"search": 1, "mine": 0}
    assert study(tmp_path, {"mine": direct}, seed=[1, 2]).attrs["reused"] == 4
    for changed in (relayed, partial(direct, tv=["ab", "bc"])):
        again = study(tmp_path, {"mine": changed}, seed=[1, 2])
        assert (again.attrs["reused"], list(again["cost"])) == (2, [2] * 4)


def test_a_study_may_name_the_sweep_of_a_method(tmp_path):
    runs = study(tmp_path, {"mine": direct}, sweep=[{}, {"method": "mine", "seed": [5, 6]}])
    assert list(zip(runs["method"], runs["seed"], strict=True)) == [
        ("search", 1),
        ("mine", 5),
        ("mine", 6),
    ]


@pytest.mark.slow
def test_worker_processes_run_closures_and_outlive_a_crash(tmp_path):
    methods = {
        "crash": lambda instance, **_: __import__("os")._exit(7),
        "closure": lambda instance, **options: direct(instance, **options, tv=tv),
    }
    tv = ["ab", "bc"]
    with no_plots():
        keys = {"instances": triangle(), "method": list(methods)}
        runs = mcopt.study(keys, tmp_path, workers=1, methods=methods)
    assert "ended with code 7" in runs["error"][0]
    assert runs["cost"][1] == 2


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ([direct], "should map names to functions"),
        ({"anneal": direct}, "a name that no method of mcopt has"),
        ({"mine": 3}, "should be a function"),
        ({"mine": partial(direct, tv=threading.Lock())}, "'mine' cannot be sent to a worker"),
    ],
)
def test_bad_methods_are_refused(methods, message, tmp_path):
    with pytest.raises(mcopt.InputError, match=message):
        study(tmp_path, methods)
