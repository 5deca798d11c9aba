"""The folder of a study. A run is finished exactly when its plan file is there."""

from __future__ import annotations

import errno
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mcopt.formats.plan_json import read_plan
from mcopt.formats.storage.encoding import decode
from mcopt.formats.storage.files import (
    PathLike,
    naming,
    read_bytes,
    require_writable,
    save_elsewhere,
)
from mcopt.formats.storage.json_text import parse_json, write_json
from mcopt.problem.errors import InputError, warn
from mcopt.problem.records.plan import Plan
from mcopt.problem.records.record import Count, Record, with_header, without_header
from mcopt.report.tables.spreadsheets import write_csv
from mcopt.studies.sweep.definition import Definition, Run

FORMAT = "mcopt-study-folder"
MANIFEST, RUNS, SUMMARY, LOCK = "study.json", "runs.csv", "summary.csv", ".lock"
INSTANCES, PLANS, PLOTS = "instances", "plans", "plots"

_OPEN_HERE: dict[Path, object] = {}  # the folders of the studies in this process


class _Manifest(Record):
    runs: Count = 0
    skipped: dict[str, Count] | None = None
    instances: dict[str, str] | None = None
    versions: tuple[dict[str, str], ...] = ()


class Folder:
    def __init__(self, path: Path, definition: Definition) -> None:
        self.path, self._definition = path, definition
        self._versions = list(_manifest(path).versions)
        self._held: set[str] = set()
        self._write_manifest()
        for name in (INSTANCES, PLANS, PLOTS):
            _make(path / name)
        for name in (RUNS, SUMMARY, f"{PLANS}/plan.json", f"{PLOTS}/plot.png"):
            require_writable(path / name)
        for scratch in (path / PLANS).glob(".mcopt-*.tmp"):  # left by a kill in mid-write
            scratch.unlink()
        for subject in definition.subjects:
            subject.instance.save(path / INSTANCES / f"{subject.stem}.json")

    def plan_name(self, run: Run) -> str:
        return f"{PLANS}/{run.stem}.json"

    def finished(self, run: Run) -> Plan | None:
        file = self.path / self.plan_name(run)
        if not file.exists():
            return None
        try:
            plan = read_plan(file, run.subject.instance)
            if plan.settings != run.settings:
                raise InputError(f"{file}: holds a plan for other settings")
        except InputError as error:
            warn(f"{error.problems[0]}; the run is done again")
            return None
        return plan

    def save(self, run: Run, plan: Plan, versions: Mapping[str, str]) -> None:
        try:
            plan.save(file := self.path / self.plan_name(run))
        except InputError as error:
            raise InputError(*error.problems, save_elsewhere(plan.save, file.name)) from None
        if versions not in self._versions:
            self._versions.append(dict(versions))
            try:
                self._write_manifest()
            except InputError as error:
                warn(f"{error}; it lacks the software versions of the latest runs")

    def write_table(self, name: str, table: pd.DataFrame, *, last: bool) -> None:
        """Write a table as CSV. If that fails, as when a spreadsheet holds it, only warn."""
        file = self.path / name
        try:
            write_csv(table, file)
        except InputError as error:
            if last:
                warn(f"{error}; {save_elsewhere(partial(write_csv, table), name, beside=file)}")
            elif name not in self._held:
                self._held.add(name)
                warn(f"{error}; the study goes on, and tries again later")

    def _write_manifest(self) -> None:
        definition = self._definition
        fields: dict[str, Any] = {
            "runs": len(definition.runs),
            "skipped": definition.skipped,
            "instances": {s.label: f"{INSTANCES}/{s.stem}.json" for s in definition.subjects},
            "versions": self._versions,
        }
        write_json(self.path / MANIFEST, with_header(FORMAT, fields))


@contextmanager
def opened(path: PathLike, definition: Definition) -> Iterator[Folder]:
    """Open a study's folder, made if need be, and lock it against a second study."""
    folder = Path(path)
    _manifest(folder)  # a folder that is refused stays untouched
    _make(folder)
    require_writable(folder / LOCK)
    taken = InputError(f"{path}: another study is running in this folder")
    # The system's lock belongs to the process, and goes when any thread closes that file.
    if _OPEN_HERE.setdefault(real := folder.resolve(), claim := object()) is not claim:
        raise taken
    try:
        with (folder / LOCK).open("a") as lock:
            if not _acquire(lock.fileno()):
                raise taken
            yield Folder(folder, definition)
    finally:
        del _OPEN_HERE[real]


def _manifest(folder: Path) -> _Manifest:
    file = folder / MANIFEST
    try:
        ours = (MANIFEST, RUNS, SUMMARY, INSTANCES, PLANS, PLOTS)
        there = [name for name in ours if (folder / name).exists()]
    except (OSError, ValueError) as error:
        raise InputError(f"{folder}: cannot read the folder: {error}") from None
    if not there:
        return _Manifest()
    if MANIFEST not in there:
        raise InputError(
            f"{folder}: holds {there[0]} but no {MANIFEST}, so it is not a study's folder; "
            "choose a new one"
        )
    with naming(file):
        data = parse_json(decode(read_bytes(file), str(file)))
        fields = without_header(FORMAT, data)
        if "format" not in data:
            raise InputError("was not written by mcopt study; choose a new folder")
        return _Manifest(**fields)


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: cannot make the folder: {cause}") from None


def _acquire(descriptor: int) -> bool:
    """The system frees this lock when its process ends, however that happens."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # any other error is a file system without locks
            return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True
