"""Charts of solves, and saving a figure. Each chart takes and returns matplotlib axes."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mcopt.formats.storage.files import PathLike, require_writable, write_atomically
from mcopt.problem.errors import InputError, require_type
from mcopt.problem.records.plan import Plan
from mcopt.report.analysis.facts import has_own_objective, prices_moves, progress_steps
from mcopt.report.wording import baseline_name, number, rival_name

if TYPE_CHECKING:
    import pandas as pd

BLUE, ORANGE, GREY = "#2a4b99", "#c9500a", "#667085"
RIVAL_STYLES = ((ORANGE, "o"), ("#1b8a6b", "s"), ("#8c3f9e", "^"), ("#a07800", "D"), ("black", "x"))
FIGURE_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def plot_convergence(plan: Plan, ax: Axes | None = None) -> Axes:
    """Plot the best cost and bound over the time of the solve."""
    require_type("plan", plan, Plan, "mcopt.solve")
    ax = axes_or_new(ax)
    for name, colour, style in (("cost", BLUE, "-"), ("bound", ORANGE, "--")):
        if steps := progress_steps(plan, name):
            ax.step(
                *zip(*steps, strict=True),
                where="post",
                color=colour,
                linestyle=style,
                marker="o",
                markevery=[-1],
                label=f"{'best' if name == 'cost' else name} {number(steps[-1][1])}",
            )
    ax.set_xlim(left=0)
    ax.set_title(plan.instance.name, parse_math=False)
    cost = _cost_label(plan.instance.units.currency) + " of links and moves" * prices_moves(plan)
    return _finish(ax, "seconds", "objective" if has_own_objective(plan) else cost)


def plot_trace(plan: Plan, ax: Axes | None = None) -> Axes:
    """Plot the cost over the moves of an annealing run, with the share of moves accepted."""
    require_type("plan", plan, Plan, "mcopt.solve")
    if not plan.trace:
        raise InputError("the plan has no trace: it takes a run of the method anneal")
    trace, ax = plan.trace_table(), axes_or_new(ax)
    ax.plot(trace.moves, trace.cost, color=ORANGE, linewidth=1, label="cost")
    ax.plot(trace.moves, trace.best_cost, color=BLUE, label="best cost")
    shares = ax.twinx()
    for style, name in ((":", "accepted"), ("--", "temperature")):
        shares.plot(trace.moves, trace[name], style, color=GREY, linewidth=1)
        ax.plot([], [], style, color=GREY, label=name)
    shares.set_ylabel("share of moves accepted, and temperature")
    shares.set_ylim(0, 1.3 * shares.get_ylim()[1])
    shares.spines["top"].set_visible(False)
    ax.set_title(plan.instance.name, parse_math=False)
    return _finish(ax, "moves", _cost_label(plan.instance.units.currency))


def plot_tradeoff(frame: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Plot cost and bound against extra depth or trees moved, from a table of `mcopt.tradeoff`."""
    varied = "moved" if "moved" in getattr(frame, "columns", ()) else "extra_depth"
    rows = _figures(frame, varied, "cost", "bound", "amhc").sort_values(varied)
    ax = axes_or_new(ax)
    ax.plot(rows[varied], rows.cost, "o-", color=BLUE, label="cost", zorder=3)
    if rows.bound.notna().any():
        ax.plot(rows[varied], rows.bound, "v--", color=ORANGE, label="bound")
    for row in rows.dropna(subset="cost").itertuples():
        ax.annotate(
            f"{number(row.cost)}\nAMHC {row.amhc:.2f}",
            (getattr(row, varied), row.cost),
            xytext=(5, 6),
            textcoords="offset points",
            fontsize=8,
        )
    _draw_baseline(ax, frame)
    ax.margins(x=0.14, y=0.15)
    ax.set_ylim(bottom=0)
    ax.set_xticks(rows[varied])
    label = "trees moved" if varied == "moved" else "extra depth allowed (hops)"
    return _finish(ax, label, _cost_label(frame.attrs.get("currency")))


