"""The `anneal` method: the simulated annealing of Tang et al., in one thread."""

from __future__ import annotations

from mcopt.methods.stages.board import Board, stage
from mcopt.methods.stages.searching import haste
from mcopt.runtime.rounds import Findings, Worker
from mcopt.search.annealing import redraw_trees
from mcopt.search.chain import Chain, Schedule


@stage(when=lambda board: board.origin)
def anneal(board: Board) -> None:
    """Cool once, or again and again until a plan fits."""
    assert board.origin
    tuning, clock, iterations = board.tuning, board.clock, board.settings.iterations
    chain = Chain(board.family, board.stream(0), board.family.drawer())
    findings = Findings(board.incumbent, "annealing")
    chain.restart(board.origin)
    moves = tuning.annealing_moves_per_path * int(board.family.grafter.paths.found.sum())
    while clock.running:
        schedule = Schedule(tuning.annealing_hot, tuning.annealing_cold, iterations or moves)
        if not iterations:
            schedule = schedule._replace(haste=haste(board, lambda: True))
        worker = Worker(findings, chain.cool(redraw_trees, schedule, findings))
        while board.crew.play_round([worker]):
            pass
        if iterations or board.incumbent.routing:
            break
