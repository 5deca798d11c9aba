"""Child processes that exchange pickles with their parent, and die with it.

Not multiprocessing: that reruns a script with no `__main__` guard, and fails in daemon workers.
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
import time
from pathlib import Path
from typing import Any

# Pyomo and numba load scipy if it is there, which takes time and is of no use here.
LAUNCH = (
    "import sys; sys.path[:] = sys.argv[3:]; sys.modules['scipy'] = None; "
    "from importlib import import_module; import_module(sys.argv[1]).main(int(sys.argv[2]))"
)
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
HUNG_UP = (OSError, EOFError, ValueError, pickle.UnpicklingError)


class Child:
    """Runs `main(parent's id)` of a module. Once it is gone, `send` and `receive` raise HUNG_UP."""

    def __init__(self, module: str) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (`close` closes it)
        paths = [*filter(None, sys.path), str(Path(__file__).parents[2])]
        try:
            self._process: Any = subprocess.Popen(
                [sys.executable, "-c", LAUNCH, module, str(os.getpid()), *map(str, paths)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                env=os.environ | ONE_THREAD,
                # Ctrl-C is for the parent alone. Windows has groups in place of sessions.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError:
            self._errors.close()
            raise

    @property
    def exit_code(self) -> int | None:
        return self._process.poll()

    def send(self, message: Any) -> None:
        self._process.stdin.write(pickle.dumps(message))
        self._process.stdin.flush()

    def receive(self) -> Any:
        return pickle.load(self._process.stdout)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def ending(self) -> str:
        """How a child that has hung up ended: its exit code and last words."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)  # for its own exit code
        self.kill()
        self._errors.seek(0)
        last_words = "".join(self._errors.read().decode(errors="replace").splitlines()[-1:])
        return f"code {self.exit_code}: {last_words or 'it may have run out of memory'}"

    def close(self) -> None:
        self.kill()
        for stream in (self._process.stdin, self._process.stdout, self._errors):
            with contextlib.suppress(OSError):
                stream.close()


class Parent:
    """A child process's connection to its parent."""

    def __init__(self, process_id: int) -> None:
        self._output, self._lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
        os.dup2(2, 1)  # whatever a library prints must not get between the messages
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        threading.Thread(target=_exit_with, args=(process_id,), daemon=True).start()

    def send(self, message: Any) -> None:
        with self._lock:
            self._output.write(pickle.dumps(message))
            self._output.flush()

    def receive(self) -> Any:
        return self._messages.get()

    def receive_latest(self) -> Any:
        """The last of the messages that are waiting, or None."""
        message = None
        while not self._messages.empty():
            message = self._messages.get()
        return message

    def _listen(self) -> None:
        try:
            while True:
                self._messages.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)


def _exit_with(parent: int) -> None:
    """Exit once the parent is gone. The pipe may not tell, if a fork of it keeps that open."""
    while sys.platform == "win32" or os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)
