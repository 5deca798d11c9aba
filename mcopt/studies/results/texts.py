"""The tables of `compare`, `tradeoff` and `study` as the commands print them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd

from mcopt.problem.records.instance import Units
from mcopt.report.wording import (
    aligned,
    baseline_name,
    counted,
    family,
    money,
    number,
    percent,
    rival_name,
)
from mcopt.studies.results.rows import DEMANDS, EFFORT, FAILED, SECONDS_TO_NEAR, gap_to
from mcopt.studies.results.statistics import summarize

NOTHING_FINISHED = "Interrupted before the first solve."
NO_BASELINE = "No baseline, as {reason}."
AMHC_MEANING = "AMHC is the mean number of hops to a request's farthest receiver."
MOST_ROWS_SHOWN, MOST_ERRORS_SHOWN = 40, 5
WIDE_GAP = 0.03

Cells = Sequence[str]
two_places = "{:.2f}".format


def comparison_text(runs: pd.DataFrame) -> str:
    if runs.empty:
        return NOTHING_FINISHED
    exact, seeded = runs.iloc[0], runs.iloc[1:]
    lines = [_title(exact, DEMANDS), ""]
    if exact["status"] == "infeasible":
        return "\n".join([*lines, f"Infeasible: {exact['reason']}"])
    bound, notes = exact["best_bound"], [_proof(exact, _units(runs))]
    name = "Optimum" if exact["status"] == "optimal" else "Best found"
    body = [_comparison_cells(f"{name} ({exact['method']})", exact, bound)]
    if exact["status"] != "optimal" and pd.notna(bound):
        body.append(["Lower bound", number(bound), *[""] * 4])
    for (method, label), own in seeded.groupby(["method", "annealing"], dropna=False, sort=False):
        rival = rival_name(method, label, seeded["annealing"])
        rival = rival[0].upper() + rival[1:] if method in ("anneal", "search") else rival
        body += _rival_cells(rival, own.dropna(subset="cost"), bound)
        notes += _rival_notes(rival, exact, own)
    if seeded.empty:
        notes.append(f"No {'search' if exact['trees'] == 'any' else 'annealing'} run finished.")
    baseline = runs.attrs["baseline"]
    if baseline["cost"] is not None:
        name = baseline_name(runs.attrs.get("protected")).capitalize()
        body.append(_comparison_cells(name, baseline, bound))
    lines += [*aligned([["", _cost_heading(runs), "Links", "Gap", "AMHC", "Seconds"], *body]), ""]
    notes += filter(None, (_spread_hint(exact, seeded), _saving(runs)))
    return "\n".join([*lines, *notes, _gap_meaning(exact) + AMHC_MEANING])


def tradeoff_text(runs: pd.DataFrame) -> str:
    if runs.empty:
        return NOTHING_FINISHED
    baseline, varied = runs.attrs["baseline"], "moved" if "moved" in runs else "extra_depth"
    heading = "Trees moved" if "moved" in runs else "Extra depth"
    body = [_tradeoff_cells(str(row[varied]), row, baseline) for _, row in runs.iterrows()]
    notes = [
        f"At {heading.lower()} {', '.join(map(str, steps))}: {reason}"
        for reason, steps in runs.groupby("reason", sort=False)[varied]
    ]
    if baseline["cost"] is None:
        notes.append(NO_BASELINE.format(**baseline))
    else:
        name = baseline_name(runs.attrs.get("protected")).capitalize()
        body.insert(0, _tradeoff_cells(name, baseline, None))
    header = [heading, _cost_heading(runs), "Links", "Saving", "AMHC", "Bound", "Gap"]
    header += ["Status", "Seconds"]
    title = _title(runs.iloc[0], [name for name in DEMANDS if name != varied])
    meaning = "Extra depth is how many hops deeper than its shortest-path tree a tree may be."
    if runs.attrs.get("protected"):
        meaning = "Extra depth counts from the least depth that survives every avoidable failure."
    if "moved" in runs:
        meaning = "A bound holds for every plan that moves no more trees. A pair counts as one."
    return "\n".join([title, "", *aligned([header, *body]), "", *notes, meaning, AMHC_MEANING])


def study_text(runs: pd.DataFrame, folder: object) -> str:
    summary = summarize(runs)
    shown = summary.head(MOST_ROWS_SHOWN)
    varying = [name for name in EFFORT if shown[name].nunique(dropna=False) > 1]
    varying += ["annealing"] * (set(shown["annealing"].dropna()) != {"links"})
    header = ["Instance", "Trees", "Method", "Plans", "Mean cost", "Range", "Bound", "Gap", "AMHC"]
    lines = aligned([header, *(_study_cells(row, varying) for _, row in shown.iterrows())], left=3)
    if hidden := len(summary) - len(shown):
        lines.append(f"... and {hidden:,} more in summary.csv")
    statuses = ", ".join(f"{n:,} {status}" for status, n in runs["status"].value_counts().items())
    lines += ["", f"{counted(len(runs), 'run')} in {folder}: {statuses}."]
    if reused := runs.attrs["reused"]:
        lines.append(f"Kept {counted(reused, 'run')} finished earlier.")
    for cause, count in runs.attrs["skipped"].items():
        lines.append(f"Skipped {counted(count, 'combination')}: {cause}.")
    return "\n".join(lines)


def failure_texts(runs: pd.DataFrame) -> list[str]:
    """The commonest errors of a study, each with the number of its runs."""
    errors = runs.loc[runs["status"] == FAILED, ["instance", "error"]].value_counts()
    lines = [
        f"{counted(count, 'run')} on {instance} failed: {error}"
        for (instance, error), count in errors.head(MOST_ERRORS_SHOWN).items()
    ]
    if hidden := errors.iloc[MOST_ERRORS_SHOWN:].sum():
        lines.append(f"{hidden:,} more failed; runs.csv has their errors")
    return lines


def _title(row: Any, limits: Sequence[str]) -> str:
    asked = [family(row["trees"], row["k"]), *settings_text(row, limits)]
    return f"{row['instance']}: {', '.join(asked)}"


def settings_text(row: Any, names: Sequence[str]) -> list[str]:
    given = {name: row[name] for name in names if pd.notna(row.get(name))}
    return [f"{name} {v if isinstance(v, str) else number(v)}" for name, v in given.items()]


def cell(value: Any, write: Callable[[float], str] = number) -> str:
    return "-" if pd.isna(value) else write(value)


def _comparison_cells(name: str, row: Any, bound: float) -> Cells:
    figures = [cell(row["cost"]), cell(row["links"]), cell(gap_to(row["cost"], bound), percent)]
    return [name, *figures, cell(row["amhc"], two_places), cell(row.get("seconds"), two_places)]


def _tradeoff_cells(name: str, row: Any, baseline: Any) -> Cells:
    saving = None
    if baseline and baseline["cost"] and pd.notna(row["cost"]):
        same = math.isclose(baseline["cost"], row["cost"])
        saving = 0.0 if same else 1 - row["cost"] / baseline["cost"]
    return [
        name,
        cell(row["cost"]),
        cell(row["links"]),
        cell(saving, percent),
        cell(row["amhc"], two_places),
        cell(row.get("bound")),
        cell(row.get("gap"), percent),
        row.get("status", "-"),
        cell(row.get("seconds"), two_places),
    ]


def _study_cells(row: pd.Series, efforts: Sequence[str]) -> Cells:
    trees = "any" if row["trees"] == "any" else f"{row['trees']}, K = {row['k']}"
    spread = row["cost_max"] - row["cost_min"]
    return [
        row["instance"],
        ", ".join([trees, *settings_text(row, DEMANDS)]),
        ", ".join([row["method"], *settings_text(row, efforts)]),
        f"{row['found']} of {row['runs']}",
        cell(row["cost_mean"]),
        cell(spread),
        cell(row["best_bound"]),
        cell(row["gap_mean"], percent),
        cell(row["amhc_mean"], two_places),
    ]


def _proof(exact: pd.Series, units: Units) -> str:
    if exact["status"] == "optimal":
        scope = "" if exact["trees"] == "any" else " on these candidate trees"
        return f"Proven: no plan{scope} costs less than {money(exact['cost'], units)}."
    if pd.notna(exact["reason"]):
        return f"Not proven: {exact['reason']}."
    if pd.isna(exact["bound"]):
        return "Not proven: no bound was found in the time given."
    return "Not proven: the optimum lies between the bound and the cheapest plan."


def _rival_cells(rival: str, found: pd.DataFrame, bound: float) -> list[Cells]:
    if found.empty:
        return []
    ranked = found.sort_values(["cost", "amhc"])
    mean = found[["cost", "links", "amhc", "seconds"]].astype(float).mean()
    mean["links"] = round(mean["links"], 2)
    return [
        _comparison_cells(f"{rival}, best", ranked.iloc[0], bound),
        _comparison_cells(f"{rival}, mean of {len(found)}", mean, bound),
        _comparison_cells(f"{rival}, worst", ranked.iloc[-1], bound),
    ]


def _rival_notes(rival: str, exact: pd.Series, own: pd.DataFrame) -> Iterator[str]:
    costs, runs, floor = own["cost"], counted(len(own), "run"), _floor(exact)
    parts = []
    if exact["status"] == "optimal":
        hits = sum((gap_to(cost, exact["cost"]) or 0) <= 0 for cost in costs.dropna())
        parts.append(f"reached the optimum in {hits} of {runs}")
    if failed := costs.isna().sum():
        parts.append(f"found no plan in {failed} of {runs}")
    if parts:
        yield f"{rival} {', and '.join(parts)}."
    if len(near := own[SECONDS_TO_NEAR].dropna()):
        seconds = f"after a median of {near.median():.2f} s"
        yield f"{rival} came within 1% of the {floor} in {len(near)} of {runs}, {seconds}."
    elif exact["status"] == "optimal" and costs.count():
        yield f"{rival} never came within 1% of it."
    if (own["gap_to_best_bound"] < 0).any():
        yield f"{rival} is below the {floor}, as it takes trees that are not candidates."
    for cause, count in own.loc[own["status"] == FAILED, "reason"].value_counts().items():
        yield f"  {counted(count, 'run')} failed: {cause}"


def _spread_hint(exact: pd.Series, seeded: pd.DataFrame) -> str | None:
    labels = seeded["annealing"].dropna().astype(str)
    gap = gap_to(seeded.loc[labels.index, "cost"].mean(), exact["cost"])
    if (gap or 0) < WIDE_GAP or labels.str.startswith("spread").any():
        return None
    return "Annealing often does better with the energy spread: try --energy links,spread."


def _floor(exact: pd.Series) -> str:
    return "optimum" if exact["status"] == "optimal" else "bound"


def _saving(runs: pd.DataFrame) -> str | None:
    baseline, best = runs.attrs["baseline"], runs["cost"].min()
    if baseline["cost"] is None:
        return NO_BASELINE.format(**baseline)
    if pd.isna(best):
        return None
    name = baseline_name(runs.attrs.get("protected"))
    if best >= baseline["cost"] or math.isclose(best, baseline["cost"]):
        return f"The best plan saves nothing against {name}."
    saved = baseline["cost"] - best
    share = percent(saved / baseline["cost"])
    return f"The best plan saves {money(saved, _units(runs))} ({share}) against {name}."


def _units(runs: pd.DataFrame) -> Units:
    return Units(currency=runs.attrs.get("currency"))


def _cost_heading(runs: pd.DataFrame) -> str:
    return f"Cost ({currency})" if (currency := runs.attrs.get("currency")) else "Cost"


def _gap_meaning(exact: pd.Series) -> str:
    if pd.isna(exact["best_bound"]):
        return ""
    return f"Gap is the share of a cost that lies above the {_floor(exact)}.\n"
