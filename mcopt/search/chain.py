"""One thread's plan under local search, and the cooling of its moves of single requests."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.rounds import Findings, Slices
from mcopt.search.cooling import COOLING
from mcopt.search.ledger import new_ledger
from mcopt.trees.families.family import Family
from mcopt.trees.oracles import Oracle
from mcopt.trees.query import new_query

SLICE_EFFORT = 1_500_000
CALL_EFFORT = 60_000  # of Python's part in a slice


class Schedule(NamedTuple):
    """From `hot` to `cold`, in typical link costs, over `length` moves or that much effort.

    `haste` gives the least share of the way that must be done by now, to end before the deadline.
    """

    hot: float
    cold: float
    length: float
    haste: Callable[[], float] = lambda: 0.0

    def temperature(self, done: float) -> float | None:
        """None at the end."""
        share = max(done / self.length, self.haste())
        return self.hot * (self.cold / self.hot) ** share if share < 1 else None


class Chain:
    def __init__(self, family: Family, stream: Array, oracle: Oracle | None = None) -> None:
        self._family = family
        self.ledger = new_ledger(family.problem, family.reach.widest)
        self.query = new_query(family.problem.graph, stream)
        # What every move takes.
        self.kit = self.ledger, oracle or family.oracle(), family.reach, self.query
        self.typical_cost = family.problem.capacity.typical_cost
        self._cooling = np.zeros(1, COOLING)

    @property
    def effort(self) -> int:
        return int(self.query.effort[0])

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
        totals, effort = self.ledger.totals[0], self.effort - since + CALL_EFFORT
        if totals["best_excess"] == 0 and totals["best_cost"] < findings.cost * (1 - 1e-12):
            findings.offer(best := self.best())
            effort += 2 * CALL_EFFORT + 25 * len(best.edges) + 60 * len(self.ledger.edges)
        return effort

    def cool(self, moves: Callable[..., int], schedule: Schedule, findings: Findings) -> Slices:
        """Follow a schedule whose length is in moves of the kernel `moves`."""
        cooling, done = self._cooling, 0
        cooling["rate"] = (schedule.cold / schedule.hot) ** (1 / schedule.length)
        while temperature := schedule.temperature(done):
            cooling["temperature"], since = temperature * self.typical_cost, self.effort
            most = math.ceil(min(schedule.length - done, SLICE_EFFORT))
            done += moves(*self.kit, cooling, most, since + SLICE_EFFORT)
            yield self.hand_in(findings, since)
        findings.offer(self.best())
