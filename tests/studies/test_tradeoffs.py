import pytest

import mcopt
from mcopt.studies import tradeoffs
from mcopt.studies.results.texts import tradeoff_text
from tests import brute_force
from tests.small_cases import network, triangle
from tests.studies.sweeps import SMALL


@pytest.mark.slow
def test_each_step_has_the_optimum_of_its_depth():
    instance = mcopt.generate(nodes=6, edges=16, requests=3, max_destinations=3, seed=2)
    runs = mcopt.tradeoff(instance, up_to=2)
    optima = [
        brute_force.optimum(instance.to_dict(), trees="any", k=1, extra_depth=depth)
        for depth in range(3)
    ]
    assert list(runs["cost"]) == list(runs["bound"]) == optima
    assert optima[0] > optima[-1]
    assert list(runs["extra_depth"]) == [0, 1, 2]
    assert set(runs["trees"]) == {"any"}
    assert set(runs["baseline_cost"]) == {mcopt.shortest_path_plan(instance).cost}


@pytest.mark.slow
@pytest.mark.parametrize(("method", "trees"), [("search", "any"), ("anneal", "relaxed")])
def test_each_step_starts_from_the_plan_before(method, trees, monkeypatch):
    starts, plans = [], []

    def solve(instance, **options):
        starts.append(options["start"])
        plans.append(mcopt.solve(instance, **options))
        return plans[-1]

    monkeypatch.setattr(tradeoffs, "solve", solve)
    runs = mcopt.tradeoff(mcopt.generate(**SMALL), method=method, trees=trees, iterations=5)
    assert starts == [None, *plans[:-1]]
    assert runs["cost"].is_monotonic_decreasing


def test_a_step_that_finds_nothing_in_time_keeps_the_plan_before_but_not_its_proof(monkeypatch):
    def solve(instance, **options):
        limit = 1e-9 if options["extra_depth"] else None
        return mcopt.solve(instance, **options | {"time_limit": limit})

    monkeypatch.setattr(tradeoffs, "solve", solve)
    runs = mcopt.tradeoff(triangle(), up_to=1)
    assert list(runs["cost"]) == [3, 3]
    assert list(runs["status"]) == ["optimal", "feasible"]


@pytest.mark.slow
def test_an_infeasible_step_does_not_end_the_curve():
    edges = [("ac", "A", "C", {"max_links": 0}), ("ab", "A", "B"), ("bc", "B", "C")]
    runs = mcopt.tradeoff(network(edges, [("tv", "A", ["C"], 1)]), up_to=1)
    assert list(runs["status"]) == ["infeasible", "optimal"]
    text = tradeoff_text(runs)
    assert "At extra depth 0: " in text
    assert "No baseline, as" in text


def test_other_limits_hold_in_every_step():
    assert list(mcopt.tradeoff(triangle(), up_to=1)["cost"]) == [3, 2]
    assert list(mcopt.tradeoff(triangle(), up_to=1, max_hops=1)["cost"]) == [3, 3]
    with pytest.warns(mcopt.McoptWarning, match="own extra_depth of 0"):
        runs = mcopt.tradeoff(triangle(limits={"extra_depth": 0}), up_to=1)
    assert list(runs["cost"]) == [3, 3]


def test_ctrl_c_keeps_the_steps_so_far():
    def interrupt(done, total, state):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(mcopt.Interrupted) as stop:
        mcopt.tradeoff(triangle(), progress=interrupt)
    runs = stop.value.runs
    assert list(runs["extra_depth"]) == [0, 1]
    assert stop.value.plan.cost == runs.at[1, "cost"] <= runs.at[0, "cost"]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"up_to": -1}, "up_to"), ({"extra_depth": 2}, "up_to"), ({"method": "anneal"}, "relaxed")],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(mcopt.InputError, match=message):
        mcopt.tradeoff(triangle(), **options)
