"""The plan that a local search is changing: its trees, loads, steps and cost, kept up to date.

Each request owns a run of *slots*, one for each edge of its choice (its tree or pair of trees), and
the slots on one edge form a linked list. An edge may be overloaded for a while. Its *excess* then
counts against the plan, at a weight that the search adapts. The cost includes the price of every
request that is off its kept choice.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array, offsets, positions_in
from mcopt.problem.errors import TooLargeError
from mcopt.runtime.compiled import inner, kernel, tiny
from mcopt.search.meters import (
    AnyMeter,
    added_cost,
    clear,
    new_meter,
    overload,
    room_at,
    shift,
    step_for,
)

MAX_SLOTS = 200_000_000
FIRST_EXCESS = 0.5  # the least overload counts as much as half a typical request more

EDGE = np.dtype(
    [
        *[(name, "f8") for name in ("load", "room", "free", "size", "cost", "appeal")],
        *[(name, "f8") for name in ("step", "low", "high", "limit", "excess", "weight")],
        *[(name, "i4") for name in ("twin", "users", "last_slot", "first_step")],
        ("position", "u4"),  # unsigned indices spare numba's test for negative ones
    ],
    align=True,
)
SLOT = np.dtype([("request", "i4"), ("next", "i4"), ("previous", "i4")], align=True)
TREE = np.dtype(
    [
        *[(name, "f8") for name in ("bandwidth", "move_price", "paid")],
        ("kept", "i8"),  # the `fingerprint` of its kept choice
        *[(name, "i4") for name in ("first", "size", "old_size", "best_size")],
        *[(name, "u4") for name in ("request", "first_scenario", "stop_scenario")],
        ("has_strayed", "?"),  # from its tree in the best plan
    ],
    align=True,
)
TOTALS = np.dtype(
    [
        *[(name, "f8") for name in ("cost", "excess", "penalty", "best_cost", "best_excess")],
        *[(name, "f8") for name in ("typical_cost", "typical_bandwidth", "paid", "dearest_move")],
        *[(name, "i8") for name in ("overloaded", "changed", "strayed")],
    ],
    align=True,
)


class Ledger(NamedTuple):
    edges: Array
    trees: Array
    slots: Array
    edge_in: Array  # per slot
    old_edge_in: Array  # before the move under way
    best_edge_in: Array
    journal: Array  # the requests that this move has changed
    strays: Array  # the requests that have changed since the best plan
    totals: Array
    meter: AnyMeter

    def load(self, routing: Routing) -> None:
        """Start again from `routing`, which becomes the best plan so far."""
        sizes = np.diff(routing.start)
        self.edge_in[positions_in(self.trees["first"], sizes)] = routing.edges
        self.trees["size"], self.trees["has_strayed"] = sizes, True
        self.strays[:], self.totals["strayed"] = np.arange(len(sizes)), len(sizes)
        self.totals["best_cost"] = self.totals["best_excess"] = math.inf
        _start(self)

    def price_moves(self, kept: Routing, prices: Array) -> None:
        """Charge each request its price while it is off its `kept` choice."""
        self.trees["move_price"] = prices = prices[: len(self.trees)]
        self.totals["dearest_move"] = prices[prices < math.inf].max(initial=0.0)
        _note_kept(self.trees, kept)

    def best(self) -> Routing:
        """The cheapest plan seen or, while none has fitted, the least overloaded one."""
        sizes = self.trees["best_size"]
        return Routing(offsets(sizes), self.best_edge_in[positions_in(self.trees["first"], sizes)])


def new_ledger(problem: Problem, widest: Array) -> Ledger:
    capacity, allowed, first = problem.capacity, problem.allowed, offsets(widest)
    if first[-1] > MAX_SLOTS:
        raise TooLargeError(
            f"the trees could have more than {MAX_SLOTS:,} edges in all; set a hop limit"
        )
    edges = np.zeros(len(capacity.group), EDGE)
    edges["free"], edges["size"], edges["appeal"] = capacity.free, capacity.size, 1.0
    edges["cost"], edges["limit"] = (
        capacity.link_cost[capacity.group],
        capacity.most_loads(allowed.high),
    )
    edges["low"], edges["high"] = allowed.low[capacity.group], allowed.high[capacity.group]
    edges["twin"], edges["position"] = capacity.twins(), np.arange(len(edges))
    edges["weight"] = np.maximum(edges["cost"], capacity.typical_cost)
    trees = np.zeros(len(widest), TREE)
    trees["bandwidth"], trees["first"] = problem.demands.bandwidth[: len(widest)], first[:-1]
    trees["old_size"], trees["request"] = NONE, np.arange(len(trees))
    booked = problem.traffic.start[: len(trees) + 1]
    trees["first_scenario"], trees["stop_scenario"] = booked[:-1], booked[1:]
    totals = np.zeros(1, TOTALS)
    totals["typical_cost"] = capacity.typical_cost
    totals["typical_bandwidth"] = problem.demands.bandwidth.mean()
    slots, edge_in = np.empty(first[-1], SLOT), np.empty((3, first[-1]), np.int32)
    journal, strays = np.empty((2, len(widest)), np.int32)
    return Ledger(
        edges,
        trees,
        slots,
        edge_in[0],
        edge_in[1],
        edge_in[2],
        journal,
        strays,
        totals,
        new_meter(problem, edges),
    )


@tiny
def fingerprint(edges: Array, first: int, size: int) -> int:
    """Hash some edges to 64 bits, in any order, so that different trees all but surely differ."""
    total = 0
    for place in range(first, first + size):
        mixed = (edges[place] + 1) * 0x2545F4914F6CDD1D
        total += (mixed ^ (mixed >> 29)) * mixed
    return total


@kernel
def _note_kept(trees: Array, kept: Routing) -> None:
    for request, first in enumerate(kept.start[:-1]):
        trees[request].kept = fingerprint(kept.edges, first, kept.start[request + 1] - first)


@tiny
def move_price(tree: np.record, edges: Array, first: int, size: int) -> float:
    """What a request pays for the choice `edges[first:first + size]`."""
    if tree.move_price and size and fingerprint(edges, first, size) != tree.kept:
        return tree.move_price
    return 0.0


@tiny
def _pay(tree: np.record, totals: np.record, price: float) -> None:
    if price != tree.paid:
        totals.cost, totals.paid = totals.cost + price - tree.paid, totals.paid + price - tree.paid
        tree.paid = price


@inner
def excess_of(over: float, totals: np.record) -> float:
    """Weigh an overload: how much it counts in the search that a load is this far over."""
    return FIRST_EXCESS + over / totals.typical_bandwidth if over > 0 else 0.0


@tiny
def _settle(meter: AnyMeter, edge: np.record, twin: np.record, totals: np.record) -> None:
    """Bring the step and the excess of an edge into line with its load."""
    step = max(step_for(meter, edge), step_for(meter, twin))
    totals.cost += added_cost(meter, edge, edge.step, step)
    edge.step = twin.step = step
    edge.room, twin.room = room_at(meter, edge, step), room_at(meter, twin, step)
    excess = excess_of(overload(meter, edge, edge.limit, edge.high), totals)
    totals.overloaded += int(excess > 0) - int(edge.excess > 0)
    totals.excess += excess - edge.excess
    totals.penalty += edge.weight * (excess - edge.excess)
    edge.excess = excess


@inner
def _place(ledger: Ledger, request: int) -> None:
    tree, slots = ledger.trees[request], ledger.slots
    _pay(tree, ledger.totals[0], move_price(tree, ledger.edge_in, tree.first, tree.size))
    for slot in range(tree.first, tree.first + tree.size):
        edge = ledger.edges[ledger.edge_in[slot]]
        slots[slot].request, slots[slot].previous, slots[slot].next = request, edge.last_slot, NONE
        if edge.users:
            slots[edge.last_slot].next = slot
        edge.last_slot = slot
        edge.users += 1
        shift(ledger.meter, edge, tree, 1.0)
        if overload(ledger.meter, edge, edge.room, edge.step) > 0:
            _settle(ledger.meter, edge, ledger.edges[edge.twin], ledger.totals[0])


@inner
def _lift(ledger: Ledger, request: int) -> None:
    tree, slots = ledger.trees[request], ledger.slots
    for slot in range(tree.first, tree.first + tree.size):
        edge = ledger.edges[ledger.edge_in[slot]]
        previous, following = slots[slot].previous, slots[slot].next
        if previous != NONE:
            slots[previous].next = following
        if following != NONE:
            slots[following].previous = previous
        else:
            edge.last_slot = previous
        edge.users -= 1
        shift(ledger.meter, edge, tree, -1.0)
        if edge.excess > 0 or edge.load <= room_at(ledger.meter, edge, edge.step - 1):
            _settle(ledger.meter, edge, ledger.edges[edge.twin], ledger.totals[0])
    tree.size = 0


@inner
def _copy(source: Array, first: int, target: Array, target_first: int, size: int) -> None:
    for offset in range(size):
        target[target_first + offset] = source[first + offset]


@inner
def withdraw(ledger: Ledger, request: int) -> None:
    """Take a request's tree out of the plan, and keep the one that it had before this move."""
    tree, totals = ledger.trees[request], ledger.totals[0]
    if tree.old_size == NONE:
        _copy(ledger.edge_in, tree.first, ledger.old_edge_in, tree.first, tree.size)
        tree.old_size, ledger.journal[totals.changed] = tree.size, request
        totals.changed += 1
    _lift(ledger, request)


