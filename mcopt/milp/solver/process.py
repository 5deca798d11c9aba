"""HiGHS in a child process, which gives a hard deadline: HiGHS overruns its own time limit."""

from __future__ import annotations

import contextlib
import queue
import threading
from collections.abc import Callable, Iterator

from mcopt.milp.messages import Bound, Failed, Finished, Job, Message, Solution
from mcopt.problem.arrays.network import Routing
from mcopt.problem.errors import SolverError, TooLargeError
from mcopt.runtime.children import HUNG_UP, Child
from mcopt.runtime.clock import Clock

POLL_SECONDS = 0.02


class ProcessFailed(SolverError):
    """The solver process failed before its job ended. The solutions that it reported hold."""


class SolverProcess:
    """Runs jobs one at a time. It starts on first use, and again after a job was cut short."""

    def __init__(self) -> None:
        self._child: _Child | None = None

    def start(self) -> _Child:
        """Start the process now, so that its imports overlap with other work."""
        self._child = self._child or _Child()
        return self._child

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()

    def run(
        self, job: Job, clock: Clock, best: Callable[[], Routing | None] = lambda: None
    ) -> Iterator[Solution | Bound | Finished]:
        """Send a job, and yield its messages until it is finished or the clock stops.

        A job beside the search is sent each new plan that `best` gives.
        """
        child, finished = self.start(), False
        known = job.start
        child.outbox.put(job)
        try:
            while not finished and clock.running:
                if job.beside_search and (latest := best()) is not known:
                    child.outbox.put(known := latest)
                try:
                    message = child.messages.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
                if isinstance(message, Failed):
                    raise (TooLargeError if message.is_too_large else ProcessFailed)(message.cause)
                finished = isinstance(message, Finished)
                yield message
        finally:
            if not finished:
                self.close()


class _Child(Child):
    def __init__(self) -> None:
        try:
            super().__init__("mcopt.milp.solver.worker")
        except OSError as error:
            raise ProcessFailed(f"the solver process could not start: {error}") from None
        self.messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self.outbox: queue.SimpleQueue[Job | Routing | None] = queue.SimpleQueue()
        for work in (self._speak, self._listen):
            threading.Thread(target=work, daemon=True).start()

    def _speak(self) -> None:
        with contextlib.suppress(*HUNG_UP):  # the listener reports a dead process
            while (message := self.outbox.get()) is not None:
                self.send(message)

    def _listen(self) -> None:
        with contextlib.suppress(*HUNG_UP):
            while True:
                self.messages.put(self.receive())
        self.messages.put(Failed(f"the solver process ended with {self.ending()}"))
        self.outbox.put(None)
        self.close()
