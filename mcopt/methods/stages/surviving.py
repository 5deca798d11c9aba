"""The stage that bounds a protected network by its links alone."""

from __future__ import annotations

from mcopt.bounds.survival.branch_and_cut import BranchAndCut
from mcopt.methods.stages.board import Board
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.rounds import Findings, Worker
from mcopt.trees.families.any_tree import AnyPair


def cut_and_branch_on_links(board: Board) -> None:
    """One thread does, while the others search."""
    family, clock, incumbent = board.family, board.clock, board.incumbent
    if not isinstance(family, AnyPair) or board.origin is None:
        return
    findings, stream = Findings(incumbent, "branch and cut"), board.stream(board.threads)

    def realise(links: Array, pairs: dict[int, Array]) -> None:
        routing = family.cheapest_over(links, board.start, stream, clock)
        choices = [pairs.get(*each) for each in enumerate(family.choices(routing).trees())]
        # The oracle keeps what holds, and a prober's delays may be a hair too long.
        findings.offer(family.nearest(family.trees(Routing.of(choices)), routing, stream, clock))

    branching = BranchAndCut(family, board.crowding != "slack", findings, realise, stream, clock)
    worker = Worker(findings, branching.slices())
    while not worker.finished and board.play_round([worker]):
        is_promising = incumbent.bound >= (1 - board.tuning.promising_gap) * incumbent.cost
        if board.clock_may_steer() and not (is_promising and board.is_mostly_protected):
            break
    board.link_rows = branching.root_rows
