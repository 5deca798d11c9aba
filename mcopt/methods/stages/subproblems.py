"""Small MILPs around the incumbent: a few requests are free, and the rest keep their trees."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mcopt.bounds.lagrangian.root import Root
from mcopt.methods.stages.board import Board
from mcopt.methods.stages.exact import run_job
from mcopt.milp.messages import Formulation, Job
from mcopt.milp.solver.process import SolverProcess
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.runs import Array, owners


def improve_by_subproblems(board: Board, root: Root, process: SolverProcess) -> Iterator[float]:
    """Solve one after the other, and yield the seconds that each took.

    They grow while HiGHS finishes them, and shrink when it cannot. Only one that frees every
    request proves anything.
    """
    incumbent, clock, seed = board.incumbent, board.clock, board.settings.seed
    random, size = np.random.default_rng(seed), float(board.tuning.first_subproblem)
    while (routing := incumbent.routing) is not None:
        started, (problem, space) = clock.elapsed, root.reduced(routing)
        free = _neighbours(board, routing, round(size), random)
        space = space.keeping(free[space.option_requests()] | space.matching(routing))
        job = Job(Formulation(problem, space), board.tuning.subproblem_seconds, seed, routing)
        finished = run_job(process, job, incumbent, clock, proves=bool(free.all()))
        size = min(len(free), size * 1.3) if finished else max(2.0, size / 1.3)
        yield clock.elapsed - started


def _neighbours(board: Board, routing: Routing, count: int, random: np.random.Generator) -> Array:
    """A random request and those whose trees lie most within its reach."""
    requests = len(board.problem.demands.root)
    reach = board.family.decoupled.reach.of_request(int(random.integers(requests)))
    inside = np.bincount(owners(routing.start), np.isin(routing.edges, reach), requests)
    closeness = inside / np.diff(routing.start) * random.uniform(0.5, 1.0, requests)
    free = np.zeros(requests, bool)
    free[np.argsort(-closeness)[:count]] = True
    return free
