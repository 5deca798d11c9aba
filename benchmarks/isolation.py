"""One measurement in a fresh process, with its peak memory and a hard deadline."""

from __future__ import annotations

import contextlib
import math
import multiprocessing
import os
import pickle
import time
from collections.abc import Callable, Mapping
from multiprocessing.connection import Connection
from typing import Any

import psutil

SAMPLE_SECONDS = 0.05
PREPARATION_SECONDS = 600.0
EXIT_SECONDS = 1.0

Figures = dict[str, Any]


class Stopwatch:
    """A measurement's line to the parent. What it has reported survives a kill."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe, self._started = pipe, math.nan

    def start(self) -> None:
        """End the preparation. The deadline and the memory samples count from here."""
        self.report(started=True, memory_mb=_tree_megabytes(psutil.Process()))
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def report(self, **figures: Any) -> None:
        self._pipe.send(figures)


def measure(
    work: Callable[[Stopwatch], None], deadline: float, environment: Mapping[str, str] | None = None
) -> Figures:
    """The last value of each figure that `work` reports, `memory_mb`, and a `note` on a bad end."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_run, args=(pickle.dumps(work), sender, environment or {}))
    child.start()
    sender.close()
    process = psutil.Process(child.pid)
    try:
        figures = _follow(process, receiver, deadline)
        child.join(EXIT_SECONDS)  # lets it tidy up, if it has ended
    finally:
        for member in _tree(process):
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()
        child.join()
        receiver.close()
    if not figures.pop("ended", False):
        figures.update(failed=True, note=f"the process ended with code {child.exitcode}")
    return figures


def _follow(process: psutil.Process, receiver: Connection, deadline: float) -> Figures:
    figures: Figures = {}
    kill_at, sample_at, peak = time.monotonic() + PREPARATION_SECONDS, math.inf, 0.0
    with contextlib.suppress(EOFError):
        while not figures.get("ended"):
            if receiver.poll(SAMPLE_SECONDS):
                figures |= receiver.recv()
            now = time.monotonic()
            if figures.pop("started", False):
                kill_at, sample_at = now + deadline, now
            if now >= sample_at:
                peak, sample_at = max(peak, _tree_megabytes(process)), now + SAMPLE_SECONDS
            if now > kill_at and not figures.get("ended"):
                figures.update(ended=True, note="killed past the limit")
    return figures | {"memory_mb": max(peak, figures.get("memory_mb", 0.0)) or None}


def _run(pickled: bytes, pipe: Connection, environment: Mapping[str, str]) -> None:
    os.environ.update(environment)  # before unpickling imports numba
    os.dup2(2, 1)  # standard output is for the tables
    try:
        pickle.loads(pickled)(Stopwatch(pipe))
    except Exception as error:
        pipe.send({"failed": True, "note": f"{type(error).__name__}: {error}"})
    pipe.send({"ended": True, "memory_mb": _tree_megabytes(psutil.Process())})


def _tree(process: psutil.Process) -> list[psutil.Process]:
    try:
        return [process, *process.children(recursive=True)]
    except psutil.NoSuchProcess:
        return []


def _tree_megabytes(process: psutil.Process) -> float:
    total = 0
    for member in _tree(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += member.memory_info().rss
    return total / 1e6
