"""The last pass: trees go back to the start's, or get shallower, where that costs nothing."""

from __future__ import annotations

import math
from collections import Counter, defaultdict

import numpy as np

from mcopt.problem.arrays.loads import RunningLoads
from mcopt.problem.arrays.network import NO_HOP_LIMIT, Routing
from mcopt.problem.arrays.runs import Array, owners
from mcopt.runtime.clock import Clock
from mcopt.trees.families.family import NO_TREE, Family
from mcopt.trees.oracles import ask
from mcopt.trees.query import new_query

GREEDY_TRIES = 4  # for a shallower tree on other links of the same cost
SLIGHT = 1e-6  # of a link's cost, to break ties


class LastPass:
    """Moves one request at a time. `start` has the trees to go back to; some may be empty.

    Those are the kept trees of the requests that have any, and a move's price counts as cost.
    """

    def __init__(self, family: Family, routing: Routing, start: Routing | None) -> None:
        self._family, self._problem, self._routing = family, family.problem, routing
        choices, edge_count = family.choices(routing), len(self._problem.graph.source)
        self._choices, requests = choices.trees(), owners(choices.start)
        self._loads = RunningLoads(self._problem.traffic, requests, choices.edges, edge_count)
        self._users: dict[int, Counter[int]] = defaultdict(Counter)  # by edge, of listed groups
        for edge, request in (
            zip(choices.edges.tolist(), requests.tolist(), strict=True)
            if self._problem.offers
            else ()
        ):
            self._users[edge][request] += 1
        self._starts = family.choices(start).trees() if start else [NO_TREE] * len(self._choices)
        kept = self._problem.kept
        self._prices = kept.price if kept else np.zeros(len(self._choices))
        self._mended: set[int] = set()
        # Counted in swaps: when each group last changed, and when a request could not go back.
        self._swaps, self._changed = 0, np.zeros(len(self._problem.allowed.low), np.int64)
        self._refused: dict[int, tuple[int, Array]] = {}  # with the groups that it would change

    def result(self, cost: float) -> Routing:
        """The new trees, unless they come to more than `cost`: the loads here are running sums."""
        routing = self._family.trees(Routing.of(self._choices))
        return routing if self._problem.cost(routing) <= cost * (1 + 1e-12) else self._routing

    def go_back(self, clock: Clock) -> None:
        """Move requests back to their start trees. One that goes may make room for another."""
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

    def keep_routes(self, former: Routing, stream: Array, clock: Clock) -> None:
        """Move requests to trees with more edges of their `former` ones, which are not valid."""
        family, capacity = self._family, self._problem.capacity
        oracle, query = family.exact_oracle(), new_query(self._problem.graph, stream)
        for request, old in enumerate(family.choices(former).trees()):
            if not (len(old) and clock.running):
                continue
            self._mended.add(request)
            edges = family.reach.of_request(request)
            added, is_new = self._added_costs(request, edges), ~np.isin(edges, old)
            dear = np.where((added > 0) & ~np.isin(edges, self._choices[request]), math.inf, 0.0)
            # All the old routes if they can be had, and otherwise those that need no further link.
            for prices in (added, dear):
                query.prices[edges] = prices + SLIGHT * capacity.typical_cost * is_new
                size = ask(oracle, request, query, old, NO_HOP_LIMIT)
                tree = query.tree[:size].copy()
                if np.isin(tree, old).sum() > np.isin(self._choices[request], old).sum():
                    self._swap(request, tree)

    def make_shallow(self, stream: Array, clock: Clock) -> None:
        """Move requests to shallower trees while any can. Those on their start trees stay."""
        family, problem, choices = self._family, self._problem, self._choices
        oracle, query = family.exact_oracle(), new_query(problem.graph, stream)
        hops = np.maximum.reduceat(family.grafter.paths.hops[:, 0], problem.demands.start[:-1])
        depths = np.array([self._depth(request) for request in range(len(choices))])
        is_free = [now is not start for now, start in zip(choices, self._starts, strict=True)]
        is_free = [free and request not in self._mended for request, free in enumerate(is_free)]

        def move(request: int) -> bool:
            own, edges = choices[request], family.reach.of_request(request)
            prices = self._added_costs(request, edges)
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

    def _added_costs(self, request: int, edges: Array) -> Array:
        """What a request would add on each edge, if it had no tree."""
        problem, capacity = self._problem, self._problem.capacity
        members = capacity.members[group := capacity.group[edges]]
        own = np.bincount(self._choices[request], minlength=len(capacity.group))
        sides = (self._loads.on(side, request, -own[side]) for side in members.T)
        steps = np.maximum(*map(capacity.steps_for, members.T, sides))
        needed = capacity.steps_for(edges, self._loads.on(edges, request, 1 - own[edges]))
        added = capacity.added_cost(group, steps, needed := np.maximum(steps, needed))
        return np.where(needed <= problem.allowed.high[group], added, math.inf)

    def _cost(self, groups: Array, exactly: bool) -> float:
        """What some groups cost now: by their steps, or `exactly` where those may fall short."""
        problem, capacity, members = (
            self._problem,
            self._problem.capacity,
            self._problem.capacity.members[groups],
        )
        loads = self._loads.on(members.ravel(), 0, 0)
        loads = loads.reshape(len(loads), *members.shape)  # there may be no groups
        steps = capacity.steps_for(members, loads).max(axis=1)
        if (steps > problem.allowed.high[groups]).any():
            return math.inf
        cost = capacity.added_cost(groups, np.zeros_like(steps), steps)
        for place in np.flatnonzero(capacity.in_doubt(groups, steps, loads[0])) if exactly else ():
            users = [np.array([*self._users[edge].elements()]) for edge in members[place]]
            cost[place] = problem.buy(groups[place], loads[0, place], users).cost
        return float(cost.sum())

    def _shift(self, request: int, edges: Array, more: Array) -> None:
        self._loads.add(edges, request, more)
        for edge, count in zip(edges.tolist(), more.tolist(), strict=True) if self._users else ():
            self._users[edge][request] += count

    def _swap(self, request: int, choice: Array) -> bool:
        """Give a request this choice, unless that costs more."""
        edges, more = _difference(choice, self._choices[request])
        groups, exactly = np.unique(self._problem.capacity.group[edges]), bool(self._users)
        most = self._cost(groups, exactly) * (1 + 1e-12)
        most += self._paid(request, self._choices[request]) - self._paid(request, choice)
        self._shift(request, edges, more)
        if self._cost(groups, False) > most or (exactly and self._cost(groups, True) > most):
            self._shift(request, edges, -more)
            if choice is self._starts[request]:
                self._refused[request] = self._swaps, groups
            return False
        self._choices[request], self._swaps = choice, self._swaps + 1
        self._changed[groups] = self._swaps
        self._refused.pop(request, None)
        return True

    def _paid(self, request: int, choice: Array) -> float:
        price = self._prices[request]
        return price if price and len(_difference(choice, self._starts[request])[0]) else 0.0

    def _depth(self, request: int) -> int:
        """The depth of a request's deeper tree."""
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
    return edges[more != 0], more[more != 0].astype(np.int64)
