"""The moves of `search`: reroute one request, exchange some, or close a link."""

from __future__ import annotations

import math

import numpy as np

from mcopt.problem.arrays.network import NO_HOP_LIMIT
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner, kernel
from mcopt.runtime.randomness import below, uniform
from mcopt.search.cooling import next_ceiling
from mcopt.search.ledger import (
    NONE,
    Ledger,
    assign,
    energy,
    excess_of,
    finish_move,
    withdraw,
)
from mcopt.search.meters import AnyMeter, added_cost, overload, overload_with, room_at, step_with
from mcopt.trees.oracles import Oracle, cheap_tree
from mcopt.trees.query import Query, Reach

NOISE, PULL = 0.1, 0.02  # of an edge's price, and in link costs
HOPE = 0.5  # the link costs that the rest of a move may yet win back
EASY_TO_CLOSE = 3.0  # a link with so many typical requests is always worth a try
SINGLE_SHARE = 0.3  # of the moves reroute just one request
WHOLE_SHARE = 0.3  # of those build its whole tree anew
MOST_PARTNERS = 5  # in an exchange
MOST_DRAWS = 8


@inner
def _set_prices(ledger: Ledger, tree: np.record, edges: Array, query: Query) -> None:
    """Price each edge at what the tree would add, blurred, with a slight pull to busy edges."""
    totals, meter, is_on = ledger.totals[0], ledger.meter, np.bool_(False)
    pull = PULL * totals.typical_cost
    for position in edges:
        edge, blur = ledger.edges[position], uniform(query.stream)
        price, opening = pull * blur / (1 + edge.users), 0.0
        if overload_with(meter, edge, edge.room, edge.step, tree, is_on) > 0:
            opening = edge.appeal * added_cost(meter, edge, edge.step, step_with(meter, edge, tree))
            over = overload_with(meter, edge, edge.limit, edge.high, tree, is_on)
            added = opening + edge.weight * max(0.0, excess_of(over, totals) - edge.excess)
            price = added * (1 + NOISE * (blur - 0.5)) + price
        query.prices[position], query.opening[position] = price, opening


@inner
def _random_user(ledger: Ledger, edge: np.record, stream: Array) -> int:
    """A random request on an edge: less likely one that would have to pay for a move."""
    typical = ledger.totals[0].typical_cost
    for _ in range(MOST_DRAWS):
        slot = edge.last_slot
        for _ in range(below(stream, min(edge.users, 64))):
            slot = ledger.slots[slot].previous
        tree = ledger.trees[ledger.slots[slot].request]
        if tree.paid == tree.move_price or uniform(stream) * (typical + tree.move_price) < typical:
            break
    return ledger.slots[slot].request


@inner
def _is_over(meter: AnyMeter, edge: np.record, step: float) -> bool:
    return overload(meter, edge, room_at(meter, edge, step), step) > 0


@inner
def _reroute(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, request: int, barred: int,
    step: float
) -> bool:  # fmt: skip
    """Move a request off the edge `barred`, and off its twin if that is to come down to `step`."""
    withdraw(ledger, request)
    tree = ledger.trees[request]
    meter, current = ledger.meter, ledger.old_edge_in[tree.first : tree.first + tree.old_size]
    _set_prices(ledger, tree, reach.edges[reach.first[request] : reach.stop[request]], query)
    query.effort[0] += 8 * (reach.stop[request] - reach.first[request]) + 40 * tree.old_size
    if barred == NONE:
        current = current[:0]
    else:
        query.prices[barred], twin = math.inf, ledger.edges[barred].twin
        if step < math.inf:
            room = room_at(meter, ledger.edges[twin], step)
            if overload_with(meter, ledger.edges[twin], room, step, tree, np.bool_(False)) > 0:
                query.prices[twin] = math.inf
    size = cheap_tree(oracle, request, query, current, NO_HOP_LIMIT)
    assign(ledger, request, query.tree, 0, size)
    return size > 0


@inner
def _close_link(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, position: int, ceiling: float
) -> bool:
    """Reroute users of an edge and its twin until they need one step less, or it is hopeless."""
    totals, edge = ledger.totals[0], ledger.edges[position]
    step = edge.step - 1
    hopeless = (
        ceiling + added_cost(ledger.meter, edge, step, edge.step) + HOPE * totals.typical_cost
    )
    while edge.step > step:
        crowded = position if _is_over(ledger.meter, edge, step) else edge.twin
        if not ledger.edges[crowded].users:
            return False
        request = _random_user(ledger, ledger.edges[crowded], query.stream)
        if ledger.trees[request].old_size != NONE or energy(totals) > hopeless:
            return False
        if not _reroute(ledger, oracle, reach, query, request, crowded, step):
            return False
    return True


@inner
def _exchange(ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, position: int) -> bool:
    """Move a request off an edge, into room that a few others leave, and put those back."""
    totals, stream = ledger.totals[0], query.stream
    request = _random_user(ledger, ledger.edges[position], stream)
    withdraw(ledger, request)
    first, count = reach.first[request], reach.stop[request] - reach.first[request]
    for _ in range(1 + below(stream, MOST_PARTNERS)):
        edge = ledger.edges[reach.edges[first + below(stream, count)]]
        if not edge.users:
            edge = ledger.edges[_random_used_edge(ledger, stream)]
        if edge.users:
            withdraw(ledger, _random_user(ledger, edge, stream))
    done = _reroute(ledger, oracle, reach, query, request, position, math.inf)
    for other in ledger.journal[1 : totals.changed]:
        done = done and _reroute(ledger, oracle, reach, query, other, NONE, math.inf)
    return done


@inner
def _worth_closing(meter: AnyMeter, edge: np.record, totals: np.record, stream: Array) -> bool:
    """Decide at random whether to try, and favour links with little traffic."""
    if edge.step <= edge.low or edge.cost == 0:
        return False
    to_move = edge.load - room_at(meter, edge, edge.step - 1)
    return uniform(stream) * to_move < EASY_TO_CLOSE * totals.typical_bandwidth


@inner
def _random_used_edge(ledger: Ledger, stream: Array) -> int:
    for _ in range(32):
        position = below(stream, len(ledger.edges))
        if ledger.edges[position].users:
            return position
    return ledger.edge_in[ledger.trees[below(stream, len(ledger.trees))].first]


@kernel
def reroute_trees(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, cooling: Array, most: int,
    until: int,
) -> int:  # fmt: skip
    """Make `most` moves, or as many as take the effort up to `until`, and return how many."""
    totals, stream, moves = ledger.totals[0], query.stream, 0
    while moves < most and query.effort[0] < until:
        moves += 1
        query.effort[0] += 200
        ceiling = next_ceiling(ledger, cooling[0], stream)
        position = _random_used_edge(ledger, stream)
        edge = ledger.edges[position]
        if cooling[0].exchanges and uniform(stream) < cooling[0].exchanges:
            done = _exchange(ledger, oracle, reach, query, position)
        elif edge.excess == 0 and uniform(stream) > SINGLE_SHARE:
            if not _worth_closing(ledger.meter, edge, totals, stream):
                continue
            done = _close_link(ledger, oracle, reach, query, position, ceiling)
        else:
            request = _random_user(ledger, edge, stream)
            barred = position if uniform(stream) > WHOLE_SHARE else NONE
            done = _reroute(ledger, oracle, reach, query, request, barred, math.inf)
        finish_move(ledger, done and energy(totals) <= ceiling)
    return moves
