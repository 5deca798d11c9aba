"""The `anneal` method: the simulated annealing of Tang et al., in one thread."""

from __future__ import annotations

import math
from collections.abc import Callable

from mcopt.methods.stages.board import Board, stage
from mcopt.methods.stages.searching import haste
from mcopt.problem.records.annealing import Annealing
from mcopt.runtime.rounds import Findings, Worker
from mcopt.search.annealing import Annealer, new_annealer
from mcopt.search.chain import Chain, Schedule


@stage(when=lambda board: board.origin)
def anneal(board: Board) -> None:
    """Cool once, or again and again until a plan fits."""
    assert board.origin
    asked, incumbent = board.settings.annealing or Annealing(), board.incumbent
    chain = Chain(board.family, board.stream(0), board.family.drawer())
    findings = Findings(incumbent, "annealing")
    chain.restart(board.origin)
    paths = board.family.draws
    patience = board.tuning.frozen_moves_per_path * paths if asked.until_frozen else None
    annealer = new_annealer(chain.ledger, asked.energy == "spread", patience)
    while board.clock.running:
        annealer.tally["still"] = 0
        schedule = _schedule(board, asked, annealer, paths)
        worker = Worker(findings, chain.cool(annealer.redraw, schedule, findings))
        while board.crew.play_round([worker]):
            pass
        incumbent.trace = annealer.trace()
        if board.settings.iterations or incumbent.routing:
            break


def _schedule(board: Board, asked: Annealing, annealer: Annealer, paths: int) -> Schedule:
    tuning, iterations = board.tuning, board.settings.iterations
    cold, moves = asked.cold, iterations or tuning.annealing_moves_per_path * paths
    if asked.until_frozen:
        cold = min(cold, tuning.annealing_floor)
        stretch = math.log(asked.hot / cold) / math.log(asked.hot / asked.cold)
        moves = min(iterations or math.inf, stretch * tuning.annealing_moves_per_path * paths)
    hurry: Callable[[], float] = haste(board, lambda: not iterations)
    return Schedule(asked.hot, cold, moves, lambda: max(hurry(), annealer.is_frozen))
