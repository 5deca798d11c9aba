"""The solver process: jobs in on standard input, messages out on standard output."""

from __future__ import annotations

import gc
import os
import pickle
import queue
import sys
import threading
import time
from collections.abc import Callable

from mcopt.milp.formulations import formulate
from mcopt.milp.highs import Run
from mcopt.milp.links import Names
from mcopt.milp.matrix import compile_model
from mcopt.milp.messages import Compiled, Failed, Formulation, Job, Message


def main(parent: int) -> None:
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get between the messages
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(jobs,), daemon=True).start()
    threading.Thread(target=_outlive, args=(parent,), daemon=True).start()
    lock = threading.Lock()

    def report(message: Message) -> None:
        with lock:
            pickle.dump(message, output)
            output.flush()

    gc.disable()  # collecting while Pyomo builds a model doubles the time
    while True:
        report(_work(jobs.get(), report))
        gc.collect(1)


def _work(job: Job, report: Callable[[Message], None]) -> Message:
    deadline = time.monotonic() + job.seconds
    try:
        model = _compiled(job.model) if isinstance(job.model, Formulation) else job.model
        return Run(model, job, report).solve(deadline)
    except Exception as error:
        return Failed(str(error) or type(error).__name__)


def _compiled(formulation: Formulation) -> Compiled:
    model, decoder, decoded = formulate(formulation, Names.positions(formulation.problem))
    return Compiled(compile_model(model, decoded)[0], decoder, len(decoded))


def _receive(jobs: queue.SimpleQueue[Job]) -> None:
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _outlive(parent: int) -> None:
    """Exit with the parent, also when a process that it forked keeps our input open."""
    while sys.platform == "win32" or os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)
