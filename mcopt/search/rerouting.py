"""The moves of `search`: reroute one request, or close a link by rerouting its users."""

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
    links_for,
    withdraw,
)
from mcopt.trees.oracles import Oracle, cheap_tree
from mcopt.trees.query import Query, Reach

NOISE, PULL = 0.1, 0.02  # of an edge's price, and in link costs
HOPE = 0.5  # the link costs that the rest of a move may yet win back
EASY_TO_CLOSE = 3.0  # a link with so many typical requests is always worth a try
SINGLE_SHARE = 0.3  # of the moves reroute just one request
WHOLE_SHARE = 0.3  # of those build its whole tree anew


@inner
def _set_prices(ledger: Ledger, bandwidth: float, edges: Array, query: Query) -> None:
    """What the request would add on each edge, blurred, with a slight pull towards busy edges."""
    totals = ledger.totals[0]
    pull = PULL * totals.typical_cost
    for position in edges:
        edge, blur = ledger.edges[position], uniform(query.stream)
        load, price, opening = edge.load + bandwidth, pull * blur / (1 + edge.users), 0.0
        if load > edge.room:
            opening = edge.cost * edge.appeal * (links_for(edge, load) - edge.links)
            added = opening + edge.weight * (excess_of(edge, load, totals) - edge.excess)
            price = added * (1 + NOISE * (blur - 0.5)) + price
        query.prices[position], query.opening[position] = price, opening


@inner
def _random_user(ledger: Ledger, edge: np.record, stream: Array) -> int:
    slot = edge.last_slot
    for _ in range(below(stream, min(edge.users, 64))):
        slot = ledger.slots[slot].previous
    return ledger.slots[slot].request


@inner
def _is_over(edge: np.record, links: float, more: float) -> bool:
    return edge.load + more > edge.free + edge.step * links


@inner
def _reroute(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, request: int, barred: int,
    links: float
) -> bool:  # fmt: skip
    """Move a request off the edge `barred`, and off its twin if that is to have only `links`."""
    withdraw(ledger, request)
    tree = ledger.trees[request]
    bandwidth, current = tree.bandwidth, ledger.old_edge_in[tree.first : tree.first + tree.old_size]
    _set_prices(ledger, bandwidth, reach.edges[reach.first[request] : reach.stop[request]], query)
    query.effort[0] += 8 * (reach.stop[request] - reach.first[request]) + 40 * tree.old_size
    if barred == NONE:
        current = current[:0]
    else:
        query.prices[barred], twin = math.inf, ledger.edges[barred].twin
        if _is_over(ledger.edges[twin], links, bandwidth):
            query.prices[twin] = math.inf
    size = cheap_tree(oracle, request, query, current, NO_HOP_LIMIT)
    assign(ledger, request, query.tree, 0, size)
    return size > 0


@inner
def _close_link(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, position: int, ceiling: float
) -> bool:
    """Reroute users of an edge and its twin until they need one link less, or it is hopeless."""
    totals, edge = ledger.totals[0], ledger.edges[position]
    links = edge.links - 1
    hopeless = ceiling + edge.cost + HOPE * totals.typical_cost
    while edge.links > links:
        crowded = position if _is_over(edge, links, 0.0) else edge.twin
        if not ledger.edges[crowded].users:
            return False
        request = _random_user(ledger, ledger.edges[crowded], query.stream)
        if ledger.trees[request].old_size != NONE or energy(totals) > hopeless:
            return False
        if not _reroute(ledger, oracle, reach, query, request, crowded, links):
            return False
    return True


@inner
def _worth_closing(edge: np.record, totals: np.record, stream: Array) -> bool:
    """A random verdict that favours links with little traffic."""
    if edge.links <= edge.low or edge.cost == 0:
        return False
    to_move = edge.load - edge.free - edge.step * (edge.links - 1)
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
        if edge.excess == 0 and uniform(stream) > SINGLE_SHARE:
            if not _worth_closing(edge, totals, stream):
                continue
            done = _close_link(ledger, oracle, reach, query, position, ceiling)
        else:
            request = _random_user(ledger, edge, stream)
            barred = position if uniform(stream) > WHOLE_SHARE else NONE
            done = _reroute(ledger, oracle, reach, query, request, barred, math.inf)
        finish_move(ledger, done and energy(totals) <= ceiling)
    return moves
