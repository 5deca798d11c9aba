"""Routing within given steps: load past them pays a penalty, which rises until it gives way.

Each edge is *granted* a step. Load within it pays only a small fee, which keeps trees lean and is
higher where the edge has been crowded. Requests leave a crowded edge where that is cheaper for
them, and may crowd others in turn. An edge whose penalties come to the cost of a step gets it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import NO_HOP_LIMIT, Graph
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inner, tiny
from mcopt.runtime.randomness import add_shuffled, below
from mcopt.search.ledger import Ledger, assign, move_price, withdraw
from mcopt.search.meters import AnyMeter, added_cost, overload, overload_with, room_at
from mcopt.trees.oracles import Oracle, cheap_tree
from mcopt.trees.query import Query, Reach

FEE, RAMP = 0.2, 0.1  # as shares of a penalty, and of a link
MOST_FEE = 2.0  # in fair prices
SWEEPS_PER_ROUND = 9  # after which the detours that requests asked for are out of date
PATIENCE = 30  # requests in a row that refuse to leave an edge

ON, OFF = np.True_, np.False_  # a plain True would be compiled as a type of its own

PENALTY = np.dtype(
    [
        ("granted", "f8"),
        ("room", "f8"),  # the load that pays no penalty
        ("rate", "f8"),  # per unit of load, as are the next two
        ("fee", "f8"),
        ("fair", "f8"),  # a link's cost over its capacity
        (
            "stride",
            "f8",
        ),  # the load of one link, or the room of the present step if those are listed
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
    edges["fair"] /= np.where(can_buy, ledger.edges["size"], np.median(ledger.edges["size"]))
    edges["stride"] = ledger.edges["size"]
    users = np.empty(2 * len(ledger.trees), np.int32)
    return Penalties(graph, edges, np.zeros(len(ledger.slots), DETOUR), users, np.zeros(1, PACE))


@inner
def grant(ledger: Ledger, penalties: Penalties, position: int, step: float) -> None:
    """Set the step of an edge and its twin."""
    for each in (np.int64(position), np.int64(ledger.edges[position].twin)):
        edge = ledger.edges[each]
        penalties.edges[each].granted = step
        penalties.edges[each].room = min(edge.limit, room_at(ledger.meter, edge, step))


@tiny
def set_fair_price(meter: AnyMeter, edge: np.record, penalty: np.record, more: float) -> None:
    """Price load on listed steps as the step for `more` of it would: large links are cheaper."""
    if edge.first_step != NONE and edge.high > edge.low:
        step = max(edge.step, edge.low + 1)
        while step < edge.high and room_at(meter, edge, step) < edge.load + more:
            step += 1
        room = room_at(meter, edge, step) - room_at(meter, edge, edge.low)
        penalty.stride = max(room, edge.size)
        penalty.fair = added_cost(meter, edge, edge.low, step) / penalty.stride


@tiny
def _crowding(meter: AnyMeter, edge: np.record, penalty: np.record) -> float:
    return overload(meter, edge, penalty.room, penalty.granted)


@tiny
def _price(
    meter: AnyMeter, edge: np.record, penalty: np.record, tree: np.record, is_on: bool
) -> float:
    """What a tree pays on an edge, on top of the others."""
    over = overload_with(meter, edge, penalty.room, penalty.granted, tree, is_on)
    bandwidth = tree.bandwidth
    if penalty.ramp > bandwidth:
        over = bandwidth * (0.5 + (over - 0.5 * bandwidth) / penalty.ramp)
    return penalty.fee * bandwidth + penalty.rate * min(bandwidth, max(0.0, over))


@inner
def reroute_off(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, penalties: Penalties, slot: int
) -> bool:
    """Take the request in `slot` off that edge, if it then pays less. Else note what it asked."""
    request, barred = ledger.slots[slot].request, ledger.edge_in[slot]
    tree, prices, meter = ledger.trees[request], query.prices, ledger.meter
    current, before = ledger.edge_in[tree.first : tree.first + tree.size], tree.paid
    for edge in reach.edges[reach.first[request] : reach.stop[request]]:
        prices[edge] = _price(meter, ledger.edges[edge], penalties.edges[edge], tree, OFF)
    for edge in current:
        prices[edge] = _price(meter, ledger.edges[edge], penalties.edges[edge], tree, ON)
        before += prices[edge]
    query.effort[0] += 100 + 4 * (reach.stop[request] - reach.first[request] + tree.size)
    saved, prices[barred] = prices[barred], math.inf
    size = cheap_tree(oracle, request, query, current, NO_HOP_LIMIT)
    after = move_price(tree, query.tree, 0, size) if size else math.inf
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
    count, slot, refusals, meter = 0, edge.last_slot, 0, ledger.meter
    for _ in range(edge.users):
        tree, detour = ledger.trees[ledger.slots[slot].request], penalties.detours[slot]
        is_worth_asking = detour.asked != pace.round or detour.price < _price(
            meter, edge, penalty, tree, ON
        )
        if (
            is_worth_asking
            and tree.move_price < math.inf
            and overload_with(meter, edge, penalty.room, penalty.granted, tree, ON) > 0
        ):
            count = add_shuffled(query.stream, penalties.users, count, slot)
        slot = ledger.slots[slot].previous
    query.effort[0] += 15 * edge.users
    for slot in penalties.users[:count]:
        refusals = 0 if reroute_off(ledger, oracle, reach, query, penalties, slot) else refusals + 1
        if (
            _crowding(meter, edge, penalty) <= 0
            or refusals > PATIENCE
            or query.effort[0] > pace.until
        ):
            break


@inner
def _step_paid_for(meter: AnyMeter, edge: np.record, penalty: np.record, growth: float) -> float:
    """The first higher step that would save its cost in penalties, or else the granted one."""
    over, step = _crowding(meter, edge, penalty), penalty.granted
    if edge.first_step == NONE:
        is_paid = penalty.rate * edge.size * min(1.0, over / edge.size) >= edge.cost * growth
        return min(edge.high, step + is_paid * max(1.0, np.floor(over / edge.size)))
    left = over
    while step < edge.high and left > 0:
        step += 1
        left = max(0.0, overload(meter, edge, room_at(meter, edge, step), step))
        if penalty.rate * (over - left) >= added_cost(meter, edge, penalty.granted, step) * growth:
            return step
    return penalty.granted


@inner
def _raise_penalty(ledger: Ledger, penalties: Penalties, position: int) -> None:
    edge, penalty = ledger.edges[position], penalties.edges[position]
    growth = penalties.pace[0].growth
    penalty.rate, penalty.ramp = penalty.rate * growth, penalty.ramp / growth
    penalty.fee = max(penalty.fee, min(FEE * penalty.rate, MOST_FEE * penalty.fair))
    step = _step_paid_for(ledger.meter, edge, penalty, growth)
    if step > penalty.granted:
        grant(ledger, penalties, position, step)
        if _crowding(ledger.meter, edge, penalty) <= 0:
            set_fair_price(ledger.meter, edge, penalty, 0.0)
            penalty.rate, penalty.fee = penalty.fair, FEE * penalty.fair


@inner
def sweep(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, penalties: Penalties
) -> tuple[bool, float]:
    """Relieve every crowded edge, and raise the penalty where that fails.

    Returns whether all load now fits, and the cost of the moves and the granted links in use.
    """
    count, meter = len(ledger.edges), ledger.meter
    first = below(query.stream, count)
    for step in range(first, first + count):
        position = step - count * (step >= count)
        is_crowded = _crowding(meter, ledger.edges[position], penalties.edges[position]) > 0
        if is_crowded and query.effort[0] <= penalties.pace[0].until:
            _relieve(ledger, oracle, reach, query, penalties, position)
    for position in range(count):
        if _crowding(meter, ledger.edges[position], penalties.edges[position]) > 0:
            _raise_penalty(ledger, penalties, position)
    fits, cost = True, ledger.totals[0].paid
    for position in range(count):
        edge, penalty = ledger.edges[position], penalties.edges[position]
        if edge.step < penalty.granted:
            grant(ledger, penalties, position, edge.step)
        fits &= _crowding(meter, edge, penalty) <= 0
        cost += added_cost(meter, edge, 0.0, penalty.granted) * (position <= edge.twin)
    query.effort[0] += 10 * count
    return fits, cost


@tiny
def _share(meter: AnyMeter, edge: np.record) -> float:
    if edge.first_step == NONE:
        return (edge.load - edge.free) / edge.size - (edge.step - 1)
    below = room_at(meter, edge, edge.step - 1)
    rise = max(edge.room - below, 1e-9 * edge.size)
    return overload(meter, edge, below, max(0.0, edge.step - 1)) / rise


@tiny
def last_link_share(ledger: Ledger, position: int) -> float:
    """How full the last step of an edge and its twin is, in the busier direction."""
    edge = ledger.edges[position]
    return max(_share(ledger.meter, edge), _share(ledger.meter, ledger.edges[edge.twin]))
