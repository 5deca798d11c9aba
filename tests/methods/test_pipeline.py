"""The options of `mcopt.solve`, and how a solve ends."""

import logging
import math
import random
import re
import signal
import threading
import time
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import psutil
import pytest

import mcopt
from mcopt.methods.stages.tuning import Tuning
from mcopt.trees.families import catalogue
from tests.small_cases import (
    crowded,
    hard,
    network,
    small_case,
    small_optimum,
    triangle,
    unprovable,
)
from tests.solving import METHODS, PAIRINGS, assert_exact, assert_honest, solve
from tests.strategies import FAMILIES, for_seeds

REQUIRED = ("id", "root", "destinations", "bandwidth")
MEDIUM = mcopt.generate(nodes=30, edges=160, requests=40, seed=2)


def outcome(plan):
    return plan.status, plan.cost, plan.bound, plan.trees


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "trees"), [each for each in PAIRINGS if each[0] in ("search", "anneal")]
)
@pytest.mark.parametrize("threads", [1, 2])
def test_seed_and_iterations_decide_the_plan(method, trees, threads):
    options = {"trees": trees, "k": 8, "extra_depth": 1, "threads": threads, "iterations": 1000}
    # Capacity binds, or the relaxation alone could give the same best plan for every seed.
    instance = mcopt.generate(nodes=20, edges=100, requests=25, seed=2, bandwidths=[10])
    instance = instance.replace(
        edges=[e | {"max_links": 9} for e in instance.to_dict()["edges"]], capacity=30
    )
    first, again, other = (solve(instance, method, seed=seed, **options) for seed in (7, 7, 8))
    assert outcome(first) == outcome(again)
    assert first.trees != other.trees
    assert first.settings.time_limit is None


def test_the_plan_records_what_was_asked():
    settings = solve(triangle(), "search", trees="relaxed", k=3, seed=9, max_hops=5).settings
    assert (settings.method, settings.trees, settings.k, settings.seed) == (
        "search",
        "relaxed",
        3,
        9,
    )
    assert settings.limits.given() == {"max_hops": 5}
    assert mcopt.solve(triangle()).settings.time_limit == 60


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "search"])
def test_a_wide_gap_ends_a_solve_that_would_go_on(method):
    plan = mcopt.solve(hard(), k=16, method=method, gap=0.5, time_limit=600)
    assert plan.status == "feasible"
    assert 0 < plan.gap <= 0.5


@pytest.mark.parametrize("method", METHODS)
def test_history_and_progress_only_improve(method, capfd):
    seen, threads = [], set()

    def progress(step):
        seen.append(step)
        threads.add(threading.current_thread())

    plan = solve(MEDIUM, method, k=2, progress=progress)
    for steps in (seen, plan.history):
        seconds, costs, bounds = (
            [x for x in column if x is not None] for column in zip(*steps, strict=True)
        )
        assert (seconds, costs[::-1], bounds) == (sorted(seconds), sorted(costs), sorted(bounds))
        assert (steps[-1].cost, steps[-1].bound) == (plan.cost, plan.bound)
    assert threads == {threading.current_thread()}
    assert len(plan.history_table()) == len(plan.history)
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
@pytest.mark.parametrize(("method", "trees"), PAIRINGS)
@for_seeds(3)
def test_a_solve_never_ends_worse_than_its_start(method, trees, seed):
    case = small_case(seed)
    instance, options = case.instance, case.options(trees)
    start = solve(instance, "milp", **options)
    if start.found:
        plan = solve(instance, method, start=start, iterations=1, **options)
        assert plan.cost <= start.cost * (1 + 1e-9)
        assert_honest(plan, case, trees, small_optimum(seed, trees))


@pytest.mark.slow
@pytest.mark.parametrize("trees", ["relaxed", "any"])
@pytest.mark.filterwarnings("error::mcopt.McoptWarning")
def test_a_start_is_kept_whole_in_a_family_too_large_to_list(trees):
    start = solve(MEDIUM, "search", trees=trees, k=16, extra_depth=1, iterations=20_000)
    plan = solve(MEDIUM, "search", trees=trees, k=16, extra_depth=1, iterations=1, start=start)
    assert plan.cost <= start.cost