@inner
def assign(ledger: Ledger, request: int, edges: Array, first: int, size: int) -> None:
    """Give a withdrawn request the tree `edges[first:first + size]`."""
    _copy(edges, first, ledger.edge_in, ledger.trees[request].first, size)
    ledger.trees[request].size = size
    _place(ledger, request)


@inner
def energy(totals: np.record) -> float:
    return totals.cost + totals.penalty


@inner
def _keep_as_best(ledger: Ledger) -> None:
    for request in ledger.strays[: ledger.totals[0].strayed]:
        tree = ledger.trees[request]
        _copy(ledger.edge_in, tree.first, ledger.best_edge_in, tree.first, tree.size)
        tree.best_size, tree.has_strayed = tree.size, False
    ledger.totals[0].strayed = 0


@inner
def keep_move(ledger: Ledger) -> None:
    finish_move(ledger, np.bool_(True))  # a plain True would be compiled as a type of its own


@inner
def finish_move(ledger: Ledger, accepted: bool) -> None:
    """Keep the move, and the plan if it is the best so far, or else undo it."""
    totals = ledger.totals[0]
    for request in ledger.journal[: totals.changed]:
        tree = ledger.trees[request]
        if not accepted:
            _lift(ledger, request)
            assign(ledger, request, ledger.old_edge_in, tree.first, tree.old_size)
        elif not tree.has_strayed:
            tree.has_strayed, ledger.strays[totals.strayed] = True, request
            totals.strayed += 1
        tree.old_size = NONE
    totals.changed = 0
    excess = totals.excess if totals.overloaded else 0.0
    cheaper = excess <= totals.best_excess and totals.cost < totals.best_cost * (1 - 1e-12)
    if cheaper or excess < totals.best_excess * (1 - 1e-9):
        totals.best_cost, totals.best_excess = totals.cost, excess
        _keep_as_best(ledger)


@inner
def recount(ledger: Ledger) -> None:
    """Work out everything from the trees, which also clears the drift of running sums."""
    totals = ledger.totals[0]
    totals.cost = totals.excess = totals.penalty = totals.paid = 0.0
    totals.overloaded = 0
    for edge in ledger.edges:
        clear(ledger.meter, edge)
        edge.step = edge.excess = 0.0
        edge.users, edge.last_slot = 0, NONE
    for edge in ledger.edges:
        _settle(ledger.meter, edge, ledger.edges[edge.twin], totals)
    for request in range(len(ledger.trees)):
        ledger.trees[request].paid = 0.0
        _place(ledger, request)


@kernel
def _start(ledger: Ledger) -> None:
    recount(ledger)
    keep_move(ledger)
