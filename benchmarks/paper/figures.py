"""Draws the paper's experiments from finished study folders, and prints their tables as Markdown.

python benchmarks/paper/figures.py FOLDER [FOLDER ...] --images docs/images
"""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

CASE = ["nodes", "requests", "trees", "k"]
LIMITS = ["extra_hops", "extra_depth", "max_hops", "max_delay_ms"]
COLOURS = ("#2a4b99", "#c9500a", "#1b8a6b", "#8c3f9e", "#667085")
MARKERS = "os^Dv"
ENERGIES = {"links": "", "spread": "spread_"}  # and the prefixes of their columns


def read_runs(folders: Iterable[Path]) -> pd.DataFrame:
    frames = []
    for folder in folders:
        try:
            expected = json.loads((folder / "study.json").read_text(encoding="utf-8"))["runs"]
            frames.append(pd.read_csv(folder / "runs.csv"))
        except (OSError, ValueError, KeyError) as error:
            sys.exit(f"error: {folder}: not the folder of a study: {error}")
        if missing := expected - frames[-1]["cost"].count():
            sys.exit(f"error: {folder}: {missing} of its {expected} runs have no plan; finish them")
    runs = pd.concat(frames, ignore_index=True).drop_duplicates("plan")
    annealed = runs[runs["method"] == "anneal"]
    if (
        runs[LIMITS].notna().any(axis=None)
        or (runs.groupby(CASE)["instance"].nunique() > 1).any()
        or annealed.duplicated([*CASE, "annealing", "seed"]).any()
        or set(annealed["annealing"]) != set(ENERGIES)
    ):
        sys.exit("error: expected one instance and effort per case, both energies, and no limits")
    return runs


def cases_of(runs: pd.DataFrame) -> pd.DataFrame:
    """One row per size, load, family and K. A link costs 1, so a bound on cost is one on links."""
    runs = runs.assign(bound=runs.groupby(CASE)["bound"].transform("max"))
    runs["gap"] = 1 - runs["bound"] / runs["cost"]
    by_energy = runs.groupby(["annealing", *CASE]).agg(
        seeds=("seed", "size"),
        links=("links", "mean"),
        fewest=("links", "min"),
        most=("links", "max"),
        amhc=("amhc", "mean"),
        gap=("gap", "mean"),
        worst_gap=("gap", "max"),
    )
    energies = [by_energy.loc[name].add_prefix(prefix) for name, prefix in ENERGIES.items()]
    annealed = pd.concat(energies, axis=1)
    best = runs.sort_values(["links", "amhc"]).drop_duplicates(CASE).set_index(CASE)
    cases = annealed.join(best[["links", "amhc"]].add_prefix("best_")).join(best["bound"])
    return cases.assign(proven=cases["bound"] >= cases["best_links"]).reset_index()


def paired(cases: pd.DataFrame) -> pd.DataFrame:
    """The cases of the instances that were also solved under `relaxed`."""
    return cases.merge(cases.loc[cases["trees"] == "relaxed", CASE[:2]].drop_duplicates())


def draw(cases: pd.DataFrame, series: str, name: Callable[[Any], str], path: Path) -> None:
    """Links above and AMHC below, with a column for each network size. The energy is `links`."""
    sizes, values = sorted(cases["nodes"].unique()), sorted(cases[series].unique())
    figure = Figure(figsize=(max(8, 3.6 * len(sizes)), 6.4), layout="constrained")
    axes = figure.subplots(2, len(sizes), sharex=True, squeeze=False)
    styles = {
        value: {"color": COLOURS[n % 5], "marker": MARKERS[n % 5], "markersize": 4, "lw": 1.2}
        for n, value in enumerate(values)
    }
    for (links, depths), (nodes, own) in zip(axes.T, cases.groupby("nodes"), strict=True):
        for value, rows in own.groupby(series):
            style, k = styles[value], rows["k"]
            plain = style | {"marker": None}
            links.plot(k, rows["links"], **style)
            links.fill_between(
                k, rows["fewest"], rows["most"], color=style["color"], alpha=0.2, lw=0
            )
            links.plot(k, rows["best_links"], linestyle="--", **plain)
            if not rows["proven"].all():
                links.plot(k, rows["bound"], linestyle=":", **plain)
            depths.plot(k, rows["amhc"], **style)
            depths.plot(k, rows["best_amhc"], linestyle="--", **plain)
        load = f", {own['requests'].iloc[0]} requests" if own["requests"].nunique() == 1 else ""
        links.set_title(f"{nodes} nodes{load}")
        depths.set(xscale="log", xlabel="K")
        depths.set_xticks(ticks := sorted(cases["k"].unique()), map(str, ticks))
        depths.minorticks_off()
    axes[0, 0].set_ylabel("links")
    axes[1, 0].set_ylabel("AMHC (hops)")
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(axis="y", alpha=0.25)
    lines = {"annealing: mean and range": "-", "optimum": "--"}
    if not cases["proven"].all():
        lines = {"annealing: mean and range": "-", "best plan": "--", "bound, where lower": ":"}
    for place, handles in {
        "upper": [Line2D([], [], label=name(value), **styles[value]) for value in values],
        "lower": [Line2D([], [], label=text, color="black", ls=ls) for text, ls in lines.items()],
    }.items():
        figure.legend(handles=handles, loc=f"outside {place} center", ncols=5, frameon=False)
    figure.savefig(path, dpi=100)


