import threading

import pytest

import mcopt
from mcopt.studies.results import rows
from mcopt.studies.results.texts import comparison_text
from tests.small_cases import hard, network, triangle
from tests.studies.sweeps import SMALL


@pytest.mark.slow
def test_each_row_is_the_solve_that_it_names():
    instance, options = mcopt.generate(**SMALL), {"k": 3, "extra_hops": 2}
    runs = mcopt.compare(instance, seeds=3, seed=7, iterations=40, threads=2, **options)
    optimum = mcopt.solve(instance, **options).cost
    assert list(runs["method"]) == ["auto", "anneal", "anneal", "anneal"]
    assert list(runs["seed"]) == [7, 7, 8, 9]
    assert (runs.at[0, "status"], runs.at[0, "cost"], runs.at[0, "gap"]) == ("optimal", optimum, 0)
    for row in runs[1:].itertuples():
        plan = mcopt.solve(instance, method="anneal", seed=row.seed, iterations=40, **options)
        assert (row.cost, row.links, row.amhc) == (plan.cost, plan.links, plan.amhc)
        assert row.gap_to_best_bound == pytest.approx((plan.cost - optimum) / plan.cost)
    assert runs["gap_to_best_bound"].max() > 0
    assert runs.attrs["baseline"]["cost"] == mcopt.shortest_path_plan(instance).cost > optimum


def test_the_text_gives_best_mean_and_worst():
    runs = mcopt.compare(triangle(), seeds=3, iterations=100)
    runs["cost"], runs["links"] = [2.0, 4.0, 2.0, None], [2, 4, 2, None]
    text = comparison_text(runs)
    figures = {line[:20].strip(): line[20:].split()[:3] for line in text.splitlines()}
    assert figures["Optimum (auto)"] == figures["Annealing, best"] == ["2", "2", "0.0%"]
    assert figures["Annealing, mean of 2"] == figures["Shortest-path trees"] == ["3", "3", "33.3%"]
    assert figures["Annealing, worst"] == ["4", "4", "50.0%"]
    assert "the optimum in 1 of 3 runs, and found no plan in 1 of 3 runs" in text


def test_without_a_proof_nothing_is_called_the_optimum():
    runs = mcopt.compare(triangle(), seeds=1, iterations=100)
    runs.loc[0, ["status", "bound"]] = "feasible", 1
    text = comparison_text(runs.assign(best_bound=1.0))
    assert [w for w in ("Optimum", "Proven", "reached") if w in text] == []
    assert [w for w in ("Best found", "Lower bound", "50.0%") if w not in text] == []


@pytest.mark.slow
def test_overloaded_shortest_path_trees_give_no_baseline():
    edges = [("up", "A", "B"), ("down", "A", "B")]
    instance = network(edges, [("one", "A", ["B"], 60), ("two", "A", ["B"], 60)])
    runs = mcopt.compare(instance, seeds=1, iterations=500)
    assert list(runs["cost"]) == [2, 2]
    assert runs["baseline_cost"].isna().all()
    text = comparison_text(runs)
    assert "No baseline, as shortest-path trees overload an edge" in text
    assert "nfeasible" not in text


@pytest.mark.slow
def test_ctrl_c_in_the_exact_solve_keeps_its_plan():
    def interrupt(done, total, state):
        if state.cost:
            raise KeyboardInterrupt

    with pytest.raises(mcopt.Interrupted) as stop:
        mcopt.compare(hard(), k=16, progress=interrupt)
    assert list(stop.value.runs["cost"]) == [stop.value.plan.cost]
    assert "No annealing run finished" in comparison_text(stop.value.runs)


@pytest.mark.slow
def test_ctrl_c_stops_the_annealing_and_drops_the_runs_cut_short():
    def interrupt(done, total, state):
        if state is None:
            raise KeyboardInterrupt

    before = set(threading.enumerate())
    with pytest.raises(mcopt.Interrupted) as stop:
        mcopt.compare(triangle(), iterations=10**12, progress=interrupt)
    assert list(stop.value.runs["status"]) == ["optimal"]
    for thread in set(threading.enumerate()) - before:
        thread.join(10)
        assert not thread.is_alive()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trees": "any"}, "original or relaxed"),
        ({"method": "anneal"}, "'auto', 'search' or 'milp'"),
        ({"protect": "span", "annealing": {"hot": 1}}, "cannot protect"),
        ({"seeds": 0}, "seeds"),
        ({"iterations": 0}, "iterations"),
        ({"extra_dept": 1}, "did you mean 'extra_depth'"),
        ({"progress": True}, "progress"),
    ],
)
def test_bad_arguments_are_refused_before_any_solve(options, message, monkeypatch):
    monkeypatch.setattr("mcopt.studies.comparison.solve", None)
    with pytest.raises(mcopt.InputError, match=message):
        mcopt.compare(triangle(), **options)


def test_each_setting_of_annealing_has_its_rows_and_only_the_default_a_hint():
    instance, options = mcopt.generate(**SMALL), {"seeds": 2, "iterations": 30}
    settings = [mcopt.Annealing(), mcopt.Annealing(energy="spread", hot=2)]
    runs = mcopt.compare(instance, annealing=settings, **options)
    assert list(runs["annealing"][1:]) == ["links"] * 2 + ["spread, hot 2"] * 2
    alone = mcopt.solve(instance, method="anneal", annealing=settings[1], seed=2, iterations=30)
    assert (runs["cost"][4], runs["amhc"][4], runs["moves"][4]) == (alone.cost, alone.amhc, 30)
    text = comparison_text(runs)
    assert ("Annealing (spread, hot 2), worst" in text, "--energy" in text) == (True, False)
    assert "--energy links,spread" in comparison_text(runs[:3])
    assert "--energy" not in comparison_text(runs[:3].assign(cost=runs["cost"][0]))


def test_the_time_to_come_near_is_that_of_the_first_plan_within_a_hundredth():
    steps = [(1, None, None), (2, 102, None), (3, 101, None), (4, 100, 100)]
    row = rows.settings_row("a", mcopt.Settings()) | {"cost": 100, "bound": 100}
    table = rows.table([row | {"history": [mcopt.Progress(*step) for step in steps]}])
    assert table["seconds_to_1_percent"][0] == 3
