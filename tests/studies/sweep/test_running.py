import json
import multiprocessing
import statistics
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import pandas as pd
import pytest

import mcopt
from mcopt.studies.results.statistics import summarize
from mcopt.studies.sweep.charts import chart
from tests.small_cases import triangle
from tests.studies.sweeps import REPEATABLE, SMALL, Inline, inline_study, no_plots, results

pytestmark = pytest.mark.slow

TWO_RUNS = {"instances": triangle(), "method": "anneal", "k": [1, 2], "iterations": 100}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return inline_study(REPEATABLE, folder, plots=True)[0], folder


@pytest.fixture
def without_plots():
    with no_plots():
        yield


def test_the_folder_holds_a_checked_plan_for_each_row(reference):
    runs, folder = reference
    manifest = json.loads((folder / "study.json").read_text())
    assert (manifest["format"], manifest["version"]) == ("mcopt-study-folder", 1)
    assert [each["mcopt"] for each in manifest["versions"]] == [mcopt.__version__]
    saved = pd.read_csv(folder / "runs.csv")
    assert len(saved) == manifest["runs"] == 12
    assert list(saved["cost"]) == list(runs["cost"])
    for row in saved.itertuples():
        instance = mcopt.read(folder / manifest["instances"][row.instance])
        plan = mcopt.read_plan(folder / row.plan, instance)
        assert mcopt.check(instance, plan) == []
        options = {name: getattr(row, name) for name in ("trees", "k", "method", "seed")}
        assert plan.trees == mcopt.solve(instance, **options, iterations=300, threads=1).trees
    [plot] = (folder / "plots").iterdir()
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_summary_holds_each_family_against_its_own_bound(reference):
    runs, folder = reference
    summary = pd.read_csv(folder / "summary.csv").set_index(["trees", "method"])
    assert len(summary) == 4
    assert summary["best_bound"].nunique() == 2
    for trees, family in runs.groupby("trees"):
        costs, bound = list(family["cost"][family["method"] == "anneal"]), family["bound"].max()
        names = ["runs", "cost_min", "cost_mean", "cost_max", "cost_std", "gap_mean"]
        gap = statistics.mean(1 - bound / cost for cost in costs)
        assert list(summary.loc[(trees, "anneal"), names]) == pytest.approx(
            [3, min(costs), statistics.mean(costs), max(costs), statistics.stdev(costs), gap]
        )


@pytest.mark.parametrize(
    ("keys", "label", "ticks", "costs"),
    [
        ({"k": [2, 1]}, "K", ["1", "2"], [3, 2]),
        ({"trees": "any", "extra_depth": ["none", 0]}, "extra depth", ["0", "none"], [3, 2]),
        ({"k": 1}, "method", ["auto"], [3]),
    ],
)
def test_the_plot_follows_the_key_that_varies(keys, label, ticks, costs, tmp_path):
    ax, _ = chart(summarize(inline_study({"instances": triangle(), **keys}, tmp_path)[0]))
    assert (ax.get_xlabel(), [tick.get_text() for tick in ax.get_xticklabels()]) == (label, ticks)
    assert list(ax.lines[0].get_ydata()) == costs


@pytest.mark.parametrize("place", ["two workers", "threads", "processes"])
def test_the_results_are_the_same_wherever_they_run(place, reference, tmp_path, without_plots):
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn) as processes, ThreadPoolExecutor(3) as threads:
        where = {
            "two workers": {"workers": 2},
            "threads": {"executor": threads},
            "processes": {"executor": processes},
        }
        runs = mcopt.study(REPEATABLE, tmp_path, **where[place])
        assert threads.submit(abs, -1).result() == 1
    assert results(runs, tmp_path) == results(*reference)


@pytest.mark.parametrize(
    ("change", "redone"),
    [
        ({}, []),
        ({"k": [3, 2, 1]}, [3]),
        ({"threads": 1, "seed": [1], "extra_hops": "none"}, []),
        ({"iterations": 101}, [1, 2]),
        ({"time_limit": 9}, [1, 2]),
        ({"max_hops": 5}, [1, 2]),
        ({"instances": triangle(capacity=99)}, [1, 2]),
        ({"instances": [triangle(capacity=99), triangle()]}, [1, 2]),
    ],
)
def test_only_what_changed_is_run_again(change, redone, tmp_path):
    inline_study(TWO_RUNS, tmp_path)
    runs, calls = inline_study(TWO_RUNS | change, tmp_path)
    assert sorted(call["k"] for call in calls) == redone
    assert len(runs) == len(redone) + runs.attrs["reused"]
    runs, calls = inline_study(TWO_RUNS, tmp_path)
    assert (len(pd.read_csv(tmp_path / "runs.csv")), calls) == (2, [])


