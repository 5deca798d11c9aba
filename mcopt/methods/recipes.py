"""The four methods, each a list of stages. A stage that does not apply returns at once."""

from __future__ import annotations

from collections.abc import Callable

from mcopt.methods.stages.board import Board
from mcopt.methods.stages.exact import solve_whole_model
from mcopt.methods.stages.finishing import finish_with_highs
from mcopt.methods.stages.linear import bound_by_linear_program, bound_by_whole_links
from mcopt.methods.stages.relaxing import bound_by_entrances, branch, relax, relax_unless_loaded
from mcopt.methods.stages.searching import anneal, search_on, start_searchers
from mcopt.methods.stages.surviving import cut_and_branch_on_links
from mcopt.runtime.incumbent import logger

Stage = Callable[[Board], None]

METHODS: dict[str, tuple[Stage, ...]] = {
    "auto": (
        bound_by_entrances,
        start_searchers,
        cut_and_branch_on_links,
        relax_unless_loaded,
        branch,
        bound_by_linear_program,
        bound_by_whole_links,
        finish_with_highs,
        search_on,
    ),
    "search": (bound_by_entrances, start_searchers, relax, search_on),
    "milp": (solve_whole_model,),
    "anneal": (anneal,),
}
REPORTED_SECONDS = 0.001


def run_method(board: Board) -> None:
    """Go through the stages until the clock stops, which it does once the gap is closed."""
    logger.info("%7.2f s  capacity is %s", board.clock.elapsed, board.crowding)
    for stage in METHODS[board.settings.method]:
        if not board.clock.running:
            break
        started = board.clock.elapsed
        stage(board)
        now, name = board.clock.elapsed, stage.__name__.replace("_", " ")
        if now - started >= REPORTED_SECONDS:
            logger.info("%7.2f s  stage '%s' took %.2f s", now, name, now - started)
