"""The command: choose the cases, run them one at a time, and print the tables."""

from __future__ import annotations

import argparse
import platform
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

import psutil

import mcopt
from benchmarks import results
from benchmarks.cases import Case, Selection
from benchmarks.deadlines import time_deadlines
from benchmarks.instances import generate_into
from benchmarks.isolation import Figures
from benchmarks.limits import time_limits
from benchmarks.paths import time_paths
from benchmarks.solvers import PEERS, installed_peers, time_solver
from benchmarks.stages import time_stages
from benchmarks.warmth import FAMILIES, fill_cache, time_compilation

DEFAULT_PARTS = [part for part in results.COLUMNS if part not in ("stages", "limits")]
PACKAGES = ("mcopt", "numba", "networkx", "pyomo", "highspy", "pyscipopt")


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m benchmarks", description="Time mcopt and its peers."
    )
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="instances as NAME.json (default: generate them)")
    add("--cases", type=Path, metavar="CSV", help="take the cases from a file, and filter those")
    add("--instances", nargs="+", default=[], metavar="NAME", help="default: all")
    add("--trees", nargs="+", default=[], choices=FAMILIES, help="default: original")
    add("-k", nargs="+", default=[], type=positive, help="default: 4")
    add("--extra-depth", nargs="+", default=[], type=int, metavar="N", help="default: no limit")
    add("--time-limit", type=float, metavar="S", help="for each solve (default: 60)")
    add("--peers", nargs="*", choices=PEERS, help="default: all installed; no name: auto alone")
    add("--parts", nargs="+", choices=results.COLUMNS, default=DEFAULT_PARTS)
    add("--seeds", type=positive, default=1, metavar="N", help="runs per solver (default: 1)")
    add("--threads", type=positive, metavar="N", help="for auto and HiGHS (default: as mcopt)")
    add("--path-pairs", type=positive, default=1000, metavar="N", help="most pairs for networkx")
    add("-o", "--output", type=Path, default=Path("build/benchmarks"), metavar="FOLDER")
    return parser


def _cases(options: argparse.Namespace) -> list[Case]:
    if options.folder is None:
        files = generate_into(options.output / "instances")
    elif not (files := {path.stem: path for path in sorted(options.folder.glob("*.json"))}):
        raise mcopt.InputError(f"{options.folder} has no instance files, NAME.json")
    selection = Selection(
        options.instances, options.trees, options.k, options.extra_depth, options.time_limit
    )
    cases = (
        [*selection.rows_of(options.cases, files)]
        if options.cases
        else selection.combinations(files)
    )
    if not cases:
        raise mcopt.InputError(f"no row of {options.cases} matches the options")
    for path in {case.path for case in cases}:
        mcopt.read(path)  # a bad file is refused now, and not an hour into the run
    return cases


def _solves(cases: list[Case], options: argparse.Namespace, faults: list[str]) -> Iterator[Figures]:
    for case in cases:
        rows = []
        for seed in range(1, options.seeds + 1):
            for solver in ("auto", *options.peers):
                row = results.described(case) | time_solver(case, solver, seed, options.threads)
                if solver == "auto":
                    auto = row
                else:
                    row["ratio"] = results.ratio(row, auto)
                rows.append(row)
                yield row
        if fault := results.contradiction(case, rows):
            faults.append(fault)


def _machine() -> str:
    installed = {each.name.lower(): each.version for each in metadata.distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in PACKAGES if name in installed)
    return (
        f"{platform.system()} {platform.machine()}, {psutil.cpu_count()} cores, Python "
        f"{platform.python_version()}, {versions}\n"
    )


def main() -> int:
    parser = _parser()
    options = parser.parse_args()
    options.peers = installed_peers() if options.peers is None else options.peers
    if not set(options.peers) <= set(installed_peers()):
        parser.error("SCIP is not installed: pip install pyscipopt")
    try:
        cases = _cases(options)
        options.output.mkdir(parents=True, exist_ok=True)
    except (mcopt.InputError, OSError) as error:
        parser.error(str(error))
    faults: list[str] = []
    files = dict.fromkeys(case.path for case in cases)
    parts = {
        "paths": (time_paths(path, options.path_pairs) for path in files),
        "solves": _solves(cases, options, faults),
        "stages": time_stages(cases, options.threads),
        "limits": time_limits(cases, options.threads),
        "deadlines": time_deadlines(options.output / "deadlines", options.threads),
        "compilation": time_compilation(),
    }
    print(_machine(), flush=True)
    fill_cache(cases)
    for name in options.parts:
        table = results.Table(name, options.output)
        try:
            for row in parts[name]:
                table.add(row)
        finally:  # Ctrl-C still gets the rows so far
            shown = results.medians(table.rows) if name == "solves" else table.rows
            print(table.markdown(shown), flush=True)
        faults += [f"{name}: {row['note']}" for row in table.rows if row.get("failed")]
    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
