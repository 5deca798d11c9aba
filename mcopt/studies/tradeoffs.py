"""`tradeoff`: what each further hop of depth saves, or each further tree that is moved."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Unpack

import pandas as pd
from pydantic import Field

from mcopt.problem.checking.checker import checked_plan
from mcopt.problem.checking.moves import moves_from
from mcopt.problem.errors import InputError, Interrupted, require_type, warn
from mcopt.problem.matching import matched
from mcopt.problem.records.calls import settings_for
from mcopt.problem.records.fit import TOLERANCE
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import LimitOptions
from mcopt.problem.records.plan import Plan, Progress, Settings
from mcopt.problem.records.protection import is_protected
from mcopt.problem.records.record import Count, Record
from mcopt.solve import solve
from mcopt.studies.results import rows
from mcopt.trees.families.baseline import shortest_path_plan

DEFAULT_UP_TO = 3
MOST_INFEASIBLE_STEPS = 7  # that the default range makes up for
MAX_EXTRA_DEPTH = 1000
MOST_MOVE_SOLVES = 10


class _Range(Record):
    up_to: Annotated[Count, Field(le=MAX_EXTRA_DEPTH)] = DEFAULT_UP_TO


def tradeoff(
    instance: Instance,
    *,
    up_to: int | None = None,
    start: Plan | None = None,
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

    With a `start`, it varies the price of a move instead. Each row is then a plan that moves more
    requests than the one before and costs less, and `bound` holds for all that move no more.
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
    if start is not None:
        require_type("start", start, Plan, "mcopt.read_plan")
        if up_to is not None:
            raise InputError("up_to: is for the trade-off against depth, which takes no start")
        if not start.found:
            raise InputError(f"start: holds no plan: its status is {start.status}")
        return _against_moves(
            instance, start, settings, report, shortest_path_plan(instance, **limits)
        )
    if settings.limits.extra_depth is not None:
        raise InputError("extra_depth: the trade-off varies it; give its largest value as up_to")
    if (own := instance.limits.extra_depth) is not None and own < steps - 1:
        warn(f"the instance's own extra_depth of {own} also holds in the steps beyond it")
    baseline = shortest_path_plan(instance, **limits)
    is_open_ended = up_to is None and is_protected(instance, settings.protect)
    instance = _without_prices(instance, pins_stay=False)  # a step's start is not a live network
    plans: list[Plan] = []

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


def _against_moves(
    instance: Instance, start: Plan, settings: Settings, report: rows.StudyProgress, baseline: Plan
) -> pd.DataFrame:
    """Find the corners of the lower convex hull of cost against moves.

    At the price at which two known plans tie, a better plan lies between them if any corner does.
    """
    instance = _without_prices(instance, pins_stay=True)
    start, plans, found = matched(start, instance), list[Plan](), list[rows.Row]()
    moves = moves_from(start, instance, settings.model_copy(update={"move_cost": 0.0}))

    def note(plan: Plan) -> None:
        price, moved = plan.settings.move_cost, len(moves.made_by(plan)) if plan.found else 0
        (total, bound), cost, gap = plan.minimised, plan.cost or 0.0, None
        if total is not None and bound is not None:
            gap = rows.gap_to(cost, bound := max(0.0, cost - (total - bound)))
        own = {"moved": moved, "move_cost": price, "bound": bound, "gap": gap, "history": ()}
        plans.append(plan)
        found.append(rows.plan_row(plan) | own)

    def run(**prices: Any) -> bool:
        def tell(state: Progress) -> None:
            report(len(plans), MOST_MOVE_SOLVES, state)

        note(solve(instance, **rows.arguments(settings), **prices, start=start, progress=tell))
        return plans[-1].found

    def frontier() -> list[rows.Row]:
        best: list[rows.Row] = []
        priced = (row for row in found if row["cost"] is not None)
        for row in sorted(
            priced, key=lambda row: (row["moved"], row["cost"], -(row["bound"] or 0))
        ):
            best += [row] if not best or row["cost"] < best[-1]["cost"] * (1 - TOLERANCE) else []
        return best

    def table() -> pd.DataFrame:
        failed = [row for row in found if row["cost"] is None]
        frame = rows.table_with_baseline(failed[:1] + frontier(), baseline, "moved", "move_cost")
        frame[["best_bound", "gap_to_best_bound"]] = frame[["bound", "gap"]]
        return frame

    try:
        if run(move_cost=0.0) and found[0]["moved"] and not run(keep_trees=True):
            dearest = max(each.cost for e in instance.edges for each in e.link_types or [e])
            run(move_cost=100 * (found[0]["cost"] + dearest or 1))  # for the fewest moves possible
        tried: set[float] = set()
        while len(plans) < MOST_MOVE_SOLVES:
            spans = [
                (b["moved"] - a["moved"], a["cost"] - b["cost"]) for a, b in pairwise(frontier())
            ]
            untried = [
                (n * saving, saving / n) for n, saving in spans if n > 1 and saving / n not in tried
            ]
            if not untried:
                break
            tried.add(price := max(untried)[1])
            run(move_cost=price)
        report(len(plans), len(plans), None)
    except KeyboardInterrupt as interruption:
        if isinstance(interruption, Interrupted):
            note(interruption.plan)
        raise rows.RunsInterrupted(rows.cheapest(plans, instance, settings), table()) from None
    return table()


def _without_prices(instance: Instance, *, pins_stay: bool) -> Instance:
    return instance.replace(
        requests=[
            each.model_copy(
                update={"move_cost": None, "pinned": (pins_stay and each.pinned) or None}
            )
            for each in instance.requests
        ]
    )


def _no_worse(plan: Plan, start: Plan | None) -> Plan:
    """The plan, or its start's trees if the solve ran out of time before it matched them."""
    if start is None or (plan.found and (plan.cost or 0) <= (start.cost or 0)):
        return plan
    kept = checked_plan(
        plan.instance, start.trees, plan.settings, backup_trees=start.backup_trees, bound=plan.bound
    )
    return replace(kept, seconds=plan.seconds)
