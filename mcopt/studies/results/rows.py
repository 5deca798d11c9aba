"""The table that every study returns: one row per solve."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from mcopt.problem.errors import InputError, Interrupted
from mcopt.problem.records.instance import Instance, Limits
from mcopt.problem.records.plan import Plan, Progress, Settings, relative_gap
from mcopt.problem.records.protection import is_protected

LIMITS = tuple(Limits.model_fields)
DEMANDS = (*LIMITS, "protect")  # what a call asks of every request
PROBLEM = ("instance", "trees", "k", *DEMANDS)  # rows that agree on these share their bounds
EFFORT = ("time_limit", "iterations", "threads")
FIGURES = ("cost", "links", "bound", "gap", "amhc", "seconds")
COLUMNS = (*PROBLEM, "method", "seed", *EFFORT, "status", *FIGURES)

_WHOLE = ("k", "extra_hops", "extra_depth", "max_hops", "seed", "iterations", "threads", "links")
_REAL = ("max_delay_ms", "time_limit", "cost", "bound", "gap", "amhc", "seconds", "baseline_cost")

Row = dict[str, Any]
# Solves finished, solves in all, and the state of the one under way if that is known.
StudyProgress = Callable[[int, int, Progress | None], object]


class RunsInterrupted(Interrupted):
    """Ctrl-C during a series of solves. `runs` is the table so far, and `plan` its best plan."""

    def __init__(self, plan: Plan, runs: pd.DataFrame) -> None:
        super().__init__(plan)
        self.runs = runs


def checked_progress(progress: StudyProgress | None) -> StudyProgress:
    if progress is not None and not callable(progress):
        raise InputError(f"progress should be a function of three arguments, but is {progress!r}")
    return progress or (lambda *_: None)


def arguments(settings: Settings) -> dict[str, Any]:
    """The keywords with which `solve` runs under these settings."""
    return settings.model_dump(exclude={"limits", "custom_model"}) | settings.limits.given()


def settings_row(instance: str, settings: Settings) -> Row:
    given = arguments(settings) | {"instance": instance, "gap": None}
    return given | {"k": None if settings.trees == "any" else settings.k}


def plan_row(plan: Plan) -> Row:
    results = {name: getattr(plan, name) for name in ("status", *FIGURES, "reason")}
    return settings_row(plan.instance.name, plan.settings) | results


def table(rows: Iterable[Mapping[str, Any]], *further: str) -> pd.DataFrame:
    """The rows with `further` columns, and each one's gap to the best bound on its problem."""
    frame = pd.DataFrame(list(rows), columns=[*COLUMNS, *further], dtype=object)
    kinds = dict.fromkeys(_WHOLE, "Int64") | dict.fromkeys(_REAL, "float64")
    frame = frame.astype({name: kinds[name] for name in frame if name in kinds}).infer_objects()
    best = frame.groupby(list(PROBLEM), dropna=False)["bound"].transform("max")
    gaps = [
        None if pd.isna(cost - bound) else max(0.0, relative_gap(cost, bound))
        for cost, bound in zip(frame["cost"], best, strict=True)
    ]
    frame.insert(len(COLUMNS), "best_bound", best)
    frame.insert(len(COLUMNS) + 1, "gap_to_best_bound", pd.Series(gaps, dtype=float))
    return protect_last(frame)


def protect_last(frame: pd.DataFrame) -> pd.DataFrame:
    """Move the column `protect` to the end, so that the older ones keep their positions."""
    return frame[[*frame.columns.drop("protect"), "protect"]].copy()


def table_with_baseline(plans: Iterable[Plan], baseline: Plan) -> pd.DataFrame:
    """One row per plan, with the shortest-path baseline in `attrs`, as no method solved it."""
    rows = (plan_row(plan) | {"baseline_cost": baseline.cost} for plan in plans)
    frame = table(rows, "baseline_cost", "reason")
    frame.attrs["baseline"] = {
        name: getattr(baseline, name) for name in ("cost", "links", "amhc", "reason")
    }
    frame.attrs["protected"] = is_protected(baseline.instance, baseline.settings.protect)
    frame.attrs["currency"] = baseline.instance.units.currency
    return frame


def cheapest(plans: Iterable[Plan], instance: Instance, settings: Settings) -> Plan:
    reason = "no plan was found before the interruption"
    none = Plan(instance=instance, status="unknown", settings=settings, reason=reason)
    return min((p for p in plans if p.found), key=lambda plan: plan.cost or 0, default=none)
