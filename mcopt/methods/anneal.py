"""The `anneal` method: the paper's simulated annealing, in one thread."""

from __future__ import annotations

from mcopt.methods.solving import Solving, exhaust
from mcopt.search.annealing import redraw_trees
from mcopt.search.chain import Chain, Schedule

HOT, COLD = 0.3, 0.06
MOVES_PER_PATH = 10_000
TIME_USED = 0.97  # frozen a little before the limit


def solve_by_annealing(solving: Solving) -> None:
    if (origin := solving.origin) is None:
        return
    clock, iterations = solving.clock, solving.settings.iterations
    chain = Chain(solving.family, redraw_trees, solving.stream(0))
    chain.restart(origin)
    moves = MOVES_PER_PATH * int(solving.family.grafter.paths.found.sum())
    while clock.running:
        schedule = Schedule(HOT, COLD, moves, TIME_USED * clock.left)
        if iterations:
            schedule = Schedule(HOT, COLD, iterations)
        exhaust(chain.cool(schedule, solving.incumbent, clock))
        if iterations or solving.incumbent.routing:
            break
