"""Routing within given link counts: load past them pays a penalty, which rises until it gives way.

Each edge has some links *granted*. Load within them pays only a small fee, which keeps trees lean
and is higher where the edge has been crowded. Requests leave a crowded edge where that is cheaper
for them, and may crowd others in turn. An edge whose penalties come to the cost of a link gets one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import NO_HOP_LIMIT, Graph
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner
from mcopt.runtime.randomness import add_shuffled, below
from mcopt.search.ledger import Ledger, assign, withdraw
from mcopt.trees.oracles import Oracle, cheap_tree
from mcopt.trees.query import Query, Reach

FEE, RAMP = 0.2, 0.1  # as shares of a penalty, and of a link
MOST_FEE = 2.0  # in fair prices
SWEEPS_PER_ROUND = 9  # after which the detours that requests asked for are out of date
PATIENCE = 30  # requests in a row that refuse to leave an edge

PENALTY = np.dtype(
    [
        ("granted", "f8"),
        ("room", "f8"),  # the load that pays no penalty
        ("rate", "f8"),  # per unit of load, as are the next two
        ("fee", "f8"),
        ("fair", "f8"),  # a link's cost over its capacity
        ("ramp", "f8"),  # the penalty sets in over so much load, half of it below `room`
    ],
    align=True,
)
# What a request would have paid to leave an edge, when it was last asked in the round `asked`.
DETOUR = np.dtype([("price", "f4"), ("asked", "u4")], align=True)
PACE = np.dtype(
    [("growth", "f8"), ("until", "i8"), ("round", "u4")],
    align=True,
)


class Penalties(NamedTuple):
    graph: Graph
    edges: Array
    detours: Array  # per slot of the ledger
    users: Array  # scratch
    pace: Array  # one record: the penalties' growth per sweep, the effort to stop at, and the round


def new_penalties(graph: Graph, ledger: Ledger) -> Penalties:
    edges, cost = np.zeros(len(ledger.edges), PENALTY), ledger.edges["cost"]
    typical = ledger.totals["typical_cost"][0]
    can_buy = ledger.edges["high"] > ledger.edges["low"]
    edges["fair"] = np.where(can_buy, np.maximum(cost, 0.01 * typical), typical)
    edges["fair"] /= np.where(can_buy, ledger.edges["step"], np.median(ledger.edges["step"]))
    users = np.empty(2 * len(ledger.trees), np.int32)
    return Penalties(graph, edges, np.zeros(len(ledger.slots), DETOUR), users, np.zeros(1, PACE))


@inner
def grant(ledger: Ledger, penalties: Penalties, position: int, links: float) -> None:
    """Set the links of an edge and its twin."""
    for each in (np.int64(position), np.int64(ledger.edges[position].twin)):
        edge = ledger.edges[each]
        penalties.edges[each].granted = links
        penalties.edges[each].room = min(edge.limit, edge.free + edge.step * links)


@inner
def _price(penalty: np.record, load: float, bandwidth: float) -> float:
    """What `bandwidth` pays on top of `load`."""
    over = load + bandwidth - penalty.room
    if penalty.ramp > bandwidth:
        over = bandwidth * (0.5 + (over - 0.5 * bandwidth) / penalty.ramp)
    return penalty.fee * bandwidth + penalty.rate * min(bandwidth, max(0.0, over))


@inner
def reroute_off(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, penalties: Penalties, slot: int
) -> bool:
    """Take the request in `slot` off that edge, if it then pays less. Else note what it asked."""
    request, barred = ledger.slots[slot].request, ledger.edge_in[slot]
    tree, prices = ledger.trees[request], query.prices
    current, before = ledger.edge_in[tree.first : tree.first + tree.size], 0.0
    for edge in reach.edges[reach.first[request] : reach.stop[request]]:
        prices[edge] = _price(penalties.edges[edge], ledger.edges[edge].load, tree.bandwidth)
    for edge in current:
        others = ledger.edges[edge].load - tree.bandwidth
        prices[edge] = _price(penalties.edges[edge], others, tree.bandwidth)
        before += prices[edge]
    query.effort[0] += 100 + 4 * (reach.stop[request] - reach.first[request] + tree.size)
    saved, prices[barred] = prices[barred], math.inf
    size = cheap_tree(oracle, request, query, current, NO_HOP_LIMIT)
    after = 0.0 if size else math.inf
    for edge in query.tree[:size]:
        after += prices[edge]
    if after >= before * (1 - 1e-9):
        detour = penalties.detours[slot]
        detour.price, detour.asked = after - before + saved, penalties.pace[0].round
        return False
    withdraw(ledger, request)
    assign(ledger, request, query.tree, 0, size)
    for detour in penalties.detours[tree.first : tree.first + size]:
        detour.asked = 0
    query.effort[0] += 30 * size
    return True


@inner
def _relieve(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, penalties: Penalties, position: int
) -> None:
    """Ask the users of a crowded edge to leave, until it fits or too many in a row refuse."""
    edge, penalty, pace = ledger.edges[position], penalties.edges[position], penalties.pace[0]
    count, slot, refusals = 0, edge.last_slot, 0
    for _ in range(edge.users):
        bandwidth, detour = (
            ledger.trees[ledger.slots[slot].request].bandwidth,
            penalties.detours[slot],
        )
        if detour.asked != pace.round or detour.price < _price(
            penalty, edge.load - bandwidth, bandwidth
        ):
            count = add_shuffled(query.stream, penalties.users, count, slot)
        slot = ledger.slots[slot].previous
    query.effort[0] += 15 * edge.users
    for slot in penalties.users[:count]:
        refusals = 0 if reroute_off(ledger, oracle, reach, query, penalties, slot) else refusals + 1
        if edge.load <= penalty.room or refusals > PATIENCE or query.effort[0] > pace.until:
            break


@inner
def _raise_penalty(ledger: Ledger, penalties: Penalties, position: int) -> None:
    edge, penalty, growth = (
        ledger.edges[position],
        penalties.edges[position],
        penalties.pace[0].growth,
    )
    penalty.rate, penalty.ramp = penalty.rate * growth, penalty.ramp / growth
    penalty.fee = max(penalty.fee, min(FEE * penalty.rate, MOST_FEE * penalty.fair))
    over = (edge.load - penalty.room) / edge.step
    if (
        penalty.granted < edge.high
        and penalty.rate * edge.step * min(1.0, over) >= edge.cost * growth
    ):
        links = penalty.granted + max(1.0, np.floor(over))
        grant(ledger, penalties, position, min(edge.high, links))
        if edge.load <= penalty.room:
            penalty.rate, penalty.fee = penalty.fair, FEE * penalty.fair


@inner
def sweep(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, penalties: Penalties
) -> tuple[bool, float]:
    """Relieve every crowded edge, and raise the penalty where that fails.

    Returns whether all load now fits, and the cost of the granted links that are in use.
    """
    count = len(ledger.edges)
    first = below(query.stream, count)
    for step in range(first, first + count):
        position = step - count * (step >= count)
        is_crowded = ledger.edges[position].load > penalties.edges[position].room
        if is_crowded and query.effort[0] <= penalties.pace[0].until:
            _relieve(ledger, oracle, reach, query, penalties, position)
    for position in range(count):
        if ledger.edges[position].load > penalties.edges[position].room:
            _raise_penalty(ledger, penalties, position)
    fits, cost = True, 0.0
    for position in range(count):
        edge, penalty = ledger.edges[position], penalties.edges[position]
        if edge.links < penalty.granted:
            grant(ledger, penalties, position, edge.links)
        fits &= edge.load <= penalty.room
        cost += edge.cost * penalty.granted * (position <= edge.twin)
    query.effort[0] += 10 * count
    return fits, cost


@inner
def last_link_share(ledger: Ledger, position: int) -> float:
    """How full the last link of an edge and its twin is, in the busier direction."""
    edge = ledger.edges[position]
    twin = ledger.edges[edge.twin]
    needed = max((edge.load - edge.free) / edge.step, (twin.load - twin.free) / twin.step)
    return needed - (edge.links - 1)
