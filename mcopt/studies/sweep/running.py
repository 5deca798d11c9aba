"""`study`: every run of a study file, on any executor, saved as each one ends."""

from __future__ import annotations

import logging
import os
import queue
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from mcopt.formats.plan_json import plan_from_dict
from mcopt.formats.storage.files import PathLike, do_all
from mcopt.problem.errors import InputError, McoptError, error_text, warn
from mcopt.problem.records.plan import Plan
from mcopt.problem.records.record import Count, Record, Text
from mcopt.report.wording import counted
from mcopt.runtime.threads import core_count
from mcopt.studies.results import rows
from mcopt.studies.results.statistics import summarize
from mcopt.studies.sweep.definition import Definition, Run, read_definition
from mcopt.studies.sweep.folder import PLOTS, RUNS, SUMMARY, Folder, opened
from mcopt.studies.workers.cluster import Cluster, dask_executor
from mcopt.studies.workers.own_methods import OwnMethod, checked_methods, packed_method
from mcopt.studies.workers.pool import LocalPool
from mcopt.studies.workers.task import Outcome, compile_kernels, perform

MAX_WORKERS = 1024
MOST_SUBMITTED = 2 * MAX_WORKERS  # each carries a copy of its instance to a cluster
POLL_SECONDS = 0.2
TABLE_SECONDS = 5.0
SIZES = ("nodes", "edges", "requests")

logger = logging.getLogger("mcopt.study")


class _Place(Record):
    workers: Annotated[Count, Field(ge=1, le=MAX_WORKERS)] | None = None
    scheduler: Text | None = None


def study(
    definition: PathLike | Mapping[str, Any],
    folder: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    methods: Mapping[str, OwnMethod] | None = None,
    progress: rows.StudyProgress | None = None,
) -> pd.DataFrame:
    """Run a study file, or a dict of its keys, into `folder`. Returns one row per run.

    Runs that are finished in `folder` are kept, and a run that fails becomes a row with its error.
    The work goes to local `workers`, to the Dask cluster of `scheduler`, or to `executor`, which
    is left open. `attrs` counts the runs `reused` and the combinations `skipped`.

    `methods` are your own, as in `compare`. One that the key `method` does not name runs on every
    problem and seed of the study.
    """
    place, report = _Place(workers=workers, scheduler=scheduler), rows.checked_progress(progress)
    if sum(each is not None for each in (workers, scheduler, executor)) > 1:
        raise InputError("give only one of workers, scheduler and executor")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(f"executor should be a concurrent.futures.Executor, got {executor!r}")
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
        raise InputError(f"folder should be a folder's name, got {folder!r}")
    own = checked_methods(methods)
    packed = {name: packed_method(name, function) for name, function in own.items()}
    defined = read_definition(definition, own)
    with opened(folder, defined) as store:
        sweep = _Sweep(defined, store, report, packed)
        try:
            if sweep.waiting:
                with _executor(place, executor, sweep.waiting) as chosen:
                    sweep.work(chosen)
        finally:
            runs = sweep.write_tables(last=True)
        from mcopt.studies.sweep.charts import write_charts

        write_charts(summarize(runs), defined.subjects, store.path / PLOTS)
    runs.attrs = {"reused": sweep.reused, "skipped": defined.skipped}
    return runs


