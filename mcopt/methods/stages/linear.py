"""The stages that bound the link counts where capacity binds, with the routing left fractional."""

from __future__ import annotations

from contextlib import closing
from functools import partial

import numpy as np

from mcopt.bounds.columns.column_generation import ColumnGeneration
from mcopt.methods.stages.board import Board
from mcopt.methods.stages.exact import failure_note
from mcopt.milp.messages import Bound, LinkJob
from mcopt.milp.solver.process import ProcessFailed, SolverProcess
from mcopt.problem.arrays.alike import first_alike
from mcopt.runtime.clock import Clock


def bound_by_linear_program(board: Board) -> None:
    """Column generation with cut-sets, which HiGHS's models get too."""
    if board.crowding != "slack" and board.origin is not None:
        board.beside_rounds(partial(_begin_generation, board))


def bound_by_whole_links(board: Board) -> None:
    """HiGHS branches on the links of that program. Where it is too large, generation goes on."""
    if board.generation and board.crowding == "loaded" and board.threads > 1:
        board.beside_rounds(partial(_branch_on_links, board, board.generation))


def _begin_generation(board: Board) -> None:
    tuning, problem = board.tuning, board.problem
    alike = first_alike(problem.demands)
    if len(np.unique(alike)) * len(problem.graph.source) <= tuning.most_prices:
        start, stream = board.incumbent.routing or board.start, board.stream(board.threads)
        board.generation = ColumnGeneration(
            board.family.decoupled, alike, start, stream, board.clock
        )
        board.generation.add_rows(board.link_rows)
        share = tuning.loaded_lp_share if board.crowding == "loaded" else tuning.tight_lp_share
        _generate(board, board.generation, share)


def _generate(board: Board, generation: ColumnGeneration, share: float) -> None:
    for bound in generation.bounds(Clock(share * board.clock.left, within=board.clock)):
        board.incumbent.raise_bound(bound, "linear program")


def _branch_on_links(board: Board, generation: ColumnGeneration) -> None:
    """The model is a relaxation, so its bounds hold. They rest on HiGHS, and so are only claims."""
    tuning, incumbent, clock = board.tuning, board.incumbent, board.clock
    entries = min(tuning.most_link_coefficients, tuning.link_entries_per_second * clock.left)
    if (program := generation.link_model(entries)) is None:
        _generate(board, generation, tuning.further_lp_share)
        return
    job = LinkJob(program, incumbent.cost, clock.left, board.settings.seed)
    try:
        with closing(SolverProcess()) as process:
            for message in process.run(job, clock):
                if isinstance(message, Bound):
                    incumbent.claim_bound(message.objective)
    except ProcessFailed as error:
        incumbent.drop_claims(failure_note(error))
