"""Local worker processes, as an Executor.

The standard library's pool reruns a script with no `__main__` guard, outlives a parent that is
killed, and gives up all its work when one worker dies.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from pathlib import Path
from typing import Any

from mcopt.problem.errors import SolverError

LAUNCH = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from mcopt.studies.worker import main; main(int(sys.argv[1]))"
)
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


class LocalPool(Executor):
    """A worker that dies fails its own call alone, and is replaced. Shutting down kills them."""

    def __init__(self, workers: int) -> None:
        self._calls: queue.SimpleQueue[tuple[Future[Any], Any] | None] = queue.SimpleQueue()
        self._workers: set[_Worker] = set()
        self._lock, self._closed = threading.Lock(), False
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(workers)]
        for thread in self._threads:
            thread.start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._calls.put((future, (fn, args, kwargs)))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers:
                worker.kill()
        for _ in self._threads:
            self._calls.put(None)
        for thread in self._threads if wait else ():
            thread.join()

    def _serve(self) -> None:
        worker = None
        while item := self._calls.get():
            future, call = item
            if not future.set_running_or_notify_cancel():
                continue
            try:
                if worker is None or not worker.alive:
                    self._retire(worker)
                    worker = self._hire()
                future.set_result(worker.call(call))
            except Exception as error:
                future.set_exception(error)
        self._retire(worker)

    def _hire(self) -> _Worker:
        with self._lock:
            if self._closed:
                raise BrokenExecutor("the workers were shut down")
            self._workers.add(worker := _Worker())
        return worker

    def _retire(self, worker: _Worker | None) -> None:
        if worker:
            worker.close()
            with self._lock:
                self._workers.discard(worker)


class _Worker:
    def __init__(self) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (`close` closes it)
        self._greeted = False
        paths = [*filter(None, sys.path), Path(__file__).parents[2]]
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-c", LAUNCH, str(os.getpid()), *map(str, paths)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                env=os.environ | ONE_THREAD,
                start_new_session=True,  # Ctrl-C is for the parent alone
            )
        except OSError as error:
            self._errors.close()
            raise BrokenExecutor(f"a worker process could not start: {error}") from None

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, call: Any) -> Any:
        calls, answers = self._process.stdin, self._process.stdout
        assert calls and answers
        try:
            self._greeted = self._greeted or pickle.load(answers)
            calls.write(pickle.dumps(call))
            calls.flush()
            return pickle.load(answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise self._death() from None

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for stream in (self._process.stdin, self._process.stdout, self._errors):
            with contextlib.suppress(OSError):
                assert stream
                stream.close()

    def _death(self) -> Exception:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)  # for its own exit code
        self.kill()
        self._errors.seek(0)
        last_words = "".join(self._errors.read().decode(errors="replace").splitlines()[-1:])
        code = self._process.returncode
        ending = f"code {code}: {last_words or 'it may have run out of memory'}"
        if self._greeted or code < 0:
            return SolverError(f"the worker process ended with {ending}")
        return BrokenExecutor(f"a worker process could not start, and ended with {ending}")