def plot_comparison(frame: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Plot each rival's cost by seed beside the exact solve, from the table of `mcopt.compare`."""
    rows = _figures(frame, "seed", "cost", "bound", beside=("method", "status"))
    rows["annealing"] = frame.get("annealing")
    # After the first solve, `search` stands in for annealing.
    is_exact = rows.method.isin(["auto", "milp"]) | ((rows.method == "search") & (rows.index == 0))
    ax = axes_or_new(ax)
    rivals = rows[~is_exact].groupby(["method", "annealing"], dropna=False, sort=False)
    for place, ((method, setting), own) in enumerate(rivals):
        label, found = (
            rival_name(method, setting, rows.annealing).replace("$", r"\$"),
            own.dropna(subset="cost"),
        )
        if failed := len(own) - len(found):
            label += f" ({failed} found no plan)"
        colour, marker = RIVAL_STYLES[place % len(RIVAL_STYLES)]
        beside = 0.5 * (place + 0.5) / len(rivals) - 0.25  # or equal costs would hide each other
        ax.plot(found.seed + beside, found.cost, marker, color=colour, label=label, zorder=3)
    for exact in rows[is_exact].itertuples():
        proven = exact.status == "optimal"
        if not np.isnan(exact.cost):
            name = "optimum" if proven else "best known"
            ax.axhline(exact.cost, color=BLUE, label=f"{name} {number(exact.cost)}")
        if not proven and not np.isnan(exact.bound):
            ax.axhline(
                exact.bound, color=BLUE, linestyle="--", label=f"bound {number(exact.bound)}"
            )
    _draw_baseline(ax, frame)
    ax.margins(y=0.1)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return _finish(ax, "seed", _cost_label(frame.attrs.get("currency")))


def _cost_label(currency: str | None) -> str:
    return f"cost ({currency})" if currency else "cost"


def save_figure(axes: Any, path: PathLike) -> None:
    """Write the figure of one or several axes in the format of the path's suffix, and close it."""
    figure = np.ravel(axes)[0].figure
    buffer = io.BytesIO()
    try:
        figure.savefig(buffer, format=_figure_format(path), dpi=150, bbox_inches="tight")
    finally:
        plt.close(figure)
    write_atomically(path, buffer.getvalue())


def require_figure_path(path: PathLike) -> None:
    """Refuse a path that `save_figure` would refuse, so that a solve need not run first."""
    _figure_format(path)
    require_writable(path)


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (7, 4.2)) -> Axes:
    return plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def _figure_format(path: PathLike) -> str:
    suffix = Path(path).suffix[1:].lower()
    if suffix not in FIGURE_FORMATS:
        raise InputError(f"{path}: a plot's name must end in .{', .'.join(FIGURE_FORMATS)}")
    return suffix


def _figures(frame: pd.DataFrame, *columns: str, beside: tuple[str, ...] = ()) -> pd.DataFrame:
    if missing := [name for name in beside + columns if name not in getattr(frame, "columns", ())]:
        raise InputError(f"the table to plot lacks the columns {', '.join(missing)}")
    return frame[list(columns)].astype("Float64").astype(float).assign(**frame[list(beside)])


def _draw_baseline(ax: Axes, frame: pd.DataFrame) -> None:
    cost = (frame.attrs.get("baseline") or {}).get("cost")
    if cost is not None:
        name = baseline_name(frame.attrs.get("protected"))
        ax.axhline(cost, color=GREY, linestyle=":", label=f"{name} {number(cost)}")


def _finish(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    ax.set_xlabel(xlabel)
    ax.set_ylabel(ylabel, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", alpha=0.25)
    if ax.lines:
        # The legend gets a strip of its own above the data.
        legend = ax.legend(frameon=False, loc="upper center", ncols=2, fontsize="small")
        strip = (ax.bbox.y1 - legend.get_window_extent().y0) / ax.bbox.height
        low, high = ax.get_ylim()
        ax.set_ylim(top=low + (high - low) / (1 - min(strip, 0.7)))
    return ax
