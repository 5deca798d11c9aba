"""A study's runs, summarised over their seeds."""

from __future__ import annotations

import pandas as pd

from mcopt.studies.results.rows import EFFORT, FAILED, PROBLEM, SECONDS_TO_NEAR, newer_last


def summarize(runs: pd.DataFrame) -> pd.DataFrame:
    """One row per problem, method and effort. Costs and gaps are over the runs with a plan."""
    marked = runs.assign(
        optimal=runs["status"] == "optimal",
        failed=runs["status"] == FAILED,
        links=runs["links"].astype(float),
        reached=(runs["gap_to_best_bound"] <= 0).astype(float).where(runs["best_bound"].notna()),
    )
    groups = marked.groupby([*PROBLEM, "method", *EFFORT, "annealing"], dropna=False, sort=False)
    summary = groups.agg(
        runs=("status", "size"),
        found=("cost", "count"),
        optimal=("optimal", "sum"),
        failed=("failed", "sum"),
        cost_mean=("cost", "mean"),
        cost_std=("cost", "std"),
        cost_min=("cost", "min"),
        cost_max=("cost", "max"),
        best_bound=("best_bound", "max"),
        gap_mean=("gap_to_best_bound", "mean"),
        gap_min=("gap_to_best_bound", "min"),
        gap_max=("gap_to_best_bound", "max"),
        links_mean=("links", "mean"),
        amhc_mean=("amhc", "mean"),
        amhc_std=("amhc", "std"),
        seconds_mean=("seconds", "mean"),
        optimum_share=("reached", "mean"),
        **{SECONDS_TO_NEAR: (SECONDS_TO_NEAR, "median")},
    )
    return newer_last(summary.reset_index())
