"""A local worker process: calls in on standard input, results out on standard output."""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading
import time
from typing import Any


def main(parent: int) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get between the results
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_outlive, args=(parent,), daemon=True).start()
    import mcopt.methods.planning
    import mcopt.studies.task  # noqa: F401 (a broken installation shows before the greeting)

    threading.Thread(target=_receive, args=(calls,), daemon=True).start()
    answer = True
    while True:
        answers.write(pickle.dumps(answer))
        answers.flush()
        function, args, kwargs = calls.get()
        answer = function(*args, **kwargs)


def _receive(calls: queue.SimpleQueue[Any]) -> None:
    try:
        while True:
            calls.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _outlive(parent: int) -> None:
    """Exit with the parent, also when a process that it forked keeps our input open."""
    while sys.platform == "win32" or os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)
