"""The family `any`: every tree within the limits, and every valid pair for a protected request."""

from __future__ import annotations

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.alike import first_with_same_choices
from mcopt.problem.arrays.network import NO_HOP_LIMIT, Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array, joined, offsets, positions_in
from mcopt.runtime.clock import Clock
from mcopt.runtime.compiled import kernel
from mcopt.trees.families.family import NO_TREE, Family
from mcopt.trees.oracles import Oracle, ask, cheap_tree, oracle_of
from mcopt.trees.protected.pair_router import cheap_choice, first_tree_sizes, new_pair_router
from mcopt.trees.protected.probing import Prober
from mcopt.trees.protected.route_pairs import FOUND, IMPOSSIBLE
from mcopt.trees.query import Query, Reach
from mcopt.trees.routed.enumeration import every_tree
from mcopt.trees.routed.router import cheap_routed, new_router
from mcopt.trees.routed.surroundings import survey
from mcopt.trees.spaces import Columns

FIRST_PROBES = (300, 20_000)  # for a first pair, where the greedy router has failed


class _Fenced(NamedTuple):
    oracle: Oracle
    reach: Reach
    prices: Array  # infinite between calls


@kernel
def _cheap_within_reach(
    state: _Fenced, request: int, query: Query, current: Array, max_depth: int
) -> int:
    """The oracle under policies: it asks the router with infinite prices outside the reach."""
    oracle, reach, prices = state
    edges = reach.edges[reach.first[request] : reach.stop[request]]
    for edge in edges:
        prices[edge] = query.prices[edge]
    within = Query(prices, query.opening, query.stream, query.tree, query.effort)
    size = cheap_tree(oracle, request, within, current, max_depth)
    for edge in edges:
        prices[edge] = np.inf
    return size


class AnyTree(Family):
    """The family of every tree within the limits. A backup is a request like any other."""

    corridors_are_exact = True

    def __init__(self, problem: Problem, k: int, clock: Clock) -> None:
        super().__init__(problem, 1, clock)
        self.surroundings, self.reach = survey(problem, clock)

    def oracle(self) -> Oracle:
        problem = self.problem
        oracle = oracle_of(
            cheap_routed, new_router(problem.graph, problem.demands, self.surroundings)
        )
        if not problem.policies.bar_anything:
            return oracle
        prices = np.full(len(problem.graph.source), np.inf)
        return oracle_of(_cheap_within_reach, _Fenced(oracle, self.reach, prices))

    def columns(self, clock: Clock) -> None:
        return None

    def few_trees(self, most_edges: int, clock: Clock) -> Columns | None:
        return every_tree(self.problem, self.reach, most_edges)


class AnyPair(Family):
    """The family `any` with protection, in which a protected request's choice is both trees."""

    corridors_are_exact = True

    def __init__(self, decoupled: AnyTree) -> None:
        self.problem, self.grafter, self._decoupled = (
            decoupled.problem,
            decoupled.grafter,
            decoupled,
        )
        self._order = np.argsort(self.problem.protection.owner, kind="stable")
        self._first_choices: dict[int, Array] = {}
        self._kinds_without_pairs: set[int] = set()
        self.reach = _reach_of_both(self.problem, decoupled.reach)

    @property
    def decoupled(self) -> AnyTree:
        return self._decoupled

    def oracle(self) -> Oracle:
        decoupled = self._decoupled
        router = new_pair_router(
            self.problem, decoupled.surroundings, decoupled.reach, decoupled.oracle()
        )
        return oracle_of(cheap_choice, router)

    def prober(self) -> Prober:
        return Prober(self.problem, self._decoupled.surroundings, self._decoupled.reach)

    def columns(self, clock: Clock) -> None:
        return None

    def choices(self, routing: Routing) -> Routing:
        sizes, owner = np.diff(routing.start), self.problem.protection.owner
        edges = routing.edges[positions_in(routing.start[self._order], sizes[self._order])]
        return Routing(offsets(np.bincount(owner, sizes).astype(np.int64)), edges)

    def trees(self, choices: Routing) -> Routing:
        graph, protected = self.problem.graph, self.problem.protection.protected
        whole, state = np.diff(choices.start), np.zeros(graph.node_count)
        sizes = whole.copy()
        first_tree_sizes(self.problem.demands, graph.target, protected, *choices, state, sizes)
        first = np.append(choices.start[:-1], (choices.start[:-1] + sizes)[protected])
        sizes = np.append(sizes, (whole - sizes)[protected])
        return Routing(offsets(sizes), choices.edges[positions_in(first, sizes)])

    @cached_property
    def kinds(self) -> list[int]:
        """Per request of the instance, the first one with the same choices."""
        return first_with_same_choices(self.problem).tolist()

    def _some_tree(self, oracle: Oracle, request: int, query: Query, clock: Clock) -> Array:
        if (kind := self.kinds[request]) not in self._first_choices:
            self._first_choices[kind] = self._short_choice(oracle, request, query, clock)
        return self._first_choices[kind]

    def _short_choice(self, oracle: Oracle, request: int, query: Query, clock: Clock) -> Array:
        """Find a first choice, with few edges if it can, as it is the baseline for savings."""
        if self._kinds_without_pairs:  # then there is no plan, and time is better spent on why
            return NO_TREE
        query.prices[:] = 1.0
        if size := ask(oracle, request, query, NO_TREE, NO_HOP_LIMIT):
            return query.tree[:size].copy()
        if self.problem.protection.backup[request] == NONE:
            return super()._some_tree(oracle, request, query, clock)
        for probes in FIRST_PROBES:
            if (outcome := self._prober.probe_trees(request, probes, clock=clock)) == IMPOSSIBLE:
                self._kinds_without_pairs.add(self.kinds[request])
                return NO_TREE
            if outcome == FOUND and self._is_valid(oracle, request, query, self._prober.choice):
                return self._prober.choice
            if len(choice := super()._some_tree(oracle, request, query, clock)):
                return choice
        return NO_TREE

    def _is_valid(self, oracle: Oracle, request: int, query: Query, choice: Array) -> bool:
        """Whether the oracle keeps `choice`. A prober's delay limit has a small margin."""
        size = ask(oracle, request, query, choice, NO_HOP_LIMIT)
        return np.array_equal(np.sort(query.tree[:size]), np.sort(choice))

    def finds_every_first_tree(self, request: int) -> bool:
        """Whether the prober has proven that `request` has no pair of trees."""
        return self.kinds[request] in self._kinds_without_pairs

    @cached_property
    def _prober(self) -> Prober:
        return self.prober()


def any_family(problem: Problem, k: int, clock: Clock) -> Family:
    decoupled = AnyTree(problem, k, clock)
    return AnyPair(decoupled) if problem.is_protected else decoupled


def _reach_of_both(problem: Problem, reach: Reach) -> Reach:
    backup, runs, stop = problem.protection.backup, [reach.edges], len(reach.edges)
    first, last, widest = (own[: len(backup)].copy() for own in (*reach[:2], reach.widest))

    @cache
    def union(one: range, other: range) -> tuple[int, int]:
        nonlocal stop
        runs.append(np.union1d(*(reach.edges[run.start : run.stop] for run in (one, other))))
        stop += len(runs[-1])
        return stop - len(runs[-1]), stop

    for request in problem.protection.protected.tolist():
        one, other = (range(reach.first[r], reach.stop[r]) for r in (request, backup[request]))
        if one != other:
            first[request], last[request] = union(one, other)
        widest[request] += reach.widest[backup[request]]
    return Reach(first, last, joined(runs), widest)
