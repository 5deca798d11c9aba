"""`write_report`: a plan as a web page, a workbook or a folder of CSV tables."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from mcopt.formats.storage.files import (
    PathLike,
    do_all,
    file_name,
    require_writable,
    write_atomically,
)
from mcopt.problem.errors import InputError, require_type
from mcopt.problem.records.plan import Plan
from mcopt.report.analysis.facts import Analysis, require_valid
from mcopt.report.tables.spreadsheets import write_csv, write_workbook
from mcopt.report.text.conditions import Statements, assumptions
from mcopt.report.text.summary import facts, headline

if TYPE_CHECKING:
    import pandas as pd

PAGE_SUFFIXES = (".html", ".htm")
WORKBOOK_SUFFIX = ".xlsx"
OPTIONAL_TABLES = ("placement", "scenarios")  # left out where they have no rows
FOLDER_TABLES = (
    "summary", "order", "ports", "edges", "requests", "routes", "forwarding", "failures", "exposed",
    "changes", *OPTIONAL_TABLES,
)  # fmt: skip


def write_report(plan: Plan, path: PathLike, *, inputs: Iterable[PathLike] = ()) -> None:
    """Write a self-contained page (.html), a workbook (.xlsx) or a folder of CSV tables.

    `inputs` are the files that the plan was made from, for the report to name.
    A plan that fails `mcopt.check` is refused. A result without a plan gets a report that says why.
    """
    require_type("plan", plan, Plan, "mcopt.solve")
    given = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    files = [file_name("inputs", each) for each in given]
    require_valid(plan)
    require_report_path(path, *files)
    analysis = Analysis(plan, checked=True)
    assumed = assumptions(analysis, files)
    kind = _kind(path)
    if kind == "page":
        from mcopt.report.page.rendering import render_page

        write_atomically(path, render_page(analysis, assumed))
    elif kind == "workbook":
        _write_workbook(analysis, assumed, path)
    else:
        _write_folder(_tables(analysis, assumed), path)


def _tables(analysis: Analysis, assumed: Statements) -> dict[str, pd.DataFrame]:
    import pandas as pd

    from mcopt.report.tables import frames

    statements = [("Plan", headline(analysis.plan)), *facts(analysis, in_report=True), *assumed]
    lines = [(label, line) for label, text in statements for line in text.splitlines()]
    return {
        "summary": pd.DataFrame(lines, columns=["item", "value"]),
        "order": frames.order_table(analysis),
        "ports": frames.port_table(analysis),
        "edges": frames.edge_table(analysis),
        "requests": frames.request_table(analysis),
        "routes": frames.route_table(analysis),
        "forwarding": frames.forwarding_table(analysis),
        "failures": frames.failure_table(analysis, nodes=analysis.guards_nodes),
        "exposed": frames.exposure_table(analysis),
        "changes": frames.change_table(analysis),
        "placement": frames.placement_table(analysis),
        "scenarios": frames.scenario_table(analysis),
    }


def _write_workbook(analysis: Analysis, assumed: Statements, path: PathLike) -> None:
    from mcopt.report.tables.frames import MONEY_COLUMNS, RATE_COLUMNS

    sheets, units = _tables(analysis, assumed), analysis.instance.units
    applies: dict[str, object] = {"exposed": analysis.levels, "changes": analysis.changes}
    applies |= {name: len(sheets[name]) for name in OPTIONAL_TABLES}
    sheets = {name: sheet for name, sheet in sheets.items() if applies.get(name, True)}
    kinds = ((RATE_COLUMNS, units.rate), (MONEY_COLUMNS, units.currency))
    write_workbook(sheets, path, {name: unit for names, unit in kinds if unit for name in names})


def _write_folder(tables: dict[str, pd.DataFrame], path: PathLike) -> None:
    """Write the tables as CSV files, empty ones too, so that none is left from another plan."""
    try:
        Path(path).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make the folder: {error.strerror}") from None
    files = {name: Path(path, f"{name}.csv") for name in FOLDER_TABLES}
    idle = [name for name in OPTIONAL_TABLES if tables[name].empty and not files[name].exists()]
    do_all(partial(write_csv, tables[name], files[name]) for name in files if name not in idle)


def require_report_path(path: PathLike, *inputs: PathLike | None) -> None:
    """Refuse, before any solve, what `write_report` would, and a report over one of `inputs`."""
    if not file_name("path", path):
        raise InputError("the report needs a name: plan.html, plan.xlsx or a folder")
    target = Path(path)
    if _kind(path) != "folder":
        require_writable(target, *inputs)
    elif target.is_dir():
        for name in FOLDER_TABLES:
            require_writable(target / f"{name}.csv", *inputs)
    elif target.exists():
        raise InputError(f"{path}: is a file, but the CSV tables need a folder")
    else:
        require_writable(target)


def _kind(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)):
        return "folder"
    if suffix in PAGE_SUFFIXES:
        return "page"
    if suffix == WORKBOOK_SUFFIX:
        return "workbook"
    # "plan.pdf" is a mistake, but "plan-v1.2" is a folder.
    if suffix[1:].isalpha():
        raise InputError(
            f"{path}: a report is a .html page, a .xlsx workbook or a folder of CSV tables, "
            f"not a {suffix} file"
        )
    return "folder"
