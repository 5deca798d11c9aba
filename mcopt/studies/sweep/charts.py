"""A study's plots: for each instance, cost and AMHC against the setting that varies."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mcopt.problem.errors import InputError, warn
from mcopt.report.figures.plots import GREY, save_figure
from mcopt.report.wording import number
from mcopt.studies.results.rows import DEMANDS, EFFORT
from mcopt.studies.results.texts import settings_text
from mcopt.studies.sweep.subjects import DIGEST_LENGTH, Subject

MARKERS = "os^Dv<>"
BOUND_STYLE: dict[str, Any] = {"linestyle": ":", "marker": "_", "markersize": 14}
MOST_IN_LEGEND = 24


def write_charts(summary: pd.DataFrame, subjects: Sequence[Subject], folder: Path) -> None:
    """Save a chart of each instance with a plan, and delete those of instances that have left."""
    drawn = set()
    for subject in subjects:
        own = summary[(summary["instance"] == subject.label) & (summary["found"] > 0)]
        if len(own):
            drawn.add(file := folder / f"{subject.stem}.png")
            try:
                save_figure(chart(own), file)
            except InputError as error:
                warn(f"{error}; run the study again to draw it")
    for file in set(folder.glob("*.png")) - drawn:
        if re.search(rf"-[0-9a-f]{{{DIGEST_LENGTH}}}$", file.stem):
            with suppress(OSError):  # a viewer may hold it
                file.unlink()


def chart(summary: pd.DataFrame) -> Any:
    """Plot one instance's summary rows on two axes: mean cost with its range, and mean AMHC."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    costs, depths = axes = figure.subplots(1, 2, sharex=True)
    along = _axis(summary)
    if along == "protect":
        summary = summary.assign(protect=summary["protect"].fillna("none"))
    order = ("none", "span", "node").index if along == "protect" else None
    ticks = sorted(summary[along].dropna().unique(), key=order)
    names = [each if isinstance(each, str) else number(each) for each in ticks]
    if along != "k" and summary[along].isna().any():
        names.append("none")
    others = [name for name in ("k", *DEMANDS, *EFFORT, "annealing") if name != along]
    varying = [
        name for name in others if summary[name].nunique(dropna=name in ("k", "annealing")) > 1
    ]
    series = summary.groupby(["trees", "method", *varying], dropna=False, sort=False)
    for (_, rows), marker in zip(series, itertools.cycle(MARKERS), strict=False):
        first = rows.iloc[0]
        label = ", ".join([first["trees"], first["method"], *settings_text(first, varying)])
        label = label.replace("$", r"\$")  # in the name of a user's method
        if along == "k" and first["trees"] == "any":  # the same at every K
            rows = pd.concat([rows.assign(k=k) for k in ticks])
        places = [len(ticks) if pd.isna(each) else ticks.index(each) for each in rows[along]]
        _draw(costs, depths, rows.assign(place=places).sort_values("place"), label, marker)
    if summary["best_bound"].notna().any():
        costs.plot([], [], color=GREY, label="best bound", **BOUND_STYLE)
    for ax, name in ((costs, "cost: mean and range"), (depths, "AMHC (hops)")):
        ax.set(xlabel="K" if along == "k" else along.replace("_", " "), ylabel=name)
        ax.set_xticks(range(len(names)), names)
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(axis="y", alpha=0.25)
    figure.suptitle(summary["instance"].iloc[0], parse_math=False)
    columns = 1 + len(series) // MOST_IN_LEGEND
    figure.legend(loc="outside right center", frameon=False, fontsize=8, ncols=columns)
    return axes


def _axis(summary: pd.DataFrame) -> str:
    if summary["k"].nunique() > 1:
        return "k"
    return next((name for name in DEMANDS if summary[name].nunique(dropna=False) > 1), "method")


def _draw(costs: Axes, depths: Axes, rows: pd.DataFrame, label: str, marker: str) -> None:
    style: dict[str, Any] = {"marker": marker, "markerfacecolor": "none"}
    [line] = costs.plot(rows["place"], rows["cost_mean"], label=label, **style)
    colour = line.get_color()
    costs.vlines(rows["place"], rows["cost_min"], rows["cost_max"], color=colour)
    costs.plot(rows["place"], rows["best_bound"], color=colour, zorder=1, **BOUND_STYLE)
    depths.plot(rows["place"], rows["amhc_mean"], color=colour, **style)
