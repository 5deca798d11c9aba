"""Cuts on a single edge, from the load of some kinds of request that are on together.

With one link size they are the fit rule and the residual capacity inequalities. With listed steps
they are *rank inequalities*. Either way they give the convex hull of an edge's purchases and its
fractional users, in one scenario and by one measure.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcopt.bounds.columns.inequalities import (
    MOST_LINKS_ASKED,
    ROUNDING_MARGIN,
    Inequalities,
    stacked,
)
from mcopt.bounds.columns.rounding import step_shares
from mcopt.milp.linear import Coefficients
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array

LEAST_REMAINDER, LEAST_VIOLATION = 1e-4, 0.01  # in links
LEAST_RANK_VIOLATION = 0.003  # of the load in a rank inequality
MOST_PER_EDGE = 4  # in one pass
POWERS = (0.0, 0.5, 1.0)  # of that load, by which violations are divided: large sets and small


class _Found(NamedTuple):
    """Violated cuts: the edge of each, the kinds in it, and its violation."""

    edges: Array
    taken: Array  # kinds by rows
    score: Array


class _Load(NamedTuple):
    """The kinds that are on in one scenario, weighed by one measure."""

    kinds: Array
    weights: Array
    measure: int


class CapacityCuts:
    """Separates the cuts on single edges. `kind` numbers each request's kind."""

    def __init__(self, problem: Problem, kind: Array) -> None:
        self._capacity, self._increments = problem.capacity, problem.capacity.increments()
        first, traffic = np.unique(kind, return_index=True)[1], problem.traffic
        self.weights = np.array([np.bincount(kind, own) for own in traffic.weights])
        self.traffic = traffic.taking(first)._replace(weights=self.weights)  # of the kinds
        self._together, self._edge_count = traffic.together(first), len(self._capacity.group)
        self._is_listed = self._capacity.is_listed[self._capacity.group]

    def first_rows(self, reach: Array, uses: Array) -> Inequalities:
        """The fit rule of every edge, in the scenario in which `uses` load it most."""
        loads = np.array([self.weights[0, own] @ uses[own] for own in self._together])
        worst, batches = loads.argmax(axis=0), []
        for scenario in np.unique(worst).tolist():
            kinds, edges = self._together[scenario], np.flatnonzero(worst == scenario)
            load = _Load(kinds, self.weights[0, kinds], 0)
            batches.append(self._fit_rows(load, edges, reach[np.ix_(kinds, edges)]))
        return stacked(batches)

    def broken_rows(self, reach: Array, uses: Array, links: Array) -> Inequalities:
        """Separate the cuts that a fractional solution violates most, a few for each edge."""
        found = [*self._broken(reach, uses, links)]
        edges, score = (np.concatenate([each[n] for _, each in found]) for n in (0, 2))
        order = np.lexsort((-score, edges))
        kept = np.empty(len(order), bool)
        kept[order] = (
            np.arange(len(order)) - edges[order].searchsorted(edges[order]) < MOST_PER_EDGE
        )
        return stacked(rows for rows, _ in found).keeping(kept)

    def _broken(
        self, reach: Array, uses: Array, links: Array
    ) -> Iterator[tuple[Inequalities, _Found]]:
        even, listed = np.flatnonzero(~self._is_listed), np.flatnonzero(self._is_listed)
        has = self._increments.steps(links)[self._capacity.group[even]]
        steps, shares = step_shares(self._increments, links, self._capacity.group[listed])
        for measure, weights in enumerate(self.weights):
            rooms = self._capacity.room_at(listed[:, None], steps, measure)
            for kinds in self._together:
                kinds = kinds[weights[kinds] > 0]
                load = _Load(kinds, weights[kinds], measure)
                if len(listed) and len(kinds):
                    found = _ranks_broken(load, listed, uses[np.ix_(kinds, listed)], rooms, shares)
                    yield self._fit_rows(load, found.edges, found.taken), found
                if not measure:
                    own = uses[np.ix_(kinds, even)]
                    yield self._residual_rows(load, even, own, has)
                    over = (load.weights @ own - self._capacity.free[even]) / self._capacity.size[
                        even
                    ] - has
                    edges = even[is_over := over > LEAST_VIOLATION / 10]
                    found = _Found(edges, reach[np.ix_(kinds, edges)], 1 + over[is_over])
                    yield self._fit_rows(load, edges, found.taken), found

    def _fit_rows(self, load: _Load, edges: Array, taken: Array) -> Inequalities:
        """Build the rows that keep the load of the kinds `taken` within each edge's room.

        That load is at most their total, so the room of each listed step may be cut down to
        that, which gives the rank inequality. For one kind it is the `linking` row of the MILP.
        """
        capacity, increments, is_listed = self._capacity, self._increments, self._is_listed[edges]
        most = np.where(is_listed, (load.weights @ taken) * (1 + ROUNDING_MARGIN), np.inf)
        unit = np.where(is_listed & (most > 0), most, capacity.size[edges])
        row, place = increments.of_groups(capacity.group[edges])
        base, before, after = (
            np.minimum(capacity.room_at(edges[own], step, load.measure), most[own])
            for own, step in (
                (..., 0),
                (row, increments.step[place] - 1),
                (row, increments.step[place]),
            )
        )
        rise = np.where(is_listed[row], (after - before) / unit[row], 1.0)
        links = Coefficients(row[rise > 0], place[rise > 0], rise[rise > 0])
        return Inequalities(self._uses(load, edges, taken, unit), links, base / unit)

    def _residual_rows(
        self, load: _Load, edges: Array, uses: Array, has: Array
    ) -> tuple[Inequalities, _Found]:
        """Separate the most violated residual capacity inequality of each edge.

        Some kinds would together need n links on an edge, the last of them filled to the share r.
        With y < n links, at least r + (n - 1 - y) links' worth of them stays off the edge, which is
        at least r (n - y). With more links that is not positive. So, always: what stays off >=
        r (n - y). What stays off is their whole load L less the load U that uses the edge, both in
        links, which gives the row U / r - y <= L / r - n.

        The kinds to take are those whose use is above the fraction of y (Atamtürk and Rajan, 2002).
        For one small request this is the `linking` row of the MILP.
        """
        size, taken = self._capacity.size[edges], uses > has - np.floor(has + 1e-6) + 1e-4
        total, free = (load.weights @ taken) / size, self._capacity.free[edges] / size
        needed = total - free - ROUNDING_MARGIN * (total + np.abs(free))
        whole = np.ceil(needed)
        rest = needed - (whole - 1)
        stays_off = total - (load.weights @ (uses * taken)) / size
        is_broken = stays_off < rest * (whole - has - LEAST_VIOLATION)
        own = np.flatnonzero(is_broken & (rest > LEAST_REMAINDER) & (total < MOST_LINKS_ASKED))
        found = _Found(edges[own], taken[:, own], (whole - has)[own] - stays_off[own] / rest[own])
        places = self._increments.first[self._capacity.group[found.edges]]
        rows = Inequalities(
            self._uses(load, found.edges, found.taken, (size * rest)[own]),
            Coefficients(np.arange(len(own)), places, np.ones(len(own))),
            total[own] / rest[own] - whole[own],
        )
        return rows, found

    def _uses(self, load: _Load, edges: Array, taken: Array, unit: Array) -> Coefficients:
        kind, row = np.nonzero(taken)
        places = load.kinds[kind] * self._edge_count + edges[row]
        return Coefficients(row, places, load.weights[kind] / unit[row])


def _ranks_broken(load: _Load, edges: Array, uses: Array, rooms: Array, shares: Array) -> _Found:
    """Separate rank inequalities: sets of kinds that overfill an edge's `shares` of steps.

    That room is concave in the set's whole load, so the worst sets are those with the highest uses.
    """
    order = np.argsort(-uses, axis=0, kind="stable")[: (uses > LEAST_REMAINDER).sum(0).max() + 1]
    weights = load.weights[order]
    total = weights.cumsum(axis=0)
    over = (weights * np.take_along_axis(uses, order, 0)).cumsum(axis=0)
    for room, share in zip(rooms.T, shares.T, strict=True):
        over -= share * np.minimum(room, total)
    over *= over > LEAST_RANK_VIOLATION * total
    picks = np.unique(
        [
            (over / total**power).argmax(axis=0) * len(edges) + np.arange(len(edges))
            for power in POWERS
        ]
    )
    last, place = np.divmod(picks[over.ravel()[picks] > 0], len(edges))
    taken = np.zeros((len(uses), len(last)), bool)
    np.put_along_axis(taken, order[:, place], np.arange(len(order))[:, None] <= last, 0)
    return _Found(edges[place], taken, over[last, place] / np.sqrt(total[last, place]))
