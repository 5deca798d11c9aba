"""The stages that bound the cost with no solver: entrances, a relaxation, and branching."""

from __future__ import annotations

import itertools
import math
from functools import partial
from typing import NamedTuple

from mcopt.bounds.covering.branching import BranchAndBound, CoverExplorer
from mcopt.bounds.covering.set_cover import covering_of
from mcopt.bounds.entrances import entrance_bound
from mcopt.bounds.lagrangian.root import Root
from mcopt.methods.stages.board import Board, stage
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.rounds import Findings, Slices, Worker
from mcopt.trees.spaces import Columns, Corridors

# Rough efforts of the steps that cannot be sliced, so that the searchers do as much meanwhile.
EFFORT_PER_PAIR, EFFORT_PER_OPTION = 30_000, 400


class Description(NamedTuple):
    """A space that holds every tree of the family. If it is exact, it holds no other."""

    space: Columns | Corridors
    is_exact: bool


class Relaxed(NamedTuple):
    family: Description
    relaxation: BranchAndBound | Root
    links: Array  # per group, in the linear relaxation


@stage()
def bound_by_entrances(board: Board) -> None:
    board.crew.rounds.raise_bound(entrance_bound(board.problem), "entrances")


# A backup counts as a request of its own here, which says little of a protected network. And where
# single trees do not count, `auto` has the linear program, which does better.
@stage(
    when=lambda board: (
        not board.is_mostly_protected
        and (board.tactics.trees_count or board.settings.method == "search")
    )
)
def relax(board: Board) -> Relaxed | None:
    """Solve the covering relaxation, or the Lagrangian one where loads count, and try its links."""
    problem, findings, relaxed = board.problem, Findings(board.incumbent, "relaxation"), None

    def slices() -> Slices:
        nonlocal relaxed
        if board.settings.trees != "original":
            yield min(EFFORT_PER_PAIR * len(problem.demands.destination), 100 * _most_arcs(board))
        if (family := describe_family(board)) is None:
            findings.bound_the_rest(math.inf)
            return
        yield EFFORT_PER_OPTION * family.space.option_count
        relaxation: BranchAndBound | Root
        if board.tactics.loads_count or not (
            covering := covering_of(problem, family.space, board.clock)
        ):
            relaxation = Root(problem, family.space, findings)
        else:
            relaxation = BranchAndBound(covering, problem, findings)
        yield from relaxation.converge()
        relaxed = Relaxed(family, relaxation, relaxation.mean_steps())

    board.crew.in_rounds(Worker(findings, slices()))
    if relaxed and board.clock.running:
        _realise(board, findings, relaxed.links)
        board.crew.rounds.merge([findings])
    return relaxed


@stage(when=lambda _, relaxed: relaxed and isinstance(relaxed.relaxation, BranchAndBound))
def branch(board: Board, relaxed: Relaxed | None) -> None:
    """Branch on the covering problem, with most threads once the gap is narrow."""
    assert relaxed and isinstance(relaxed.relaxation, BranchAndBound)
    tree, crew, incumbent = relaxed.relaxation, board.crew, board.incumbent
    findings = [Findings(incumbent, "branching") for _ in range(crew.threads)]
    explorers = [CoverExplorer(tree, own, partial(_realise, board, own)) for own in findings]
    workers = [Worker(each.findings, each.slices()) for each in explorers]
    for number in itertools.count():  # `count` threads branch in this round, and the others search
        if board.gap_is_within(board.tuning.narrow_gap, crew.rounds.bound):
            count = (crew.threads, 1)[number % 2]
        else:
            count = (1, 0, 1, 0, 0)[number % 5]
        tree.deal(explorers[:count])
        crew.play_round(workers[:count])
        if not board.clock.running:
            return
        crew.rounds.raise_bound(tree.gather(incumbent.cost), "branching")
        if tree.finished or (tree.falls_short(incumbent.cost) and relaxed.family.is_exact):
            return


def describe_family(board: Board) -> Description | None:
    """List the trees, or else the routes of as many destinations as the time allows.

    Returns None if some request has none, which proves that there is no plan.
    """
    family, clock = board.family, board.clock
    space: Columns | Corridors | None = family.columns(clock)
    is_exact = space is not None
    if space is None:
        pairs = family.spread_pairs()
        space = family.corridors(pairs, _most_arcs(board), clock)
        is_exact = family.corridors_are_exact and len(space.pair) == len(pairs)
    return Description(space, is_exact) if space.is_complete() else None


def _most_arcs(board: Board) -> int:
    seconds = max(board.tuning.least_arc_seconds, board.settings.time_limit or math.inf)
    return int(min(board.tuning.most_arcs, board.tuning.arcs_per_second * seconds))


def _realise(board: Board, findings: Findings, links: Array) -> None:
    """Offer the plan in which each request keeps to `links` as well as it can."""
    findings.offer(board.family.cheapest_over(links, board.start, board.stream(0), board.clock))
