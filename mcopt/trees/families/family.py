"""A family of trees, as the methods see it: list the trees, or give an oracle for them.

An oracle deals in *choices*: the edges that one request of the instance loads, each once or twice.
That is its tree, or for a protected request its two trees one after the other.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from mcopt.problem.arrays.alike import first_of_kind
from mcopt.problem.arrays.network import NO_HOP_LIMIT, Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, positions_in
from mcopt.runtime.clock import Clock
from mcopt.trees.families.crossings import Counter, new_route_counter
from mcopt.trees.families.staying import DRAWN_SHARE, Staying, stay_or_move
from mcopt.trees.listed.grafting import new_grafter
from mcopt.trees.listed.scanning import Scanner, cheapest_listed
from mcopt.trees.oracles import Oracle, ask, oracle_of
from mcopt.trees.paths.distances import positions_by_value
from mcopt.trees.paths.k_shortest import k_shortest_paths
from mcopt.trees.paths.shortest_trees import shortest_path_trees
from mcopt.trees.query import Query, Reach, new_query
from mcopt.trees.routed.corridors import CorridorFinder, gather
from mcopt.trees.routed.dual_ascent import dual_ascent_bound
from mcopt.trees.spaces import Columns, Corridors

GREEDY_TRIES = 200
NO_TREE = np.empty(0, np.int32)


class Family(ABC):
    """The trees that the requests may have. Building one raises OutOfTime when the clock stops."""

    reach: Reach  # of each choice
    scanner: Scanner | None = None  # of all its trees, once they are listed
    corridors_are_exact = False  # or else they hold trees from outside the family too

    def __init__(self, problem: Problem, k: int, clock: Clock) -> None:
        self.problem = problem
        paths = k_shortest_paths(problem, k, clock)
        self.grafter = new_grafter(problem.graph, problem.demands, paths)

    @property
    def decoupled(self) -> Family:
        """The family in which every tree is a choice of its own, for bounds and models."""
        return self

    def choices(self, routing: Routing) -> Routing:
        return routing

    def trees(self, choices: Routing) -> Routing:
        return choices

    @abstractmethod
    def oracle(self) -> Oracle:
        """Make an oracle, which gives cheap choices at given prices. Each thread needs its own."""

    def exact_oracle(self) -> Oracle:
        """An oracle that gives the cheapest tree for certain if one is at hand, however slow."""
        return oracle_of(cheapest_listed, self.scanner) if self.scanner else self.oracle()

    def drawer(self) -> Oracle:
        """An oracle that ignores prices and draws a candidate at random; 0 if it breaks a limit."""
        raise NotImplementedError("only candidate trees can be drawn")

    def with_moves(self, oracle: Oracle, is_drawer: bool = False) -> Oracle:
        """Make an oracle that also knows the kept choices, and counts the price of a move."""
        if not (kept := self.problem.kept):
            return oracle
        state = Staying(oracle, self.choices(kept.trees), kept.price, DRAWN_SHARE * is_drawer)
        return oracle_of(stay_or_move, state)

    def first_of_kind(self) -> Array:
        """Per request, the first one that bounds may take for it."""
        return first_of_kind(self.problem)

    @property
    def draws(self) -> int:
        """How many paths, or trees of a user's own, the drawer has to choose from."""
        return int(self.grafter.paths.found.sum())

    @abstractmethod
    def columns(self, clock: Clock) -> Columns | None:
        """All the trees, or None if they are too many to list."""

    def few_trees(self, most_edges: int, clock: Clock) -> Columns | None:
        """All the trees, unless they have more than `most_edges` in all."""
        columns = self.columns(clock)
        return columns if columns and len(columns.edges) <= most_edges else None

    def price_bound(
        self,
        request: int,
        prices: Array,
        target: float,
        thorough: bool = False,
        left: Array | None = None,
    ) -> float:
        """A lower bound on the price of every tree of `request`, of which one costs `target`.

        `prices` are per edge, finite and not negative. `thorough` takes longer, for a higher one.
        `left`, if given, may be lowered to the reduced costs after a first dual ascent. They
        hint at a cheap tree, but must not be added to a thorough bound.
        """
        if self.scanner:
            return self.scanner.columns.least_price(request, prices)
        reach = self.reach.of_request(request)
        return dual_ascent_bound(self.problem, request, reach, prices, target, thorough, left)

    def counter(self) -> Counter:
        """A counter of the least load on a set of edges, for one thread."""
        return new_route_counter(self.problem)

    def corridors(self, pairs: Iterable[int], most_arcs: int, clock: Clock) -> Corridors:
        """The routes of as many of `pairs` as fit in `most_arcs` arcs."""
        finder = CorridorFinder(self.problem, self.decoupled._usable)
        return gather(finder.corridors(pairs, clock), most_arcs)

    def spread_pairs(self) -> list[int]:
        """All pairs, in an order whose every prefix has as many destinations as it can."""
        demands = self.problem.demands
        order = np.argsort(demands.destination, kind="stable")
        ends = demands.destination[order]
        repeat = np.arange(len(ends)) - np.searchsorted(ends, ends)
        return order[np.lexsort((order, repeat))].tolist()

    def _usable(self, request: int) -> Array:
        usable = np.zeros(len(self.problem.graph.source), bool)
        usable[self.reach.of_request(request)] = True
        return usable

    def first_trees(self, stream: Array, clock: Clock) -> Routing:
        """Shortest-path trees, and others for requests whose limits rule them out, if found."""
        shortest = shortest_path_trees(self.problem, clock)
        if np.diff(shortest.start).all():
            return shortest
        oracle, query = self.oracle(), new_query(self.problem.graph, stream)
        trees = []
        for request, tree in enumerate(self.choices(shortest).trees()):
            clock.check()
            trees.append(tree if len(tree) else self._some_tree(oracle, request, query, clock))
        return self.trees(Routing.of(trees))

    def _some_tree(self, oracle: Oracle, request: int, query: Query, clock: Clock) -> Array:
        """Find any tree: by the quickest routes, then at random prices, as greed can fail."""
        edges, random = self.reach.of_request(request), np.random.default_rng(request)
        query.prices[edges] = self.problem.graph.delay[edges]
        for _ in range(GREEDY_TRIES):
            clock.check()
            if size := ask(oracle, request, query, NO_TREE, NO_HOP_LIMIT):
                return query.tree[:size].copy()
            query.prices[edges] = random.random(len(edges)) ** 4
        return NO_TREE

    def finds_every_first_tree(self, request: int) -> bool:
        """Whether `first_trees` leaves `request` without a tree only if the family has none."""
        return False

    def cheapest_over(
        self,
        steps: Array,
        fallback: Routing,
        stream: Array,
        clock: Clock | None = None,
    ) -> Routing:
        """Give each request alone a tree that adds little to `steps`, which may be fractions.

        Requests that find none, or whose turn comes after the clock stops, keep their `fallback`.
        """
        problem, oracle, reach = self.problem, self.with_moves(self.exact_oracle()), self.reach
        capacity, query = problem.capacity, new_query(problem.graph, stream)
        trees = self.choices(fallback).trees()
        for _, requests in positions_by_value(problem.demands.bandwidth[: len(trees)]):
            first, sizes = reach.first[requests], reach.stop[requests] - reach.first[requests]
            is_few = sizes.sum() < len(query.prices)
            edges = (
                reach.edges[positions_in(first, sizes)] if is_few else np.arange(len(query.prices))
            )
            group, alone = capacity.group[edges], problem.steps_alone(edges, requests[:1])
            added = capacity.added_cost(group, steps[group], alone)
            added = np.maximum(added, 1e-9 * capacity.link_cost[group])
            query.prices[edges] = np.where(alone > problem.allowed.high[group], np.inf, added)
            query.opening[edges] = added
            for request in requests.tolist():
                if clock and not clock.running:
                    return self.trees(Routing.of(trees))
                if size := ask(oracle, request, query, NO_TREE, NO_HOP_LIMIT):
                    trees[request] = query.tree[:size].copy()
        return self.trees(Routing.of(trees))

    def nearest(self, wanted: Routing, fallback: Routing, stream: Array, clock: Clock) -> Routing:
        """Each tree of `wanted` that is in the family, and one like it for each that is not."""
        oracle, query = self.oracle(), new_query(self.problem.graph, stream)
        query.prices[:] = 1.0
        trees, fallback = [], self.choices(fallback)
        for request, tree in enumerate(self.choices(wanted).trees()):
            clock.check()
            query.prices[tree] = 0.0
            size = ask(oracle, request, query, tree, NO_HOP_LIMIT) if len(tree) else 0
            trees.append(query.tree[:size].copy() if size else fallback.tree(request))
            query.prices[tree] = 1.0
        return self.trees(Routing.of(trees))