@pytest.mark.slow
@pytest.mark.parametrize("trees", FAMILIES)
@pytest.mark.filterwarnings("ignore::mcopt.McoptWarning")
@for_seeds(7)
def test_a_start_from_outside_the_family_does_not_leak_into_the_plan(trees, seed):
    case, other = small_case(seed), small_case(seed + seed % 2)
    requests = [{name: each[name] for name in REQUIRED} for each in other.data["requests"]]
    start = solve(other.instance.replace(requests=requests, limits={}), "search", trees="any")
    plan = solve(case.instance, start=start, **case.options(trees))
    assert_exact(plan, case, trees, small_optimum(seed, trees))


def test_a_start_that_breaks_a_limit_is_replaced_with_a_warning():
    with pytest.warns(mcopt.McoptWarning, match="1 of the requests"):
        plan = solve(triangle(), start=solve(triangle()), extra_hops=0)
    assert plan.cost == 3


@pytest.mark.parametrize("trees", FAMILIES)
@pytest.mark.filterwarnings("ignore::mcopt.McoptWarning")
@pytest.mark.parametrize("broken", [["ab"], ["ab", "ac", "bc"], ["bc", "ab", "ab"], ["gone"], []])
def test_a_start_need_not_be_valid(trees, broken):
    start = replace(solve(triangle()), trees={"tv": broken, "old": ["ab"]})
    assert solve(triangle(), trees=trees, start=start).cost == 2


@pytest.mark.parametrize("method", METHODS)
def test_a_time_out_without_a_plan_is_unknown(method):
    plan = mcopt.solve(hard(), k=16, method=method, time_limit=1e-6)
    assert (plan.status, plan.cost, plan.trees) == ("unknown", None, {})
    assert "no plan" in plan.reason


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "search", "anneal"])
def test_a_time_out_gives_the_best_plan_so_far(method):
    limits = (0.5 * 2**attempt for attempt in range(6))  # a slow machine needs longer for a plan
    plans = (mcopt.solve(time_limit=limit, **unprovable(method)) for limit in limits)
    plan = next(plan for plan in plans if plan.status != "unknown")
    assert plan.status == "feasible"
    assert plan.cost <= mcopt.shortest_path_plan(hard()).cost


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_ctrl_c_raises_with_the_best_plan_and_leaves_no_process(method):
    before, seen = set(psutil.Process().children()), []

    def press_ctrl_c(step):
        if step.cost is not None:
            seen.append(step.cost)
            signal.raise_signal(signal.SIGINT)

    options = {"time_limit": 600} if method != "anneal" else {"iterations": 10**11}
    with pytest.raises(mcopt.Interrupted) as stop:
        mcopt.solve(progress=press_ctrl_c, **unprovable(method), **options)
    plan = stop.value.plan
    assert plan.status == "feasible"
    assert plan.cost <= seen[0]
    assert not mcopt.check(plan.instance, plan)
    assert set(psutil.Process().children()) <= before


