"""The table that every study returns: one row per solve."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from mcopt.problem.errors import InputError, Interrupted
from mcopt.problem.records.annealing import Annealing
from mcopt.problem.records.fit import TOLERANCE
from mcopt.problem.records.instance import Instance, Limits
from mcopt.problem.records.plan import Plan, Progress, Settings, relative_gap
from mcopt.problem.records.protection import is_protected

LIMITS = tuple(Limits.model_fields)
DEMANDS = (*LIMITS, "protect")  # what a call asks of every request
PROBLEM = ("instance", "trees", "k", *DEMANDS)  # rows that agree on these share their bounds
EFFORT = ("time_limit", "iterations", "threads")
FIGURES = ("cost", "links", "bound", "gap", "amhc", "seconds")
COLUMNS = (*PROBLEM, "method", "seed", *EFFORT, "status", *FIGURES)
FAILED = "error"  # the status of a run that raised one
NEAR_GAP, SECONDS_TO_NEAR = 0.01, "seconds_to_1_percent"
NEWER = ("protect", "annealing", "moves", "optimum_share", SECONDS_TO_NEAR)

_WHOLE = ("k", "extra_hops", "extra_depth", "max_hops", "seed", "iterations", "threads", "links")
_REAL = ("max_delay_ms", "time_limit", "cost", "bound", "gap", "amhc", "seconds", "baseline_cost")
_NO_KEYWORDS = {"limits", "custom_model", "own_method", "own_candidates", "move_cost", "keep_trees"}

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
    return settings.model_dump(exclude=_NO_KEYWORDS) | settings.limits.given()


def settings_row(instance: str, settings: Settings) -> Row:
    given = arguments(settings) | {"instance": instance, "gap": None}
    given["method"] = settings.own_method or settings.method
    if settings.method == "anneal":
        given["annealing"] = (settings.annealing or Annealing()).label
    return given | {"k": None if settings.trees == "any" else settings.k}


def plan_row(plan: Plan) -> Row:
    results = {name: getattr(plan, name) for name in ("status", *FIGURES, "reason", "moves")}
    results["history"] = [*plan.history, Progress(plan.seconds, plan.cost, plan.bound)]
    return settings_row(plan.instance.name, plan.settings) | results


def table(rows: Iterable[Mapping[str, Any]], *further: str) -> pd.DataFrame:
    """The rows with `further` columns, and each one's gap to the best bound on its problem."""
    rows = list(rows)
    frame = pd.DataFrame(rows, columns=[*COLUMNS, *further, "annealing", "moves"], dtype=object)
    kinds = dict.fromkeys((*_WHOLE, "moves", "moved"), "Int64")
    kinds |= dict.fromkeys((*_REAL, "move_cost"), "float64")
    frame = frame.astype({name: kinds[name] for name in frame if name in kinds}).infer_objects()
    best = frame.groupby(list(PROBLEM), dropna=False)["bound"].transform("max")
    gaps = list(map(gap_to, frame["cost"], best))
    frame[SECONDS_TO_NEAR] = pd.Series(list(map(_seconds_to_near, rows, best)), dtype=float)
    frame.insert(len(COLUMNS), "best_bound", best)
    frame.insert(len(COLUMNS) + 1, "gap_to_best_bound", pd.Series(gaps, dtype=float))
    return newer_last(frame)


def gap_to(cost: float, bound: float) -> float | None:
    """Negative only for a user's own method, whose trees need not be in the family."""
    if pd.isna(cost - bound):
        return None
    return gap if abs(gap := relative_gap(cost, bound)) > TOLERANCE else 0.0


def _seconds_to_near(row: Mapping[str, Any], bound: float) -> float | None:
    steps = (step for step in row.get("history", ()) if step.cost is not None)
    near = (step.seconds for step in steps if (1 - NEAR_GAP - TOLERANCE) * step.cost <= bound)
    return next(near, None)


def newer_last(frame: pd.DataFrame) -> pd.DataFrame:
    """Move the newer columns to the end, so that the older ones keep their positions."""
    newer = [name for name in NEWER if name in frame]
    return frame[[*frame.columns.drop(newer), *newer]].copy()


def table_with_baseline(runs: Iterable[Plan | Row], baseline: Plan, *further: str) -> pd.DataFrame:
    """One row per run, with the shortest-path baseline in `attrs`, as no method solved it."""
    rows = (plan_row(run) if isinstance(run, Plan) else run for run in runs)
    rows = (row | {"baseline_cost": baseline.cost} for row in rows)
    frame = table(rows, "baseline_cost", "reason", *further)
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
