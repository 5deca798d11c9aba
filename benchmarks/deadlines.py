"""Large inputs under a short time limit, through the command as a user runs it."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.isolation import PREPARATION_SECONDS, Figures
from benchmarks.warmth import fill_cache

TIME_LIMIT = 10


class Input(NamedTuple):
    """The options that make and solve an input, and the seconds that it should stay within."""

    generate: str
    solve: str
    solve_aim_s: int
    command_aim_s: int
    has_report: bool = False


INPUTS = {
    "many-nodes": Input(
        "--nodes 10000 --edges 60000 --requests 12500 --capacity 10000 --bandwidth 1", "", 12, 20
    ),
    "many-receivers": Input(
        "--nodes 150 --edges 900 --requests 5000 --min-destinations 140 --max-destinations 140 "
        "--capacity 10000 --bandwidth 1",
        "--trees any --extra-depth 0",
        12,
        20,
        has_report=True,
    ),
    "many-edges": Input("--nodes 2500 --edges 125000 --requests 1", "--trees any", 12, 15),
}


def time_deadlines(folder: Path, threads: int | None) -> Iterator[Figures]:
    folder.mkdir(parents=True, exist_ok=True)
    fill_cache([], "original", "any")
    for name, case in INPUTS.items():
        instance, plan = folder / f"{name}.json", folder / f"{name}-plan.json"
        options = [*case.solve.split(), *(["--threads", threads] if threads else [])]
        row: Figures = {"instance": name, **case._asdict()}
        try:
            _seconds("generate", *case.generate.split(), "-o", instance)
            row["convert_s"] = _seconds("convert", instance, "-o", instance)
            row["command_s"] = _seconds(
                "solve", instance, "--time-limit", TIME_LIMIT, *options, "-o", plan
            )
            if case.has_report:
                page = folder / f"{name}.html"
                row["report_s"] = _seconds("report", instance, plan, "-o", page)
                row["report_mb"] = page.stat().st_size / 1e6
        except (RuntimeError, subprocess.TimeoutExpired) as error:
            yield row | {"failed": True, "note": str(error)}
            continue
        result = json.loads(plan.read_bytes())
        yield row | {
            "solve_s": float(result["seconds"]),
            "plan": "no" if result["cost"] is None else "yes",
            "cost": result["cost"],
            "note": result["reason"],
        }


def _seconds(*arguments: object) -> float:
    """Of one `mcopt` command, from the start of its interpreter."""
    command = [sys.executable, "-m", "mcopt", *map(str, arguments)]
    started = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, timeout=PREPARATION_SECONDS)
    if done.returncode not in (0, 4):  # 4 is a time-out without a plan, which is a result here
        raise RuntimeError(f"{arguments[0]} exited with {done.returncode}: {done.stderr[-300:]}")
    return time.perf_counter() - started
