"""The move of the search over link counts: take links away, and let the penalties mend the plan.

Saving a link on a loaded network moves a hundred requests, often onto a link bought elsewhere.
One move does all that, and is then kept or undone as a whole, as in annealing.
"""

from __future__ import annotations

import math

import numpy as np

from mcopt.problem.arrays.network import Graph
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner, kernel
from mcopt.runtime.randomness import below, uniform
from mcopt.runtime.rounds import Findings, Slices
from mcopt.search.chain import SLICE_EFFORT, Chain, Schedule
from mcopt.search.ledger import NONE, Ledger, energy, finish_move
from mcopt.search.penalties import (
    FEE,
    RAMP,
    SWEEPS_PER_ROUND,
    Penalties,
    grant,
    last_link_share,
    set_fair_price,
    sweep,
)
from mcopt.trees.oracles import Oracle
from mcopt.trees.query import Query, Reach

NEARLY_EMPTY = 0.15  # emptier links are no likelier to be tried
LONGEST_WALK = 5
NOISE, PUSH = 0.3, 1.5  # on the first rates: their spread, and the factor on the link to be saved
CLOSING_SHARE = 0.2  # of the moves on listed steps go down to the lowest
LISTED_FEE, LISTED_GROWTH = 0.05, 2.2  # a move there shifts more load, and further
FEE_MEMORY = 0.9  # the share of an edge's fee that it keeps from move to move
GROWTH, MOST_SWEEPS, MOST_MOVE_EFFORT = 1.5, 60, 200_000_000


def cool_link_counts(
    chain: Chain, penalties: Penalties, schedule: Schedule, findings: Findings
) -> Slices:
    """Take links away and mend the plan, through a cooling whose length is an effort."""
    started, can_move = chain.effort, True
    while can_move and (temperature := schedule.temperature((since := chain.effort) - started)):
        can_move = _move_links(
            *chain.kit, penalties, temperature * chain.typical_cost, since + SLICE_EFFORT
        )
        yield chain.hand_in(findings, since)


@inner
def _link_to_save(ledger: Ledger, stream: Array) -> int:
    """A random edge with a link that could go, likelier the emptier that is; or NONE."""
    chosen, total = NONE, 0.0
    for position in range(len(ledger.edges)):
        edge = ledger.edges[position]
        if edge.step > edge.low and edge.cost > 0:
            weight = 1 / max(NEARLY_EMPTY, last_link_share(ledger, position))
            total += weight
            if uniform(stream) * total <= weight:
                chosen = position
    return chosen


@inner
def _neighbour(graph: Graph, position: int, stream: Array) -> int:
    """A random edge that shares a node with this one."""
    node = graph.source[position] if uniform(stream) < 0.5 else graph.target[position]
    leaving = graph.outgoing.start[node + 1] - graph.outgoing.start[node]
    entering = graph.incoming.start[node + 1] - graph.incoming.start[node]
    place = below(stream, leaving + entering)
    if place < leaving:
        return graph.outgoing.edges[graph.outgoing.start[node] + place]
    return graph.incoming.edges[graph.incoming.start[node] + place - leaving]


@inner
def _lower_step(edge: np.record, stream: Array) -> float:
    """Pick a lower step: one link less, or any listed step, as the next may save little."""
    if edge.first_step == NONE or uniform(stream) < 0.5:
        return max(edge.low, edge.step - 1)
    if uniform(stream) < 2 * CLOSING_SHARE:
        return edge.low
    return edge.low + below(stream, np.int64(edge.step - edge.low))


@inner
def _take_links(ledger: Ledger, penalties: Penalties, saved: int, stream: Array) -> None:
    """Grant the plan's steps, but lower ones on `saved` and on each edge of a short walk.

    Half of the listed edges are priced as if the load of `saved` had come to them already.
    """
    moved = max(ledger.edges[saved].load, ledger.edges[ledger.edges[saved].twin].load)
    for position in range(len(ledger.edges)):
        edge, penalty = ledger.edges[position], penalties.edges[position]
        is_listed = edge.first_step != NONE
        set_fair_price(
            ledger.meter, edge, penalty, moved if is_listed and uniform(stream) < 0.5 else 0.0
        )
        penalty.granted, penalty.room = edge.step, min(edge.room, edge.limit)
        penalty.rate = penalty.fair * (1 + NOISE * (2 * uniform(stream) - 1))
        penalty.fee = max(
            FEE_MEMORY * penalty.fee, (LISTED_FEE if is_listed else FEE) * penalty.fair
        )
        penalty.ramp = RAMP * penalty.stride
    position = saved
    for _ in range(1 + int(uniform(stream) ** 3 * LONGEST_WALK)):
        grant(
            ledger,
            penalties,
            position,
            _lower_step(ledger.edges[position], stream),
        )
        position = _neighbour(penalties.graph, position, stream)
    penalties.edges[saved].rate *= PUSH
    penalties.edges[ledger.edges[saved].twin].rate = penalties.edges[saved].rate


@kernel
def _move_links(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, penalties: Penalties,
    temperature: float, until: int,
) -> bool:  # fmt: skip
    """Make moves up to the effort `until`. Returns whether there is any link to save."""
    totals, pace, stream = ledger.totals[0], penalties.pace[0], query.stream
    while query.effort[0] < until:
        saved = _link_to_save(ledger, stream)
        if saved == NONE:
            return False
        links = ledger.edges[saved].step
        ceiling = energy(totals) - temperature * math.log(1.0 - uniform(stream))
        _take_links(ledger, penalties, saved, stream)
        pace.growth = GROWTH if ledger.edges[saved].first_step == NONE else LISTED_GROWTH
        pace.until = query.effort[0] + MOST_MOVE_EFFORT
        query.effort[0] += 25 * len(ledger.edges)
        for number in range(MOST_SWEEPS):
            pace.round += int(number % SWEEPS_PER_ROUND == 0)
            fits, cost = sweep(ledger, oracle, reach, query, penalties)
            has_failed = penalties.edges[saved].granted >= links or cost > ceiling
            if fits or has_failed or query.effort[0] > pace.until:
                break
        finish_move(ledger, energy(totals) <= ceiling and ledger.edges[saved].step < links)
    return True
