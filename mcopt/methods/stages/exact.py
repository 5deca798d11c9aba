"""The `milp` method, and how any method hands a whole problem to HiGHS."""

from __future__ import annotations

import math
from contextlib import closing

from mcopt.methods.stages.board import Board, stage
from mcopt.milp.messages import Bound, Formulation, Job, Solution
from mcopt.milp.solver.process import ProcessFailed, SolverProcess
from mcopt.problem.errors import TooLargeError
from mcopt.runtime.clock import Clock
from mcopt.runtime.incumbent import Incumbent
from mcopt.trees.families.family import Family
from mcopt.trees.listed.listing import sample_relaxed
from mcopt.trees.spaces import Columns, Corridors

MAX_MODEL_ARCS = 3_000_000
MAX_MODEL_TREE_EDGES = 20_000_000
SAMPLE_NOTE = (
    "relaxed has too many trees to list, so the model holds a sample, which proves nothing about "
    "the rest; the method auto covers them all"
)
IMPRECISE_NOTE = "the numbers lie too far apart for HiGHS to prove the optimum"


def whole_space(family: Family, clock: Clock) -> Columns | Corridors | None:
    """The family in a form that can be modelled exactly, or None where `relaxed` has none."""
    if family.corridors_are_exact:
        pair_count = len(family.problem.demands.destination)
        corridors = family.corridors(range(pair_count), MAX_MODEL_ARCS, clock)
        if len(corridors.pair) < pair_count:
            raise TooLargeError(
                f"the model would have more than {MAX_MODEL_ARCS:,} flow variables; tighten the "
                "latency limits, or solve with the method auto or search"
            )
        return corridors
    columns = family.columns(clock)
    if columns is not None and not fits_a_model(columns):
        raise TooLargeError(
            f"the model's trees would have more than {MAX_MODEL_TREE_EDGES:,} edges in all; lower "
            "K, or solve with the method auto or search"
        )
    return columns


def fits_a_model(space: Columns | Corridors) -> bool:
    if isinstance(space, Columns):
        return len(space.edges) <= MAX_MODEL_TREE_EDGES
    return len(space.tail) <= MAX_MODEL_ARCS


@stage()
def solve_whole_model(board: Board) -> None:
    """Hand HiGHS the model as it is, with no help from the search."""
    try:
        with closing(SolverProcess()) as process:
            process.start()
            _hand_over(board, process)
    except ProcessFailed as error:
        board.incumbent.drop_claims(failure_note(error))


def _hand_over(board: Board, process: SolverProcess) -> None:
    settings, clock = board.settings, board.clock
    space = whole_space(board.family, clock)
    proves = space is not None
    if space is None:
        space = sample_relaxed(board.family.grafter, settings.seed, clock).with_kept(board.problem)
        board.incumbent.drop_claims(SAMPLE_NOTE)
    if space.is_complete():
        model = Formulation(board.problem, space)
        job = Job(model, clock.left, settings.seed, threads=board.crew.threads)
        run_job(process, job, board.incumbent, clock, proves=proves)
    elif proves:
        board.incumbent.raise_bound(math.inf, "a request without trees")


def failure_note(error: ProcessFailed) -> str:
    return f"HiGHS failed, so its bounds were dropped: {error}"


def run_job(
    process: SolverProcess, job: Job, incumbent: Incumbent, clock: Clock, *, proves: bool
) -> bool:
    """Pass HiGHS's plans to the incumbent, and its bounds too if the job has the true optimum.

    Returns whether HiGHS finished the job. If it fails, its plans stay and its bounds go.
    """
    last = math.inf
    try:
        for message in process.run(job, clock, lambda: incumbent.routing):
            if isinstance(message, Solution):
                last = message.objective
                incumbent.offer(message.routing, "HiGHS", message.purchases)
            elif isinstance(message, Bound):
                if proves:
                    incumbent.claim_bound(message.objective)
            elif message.outcome != "stopped":
                if proves and message.outcome == "imprecise":
                    incumbent.drop_claims(IMPRECISE_NOTE)
                elif proves:
                    incumbent.claim_bound(last if message.outcome == "optimal" else math.inf)
                return True
    except ProcessFailed as error:
        incumbent.drop_claims(failure_note(error))
        raise
    return False
