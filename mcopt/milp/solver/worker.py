"""The solver process: it takes jobs, and answers each with messages."""

from __future__ import annotations

import gc
import signal
import time

from mcopt.milp.messages import Compiled, Failed, Formulation, Job, Message
from mcopt.milp.models.components import Names
from mcopt.milp.models.formulations import formulate
from mcopt.milp.solver.highs import Run
from mcopt.milp.solver.matrix import compile_model
from mcopt.problem.errors import TooLargeError
from mcopt.runtime.children import Parent


def main(parent_id: int) -> None:
    # A scheduler signals every process of a job. If this one died, its bounds would be dropped.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    parent = Parent(parent_id)
    gc.disable()  # collecting while Pyomo builds a model doubles the time
    while True:
        if isinstance(job := parent.receive(), Job):  # else a plan for a job that is over
            parent.send(_work(job, parent))
            gc.collect(1)


def _work(job: Job, parent: Parent) -> Message:
    deadline = time.monotonic() + job.seconds
    try:
        model = _compiled(job.model) if isinstance(job.model, Formulation) else job.model
        run = Run(model, job, parent.send)
        if job.beside_search and isinstance(job.model, Formulation):
            run.take_plans_from(parent.receive_latest)
        return run.solve(deadline)
    except Exception as error:
        return Failed(str(error) or type(error).__name__, isinstance(error, TooLargeError))


def _compiled(formulation: Formulation) -> Compiled:
    model, decoder, decoded = formulate(formulation, Names.positions(formulation.problem))
    return Compiled(compile_model(model, decoded)[0], decoder, len(decoded))
