"""How much capacity matters on a network, and what the stages do differently because of it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.methods.stages.tuning import Tuning
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import owners
from mcopt.trees.spaces import Usage


class Tactics(NamedTuple):
    name: str
    loads_count: bool  # requests together need more links than each does alone
    trees_count: bool  # a link carries so few that it matters where each one goes
    lp_share: float  # of the time left, for the linear program


SLACK = Tactics("slack", loads_count=False, trees_count=True, lp_share=0.0)
TIGHT = Tactics("tight", loads_count=True, trees_count=True, lp_share=0.02)
LOADED = Tactics("loaded", loads_count=True, trees_count=False, lp_share=0.2)


def tactics_for(problem: Problem, trees: Routing, tuning: Tuning) -> Tactics:
    """Judge the network by some first `trees`."""
    capacity, loads = problem.capacity, problem.loads(trees)
    more = np.minimum(
        tuning.headroom * loads, problem.traffic.total()[:, None] if problem.offers else np.inf
    )
    together = capacity.steps_for(np.arange(len(capacity.group)), more)
    usage = Usage(owners(trees.start), trees.edges, np.arange(len(trees.edges)))
    alone = problem.allowed.low[capacity.group]
    np.maximum.at(alone, usage.edge, np.minimum(usage.steps_alone(problem), alone[usage.edge] + 1))
    # The bounds for slack capacity do not count the prices of moves.
    if (together > alone).sum() <= tuning.slack_share * len(alone) and not problem.all_moves:
        return SLACK
    filled = np.ceil(loads[0] / capacity.size)[capacity.members].max(axis=1)
    # A listed step may be one link, whatever its size.
    filled = np.where(capacity.is_listed, filled > 0, filled).sum()
    return LOADED if len(trees.edges) >= tuning.loaded_users * filled else TIGHT
