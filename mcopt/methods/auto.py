"""The `auto` method."""

from __future__ import annotations

from contextlib import closing
from functools import partial

from mcopt.methods.exact import run_job
from mcopt.methods.search import find_root, search_until
from mcopt.methods.solving import Solving, side_by_side, thread_count
from mcopt.milp.messages import Formulation, Job
from mcopt.milp.process import SolverProcess
from mcopt.trees.clock import Clock
from mcopt.trees.spaces import Columns


def solve_automatically(solving: Solving) -> None:
    clock = solving.clock

    def prove() -> None:
        if root := find_root(solving, clock):
            root.converge(clock, 0.002)
            search_until(solving, 0, Clock(0.3, clock))
            problem, space = root.reduced(start := solving.incumbent.routing)
            if clock.running and (isinstance(space, Columns) or solving.family.corridors_are_exact):
                with closing(SolverProcess()) as process:
                    job = Job(Formulation(problem, space), clock.left, 1, start)
                    run_job(process, job, solving.incumbent, clock, proves=True)
            search_until(solving, 0, clock)

    others = range(1, thread_count(solving.settings))
    side_by_side([prove, *(partial(search_until, solving, n, clock) for n in others)], clock)
