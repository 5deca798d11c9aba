import json
import math
from functools import cache

import matplotlib.pyplot as plt
import pytest

import mcopt
from mcopt import Annealing
from tests import brute_force
from tests.cli.in_process import run
from tests.small_cases import buyers_case, small_case, triangle
from tests.solving import assert_honest, solve
from tests.strategies import LISTED, for_seeds

SPREAD = Annealing(energy="spread")


@cache
def busy():
    """Many requests share each edge."""
    return mcopt.generate(nodes=8, edges=40, requests=60, seed=2)


def anneal(instance, annealing=None, iterations=20_000, **options):
    return solve(instance, "anneal", annealing=annealing, iterations=iterations, **options)


@pytest.mark.slow
@pytest.mark.parametrize("trees", LISTED)
@pytest.mark.parametrize("make", [small_case, buyers_case])
@for_seeds(10)
def test_every_setting_gives_an_honest_plan_and_traces_it(trees, make, seed):
    case, energy = make(seed), ("links", "spread")[seed % 2]
    asked = Annealing(energy=energy, until_frozen=seed % 3 == 0)
    plan = anneal(case.instance, asked, 2000, **case.options(trees))
    assert_honest(
        plan, case, trees, optimum := brute_force.optimum(case.data, **case.options(trees))
    )
    assert plan.found == (optimum < math.inf)
    if plan.found and not case.instance.whole_streams:
        assert plan.trace[-1].best_cost == pytest.approx(plan.cost)


def test_spread_empties_the_edges_that_the_flat_energy_cannot():
    flat, spread = (anneal(busy(), each, 200_000, k=8).cost for each in (None, SPREAD))
    assert spread <= 1.1 * mcopt.solve(busy(), k=8).cost < flat


def test_the_default_settings_change_nothing():
    assert anneal(busy(), Annealing()).trees == anneal(busy()).trees != anneal(busy(), SPREAD).trees


@pytest.mark.parametrize("moves", [1, 512, 513, 20_001])
def test_the_trace_follows_the_cooling(moves):
    plan = anneal(busy(), Annealing(hot=50, cold=0.01), moves)
    trace = plan.trace_table()
    assert list(trace) == ["moves", "temperature", "cost", "best_cost", "accepted"]
    assert min(moves, 256) <= len(trace) <= 512
    assert trace.moves.iloc[-1] == plan.moves == moves
    assert trace.moves.is_monotonic_increasing
    assert list(trace.temperature) == pytest.approx(list(50 * 0.0002 ** (trace.moves / moves)))
    assert (trace.best_cost <= trace.cost.cummin()).all()
    assert moves < 1000 or trace.accepted[:50].mean() > trace.accepted[-50:].mean()


def test_a_request_that_draws_its_own_tree_again_has_not_moved():
    assert not anneal(busy(), k=1).trace_table().accepted.any()


@pytest.mark.parametrize("energy", ["links", "spread"])
def test_a_frozen_run_ends_by_itself_whatever_cold_is(energy):
    instance = mcopt.generate(nodes=6, edges=20, requests=3, max_destinations=3)
    plan = anneal(instance, Annealing(energy=energy, hot=8, cold=2, until_frozen=True), 10**12)
    trace = plan.trace_table()
    assert 0.01 < trace.temperature.iloc[-1] < 1
    assert trace.cost.iloc[-1] == plan.cost == mcopt.solve(instance).cost
    assert anneal(busy(), Annealing(until_frozen=True), 100).moves == 100


def test_the_file_keeps_the_settings_and_the_trace(tmp_path):
    (plan := anneal(triangle(), SPREAD, 600)).save(file := tmp_path / "plan.json")
    saved = json.loads(file.read_text())
    assert (saved["version"], saved["moves"]) == (3, 600)
    assert saved["settings"]["annealing"] == {
        "energy": "spread",
        "hot": SPREAD.hot,
        "cold": SPREAD.cold,
    }
    assert mcopt.read_plan(file, triangle()) == plan
    anneal(triangle()).save(file)
    assert not json.loads(file.read_text()).keys() & {"moves", "trace"}


@pytest.mark.parametrize("method", ["anneal", "search"])
def test_a_run_cut_short_records_the_moves_that_it_made(method, tmp_path):
    def stop(progress):
        if progress.seconds > 0.15:
            raise KeyboardInterrupt

    with pytest.raises(mcopt.Interrupted) as stopped:
        mcopt.solve(busy(), trees="relaxed", k=8, method=method, iterations=10**12, progress=stop)
    stopped.value.plan.save(tmp_path / "plan.json")
    plan = mcopt.read_plan(tmp_path / "plan.json", busy())
    assert plan.moves == stopped.value.plan.moves < 10**9
    assert f"after {plan.moves:,} of 1,000,000,000,000 moves" in plan.summary()


def test_the_plot_draws_the_trace():
    plan = anneal(triangle(), iterations=50)
    lines = mcopt.plot_trace(plan).lines
    assert list(lines[0].get_ydata()) == [point.cost for point in plan.trace]
    plt.close("all")
    with pytest.raises(mcopt.InputError, match="no trace"):
        mcopt.plot_trace(mcopt.shortest_path_plan(triangle()))


@pytest.mark.parametrize(
    ("method", "annealing", "message"),
    [
        ("auto", SPREAD, "annealing: is for the method anneal"),
        ("anneal", {"hot": 0.01}, r"cold \(0.06\) should be below hot \(0.01\)"),
        ("anneal", {"hot": 1, "cold": 1, "until_frozen": True}, "below hot"),
        ("anneal", {"cold": 0}, "annealing, cold: should be greater than 0"),
        ("anneal", {"energy": "flat"}, "'links' or 'spread'"),
        ("anneal", {"hto": 1}, "did you mean 'hot'"),
        ("anneal", "spread", "annealing: should be an object"),
    ],
)
def test_bad_settings_are_refused(method, annealing, message):
    with pytest.raises(mcopt.InputError, match=message):
        mcopt.solve(triangle(), method=method, annealing=annealing)


def test_the_flags_reach_the_plan(tmp_path):
    triangle().save(source := tmp_path / "a.json")
    flags = ["--energy=spread", "--hot=2", "--cold=0.5", "--until-frozen", "--iterations=99"]
    done = run("solve", source, "--method=anneal", *flags, "-o", tmp_path / "plan.json")
    assert "anneal (spread, hot 2, cold 0.5, until frozen)" in done.stdout
    asked = mcopt.read_plan(tmp_path / "plan.json", triangle()).settings.annealing
    assert asked == Annealing(energy="spread", hot=2, cold=0.5, until_frozen=True)
    assert "is for the method anneal" in run("solve", source, "--hot=2").stderr