def test_an_instance_file_counts_by_its_content(tmp_path):
    file, out = tmp_path / "a.json", tmp_path / "out"
    definition = TWO_RUNS | {"instances": file, "k": 1}
    triangle().save(file)
    inline_study(definition, out, plots=True)
    file.write_text(json.dumps(json.loads(file.read_text()), indent=7, sort_keys=True))
    assert inline_study(definition, out)[1] == []
    triangle().change_edge("ab", cost=5).save(file)
    assert list(inline_study(definition, out, plots=True)[0]["cost"]) == [7]
    assert len(list((out / "plots").iterdir())) == 1


def test_a_damaged_plan_is_done_again(tmp_path):
    runs, _ = inline_study(TWO_RUNS, tmp_path)
    (tmp_path / runs.at[1, "plan"]).write_text('{"format": "mcopt-pl')
    with pytest.warns(mcopt.McoptWarning, match="done again"):
        runs, calls = inline_study(TWO_RUNS, tmp_path)
    assert ([call["k"] for call in calls], list(runs["cost"])) == ([2], [3, 2])


def test_a_run_that_fails_is_a_row_and_is_tried_again(tmp_path):
    definition = {"instances": [triangle(), triangle(capacity=8)], "max_delay_ms": [1, "none"]}
    runs, _ = inline_study(definition, tmp_path, plots=True)
    assert list(runs["status"]) == ["error", "optimal", "error", "infeasible"]
    assert "needs a delay on every edge" in pd.read_csv(tmp_path / "runs.csv").at[0, "error"]
    assert list(pd.read_csv(tmp_path / "summary.csv")["failed"]) == [1, 0, 1, 0]
    assert [call["max_delay_ms"] for call in inline_study(definition, tmp_path)[1]] == [1, 1]


def test_a_name_stays_text_and_stays_in_the_folder(tmp_path):
    definition = TWO_RUNS | {"instances": triangle(name="=../$x_$")}
    runs, _ = inline_study(definition, tmp_path, plots=True)
    assert (tmp_path / "runs.csv").read_text().splitlines()[1].startswith("'=../$x_$,")
    assert runs.at[0, "plan"].startswith("plans/x-original-k1-anneal-seed1-")


@pytest.mark.parametrize("ending", ["cancelled", "closed"])
def test_an_executor_that_gives_up_loses_nothing(ending, tmp_path, without_plots):
    class Failing(Inline):
        def submit(self, *call):
            if not self.calls:
                return super().submit(*call)
            if ending == "closed":
                raise RuntimeError("shut down")
            future = Future()
            future.cancel()
            return future

    with pytest.raises(mcopt.McoptError, match="finished runs are saved"):
        mcopt.study(TWO_RUNS, tmp_path, executor=Failing())
    assert len(pd.read_csv(tmp_path / "runs.csv")) == len(inline_study(TWO_RUNS, tmp_path)[1]) == 1


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("study.json", '{"format": "mcopt-study-folder", "version": 3, "x": 1}', "newer mcopt"),
        ("study.json", "{}", "not written by mcopt"),
        ("study.json", "{", "not valid JSON"),
        ("runs.csv", "mine", "not a study's folder"),
    ],
)
def test_a_newer_or_foreign_folder_is_refused_untouched(name, content, message, tmp_path):
    (tmp_path / name).write_text(content)
    with pytest.raises(mcopt.InputError, match=message):
        inline_study(TWO_RUNS, tmp_path)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {name: content}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "workers"),
        ({"workers": 1, "executor": Inline()}, "only one"),
        ({"executor": map}, "Executor"),
    ],
)
def test_bad_arguments_are_refused(options, message, tmp_path):
    with pytest.raises(mcopt.InputError, match=message):
        mcopt.study({"instances": SMALL}, tmp_path / "out", **options)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("threads", "workers"), [(1, 6), (4, 1), (3, 2)])
def test_the_default_workers_fill_the_cores(threads, workers, tmp_path, monkeypatch, without_plots):
    asked = []

    def pool(count):
        asked.append(count)
        return Inline()

    monkeypatch.setattr("mcopt.studies.sweep.running.core_count", lambda: 6)
    monkeypatch.setattr("mcopt.studies.sweep.running.LocalPool", pool)
    mcopt.study(TWO_RUNS | {"seed": range(4), "threads": threads}, tmp_path)
    assert asked == [workers]


def test_a_second_study_in_the_same_process_is_kept_out(tmp_path, without_plots):
    refusals = []

    def intrude(*_):
        with pytest.raises(mcopt.InputError, match="another study is running") as refusal:
            inline_study(TWO_RUNS, tmp_path / "plans" / "..")
        refusals.append(refusal)

    mcopt.study(TWO_RUNS, tmp_path, executor=Inline(), progress=intrude)
    assert refusals
    assert inline_study(TWO_RUNS, tmp_path)[0].attrs["reused"] == 2
