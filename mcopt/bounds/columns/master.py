"""The restricted master problem: a linear program over fractional links and a pool of trees.

Each kind has a *base* tree. A column moves some of the kind to another tree, and holds only the
difference between the two, which is far shorter than a tree. A kind that pays for a move has
its kept tree as its base, and each of its columns costs that price.

Columns: the increments of every group, a dear artificial one per group that buys past its limit,
and then the pool. The artificial ones keep it feasible, and are no part of any bound.
Rows: one per kind, whose columns add up to at most 1, and then the inequalities, of which the
first batch stays.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.bounds.columns.inequalities import NO_COEFFICIENTS, NO_ROWS, Inequalities, stacked
from mcopt.milp.linear import Coefficients, LinearProgram
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.purchases import Capacity, StepRange
from mcopt.problem.arrays.runs import Array, owners, positions_in
from mcopt.runtime.clock import Clock

DEAREST, PAST_THE_LIMIT = 1e6, 100  # in typical link costs, and times a link's cost
IDLE_SOLVES, NEGLIGIBLE = 4, 1e-3  # a row or column that counts for so little so long is dropped
TREES_PER_KIND = 6  # a smaller pool keeps its idle trees, which hold the multipliers in check


class Point(NamedTuple):
    """A solution of the master."""

    cost: float
    links: Array  # per increment
    uses: Array  # kinds by edges
    multipliers: Array  # per inequality
    moved: Array  # per kind, its share that is off the base


class LinkColumns:
    """The first columns of a linear program: the increments, and an artificial one per group."""

    def __init__(self, program: LinearProgram, capacity: Capacity, allowed: StepRange) -> None:
        self.increments = increments = capacity.increments()
        self.allowed = increments.within(allowed)
        cost = np.minimum(increments.cost / capacity.typical_cost, DEAREST)
        program.add_columns(cost, self.allowed.low * 1.0, self.allowed.high * 1.0, NO_COEFFICIENTS)
        dear = PAST_THE_LIMIT * np.maximum(increments.steps(cost), 1.0)
        program.add_columns(
            dear, np.zeros(len(dear)), np.full(len(dear), math.inf), NO_COEFFICIENTS
        )
        self.count = len(cost) + len(dear)

    def coefficients(self, rows: Inequalities) -> Coefficients:
        """The entries of `rows` here. An artificial column adds to all its group's increments."""
        line, place, weight = rows.links
        dear = len(self.increments.cost) + self.increments.group[place]
        return Coefficients(line, place, -weight).joined(Coefficients(line, dear, -weight))

    def values(self, solution: Array) -> Array:
        """The value of each increment in `solution`, with what its artificial column adds."""
        group = self.increments.group
        return solution[: len(group)] + solution[len(group) + group]


