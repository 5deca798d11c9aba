"""`tradeoff`: what each further hop of depth saves."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any, Unpack

import pandas as pd
from pydantic import Field

from mcopt.problem.checking.checker import checked_plan
from mcopt.problem.errors import InputError, Interrupted, require_type, warn
from mcopt.problem.records.calls import settings_for
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import LimitOptions
from mcopt.problem.records.plan import Plan, Progress
from mcopt.problem.records.protection import is_protected
from mcopt.problem.records.record import Count, Record
from mcopt.solve import solve
from mcopt.studies.results import rows
from mcopt.trees.families.baseline import shortest_path_plan

DEFAULT_UP_TO = 3
MOST_INFEASIBLE_STEPS = 7  # that the default range makes up for
MAX_EXTRA_DEPTH = 1000


class _Range(Record):
    up_to: Annotated[Count, Field(le=MAX_EXTRA_DEPTH)] = DEFAULT_UP_TO


def tradeoff(
    instance: Instance,
    *,
    up_to: int | None = None,
    trees: str = "any",
    k: int = 4,
    method: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    gap: float | None = None,
    progress: rows.StudyProgress | None = None,
    **limits: Unpack[LimitOptions],
) -> pd.DataFrame:
    """Solve at each extra depth from 0 to `up_to`. One row per solve.

    `up_to` is 3 by default. Pairs of trees often need some extra depth, so with protection it is 3
    past the first depth that is not infeasible, and at most 10. Each step starts from the plan
    before, so the cost never rises. The other arguments hold for each step, as in `solve`.
    `attrs["baseline"]` describes the shortest-path trees. Ctrl-C raises `Interrupted`, whose `runs`
    is the table so far.
    """
    require_type("instance", instance, Instance, "mcopt.read")
    report, steps = rows.checked_progress(progress), _Range(up_to=up_to).up_to + 1
    settings = settings_for(
        instance,
        limits,
        trees=trees,
        k=k,
        method=method,
        seed=seed,
        time_limit=time_limit,
        iterations=iterations,
        threads=threads,
        gap=gap,
    )
    if settings.limits.extra_depth is not None:
        raise InputError("extra_depth: the trade-off varies it; give its largest value as up_to")
    if (own := instance.limits.extra_depth) is not None and own < steps - 1:
        warn(f"the instance's own extra_depth of {own} also holds in the steps beyond it")
    baseline = shortest_path_plan(instance, **limits)
    is_open_ended = up_to is None and is_protected(instance, settings.protect)
    instance = _unpinned(instance)  # a step's start is not a live network
    plans: list[Plan] = []
    start: Plan | None = None

    def tell(state: Progress | None) -> None:
        report(len(plans), steps, state)

    try:
        while (depth := len(plans)) < steps:
            options: dict[str, Any] = rows.arguments(settings) | {"extra_depth": depth}
            plans.append(_no_worse(solve(instance, **options, start=start, progress=tell), start))
            start = plans[-1] if plans[-1].found else None
            if is_open_ended and plans[-1].status == "infeasible" and depth < MOST_INFEASIBLE_STEPS:
                steps += 1
        tell(None)
    except KeyboardInterrupt as interruption:
        if isinstance(interruption, Interrupted):
            plans.append(_no_worse(interruption.plan, start))
        runs = rows.table_with_baseline(plans, baseline)
        raise rows.RunsInterrupted(rows.cheapest(plans, instance, settings), runs) from None
    return rows.table_with_baseline(plans, baseline)


def _unpinned(instance: Instance) -> Instance:
    free = {"move_cost": None, "pinned": None}
    return instance.replace(requests=[each.model_copy(update=free) for each in instance.requests])


def _no_worse(plan: Plan, start: Plan | None) -> Plan:
    """The plan, or its start's trees if the solve ran out of time before it matched them."""
    if start is None or (plan.found and (plan.cost or 0) <= (start.cost or 0)):
        return plan
    kept = checked_plan(
        plan.instance, start.trees, plan.settings, backup_trees=start.backup_trees, bound=plan.bound
    )
    return replace(kept, seconds=plan.seconds)
