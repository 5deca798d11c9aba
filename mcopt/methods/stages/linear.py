"""The stages that bound the links where loads count, with the routing left fractional."""

from __future__ import annotations

from contextlib import closing
from functools import partial

import numpy as np

from mcopt.bounds.columns.column_generation import ColumnGeneration
from mcopt.bounds.columns.inequalities import NO_ROWS, Inequalities
from mcopt.methods.stages.board import Board, stage
from mcopt.methods.stages.exact import failure_note
from mcopt.milp.messages import Bound, LinkJob
from mcopt.milp.solver.process import ProcessFailed, SolverProcess
from mcopt.problem.arrays.alike import first_alike
from mcopt.runtime.clock import Clock


@stage(when=lambda board, _: board.tactics.loads_count and board.origin)
def bound_by_linear_program(board: Board, cuts: Inequalities | None) -> ColumnGeneration | None:
    """Generate columns and cuts, beginning with `cuts`, unless the program would be too large."""

    def work() -> ColumnGeneration | None:
        alike = first_alike(board.problem.demands)
        if len(np.unique(alike)) * len(board.problem.graph.source) > board.tuning.most_prices:
            return None
        start, stream = board.incumbent.routing or board.start, board.stream(board.crew.threads)
        generation = ColumnGeneration(board.family.decoupled, alike, start, stream, board.clock)
        generation.add_rows(cuts or NO_ROWS)
        _generate(board, generation, board.tactics.lp_share)
        return generation

    return board.crew.beside_rounds(work)


@stage(when=lambda board, given: given and not board.tactics.trees_count and board.crew.threads > 1)
def bound_by_whole_links(board: Board, generation: ColumnGeneration | None) -> None:
    """Have HiGHS branch on the links of that program. Where it is too large, generation goes on."""
    assert generation
    board.crew.beside_rounds(partial(_branch_on_links, board, generation))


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