@contextmanager
def _executor(place: _Place, given: Executor | None, runs: list[Run]) -> Iterator[Executor]:
    if place.scheduler:
        with dask_executor(place.scheduler) as executor:
            yield executor
        return
    with suppress(McoptError):  # the runs that meet the same fault report it
        compile_kernels(
            run.settings.model_copy(update={"protect": "span" if run.is_protected else None})
            for run in runs
            if not run.settings.own_method
        )
    if given is not None:
        yield given
        return
    threads, cores = max(run.settings.threads or 1 for run in runs), core_count()
    workers = min(place.workers or max(1, cores // threads), len(runs))
    if workers * threads > cores and any(run.settings.time_limit for run in runs):
        warn(
            f"{counted(workers, 'worker')} with {counted(threads, 'thread')} each share "
            f"{counted(cores, 'core')}, so a run gets less done within its time limit"
        )
    with LocalPool(workers) as pool:
        yield pool


class _Sweep:
    def __init__(
        self,
        definition: Definition,
        folder: Folder,
        report: rows.StudyProgress,
        own: Mapping[str, bytes],
    ) -> None:
        self._own = own
        self._runs, self._folder, self._report = definition.runs, folder, report
        self._rows: dict[str, rows.Row] = {}
        for run in self._runs:
            if plan := folder.finished(run):
                self._note(run, plan)
        self.reused = len(self._rows)
        # Keys are in no order, which mixes long and short runs and so keeps the time left honest.
        self.waiting = sorted(
            (run for run in self._runs if run.key not in self._rows), key=lambda run: run.key
        )
        self._submitted: dict[Future[Outcome], Run] = {}
        self._ended: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        self._tables_due = 0.0

    def work(self, executor: Executor) -> None:
        try:
            while self.waiting or self._submitted:
                self._report(len(self._rows), len(self._runs), None)
                if time.monotonic() >= self._tables_due:
                    self.write_tables()
                # An executor may do the work inside `submit`, so what has ended is saved first.
                if self.waiting and self._ended.empty() and len(self._submitted) < MOST_SUBMITTED:
                    self._submit(executor, self.waiting.pop())
                    continue
                try:
                    future = self._ended.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    if isinstance(executor, Cluster):
                        executor.warn_if_deserted()
                    continue
                self._collect(self._submitted.pop(future), future)
            self._report(len(self._rows), len(self._runs), None)
        finally:
            for future in self._submitted:
                future.cancel()
            do_all(
                partial(self._collect, run, future)
                for future, run in self._submitted.items()
                if future.done() and not future.cancelled() and not future.exception()
            )

    def write_tables(self, *, last: bool = False) -> pd.DataFrame:
        started = time.monotonic()
        known = (self._rows[run.key] for run in self._runs if run.key in self._rows)
        runs = rows.table(known, *SIZES, "plan", "reason", "error")
        self._folder.write_table(RUNS, runs, last=last)
        self._folder.write_table(SUMMARY, summarize(runs), last=last)
        now = time.monotonic()
        self._tables_due = now + max(TABLE_SECONDS, 100 * (now - started))
        return runs

    def _submit(self, executor: Executor, run: Run) -> None:
        name = run.settings.own_method
        call = (
            {"own": self._own[name], "settings": run.settings}
            if name
            else rows.arguments(run.settings)
        )
        try:
            future = executor.submit(perform, run.subject.packed, call)
        except Exception as error:
            raise self._stopped(f"the executor takes no more work: {error}") from None
        self._submitted[future] = run
        future.add_done_callback(self._ended.put)

    def _collect(self, run: Run, future: Future[Outcome]) -> None:
        if future.cancelled():
            raise self._stopped("the runs were cancelled, as when a scheduler is lost")
        error = future.exception()
        if isinstance(error, BrokenExecutor):
            raise self._stopped(str(error))
        content, failure, versions = Outcome(error=error_text(error)) if error else future.result()
        if content is None:
            logger.info("%s: failed: %s", run.stem, failure)
            row = rows.settings_row(run.subject.label, run.settings)
            self._rows[run.key] = row | _identity(run) | {"status": rows.FAILED, "error": failure}
            return
        plan = plan_from_dict(content, run.subject.instance)
        self._folder.save(run, plan, versions or {})
        logger.info("%s: %s after %.1f s", run.stem, plan.status, plan.seconds)
        self._note(run, plan)

    def _note(self, run: Run, plan: Plan) -> None:
        file = self._folder.plan_name(run)
        self._rows[run.key] = rows.plan_row(plan) | _identity(run) | {"plan": file}

    def _stopped(self, cause: str) -> McoptError:
        return McoptError(
            f"{cause}\nfinished runs are saved in {self._folder.path}; run the study again to go on"
        )


def _identity(run: Run) -> rows.Row:
    sizes = {name: len(getattr(run.subject.instance, name)) for name in SIZES}
    return {"instance": run.subject.label, **sizes}
