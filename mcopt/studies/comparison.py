"""`compare`: one exact solve, then annealing and a user's own methods under several seeds."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Annotated, Any, Literal, Unpack

import pandas as pd
from pydantic import Field

from mcopt.problem.errors import InputError, Interrupted, require_type
from mcopt.problem.records.annealing import Annealing
from mcopt.problem.records.calls import settings_for
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import LimitOptions
from mcopt.problem.records.plan import Plan, Progress, Settings
from mcopt.problem.records.protection import is_protected
from mcopt.problem.records.record import Count, Record
from mcopt.runtime.threads import thread_count
from mcopt.runtime.watching import POLL_SECONDS
from mcopt.solve import Candidates, solve
from mcopt.studies.results import rows
from mcopt.studies.workers import own_methods
from mcopt.trees.families.baseline import shortest_path_plan
from mcopt.trees.families.own_trees import named_candidates, own_trees

MAX_SEEDS = 10_000


class _Choices(Record):
    method: Literal["auto", "search", "milp"]
    seeds: Annotated[Count, Field(ge=1, le=MAX_SEEDS)]


def compare(
    instance: Instance,
    *,
    trees: str | None = None,
    k: int = 4,
    seeds: int = 5,
    method: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    annealing: Annealing | Sequence[Annealing] | None = None,
    methods: Mapping[str, own_methods.OwnMethod] | None = None,
    candidates: Candidates | None = None,
    progress: rows.StudyProgress | None = None,
    **limits: Unpack[LimitOptions],
) -> pd.DataFrame:
    """Solve by `method`, then anneal with `seeds` seeds from `seed` up. One row per solve.

    `annealing` is one setting or several, and each gets every seed. So does each of `methods`, a
    `function(instance, *, seed, time_limit)` that returns trees by request id, or a `Plan`.

    `time_limit` holds for each solve. `iterations` is for annealing alone, and up to `threads` of
    its runs go side by side. An infeasible instance is not annealed. Annealing cannot protect a
    request, so with protection `search` takes its place. `attrs["baseline"]` describes the
    shortest-path trees. Ctrl-C raises `Interrupted`, whose `runs` is the table so far.
    """
    require_type("instance", instance, Instance, "mcopt.read")
    report, choices = rows.checked_progress(progress), _Choices(method=method, seeds=seeds)
    common: dict[str, Any] = {"trees": trees, "k": k, "time_limit": time_limit, "seed": seed}
    exact = settings_for(instance, limits, **common, method=method, threads=threads)
    listed = named_candidates(instance, candidates)
    exact = own_trees(instance, exact, listed)[0]
    own = own_methods.checked_methods(methods)
    if exact.trees == "any" and (annealing or not (own or is_protected(instance, exact.protect))):
        raise InputError(
            "annealing draws from candidate trees, and cannot protect a request: compare it on "
            "trees original or relaxed"
        )
    rival = "search" if exact.trees == "any" else "anneal"
    common |= {"trees": exact.trees, "method": rival, "iterations": iterations, "threads": 1}
    numbers = range(exact.seed, exact.seed + choices.seeds)
    kinds = annealing if isinstance(annealing, list | tuple) else [annealing]
    seeded = list(dict.fromkeys(
        settings_for(instance, limits, **common | {"seed": number, "annealing": kind})
        for kind in kinds
        for number in numbers
    ))  # fmt: skip
    baseline = shortest_path_plan(instance, **limits)
    run = partial(solve, instance, candidates=listed)
    plans: list[Plan] = []
    own_rows: list[rows.Row] = []

    def tell(state: Progress | None = None) -> None:
        report(len(plans) + len(own_rows), 1 + len(seeded) + len(own) * len(numbers), state)

    try:
        plans.append(run(**rows.arguments(exact), progress=tell))
        if plans[0].status != "infeasible":
            _anneal(run, seeded, thread_count(exact), plans, tell)
            for name, number in itertools.product(own, numbers):
                asked = own_methods.own_settings(name, exact.model_copy(update={"seed": number}))
                own_rows.append(_own_row(own[name], instance, asked, tell))
                tell()
    except KeyboardInterrupt as interruption:
        if isinstance(interruption, Interrupted):
            plans.append(interruption.plan)
        runs = rows.table_with_baseline([*plans, *own_rows], baseline)
        raise rows.RunsInterrupted(rows.cheapest(plans, instance, exact), runs) from None
    return rows.table_with_baseline([*plans, *own_rows], baseline)


def _own_row(
    function: own_methods.OwnMethod, instance: Instance, asked: Settings, tell: Callable[[], None]
) -> rows.Row:
    try:
        return rows.plan_row(own_methods.run_own(function, instance, asked, tell))
    except own_methods.MethodFailed as failure:
        row = rows.settings_row(instance.name, asked)
        return row | {"status": rows.FAILED, "reason": str(failure)}


def _anneal(
    run: Callable[..., Plan],
    runs: list[Settings],
    threads: int,
    plans: list[Plan],
    tell: Callable[[], None],
) -> None:
    """Solve `runs` side by side, and append in order the plans of those that run to their end."""
    stopping = threading.Event()

    def obey(_: Progress) -> None:
        if stopping.is_set():
            raise KeyboardInterrupt  # only the main thread gets the real one

    pool = ThreadPoolExecutor(threads)
    try:
        futures = [pool.submit(run, **rows.arguments(r), progress=obey) for r in runs]
        for future in futures:
            while wait([future], POLL_SECONDS).not_done:
                tell()
            plans.append(future.result())
            tell()
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
