"""Rows of figures: compared, written to CSV files as they come, and printed as Markdown."""

from __future__ import annotations

import csv
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from benchmarks.cases import Case
from benchmarks.isolation import Figures

AGREEMENT = 1e-6

# Per table: its CSV columns, and the heading of each one that the Markdown shows too.
COLUMNS: dict[str, dict[str, str | None]] = {
    "paths": {
        "instance": "Instance",
        "k": "K",
        "pairs": "Pairs",
        "mcopt_s": "mcopt (s)",
        "sampled_pairs": "Pairs by networkx",
        "sample_s": None,
        "networkx_s": "networkx, scaled to all (s)",
        "ratio": "Ratio",
        "memory_mb": "mcopt's peak (MB)",
        "note": "Note",
    },
    "solves": {
        "case": "Case",
        **dict.fromkeys(("instance", "trees", "k", "extra_depth", "seed", "threads")),
        "solver": "Solver",
        "time_limit": "Limit (s)",
        "setup_s": "Set-up (s)",
        "model_s": "Model (s)",
        "first_plan_s": "First plan (s)",
        "proof_s": "Proof (s)",
        "seconds": None,
        "status": "Status",
        "cost": "Cost",
        "bound": "Bound",
        "gap": "Gap",
        "best_cost": "Best known",
        "best_bound": None,
        "ratio": "Proof / auto's",
        "memory_mb": "Peak (MB)",
        "note": "Note",
    },
    "stages": {
        "case": "Case",
        "without": "Without",
        "seconds": "Time (s)",
        "cost": "Cost",
        "bound": "Bound",
        "gap": "Gap",
        "note": "Note",
    },
    "limits": {
        "case": "Case",
        "time_limit": "Limit (s)",
        "seconds": "Time (s)",
        "cost": "Cost",
        "bound": "Bound",
        "gap": "Gap",
        "longest_cost": "The longest run by then: cost",
        "longest_bound": "Bound",
        "note": "Note",
    },
    "deadlines": {
        "instance": "Input",
        "convert_s": "Convert (s)",
        "solve_s": "Solve (s)",
        "solve_aim_s": "Aim",
        "command_s": "Whole command (s)",
        "command_aim_s": "Aim",
        "report_s": "Report (s)",
        "report_mb": "Page (MB)",
        "plan": "Plan",
        "cost": "Cost",
        "note": "Note",
    },
    "compilation": {
        "trees": "Family",
        "run": "Run",
        "compiling_s": "Compiling (s)",
        "seconds": "Whole solve (s)",
        "memory_mb": "Peak (MB)",
        "note": "Note",
    },
}


class Table:
    def __init__(self, name: str, folder: Path) -> None:
        self._name, self._columns, self._path = name, COLUMNS[name], folder / f"{name}.csv"
        self.rows: list[Figures] = []

    def add(self, row: Figures) -> None:
        with self._path.open("a" if self.rows else "w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, self._columns, extrasaction="ignore")
            if not self.rows:
                writer.writeheader()
            writer.writerow(row)
        self.rows.append(row)
        print(" | ".join(self._cells(row)), file=sys.stderr)

    def markdown(self, rows: Iterable[Figures]) -> str:
        headings = [heading for heading in self._columns.values() if heading]
        lines = [headings, ["---"] * len(headings), *map(self._cells, rows)]
        table = "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
        return f"## {self._name.capitalize()}\n\n{table}\n"

    def _cells(self, row: Figures) -> list[str]:
        return [_cell(key, row.get(key)) for key, heading in self._columns.items() if heading]


def _cell(key: str, value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None else " ".join(str(value).replace("|", r"\|").split())
    if key == "gap":
        return f"{value:.2%}"
    if key in ("cost", "bound", "best_cost", "longest_cost", "longest_bound"):
        return f"{value:.10g}"
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def described(case: Case) -> Figures:
    return {"case": str(case), "instance": case.path.stem} | vars(case)


def ratio(peer: Figures, auto: Figures) -> str | None:
    """The peer's time to proof over auto's. One that proved nothing needs more than its limit."""
    theirs, ours, limit = peer.get("proof_s"), auto.get("proof_s"), peer["time_limit"]
    if peer.get("failed") or auto.get("failed") or (theirs is None and ours is None):
        return None
    sign = ">" if theirs is None else "<" if ours is None else ""
    return sign + _cell("ratio", (theirs or limit) / (ours or limit))


def contradiction(case: Case, rows: Sequence[Figures]) -> str | None:
    """A bound above a cost, among the runs of a case and its best known figures."""
    claims: list[Mapping[str, Any]] = [
        *rows,
        {"solver": "the CSV file", "cost": case.best_cost, "bound": case.best_bound},
    ]
    for proof in claims:
        bound = math.inf if proof.get("status") == "infeasible" else proof.get("bound") or 0.0
        for plan in claims:
            if plan.get("cost") is not None and bound > plan["cost"] * (1 + AGREEMENT):
                return (
                    f"{case}: {proof['solver']} has the bound {bound:.10g}, but {plan['solver']} "
                    f"has a plan that costs {plan['cost']:.10g}"
                )
    return None


def medians(rows: Iterable[Figures]) -> list[Figures]:
    """Per case and solver, the middle run by time to proof, then by cost; of two, the worse."""
    runs: dict[tuple[str, float, str], list[Figures]] = {}
    for row in rows:
        runs.setdefault((row["case"], row["time_limit"], row["solver"]), []).append(row)

    def rank(row: Figures) -> list[float]:
        return [math.inf if row.get(key) is None else row[key] for key in ("proof_s", "cost")]

    middle = {key: sorted(own, key=rank)[len(own) // 2] for key, own in runs.items()}
    return [
        row if key[2] == "auto" else row | {"ratio": ratio(row, middle[*key[:2], "auto"])}
        for key, row in middle.items()
    ]
