"""`compare`: one exact solve, and the paper's annealing under several seeds."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Annotated, Any, Literal, Unpack

import pandas as pd
from pydantic import Field

from mcopt.problem.errors import InputError, Interrupted, require_type
from mcopt.problem.records.calls import settings_for
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import LimitOptions
from mcopt.problem.records.plan import Plan, Progress, Settings
from mcopt.problem.records.protection import is_protected
from mcopt.problem.records.record import Count, Record
from mcopt.runtime.threads import thread_count
from mcopt.runtime.watching import POLL_SECONDS
from mcopt.solve import solve
from mcopt.studies.results import rows
from mcopt.trees.families.baseline import shortest_path_plan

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
    progress: rows.StudyProgress | None = None,
    **limits: Unpack[LimitOptions],
) -> pd.DataFrame:
    """Solve by `method`, then anneal with `seeds` seeds from `seed` up. One row per solve.

    `time_limit` holds for each solve. `iterations` is for annealing alone, and up to `threads` of
    its runs go side by side. An infeasible instance is not annealed. Annealing cannot protect a
    request, so with protection `search` takes its place. `attrs["baseline"]` describes the
    shortest-path trees. Ctrl-C raises `Interrupted`, whose `runs` is the table so far.
    """
    require_type("instance", instance, Instance, "mcopt.read")
    report, choices = rows.checked_progress(progress), _Choices(method=method, seeds=seeds)
    common: dict[str, Any] = {"trees": trees, "k": k, "time_limit": time_limit, "seed": seed}
    exact = settings_for(instance, limits, **common, method=method, threads=threads)
    rival = "search" if is_protected(instance, exact.protect) else "anneal"
    if (rival, exact.trees) == ("anneal", "any"):
        raise InputError("anneal draws from candidate trees: compare on trees original or relaxed")
    common |= {"method": rival, "iterations": iterations, "threads": 1}
    annealing = [
        settings_for(instance, limits, **common | {"seed": exact.seed + n})
        for n in range(choices.seeds)
    ]
    baseline = shortest_path_plan(instance, **limits)
    plans: list[Plan] = []

    def tell(state: Progress | None = None) -> None:
        report(len(plans), 1 + len(annealing), state)

    try:
        plans.append(solve(instance, **rows.arguments(exact), progress=tell))
        if plans[0].status != "infeasible":
            _anneal(instance, annealing, thread_count(exact), plans, tell)
    except KeyboardInterrupt as interruption:
        if isinstance(interruption, Interrupted):
            plans.append(interruption.plan)
        runs = rows.table_with_baseline(plans, baseline)
        raise rows.RunsInterrupted(rows.cheapest(plans, instance, exact), runs) from None
    return rows.table_with_baseline(plans, baseline)


def _anneal(
    instance: Instance,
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
        futures = [pool.submit(solve, instance, **rows.arguments(r), progress=obey) for r in runs]
        for future in futures:
            while wait([future], POLL_SECONDS).not_done:
                tell()
            plans.append(future.result())
            tell()
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
