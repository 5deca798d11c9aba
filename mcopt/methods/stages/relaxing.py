"""The stages that bound the cost with no solver: entrances, a relaxation, and branching."""

from __future__ import annotations

import itertools
import math
from functools import partial

from mcopt.bounds.covering.branching import BranchAndBound
from mcopt.bounds.covering.set_cover import covering_of
from mcopt.bounds.entrances import entrance_bound
from mcopt.bounds.lagrangian.root import Root
from mcopt.methods.stages.board import Board
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.rounds import Findings, Slices, Worker
from mcopt.trees.spaces import Columns, Corridors

LEAST_SECONDS = 5.0
# Rough efforts of the steps that cannot be sliced, so that the searchers do as much meanwhile.
EFFORT_PER_PAIR, EFFORT_PER_OPTION = 30_000, 400


def bound_by_entrances(board: Board) -> None:
    board.rounds.raise_bound(entrance_bound(board.problem), "entrances")


def relax(board: Board) -> None:
    """The covering relaxation where capacity is slack, and else the one with capacities.

    Both take a backup for a request of its own, and so have little to say of a protected network.
    """
    if board.is_mostly_protected:
        return
    board.in_rounds(_relaxing(board))
    if board.clock.running and (relaxation := board.tree or board.root):
        board.guide = relaxation.mean_links()
        _realise(board, board.prover, board.guide)
        board.rounds.merge([board.prover])


def relax_unless_loaded(board: Board) -> None:
    """On a loaded network, the linear program does better."""
    if board.crowding != "loaded":
        relax(board)


def branch(board: Board) -> None:
    """Branch on the covering problem, with most threads once the gap is narrow."""
    if (tree := board.tree) is None:
        return
    explorers = [
        tree.explorer(
            findings := Findings(board.incumbent, "branching"), partial(_realise, board, findings)
        )
        for _ in range(board.threads)
    ]
    workers = [Worker(each.findings, each.slices()) for each in explorers]
    for number in itertools.count():  # `count` threads branch in this round, and the others search
        if board.gap_is_within(board.tuning.narrow_gap, board.rounds.bound):
            count = (board.threads, 1)[number % 2]
        else:
            count = (1, 0, 1, 0, 0)[number % 5]
        tree.deal(explorers[:count])
        board.play_round(workers[:count])
        if not board.clock.running:
            return
        board.rounds.raise_bound(tree.gather(board.incumbent.cost), "branching")
        if tree.finished or (tree.falls_short(board.incumbent.cost) and board.space_is_exact):
            return


def describe_family(board: Board) -> Columns | Corridors | None:
    """List the trees, or else the routes of as many destinations as the time allows.

    Returns None if some request has none, which proves that there is no plan.
    """
    family, clock = board.family, board.clock
    space: Columns | Corridors | None = family.columns(clock)
    board.space_is_exact = space is not None
    if space is None:
        pairs = family.spread_pairs()
        space = family.corridors(pairs, _most_arcs(board), clock)
        board.space_is_exact = family.corridors_are_exact and len(space.pair) == len(pairs)
    board.space = space if space.is_complete() else None
    return board.space


def _most_arcs(board: Board) -> int:
    seconds = max(LEAST_SECONDS, board.settings.time_limit or math.inf)
    return int(min(board.tuning.most_arcs, board.tuning.arcs_per_second * seconds))


def _relaxing(board: Board) -> Slices:
    """The space holds every tree of the family, so a bound on its plans holds for the family."""
    problem, prover = board.problem, board.prover
    if board.settings.trees != "original":
        yield min(EFFORT_PER_PAIR * len(problem.demands.destination), 100 * _most_arcs(board))
    if (space := describe_family(board)) is None:
        prover.bound_the_rest(math.inf)
        return
    yield EFFORT_PER_OPTION * space.option_count
    if board.crowding == "slack" and (covering := covering_of(problem, space, board.clock)):
        tree = BranchAndBound(covering, problem)
        yield from tree.start(prover)
        board.tree = tree
    else:
        board.root = Root(problem, space, prover)
        yield from board.root.converge()


def _realise(board: Board, findings: Findings, links: Array) -> None:
    """Offer the plan in which each request keeps to `links` as well as it can."""
    findings.offer(board.family.cheapest_over(links, board.start, board.stream(0), board.clock))
