"""Local worker processes, as an Executor.

The standard library's pool reruns a script with no `__main__` guard, outlives a parent that is
killed, and gives up all its work when one worker dies.
"""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

from mcopt.problem.errors import SolverError
from mcopt.runtime.children import HUNG_UP, Child


class LocalPool(Executor):
    """Runs calls in child processes. One that dies fails only its own call, and is replaced."""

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
                if worker is None or worker.exit_code is not None:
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


class _Worker(Child):
    def __init__(self) -> None:
        try:
            super().__init__("mcopt.studies.workers.worker")
        except OSError as error:
            raise BrokenExecutor(f"a worker process could not start: {error}") from None
        self._greeted = False

    def call(self, call: Any) -> Any:
        try:
            self._greeted = self._greeted or self.receive()
            self.send(call)
            return self.receive()
        except HUNG_UP:
            ending = self.ending()
        if self._greeted or (self.exit_code or 0) < 0:
            raise SolverError(f"the worker process ended with {ending}")
        raise BrokenExecutor(f"a worker process could not start, and ended with {ending}")