def test_an_error_in_the_progress_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        mcopt.solve(time_limit=600, progress=lambda _: 1 / 0, **unprovable())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trees": "relax"}, "trees.*'relaxed'"),
        ({"method": "exact"}, "method.*'milp'"),
        ({"method": "anneal", "trees": "any"}, "anneal"),
        ({"k": 0}, "k"),
        ({"k": 2.5}, "k"),
        ({"k": 10**9}, "k.*1000"),
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": math.nan}, "time_limit"),
        ({"iterations": 0}, "iterations"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"gap": 5}, "gap"),
        ({"extra_depth": -1}, "extra_depth"),
        ({"max_delay_ms": 3}, "delay"),
        ({"start": "plan.json"}, "start.*read_plan"),
        ({"progress": True}, "progress"),
        ({"instance": "network.json"}, "instance.*mcopt.read"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(mcopt.InputError, match=message):
        mcopt.solve(**{"instance": triangle()} | options)


@pytest.mark.parametrize("name", ["seed", "max_hops", "extra_hops", "extra_depth"])
@pytest.mark.parametrize("trees", FAMILIES)
def test_a_huge_number_does_not_overflow(name, trees):
    assert solve(triangle(), trees=trees, **{name: 2**31 - 1}).cost == 2


def stopped_in_the_set_up(stop):
    def never_built(_problem, _k, clock):
        stop(clock)
        while True:
            clock.check()
            time.sleep(0.01)

    return patch.dict(catalogue.FAMILIES, original=never_built)


@pytest.mark.parametrize("method", METHODS)
def test_shortest_paths_are_a_plan_before_the_family_is_built(method):
    with stopped_in_the_set_up(lambda clock: clock.stop()):
        plan = mcopt.solve(triangle(), method=method)
    assert (plan.status, plan.cost, plan.bound) == ("feasible", 3, None)


def test_after_an_early_ctrl_c_the_start_is_the_best_plan():
    start = solve(triangle())
    with (
        stopped_in_the_set_up(lambda _: signal.raise_signal(signal.SIGINT)),
        pytest.raises(mcopt.Interrupted) as stop,
    ):
        mcopt.solve(triangle(), start=start)
    assert (stop.value.plan.status, stop.value.plan.trees) == ("feasible", start.trees)


@pytest.mark.slow
@pytest.mark.parametrize("max_links", [7, 8])
@pytest.mark.parametrize("is_early", [False, True])
def test_a_start_keeps_a_placement_that_the_packer_would_not_find(max_links, is_early):
    rng = random.Random(1)
    pairs = [(rng.randint(26, 40), rng.randint(26, 35)) for _ in range(7)]
    widths = [width for pair in pairs for width in (*pair, 100 - sum(pair))]
    requests = [(f"r{number}", "A", ["B"], width) for number, width in enumerate(widths)]
    instance = network([("ab", "A", "B", {"max_links": max_links})], requests, whole_streams=True)
    assert mcopt.shortest_path_plan(instance).cost != 7
    start = solve(instance, "milp")
    with stopped_in_the_set_up(lambda clock: clock.stop()) if is_early else nullcontext():
        plan = solve(instance, "search", start=start, iterations=1)
    assert (plan.cost, plan.placement) == (7, start.placement)
    assert solve(instance.scale_demand(0.5), "search", start=start, iterations=1).cost == 4
    assert not solve(instance.scale_demand(2), "search", start=start, iterations=1).found


def test_a_start_that_breaks_the_limits_does_not_stand_in():
    start = solve(triangle())
    with stopped_in_the_set_up(lambda clock: clock.stop()):
        assert mcopt.solve(triangle(), start=start, extra_hops=0).cost == 3


def test_a_time_out_without_a_plan_says_what_to_try():
    assert "longer --time-limit, or a smaller K" in mcopt.solve(hard(), time_limit=1e-6).reason
    reason = solve(crowded(), "anneal").reason
    assert "more --iterations, --method auto, --trees any" in reason


@pytest.mark.slow
def test_the_log_names_the_stages_and_who_found_what(caplog):
    caplog.set_level(logging.INFO, "mcopt")
    plan = mcopt.solve(hard(), k=8)
    assert f"plan {mcopt.shortest_path_plan(hard()).cost:g}, by shortest paths" in caplog.text
    assert f"bound {plan.cost:g}, by relaxation" in caplog.text
    assert "stage 'branch' took" in caplog.text


def test_every_threshold_of_the_tuning_steers_something():
    sources = (
        path.read_text(encoding="utf-8") for path in Path(mcopt.__file__).parent.rglob("*.py")
    )
    read = {name for text in sources for name in re.findall(r"(?i)tuning\.(\w+)", text)}
    assert Tuning.model_fields.keys() - read == set()
