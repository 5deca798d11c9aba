"""Cuts against whole links that leave a protected request without a pair of trees.

An edge is *shut* to a request that needs a higher step there than the one given. The edges of
further groups are opened for as long as the request is still proven to have no pair of trees. Every
plan has one, so it uses an edge that is still shut, and is above the lowest step in its group.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mcopt.bounds.columns.inequalities import NO_COEFFICIENTS, NO_ROWS, Inequalities
from mcopt.milp.linear import Coefficients
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.clock import Clock
from mcopt.trees.families.any_tree import AnyPair
from mcopt.trees.protected.route_pairs import FOUND, IMPOSSIBLE

MOST_STEPS, MOST_PROBES = 200, 500  # a search that takes more proves nothing


class RouteCuts:
    """Separates route cuts. One can take many probes, so OutOfTime ends it when `clock` stops."""

    def __init__(self, family: AnyPair, stream: Array, clock: Clock) -> None:
        self._problem, self._prober, self._kinds = family.problem, family.prober(), family.kinds
        self._random, protected = np.random.default_rng(stream), self._problem.protection.protected
        self._clock, demands = clock, self._problem.demands
        self._requests = protected[np.argsort(demands.bandwidth[protected], kind="stable")].tolist()
        self.choices: dict[int, Array] = {}  # the pairs of trees found over the latest links

    @property
    def effort(self) -> int:
        return self._prober.effort

    def rows(self, links: Array) -> Iterator[Inequalities]:
        """Yield a cut, or no rows, for each request. Single destinations, the quicker, go first.

        Of requests with the same trees only the largest is tried, as the most edges are shut to it.
        """
        start, prober = self._problem.demands.start, self._prober
        largest = list({self._kinds[request]: request for request in self._requests}.values())
        for request in self._random.permutation(largest).tolist():
            prober.bar(is_shut := self._shut_to(request, links))
            for pair in range(start[request], start[request + 1]):
                if (probe := partial(prober.probe, pair, steps=MOST_STEPS))() == IMPOSSIBLE:
                    yield self._row(probe, is_shut)
                    break
            yield NO_ROWS
        found = {}
        for request in largest:
            prober.bar(is_shut := self._shut_to(request, links))
            probe = partial(prober.probe_trees, request, MOST_PROBES, MOST_STEPS, self._clock)
            if (outcome := probe()) == FOUND:
                found[self._kinds[request]] = prober.choice
            yield self._row(probe, is_shut) if outcome == IMPOSSIBLE else NO_ROWS
        kinds = self._kinds
        self.choices = {each: found[kinds[each]] for each in self._requests if kinds[each] in found}

    def _shut_to(self, request: int, links: Array) -> Array:
        group = self._problem.capacity.group
        return self._problem.steps_alone(np.arange(len(group)), np.array([request])) > links[group]

    def _row(self, probe: Callable[[], int], is_shut: Array) -> Inequalities:
        """Build a cut from `is_shut`, once all groups are opened that leave `probe` failing."""
        group, low = self._problem.capacity.group, self._problem.allowed.low

        def open_most(groups: Array) -> None:
            nonlocal is_shut
            self._clock.check()
            self._prober.bar(fewer := is_shut & ~np.isin(group, groups))
            if probe() == IMPOSSIBLE:
                is_shut = fewer
            elif len(groups) > 1:
                for half in np.array_split(groups, 2):
                    open_most(half)

        open_most(self._random.permutation(np.unique(group[is_shut])))
        groups = np.unique(group[is_shut])
        increments = self._problem.capacity.increments()
        places = increments.of_groups(groups)[1]
        places = places[
            ~increments.is_listed[places]
            | (increments.step[places] <= low[increments.group[places]] + 1)
        ]
        entries = Coefficients(np.zeros(len(places), np.int64), places, np.ones(len(places)))
        return Inequalities(NO_COEFFICIENTS, entries, np.array([-1.0 - low[groups].sum()]))
