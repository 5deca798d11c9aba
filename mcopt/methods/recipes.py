"""The four methods. Each stage says when it applies, and gives None where it does not."""

from __future__ import annotations

from collections.abc import Callable

from mcopt.methods.stages.annealing import anneal
from mcopt.methods.stages.board import Board
from mcopt.methods.stages.exact import solve_whole_model
from mcopt.methods.stages.finishing import finish_with_highs
from mcopt.methods.stages.linear import bound_by_linear_program, generate_further
from mcopt.methods.stages.relaxing import bound_by_entrances, branch, relax
from mcopt.methods.stages.searching import Search, find_a_plan, search_on
from mcopt.methods.stages.sharing import branch_on_trees
from mcopt.methods.stages.surviving import branch_and_cut


def auto(board: Board) -> None:
    """Bound the cost ever more closely in one thread, while the others search."""
    bound_by_entrances(board)
    searchers = Search(board)
    branch_on_trees(board)
    find_a_plan(board)
    survival_cuts = branch_and_cut(board)
    relaxed = relax(board)
    searchers.follow(relaxed)
    branch(board, relaxed)
    generation = bound_by_linear_program(board, survival_cuts)
    generate_further(board, generation)
    finish_with_highs(board, relaxed, survival_cuts, generation)
    search_on(board, searchers)


def search(board: Board) -> None:
    """Search to the end, guided by a relaxation that needs no solver."""
    bound_by_entrances(board)
    searchers = Search(board)
    find_a_plan(board)
    searchers.follow(relax(board))
    search_on(board, searchers)


METHODS: dict[str, Callable[[Board], object]] = {
    "auto": auto,
    "search": search,
    "milp": solve_whole_model,
    "anneal": anneal,
}
