"""The stage that proves a small network on which it matters which requests share a link."""

from __future__ import annotations

import itertools
import math

from mcopt.bounds.sharing.branching import BranchAndCut, Brancher
from mcopt.bounds.sharing.choices import Choices
from mcopt.methods.stages.board import Board, stage
from mcopt.runtime.rounds import Findings, Slices, Worker

LISTING_EFFORT = 30e6


def _is_small_and_tight(board: Board) -> bool:
    problem = board.problem
    is_small = len(problem.demands.destination) <= board.tuning.few_pairs
    return is_small and board.tactics.loads_count and not problem.is_protected


@stage(when=_is_small_and_tight)
def branch_on_trees(board: Board) -> None:
    """Branch and cut over all the trees, with every thread while the search finds nothing."""
    crew, incumbent, tuning = board.crew, board.incumbent, board.tuning
    if not (tree := _search_tree(board)):
        return
    explorers = [Brancher(tree, Findings(incumbent, "branching")) for _ in range(crew.threads)]
    workers = [Worker(each.findings, each.slices()) for each in explorers]
    news, first_bound = 0.0, math.inf  # the effort at the search's last plan, and the root's bound
    for number in itertools.count(1):
        cost, bound, effort = incumbent.cost, crew.rounds.bound, crew.rounds.effort
        is_near = effort < tuning.proving_effort or bound > (first_bound + cost) / 2
        searches = (
            cost == math.inf
            or effort < tuning.fresh_news * news
            or not is_near
            or number % tuning.searching_turn == 0
        )
        count = 1 if searches else crew.threads
        tree.deal(explorers[:count])
        crew.play_round(workers[:count], searches=searches)
        if not board.clock.running:
            return
        if incumbent.cost < min(cost, *(each.findings.cost for each in explorers)):
            news = effort
        crew.rounds.raise_bound(bound := tree.gather(incumbent.cost), "branching")
        first_bound = min(first_bound, bound) if bound > tree.base else first_bound
        if tree.finished or tree.falls_short(incumbent.cost):
            return


def _search_tree(board: Board) -> BranchAndCut | None:
    """List the trees and the cuts, if they are few, while the other threads search."""
    tuning, findings, tree = board.tuning, Findings(board.incumbent, "branching"), None

    def slices() -> Slices:
        nonlocal tree
        yield LISTING_EFFORT
        if not (columns := board.family.few_trees(tuning.few_tree_edges, board.clock)):
            return
        choices = Choices(board.problem, columns)
        if not choices.columns.is_complete():
            findings.bound_the_rest(math.inf)
        elif choices.competes.sum() <= tuning.few_items and choices.count.max() <= tuning.few_steps:
            tree = BranchAndCut(choices)

    board.crew.in_rounds(Worker(findings, slices()))
    return tree