class Master:
    def __init__(self, capacity: Capacity, allowed: StepRange, base: Routing, moves: Array) -> None:
        self._capacity, self._base = capacity, base
        self._move_cost = np.minimum(moves / capacity.typical_cost, DEAREST)
        self._shape = len(base.start) - 1, len(capacity.group)
        self._base_places = owners(base.start).astype(np.int64) * self._shape[1] + base.edges
        self.base_uses = np.bincount(self._base_places, minlength=math.prod(self._shape))
        self.rows, self._staying = NO_ROWS, 0
        self.trees: list[Array] = []  # per column of the pool, as are the next three
        self._kinds, self._idle_columns = np.empty((2, 0), np.int64)
        self._changes = NO_COEFFICIENTS
        self._idle_rows = np.empty(0, np.int64)
        self._program = LinearProgram()
        self.links = LinkColumns(self._program, capacity, allowed)
        self._first_tree = self.links.count
        self._program.add_rows(np.ones(self._shape[0]), NO_COEFFICIENTS)

    def add_rows(self, rows: Inequalities) -> int:
        line, column, value = _product(rows.uses, self._changes)
        on_trees = Coefficients(line, self._first_tree + column, value)
        self._program.add_rows(self._limits(rows), on_trees.joined(self.links.coefficients(rows)))
        self.rows, self._staying = stacked((self.rows, rows)), self._staying or len(rows.limit)
        self._idle_rows = np.append(self._idle_rows, np.zeros(len(rows.limit), np.int64))
        return len(rows.limit)

    def add_trees(self, kinds: Array, trees: list[Array]) -> None:
        changes, count = self._changes_of(kinds, Routing.of(trees)), len(kinds)
        column, row, value = _product(changes, self.rows.uses)
        entries = Coefficients.joined(
            Coefficients(column, self._shape[0] + row, value),
            Coefficients(np.arange(count), kinds, np.ones(count)),
        )
        self._program.add_columns(
            self._move_cost[kinds], np.zeros(count), np.full(count, math.inf), entries
        )
        changes = changes._replace(line=changes.line + len(self.trees))
        self._changes, self.trees = Coefficients.joined(self._changes, changes), self.trees + trees
        self._kinds = np.append(self._kinds, kinds)
        self._idle_columns = np.append(self._idle_columns, np.zeros(count, np.int64))

    def solve(self, clock: Clock) -> Point | None:
        kinds, first_tree, typical = self._shape[0], self._first_tree, self._capacity.typical_cost
        size = kinds + len(self.rows.limit), first_tree + len(self.trees)
        if (solved := self._program.solve(*size, clock)) is None:
            return None
        links, weights = np.split(solved.values, [first_tree])
        line, place, value = self._changes
        uses = self.base_uses + np.bincount(place, value * weights[line], len(self.base_uses))
        multipliers = solved.row_prices[kinds:] * typical
        self._idle_columns = (self._idle_columns + 1) * (weights < NEGLIGIBLE)
        self._idle_rows = (self._idle_rows + 1) * (multipliers < NEGLIGIBLE * typical)
        links, uses = self.links.values(links), uses.reshape(self._shape)
        moved = np.bincount(self._kinds, weights, kinds)
        return Point(solved.objective * typical, links, uses, multipliers, moved)

    def drop_idle(self, multipliers: Array) -> Array:
        """Drop idle columns, and idle rows that `multipliers` do without. Marks the rows left."""
        needed = multipliers >= NEGLIGIBLE * self._capacity.typical_cost
        rows, columns = needed | (self._idle_rows < IDLE_SOLVES), self._idle_columns < IDLE_SOLVES
        rows[: self._staying] = True
        columns |= len(self.trees) <= TREES_PER_KIND * self._shape[0]
        self._program.drop(
            self._shape[0] + np.flatnonzero(~rows), self._first_tree + np.flatnonzero(~columns)
        )
        self.rows, self._idle_rows = self.rows.keeping(rows), self._idle_rows[rows]
        self.trees = [tree for tree, kept in zip(self.trees, columns, strict=True) if kept]
        self._kinds, self._idle_columns = self._kinds[columns], self._idle_columns[columns]
        self._changes = self._changes.keeping(columns)
        return rows

    def prices(self, multipliers: Array) -> Array:
        """Turn the rows' multipliers into a price for each kind on each edge."""
        line, place, value = self.rows.uses
        prices = np.bincount(place, multipliers[line] * value, len(self.base_uses))
        return prices.astype(float).reshape(self._shape)

    def cheapest_in_pool(self, prices: Array) -> list[Array]:
        """The cheapest known tree of each kind."""
        line, place, value = self._changes
        more = np.bincount(line, value * prices.ravel()[place], len(self.trees))
        cheapest, gaining = self._base.trees(), np.flatnonzero(more < 0)
        for column in gaining[np.argsort(-more[gaining])].tolist():
            cheapest[self._kinds[column]] = self.trees[column]
        return cheapest

    def _limits(self, rows: Inequalities) -> Array:
        """What the base trees leave of each row's limit."""
        line, place, value = rows.uses
        return rows.limit - np.bincount(line, value * self.base_uses[place], len(rows.limit))

    def _changes_of(self, kinds: Array, trees: Routing) -> Coefficients:
        """Per tree, 1 at the uses that it adds to its kind's base, and -1 at those it drops."""
        sizes = np.diff(self._base.start)[kinds]
        line, base_line = owners(trees.start), np.repeat(np.arange(len(kinds)), sizes)
        dropped = self._base_places[positions_in(self._base.start[kinds], sizes)]
        start, place, value = Coefficients.joined(
            Coefficients(line, kinds[line] * self._shape[1] + trees.edges, np.ones(len(line))),
            Coefficients(base_line, dropped, -np.ones(len(dropped))),
        ).packed(len(kinds))
        return Coefficients(owners(start), place, value)


def _product(one: Coefficients, other: Coefficients) -> tuple[Array, Array, Array]:
    """Multiply every two entries at the same place. Returns their lines and the products."""
    order = np.argsort(other.place, kind="stable")
    first = np.searchsorted(other.place[order], one.place)
    count = np.searchsorted(other.place[order], one.place, "right") - first
    own, others = np.repeat(np.arange(len(count)), count), order[positions_in(first, count)]
    return one.line[own], other.line[others], one.value[own] * other.value[others]
