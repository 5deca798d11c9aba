"""The stage that bounds a protected network by its links alone."""

from __future__ import annotations

from mcopt.bounds.columns.inequalities import Inequalities
from mcopt.bounds.survival.branch_and_cut import BranchAndCut
from mcopt.methods.stages.board import Board, stage
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.rounds import Findings, Worker
from mcopt.trees.families.any_tree import AnyPair


@stage(when=lambda board: board.problem.is_protected and board.origin)
def branch_and_cut(board: Board) -> Inequalities:
    """Look for the cheapest links that survive every failure, and return the cuts of the root."""
    family, clock, incumbent, tuning = board.family, board.clock, board.incumbent, board.tuning
    assert isinstance(family, AnyPair)
    findings, stream = Findings(incumbent, "branch and cut"), board.stream(board.crew.threads)

    def realise(links: Array, pairs: dict[int, Array]) -> None:
        routing = family.cheapest_over(links, board.start, stream, clock)
        choices = [pairs.get(*each) for each in enumerate(family.choices(routing).trees())]
        # The oracle keeps what holds, and a prober's delays may be a hair too long.
        findings.offer(family.nearest(family.trees(Routing.of(choices)), routing, stream, clock))

    branching = BranchAndCut(family, board.tactics.loads_count, findings, realise, stream, clock)
    worker = Worker(findings, branching.slices())
    while not worker.finished and board.crew.play_round([worker]):
        is_promising = incumbent.bound >= (1 - tuning.promising_gap) * incumbent.cost
        is_worth_it = (is_promising or branching.is_climbing) and board.is_mostly_protected
        if board.clock_may_steer(tuning.near_gap) and not is_worth_it:
            break
    return branching.root_rows
