"""The last pass: trees go back to the start's, or get shallower, where that costs nothing."""

from __future__ import annotations

import math

import numpy as np

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.clock import Clock
from mcopt.trees.families.family import NO_TREE, Family
from mcopt.trees.oracles import ask
from mcopt.trees.query import new_query

GREEDY_TRIES = 4  # for a shallower tree on other links of the same cost


class LastPass:
    """Moves one request at a time. `start` has the trees to go back to; some may be empty."""

    def __init__(self, family: Family, routing: Routing, start: Routing | None) -> None:
        self._family, self._problem, self._routing = family, family.problem, routing
        self._choices, self._loads = family.choices(routing).trees(), self._problem.loads(routing)
        self._starts = family.choices(start).trees() if start else [NO_TREE] * len(self._choices)
        self._no_load = 1e-6 * self._problem.demands.bandwidth.min()
        # Counted in swaps: when each group last changed, and when a request could not go back.
        self._swaps, self._changed = 0, np.zeros(len(self._problem.capacity.cost), np.int64)
        self._refused: dict[int, tuple[int, Array]] = {}  # with the groups that it would change

    def result(self) -> Routing:
        """The exact cost has the last word, as the loads here are running sums."""
        routing, cost = self._family.trees(Routing.of(self._choices)), self._problem.cost
        return routing if cost(routing) <= cost(self._routing) * (1 + 1e-12) else self._routing

    def go_back(self, clock: Clock) -> None:
        """Until no request can. One that does may make room for another."""
        away = []
        for request, (now, start) in enumerate(zip(self._choices, self._starts, strict=True)):
            if len(now) == len(start) and np.array_equal(np.sort(now), np.sort(start)):
                self._choices[request] = start
            elif len(start):
                away.append(request)
        while clock.running:
            staying = [each for each in away if not self._goes_back(each)]
            if len(staying) == len(away):
                return
            away = staying

    def _goes_back(self, request: int) -> bool:
        if request in self._refused:
            when, groups = self._refused[request]
            if self._changed[groups].max() <= when:
                return False
        return self._swap(request, self._starts[request])

    def make_shallow(self, stream: Array, clock: Clock) -> None:
        """Until no request can. Those on their start trees stay."""
        family, problem, choices = self._family, self._problem, self._choices
        oracle, query = family.exact_oracle(), new_query(problem.graph, stream)
        hops = np.maximum.reduceat(family.grafter.paths.hops[:, 0], problem.demands.start[:-1])
        depths = np.array([self._depth(request) for request in range(len(choices))])
        is_free = [now is not start for now, start in zip(choices, self._starts, strict=True)]

        def move(request: int) -> bool:
            own, edges = choices[request], family.reach.of_request(request)
            prices = _added_costs(problem, self._without(request), edges, request)
            # A greedy oracle does better when told that the tree's own links are paid for.
            for discount in (0.0,) + (1.0,) * (1 if family.scanner else GREEDY_TRIES):
                query.prices[edges] = query.opening[edges] = prices
                paid = query.prices[own].sum()
                query.prices[own] = query.opening[own] = query.prices[own] * discount
                size = ask(oracle, request, query, NO_TREE, int(depths[request]) - 1)
                tree = query.tree[:size].copy()
                # Prices add up for a listed tree, but not for a pair that shares links.
                is_dearer = family.scanner and query.prices[tree].sum() > paid * (1 + 1e-9)
                if size and not is_dearer and self._swap(request, tree):
                    return True
                if not (paid and clock.running):
                    break
            return False

        moved = True
        while moved:
            moved = False
            for request in np.flatnonzero((depths > hops[: len(depths)]) & is_free).tolist():
                if clock.running and move(request):
                    depths[request], moved = self._depth(request), True

    def _without(self, request: int) -> Array:
        loads = self._loads.copy()
        np.subtract.at(loads, self._choices[request], self._problem.demands.bandwidth[request])
        loads[np.abs(loads) < self._no_load] = 0.0
        return loads

    def _swap(self, request: int, choice: Array) -> bool:
        """Give a request this choice, unless that costs more."""
        problem, capacity, loads = self._problem, self._problem.capacity, self._loads
        edges, more = _difference(choice, self._choices[request])
        groups, before = np.unique(capacity.group[edges]), loads[edges]
        members, cost = capacity.members[groups], capacity.cost[groups]
        old = capacity.links_for(members, loads[members]).max(1)
        after = before + more * problem.demands.bandwidth[request]
        loads[edges] = np.where(np.abs(after) < self._no_load, 0.0, after)
        new = capacity.links_for(members, loads[members]).max(1)
        if (new > problem.allowed.high[groups]).any() or cost @ new > cost @ old * (1 + 1e-12):
            loads[edges] = before
            if choice is self._starts[request]:
                self._refused[request] = self._swaps, groups
            return False
        self._choices[request], self._swaps = choice, self._swaps + 1
        self._changed[groups] = self._swaps
        self._refused.pop(request, None)
        return True

    def _depth(self, request: int) -> int:
        """Of the deeper tree. Each is listed from the root down."""
        graph, demands, choice = self._problem.graph, self._problem.demands, self._choices[request]
        ends, most = demands.destination[demands.pairs(request)].tolist(), 0
        depth: dict[int, int] = {}
        missing = set(ends)
        for source, target in zip(*(own[choice].tolist() for own in graph[:2]), strict=True):
            depth[target] = hops = depth.get(source, 0) + 1
            most = max(most, hops)
            missing.discard(target)
            if not missing:  # a second tree may follow
                missing, depth = set(ends), {}
        return most


def _difference(one: Array, other: Array) -> tuple[Array, Array]:
    """The edges that two choices do not hold equally often, and how much oftener the first does."""
    edges, places = np.unique(np.concatenate((one, other)), return_inverse=True)
    more = np.bincount(places, np.repeat((1, -1), (len(one), len(other))), len(edges))
    return edges[more != 0], more[more != 0]


def _added_costs(problem: Problem, loads: Array, edges: Array, request: int) -> Array:
    capacity, bandwidth = problem.capacity, problem.demands.bandwidth[request]
    group = capacity.group[edges]
    members = capacity.members[group]
    links = capacity.links_for(members, loads[members]).max(axis=1)
    needed = np.maximum(links, capacity.links_for(edges, loads[edges] + bandwidth))
    added = capacity.cost[group] * (needed - links)
    return np.where(needed <= problem.allowed.high[group], added, math.inf)