def markdown(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    return "\n".join([title, "", lines[0], "|" + "---|" * len(header), *lines[1:]])


def by_k(title: str, cases: pd.DataFrame, keys: list[str], text: Callable[[Any], str]) -> str:
    cells = cases.assign(text=[text(row) for row in cases.itertuples()])
    grid = cells.pivot(index=keys, columns="k", values="text").fillna("-")
    header = [*map(str.capitalize, keys), *(f"K={k}" for k in grid.columns)]
    return markdown(title, header, grid.reset_index().itertuples(index=False))


def links_text(row: Any) -> str:
    unproven = "" if row.proven else " (no bound)" if pd.isna(row.bound) else f" ({row.bound:g})"
    return f"{row.links:.1f} / {row.spread_links:.1f} / {row.best_links:g}{unproven}"


def amhc_text(row: Any) -> str:
    return f"{row.amhc:.2f} / {row.spread_amhc:.2f} / {row.best_amhc:.2f}"


def gap_text(row: Any) -> str:
    if pd.isna(row.gap):
        return "no bound"
    gaps = (row.gap, row.worst_gap), (row.spread_gap, row.spread_worst_gap)
    return "≤ " * (not row.proven) + " / ".join(f"{mean:.1%} ({worst:.1%})" for mean, worst in gaps)


def case_tables(name: str, cases: pd.DataFrame, keys: list[str]) -> list[str]:
    open_cases = cases[cases["k"] > 1]
    return [
        by_k(
            f"{name}, links: mean with `links` / with `spread` / the best plan (and its bound).",
            cases,
            keys,
            links_text,
        ),
        by_k(
            f"{name}, AMHC: mean with `links` / with `spread` / the best plan's.",
            cases,
            keys,
            amhc_text,
        ),
        by_k(
            f"{name}, gap over {open_cases['seeds'].min()} seeds with `links` / with `spread`: "
            "mean (worst). "
            "≤ marks a gap to a bound, where the optimum is not proven.",
            open_cases,
            keys,
            gap_text,
        ),
    ]


def trends(cases: pd.DataFrame, links: str, amhc: str) -> dict[str, pd.Series]:
    """For each trend that the paper reports, whether it holds in each place that can show it."""
    cost, depth = (cases.pivot(index=CASE[:3], columns="k", values=each) for each in (links, amhc))
    plain, plain_depth = (each.xs("original", level="trees") for each in (cost, depth))
    steps, ks = plain.diff(axis=1), plain.columns.to_series()
    saving = 1 - plain.iloc[:, -1] / plain.iloc[:, 0]

    def known(frame: pd.DataFrame) -> pd.Series:
        return frame.melt()["value"].dropna()

    found = {
        "Links fall from one K to the next": known(steps) < 0,
        "Links rise from one K to the next": known(steps) > 0,
        "The gain per added path shrinks": known((steps / ks.diff()).diff(axis=1)) > 0,
        "The share saved by the largest K falls from one load to the next": (
            saving.groupby("nodes").diff().dropna() < 0
        ),
        "AMHC rises from one K to the next": known(plain_depth.diff(axis=1)) > 0,
    }
    if (cases["trees"] == "relaxed").any():
        more = (cost.xs("relaxed", level="trees") - plain).loc[:, 2:]
        deeper = (depth.xs("relaxed", level="trees") - plain_depth).loc[:, 2:]
        rises = known(cost.xs("relaxed", level="trees").diff(axis=1)) > 0
        found["Under `relaxed`, links rise from one K to the next"] = rises
        found["`relaxed` needs fewer links than `original`"] = known(more) < 0
        found["`relaxed` has the higher AMHC"] = known(deeper) > 0
        found[f"`relaxed` needs more links at K={more.columns[0]}"] = known(more.iloc[:, :1]) > 0
    return found


def trend_table(cases: pd.DataFrame) -> str:
    sides = [trends(cases, f"{own}links", f"{own}amhc") for own in (*ENERGIES.values(), "best_")]
    rows = ([name, *(f"{s[name].sum()} of {len(s[name])}" for s in sides)] for name in sides[0])
    header = ["Trend", "Mean with `links`", "Mean with `spread`", "Best plan"]
    return markdown("How often each trend holds, under `original` unless named.", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--images", type=Path, required=True, help="the folder for the figures")
    arguments = parser.parse_args()
    cases = cases_of(read_runs(arguments.folders))
    first, second = cases[cases["trees"] == "original"], paired(cases)
    if first["k"].nunique() < 2:
        sys.exit("error: expected annealing runs under original at several K")
    arguments.images.mkdir(parents=True, exist_ok=True)
    draw(first, "requests", "{} requests".format, arguments.images / "experiment-1.png")
    tables = case_tables("Experiment I", first, CASE[:2])
    if len(second):
        draw(second, "trees", str, arguments.images / "experiment-2.png")
        tables += case_tables("Experiment II", second, CASE[:3])
    sys.stdout.buffer.write("\n\n".join([*tables, trend_table(cases)]).encode() + b"\n")


if __name__ == "__main__":
    main()
