"""Threads that stop with the clock."""

from __future__ import annotations

import contextlib
import math
import os
import threading
from collections.abc import Callable, Sequence

from mcopt.problem.records.plan import Settings
from mcopt.runtime.clock import Clock, OutOfTime

MOST_DEFAULT_THREADS = 4
PATIENCE_SECONDS = 0.5


def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def thread_count(settings: Settings) -> int:
    return settings.threads or min(core_count(), MOST_DEFAULT_THREADS)


class Task(threading.Thread):
    """Work in its own thread. An error stops the clock, and `result` raises it."""

    def __init__(self, work: Callable[[], object], clock: Clock) -> None:
        super().__init__(daemon=True, name="mcopt")
        self._work, self._clock = work, clock
        self._error: BaseException | None = None
        self.done = threading.Event()  # Ctrl-C inside `join` can leave a thread marked as ended

    def run(self) -> None:
        try:
            with contextlib.suppress(OutOfTime):
                self._work()
        except BaseException as error:
            self._error = error
            self._clock.stop()
        self.done.set()

    def result(self) -> None:
        self.done.wait()
        if self._error:
            raise self._error


def side_by_side(works: Sequence[Callable[[], object]], clock: Clock) -> None:
    tasks = [Task(work, clock) for work in works]
    for task in tasks:
        task.start()
    wait_for(tasks, clock)


def wait_for(tasks: Sequence[Task], clock: Clock) -> None:
    """Wait for the tasks and raise their errors. Leave behind any that outlasts the clock."""
    stopped = math.inf
    for task in tasks:
        while not task.done.wait(PATIENCE_SECONDS / 10):
            stopped = stopped if clock.running else min(stopped, clock.elapsed)
            if clock.elapsed > stopped + PATIENCE_SECONDS:
                break
    for task in tasks:
        if task.done.is_set():
            task.result()
