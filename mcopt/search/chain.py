"""One thread's plan under local search, and the cooling of its moves of single requests."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.rounds import Findings, Slices
from mcopt.search.cooling import COOLING
from mcopt.search.ledger import new_ledger
from mcopt.search.meters import Meter
from mcopt.trees.families.family import Family
from mcopt.trees.oracles import Oracle
from mcopt.trees.query import new_query

SLICE_EFFORT = 1_500_000
CALL_EFFORT = 60_000  # of Python's part in a slice
PACKING_EFFORT, PACKING_SHARE = 3_000, 0.1  # per edge of a tree, and the most that it may take
SHRINKING = 0.999


class Schedule(NamedTuple):
    """A cooling from `hot` to `cold`, in typical link costs, over `length` moves or effort.

    `haste` gives the least share of the way that must be done by now, to end before the deadline.
    """

    hot: float
    cold: float
    length: float
    haste: Callable[[], float] = lambda: 0.0

    def temperature(self, done: float) -> float | None:
        """The temperature at this point of the cooling, or None at its end."""
        share = max(done / self.length, self.haste())
        return self.hot * (self.cold / self.hot) ** share if share < 1 else None


class Chain:
    def __init__(
        self, family: Family, stream: Array, drawer: Oracle | None = None, exchanges: float = 0.0
    ) -> None:
        self._family = family
        self.ledger = new_ledger(family.problem, family.reach.widest)
        self.query = new_query(family.problem.graph, stream)
        if kept := family.problem.kept:
            self.ledger.price_moves(family.choices(kept.trees), kept.price)
        oracle = family.with_moves(drawer or family.oracle(), is_drawer=bool(drawer))
        self.kit = self.ledger, oracle, family.reach, self.query  # what every move takes
        self.typical_cost = family.problem.capacity.typical_cost
        self.has_scenarios = family.problem.traffic.scenario_count > 0
        self._cooling, self._packs_again = np.zeros(1, COOLING), 0.0
        self._cooling["exchanges"] = exchanges

    @property
    def effort(self) -> int:
        return int(self.query.effort[0])

    @property
    def heat(self) -> float:
        """A factor for the temperature: on listed steps, a move can be worth several links."""
        edges, capacity = self.ledger.edges, self._family.problem.capacity
        steps = edges["step"][capacity.members[:, 0]]
        paid = (capacity.cost_at(steps) - capacity.cost_at(self._family.problem.allowed.low))[
            capacity.is_listed
        ]
        return max(1.0, paid[paid > 0].mean() / self.typical_cost) if paid.any() else 1.0

    def restart(self, routing: Routing, appeal: Array | float = 1.0) -> None:
        """Go on from `routing`, seeing each edge's new links at `appeal` times their cost."""
        self.ledger.edges["appeal"] = appeal
        self.query.opening[:] = 0.0  # only `rerouting.py` sets it
        self.ledger.load(self._family.choices(routing))

    def best(self) -> Routing:
        """The cheapest plan since the restart or, while none has fitted, the least overloaded."""
        return self._family.trees(self.ledger.best())

    def hand_in(self, findings: Findings, since: int) -> float:
        """End a slice: offer the best plan if it is news, and return the effort `since` then."""
        effort = self.effort - since + CALL_EFFORT
        return effort + self.offer(findings) if self.effort >= self._packs_again else effort

    def offer(self, findings: Findings) -> float:
        """Offer the best plan if it is news, and return the effort of that."""
        totals = self.ledger.totals[0]
        if totals["best_excess"] or totals["best_cost"] >= findings.cost * (1 - 1e-12):
            return 0
        findings.offer(best := self.best())
        effort = 2 * CALL_EFFORT + 25 * len(best.edges) + 60 * len(self.ledger.edges)
        if isinstance(meter := self.ledger.meter, Meter) and len(meter.room):
            if findings.cost > totals["best_cost"] * (1 + 1e-9):
                self._allow_for_waste(meter, best)
            effort += PACKING_EFFORT * len(best.edges) * self._family.problem.has_whole_streams
            self._packs_again = self.effort + effort / PACKING_SHARE
        return effort

    def _allow_for_waste(self, meter: Meter, routing: Routing) -> None:
        """Shrink each step that has room for `routing`, while no mix at its cost holds it."""
        problem, edges, choices = (
            self._family.problem,
            self.ledger.edges,
            self._family.choices(routing),
        )
        self.ledger.load(choices)
        members = problem.capacity.members
        paid = problem.capacity.cost_at(edges["step"][members[:, 0]])
        for sides in members[problem.group_costs(routing) > paid * (1 + 1e-9)]:
            edge = edges[max(sides, key=lambda side: edges["load"][side] - edges["room"][side])]
            if edge["first_step"] != NONE:
                rooms = meter.room[edge["first_step"] :][: int(edge["step"]) + 1, 0]
                rooms[:] = np.minimum(rooms, SHRINKING * edge["load"])
                edge["limit"] = meter.room[edge["first_step"] + int(edge["high"]), 0]
        self.ledger.load(choices)

    def cool(self, moves: Callable[..., int], schedule: Schedule, findings: Findings) -> Slices:
        """Run the kernel `moves` through a cooling whose length is counted in moves."""
        cooling, done = self._cooling, 0
        cooling["rate"] = (schedule.cold / schedule.hot) ** (1 / schedule.length)
        while temperature := schedule.temperature(done):
            cooling["temperature"], since = temperature * self.typical_cost, self.effort
            most = math.ceil(min(schedule.length - done, SLICE_EFFORT))
            made = moves(*self.kit, cooling, most, since + SLICE_EFFORT)
            done, findings.moves = done + made, findings.moves + made
            yield self.hand_in(findings, since)
        findings.offer(self.best())
