"""The stages that bound the links where loads count, with the routing left fractional."""

from __future__ import annotations

from functools import partial

import numpy as np

from mcopt.bounds.columns.column_generation import ColumnGeneration
from mcopt.bounds.columns.inequalities import NO_ROWS, Inequalities
from mcopt.methods.stages.board import Board, stage
from mcopt.runtime.clock import Clock


@stage(when=lambda board, _: board.tactics.loads_count and board.origin)
def bound_by_linear_program(board: Board, cuts: Inequalities | None) -> ColumnGeneration | None:
    """Generate columns and cuts, beginning with `cuts`, unless the program would be too large."""

    def work() -> ColumnGeneration | None:
        alike = board.family.first_of_kind()
        if len(np.unique(alike)) * len(board.problem.graph.source) > board.tuning.most_prices:
            return None
        start, stream = board.incumbent.routing or board.start, board.stream(board.crew.threads)
        generation = ColumnGeneration(board.family.decoupled, alike, start, stream, board.clock)
        generation.add_rows(cuts or NO_ROWS)
        _generate(board, generation, board.tactics.lp_share)
        return generation

    return board.crew.beside_rounds(work)


@stage(when=lambda board, given: given and not board.tactics.trees_count and board.crew.threads > 1)
def generate_further(board: Board, generation: ColumnGeneration | None) -> None:
    """Go on generating columns and cuts where HiGHS would get nowhere with the whole model."""
    assert generation
    board.crew.beside_rounds(partial(_generate, board, generation, board.tuning.further_lp_share))


def _generate(board: Board, generation: ColumnGeneration, share: float) -> None:
    left = board.clock.left
    seconds = min(share * left, left - board.tuning.closing_margin * generation.closing_seconds)
    clock = Clock(seconds, within=board.clock)
    for bound in generation.bounds(clock):
        board.incumbent.raise_bound(bound, "linear program")
        if board.problem.offers and _has_levelled_off(board):
            clock.stop()


def _has_levelled_off(board: Board) -> bool:
    """Whether the second half of the time so far has gained less than another searcher would."""
    now, tuning, incumbent = board.clock.elapsed, board.tuning, board.incumbent
    then = max((step.bound or 0 for step in incumbent.history if step.seconds < now / 2), default=0)
    is_late = now > tuning.listed_lp_share * board.clock.limit
    return is_late and incumbent.bound - then < tuning.least_listed_gain * incumbent.bound
