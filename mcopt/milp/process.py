"""HiGHS in a child process, which gives a hard deadline: HiGHS overruns its own time limit."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator

from mcopt.milp.messages import Bound, Failed, Finished, Job, Message, Solution
from mcopt.problem.errors import SolverError
from mcopt.trees.clock import Clock

POLL_SECONDS = 0.02

# Not multiprocessing: that reruns a script with no __main__ guard, and fails in daemon workers.
# Pyomo loads scipy if it is there, which takes time and is of no use here.
LAUNCH = (
    "import sys; sys.path[:] = sys.argv[2:]; sys.modules['scipy'] = None; "
    "from mcopt.milp.worker import main; main(int(sys.argv[1]))"
)


class SolverProcess:
    """Runs jobs one at a time. It starts on first use, and again after a job was cut short."""

    def __init__(self) -> None:
        self._child: _Child | None = None

    def start(self) -> _Child:
        """Start now, so that the imports overlap with other work."""
        self._child = self._child or _Child()
        return self._child

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()

    def run(self, job: Job, clock: Clock) -> Iterator[Solution | Bound | Finished]:
        """The job's messages, until it is finished or the clock stops."""
        child, finished = self.start(), False
        threading.Thread(target=child.send, args=(job,), daemon=True).start()
        try:
            while not finished and clock.running:
                try:
                    message = child.messages.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
                if isinstance(message, Failed):
                    raise SolverError(message.cause)
                finished = isinstance(message, Finished)
                yield message
        finally:
            if not finished:
                self.close()


class _Child:
    def __init__(self) -> None:
        self.messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (the listener closes it)
        home = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
        paths = [*filter(None, sys.path), home]
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-c", LAUNCH, str(os.getpid()), *map(str, paths)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,  # Ctrl-C is for the parent alone
            )
        except OSError as error:
            raise SolverError(f"the solver process could not start: {error}") from None
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, job: Job) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # the listener reports a dead process
            pickle.dump(job, self._process.stdin)
            self._process.stdin.flush()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def _listen(self) -> None:
        assert self._process.stdout and self._process.stdin
        with self._process.stdout, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                self.messages.put(pickle.load(self._process.stdout))
        self.kill()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        with self._errors:
            self._errors.seek(0)
            last_words = self._errors.read().decode(errors="replace").splitlines()[-1:]
        cause = "".join(last_words) or "it may have run out of memory"
        self.messages.put(
            Failed(f"the solver process ended with code {self._process.returncode}: {cause}")
        )
