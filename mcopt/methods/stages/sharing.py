"""The stage that proves a small network on which it matters which requests share a link."""

from __future__ import annotations

import itertools
import math

import numpy as np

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
    team = [(each, Worker(each.findings, each.slices())) for each in explorers]
    news, first_bound = 0.0, math.inf  # the effort at the search's last plan, and the root's bound
    for number in itertools.count(1):
        cost, effort = incumbent.cost, crew.rounds.effort
        has_turn = number % tuning.searching_turn == 0 or effort < tuning.fresh_news * news
        if searches := has_turn or not _is_promising(board, first_bound):
            team.append(team.pop(0))  # as each may hold the node with the least bound
        playing = team[:1] if searches else team
        tree.deal([explorer for explorer, _ in playing])
        crew.play_round([worker for _, worker in playing], searches=searches)
        if not board.clock.running:
            return
        if incumbent.cost < min(cost, *(each.findings.cost for each in explorers)):
            news = effort
        crew.rounds.raise_bound(bound := tree.gather(incumbent.cost), "branching")
        first_bound = min(first_bound, bound) if bound > tree.base else first_bound
        if tree.finished:
            return


def _is_promising(board: Board, first_bound: float) -> bool:
    """Whether there is a plan, and the proof has either just begun or closed most of the gap."""
    cost, rounds, tuning = board.incumbent.cost, board.crew.rounds, board.tuning
    is_early = rounds.effort < tuning.proving_effort and not board.clock_may_steer(0)
    is_near = cost - rounds.bound < tuning.promising_rest * (cost - first_bound)
    return cost < math.inf and (is_early or is_near)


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
        elif _has_few_rows(board, choices):
            tree = BranchAndCut(choices)

    board.crew.in_rounds(Worker(findings, slices()))
    return tree


def _has_few_rows(board: Board, choices: Choices) -> bool:
    tuning, traffic = board.tuning, board.problem.traffic
    booked = np.diff(traffic.start)[choices.usage.request[choices.competes]]
    members = len(traffic.weights) * np.where(booked, booked, max(1, traffic.scenario_count)).sum()
    is_few = len(booked) <= tuning.few_items and members <= tuning.few_members
    return is_few and choices.count.max() <= tuning.few_steps
