"""A lower bound by column generation and cutting planes, for any family.

Each pass solves the master, adds trees that are cheap at its multipliers, and adds inequalities
that its solution breaks. The master's own value bounds nothing, as it lacks trees. The bound comes
from `lagrangian`, and holds at any multipliers, however good or poor HiGHS's were.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from mcopt.bounds.columns.capacity_cuts import CapacityCuts
from mcopt.bounds.columns.cut_sets import CutSetFinder
from mcopt.bounds.columns.inequalities import (
    NO_ROWS,
    Inequalities,
    lagrangian,
    order_rows,
    stacked,
)
from mcopt.bounds.columns.master import NEGLIGIBLE, Master, Point
from mcopt.bounds.columns.pricing import Pricer, prices_of
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.clock import Clock
from mcopt.trees.families.family import Family

SMOOTHING = 0.5  # trees are priced this far towards the best multipliers so far (Wentges, 1997)
NEARLY_PRICED = 0.02  # cuts are sought once new trees promise less than this share of the cost
STALL_PASSES, STALL_GAIN = 8, 4e-5  # per pass, as a share of the cost
NEXT_TO_NOTHING = 0.01  # in typical link costs; the master's cost is only noise far below it
MOST_PASSES = 10_000  # what was dropped can come back, and there may be no time limit
WALK_STEPS, LEAST_WALKING_SECONDS = 60, 0.01
SHORT_WALKS, NEARLY_TIGHT = (1, 3, 8), 0.8


class ColumnGeneration:
    """Generates columns and cuts from `start`. `alike` gives each request its kind's first."""

    def __init__(
        self, family: Family, alike: Array, start: Routing, stream: Array, clock: Clock
    ) -> None:
        problem, capacity = family.problem, family.problem.capacity
        self._capacity, (self._requests, self.kind) = (
            capacity,
            np.unique(alike, return_inverse=True),
        )
        self._cuts, edge_count = CapacityCuts(problem, self.kind), len(problem.graph.source)
        self._reach = np.zeros((len(self._requests), edge_count), bool)
        for kind, request in enumerate(self._requests.tolist()):
            self._reach[kind, family.reach.of_request(request)] = True
        kinds, edges = np.nonzero(self._reach)
        heaviest = self._cuts.traffic.peaks(kinds, edges, edge_count)
        allowed = problem.useful_steps(heaviest * (1 + 1e-9))
        self._pricer = Pricer(family, self._requests, stream, clock)
        self._finder = CutSetFinder(problem, family.counter(), stream)

        first = [start.tree(request) for request in self._requests]
        fair = np.outer(self._cuts.weights[0], capacity.link_cost[capacity.group] / capacity.size)
        self._base = self._pricer.price(fair, first).trees
        self._moves: Array = np.zeros(len(first))  # per kind
        if kept := problem.kept:
            self._moves = np.bincount(self.kind, kept.shares)
            for kind in np.flatnonzero(self._moves).tolist():
                self._base[kind] = kept.trees.tree(self._requests[kind])
        self._master = master = Master(capacity, allowed, Routing.of(self._base), self._moves)
        fitting = self._cuts.first_rows(self._reach, master.base_uses.reshape(self._reach.shape))
        master.add_rows(stacked((fitting, order_rows(master.links.increments))))
        self._master.add_trees(np.arange(len(first)), first)
        self._cut_sets: list[Inequalities] = []
        self._links = master.links.allowed.low  # in the master's latest solution
        self.closing_seconds = 0.0  # that the last, thorough bound took after its clock had stopped
        self._costs: list[float] = []  # of the master, pass by pass
        # The multipliers, one per row of the master, that gave the highest bound.
        self._best, self._highest = np.zeros(len(master.rows.limit)), -math.inf

    def add_rows(self, rows: Inequalities) -> None:
        """Add cuts that every plan meets to the master."""
        self._best = np.pad(self._best, (0, self._master.add_rows(rows)))

    def bounds(self, clock: Clock) -> Iterator[float]:
        """Yield bounds, not all rising, until they stall or `clock` stops. It can resume."""
        master, costs, passes = self._master, self._costs, len(self._costs)
        while len(costs) < MOST_PASSES and not self._has_stalled(STALL_PASSES):
            started = clock.elapsed
            if (point := master.solve(clock)) is None:
                break
            costs.append(point.cost)
            self._links = point.links
            smoothing = SMOOTHING if costs[1:] and not self._has_stalled(1) else 0.0
            multipliers = smoothing * self._best + (1 - smoothing) * point.multipliers
            bound, trees = self._bound_at(multipliers, thorough=False)
            if bound >= self._highest:
                self._best, self._highest = multipliers, bound
            yield bound
            promise, broken = self._add_trees(point, trees), NO_ROWS
            self._best = self._best[master.drop_idle(self._best)]
            if promise <= NEARLY_PRICED * point.cost:
                self.add_rows(broken := self._broken_rows(point, clock.elapsed - started, clock))
            if not (promise or len(broken.limit) or smoothing):
                break
        if self._pricer.columns is None and len(costs) > passes:
            started = clock.elapsed
            yield self._bound_at(self._best, thorough=True)[0]
            self.closing_seconds = clock.elapsed - started

    def cut_sets(self, clock: Clock) -> list[Inequalities]:
        """The cut-sets found, and small ones that branching may soon break."""
        fewer = NEARLY_TIGHT * self._links + (1 - NEARLY_TIGHT) * self._master.links.allowed.low
        self._finder.aim_at(fewer)
        for steps in SHORT_WALKS:
            self._walk_from_every_node(steps, clock)
        self._cut_sets.append(self._finder.take_rows())
        return self._cut_sets

    def binding_rows(self) -> Inequalities:
        """The rows on uses that the highest bound rests on."""
        rows = self._master.rows
        has_uses = np.bincount(rows.uses.line, minlength=len(rows.limit)) > 0
        return rows.keeping(has_uses & (self._best > NEGLIGIBLE * self._capacity.typical_cost))

    def _bound_at(self, multipliers: Array, thorough: bool) -> tuple[float, list[Array]]:
        """The Lagrangian bound at these multipliers, and a cheap tree per kind."""
        master, prices = self._master, self._master.prices(multipliers)
        trees, price_bounds = self._pricer.price(prices, master.cheapest_in_pool(prices), thorough)
        cost, allowed = master.links.increments.cost, master.links.allowed
        if moves := float(self._moves.sum()):  # a kind stays, or else pays for its move
            price_bounds = np.minimum(prices_of(self._base, prices), price_bounds + self._moves)
        return lagrangian(master.rows, multipliers, price_bounds, cost, allowed, moves), trees

    def _add_trees(self, point: Point, trees: list[Array]) -> float:
        """Add the trees of negative reduced cost, and return the sum of their gains."""
        prices = self._master.prices(point.multipliers)
        gain = (prices * point.uses).sum(axis=1) - prices_of(trees, prices)
        gain -= self._moves * (1 - point.moved)
        kinds = np.flatnonzero(gain > 1e-5 * self._capacity.typical_cost)
        self._master.add_trees(kinds, [trees[kind] for kind in kinds])
        return float(gain[kinds].sum())

    def _broken_rows(self, point: Point, seconds: float, clock: Clock) -> Inequalities:
        """Separate capacity cuts, and cut-sets for about as long as the pass took."""
        finder, until = self._finder, clock.elapsed + max(seconds, LEAST_WALKING_SECONDS)
        finder.aim_at(point.links)
        self._walk_from_every_node(1, clock)
        while clock.running and clock.elapsed < until:
            finder.walk(WALK_STEPS)
        self._cut_sets.append(finder.take_rows())
        rows = self._cuts.broken_rows(self._reach, point.uses, point.links)
        return stacked((self._cut_sets[-1], rows))

    def _walk_from_every_node(self, steps: int, clock: Clock) -> None:
        for _ in range(self._finder.start_count):
            if clock.running:
                self._finder.walk(steps)

    def _has_stalled(self, passes: int) -> bool:
        if len(recent := self._costs[-passes - 1 :]) <= passes:
            return False
        scale = max(*recent, NEXT_TO_NOTHING * self._capacity.typical_cost)
        return max(recent) - min(recent) <= STALL_GAIN * passes * scale
