"""The last stage of a proof: HiGHS gets the whole MILP, less what the relaxation rules out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing
from functools import partial

from mcopt.bounds.columns.inequalities import cuts_on_edges
from mcopt.bounds.lagrangian.root import Root
from mcopt.methods.stages.board import Board
from mcopt.methods.stages.exact import failure_note, fits_a_model, run_job
from mcopt.methods.stages.relaxing import describe_family
from mcopt.methods.stages.subproblems import improve_by_subproblems
from mcopt.milp.messages import Formulation, Job
from mcopt.milp.solver.process import ProcessFailed, SolverProcess
from mcopt.runtime.clock import Clock
from mcopt.runtime.rounds import Slices


def finish_with_highs(board: Board) -> None:
    tuning, clock = board.tuning, board.clock
    # On a loaded or protected network the corridors are worth finding only for a model.
    is_for_a_model = board.crowding == "loaded" or board.is_mostly_protected
    pairs = len(board.problem.demands.destination)
    if is_for_a_model and pairs > tuning.model_pairs_per_second * clock.left:
        return
    board.beside_rounds(partial(_relax_with_capacity, board))
    if board.root is None or not board.space_is_exact:
        return
    board.search_for(tuning.head_start - clock.elapsed)
    board.beside_rounds(partial(_shrink, board, board.root))
    try:
        with closing(SolverProcess()) as process:
            if clock.running:
                process.start()
                board.search_for(_head_start(board, board.root))
                _use_solver(board, board.root, process)
    except ProcessFailed as error:
        board.incumbent.drop_claims(failure_note(error))


def _head_start(board: Board, root: Root) -> float:
    """The process takes a while to start. A lone thread will not search again, and takes longer."""
    tuning = board.tuning
    alone = min(tuning.lone_head_start, root.size / tuning.entries_per_lone_second)
    return min(tuning.head_start if board.threads > 1 else alone, board.clock.left / 3)


def _follow(board: Board, slices: Slices) -> None:
    """Do the prover's work outside the rounds, always against the best plan."""
    prover, incumbent, is_done = board.prover, board.incumbent, False
    while not is_done and board.clock.running:
        prover.cost = incumbent.cost
        is_done = next(slices, None) is None
        if prover.bound > -math.inf:
            incumbent.raise_bound(prover.bound, prover.source)


def _relax_with_capacity(board: Board) -> None:
    if board.space is None and describe_family(board) is None:
        board.incumbent.raise_bound(math.inf, "relaxation")
    elif board.root is None and board.space is not None:
        board.root = Root(board.problem, board.space, board.prover)
        _follow(board, board.root.converge())


def _shrink(board: Board, root: Root) -> None:
    """Rule out what the best plan allows, and raise the bound on the rest, while that pays."""

    def slices() -> Slices:
        while root.shrink() < board.tuning.worth_shrinking:
            yield from root.converge()

    _follow(board, slices())


def _use_solver(board: Board, root: Root, process: SolverProcess) -> None:
    """The reduced model has the best plan and every better one, so its optimum is the true one."""
    tuning, clock, incumbent = board.tuning, board.clock, board.incumbent
    board.beside_rounds(partial(_shrink, board, root))
    if not clock.running:
        return
    problem, space = root.reduced(start := incumbent.routing)
    if not fits_a_model(space):
        return
    if root.size <= tuning.entries_per_second * clock.left or board.origin is None:
        model, seed = Formulation(problem, space), board.settings.seed
        brief = Clock(tuning.cut_seconds, clock)
        cut_sets = board.generation.cut_sets(brief) if board.generation else []
        cuts = cuts_on_edges([board.link_rows, *cut_sets], problem.capacity)
        job = Job(model, clock.left, seed, start, beside_search=True, cuts=cuts)
        board.beside_rounds(partial(run_job, process, job, incumbent, clock, proves=True))
    elif root.size <= tuning.most_subproblem_entries and board.crowding != "loaded":
        _take_turns(board, improve_by_subproblems(board, root, process))


def _take_turns(board: Board, subproblems: Iterator[float]) -> None:
    """Give one thread to subproblems for a share of the time, and all to the search in between."""
    clock, seconds = board.clock, [0.0]
    while board.incumbent.routing is None and board.play_round():
        pass
    while clock.running and board.incumbent.routing:
        board.beside_rounds(lambda: seconds.append(next(subproblems)))
        until = clock.elapsed + seconds[-1] * (1 / board.tuning.subproblem_share - 1)
        while clock.elapsed < until and board.play_round():
            pass
