"""Exact answers: whether a protected destination has two routes, or a request a pair of trees.

A pair of trees gives each destination two such routes, and those of one copy agree on the edge into
every node. Where the routes found do not, one of the two edges is either that node's parent or it
is not. Both cases are tried, so a search that ends with no pair is a proof.
"""

from __future__ import annotations

import math

import numpy as np

from mcopt.problem.arrays.network import NO_HOP_LIMIT
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, joined
from mcopt.runtime.clock import Clock
from mcopt.runtime.compiled import kernel
from mcopt.runtime.randomness import new_stream
from mcopt.trees.protected.route_pairs import (
    BEST,
    FOUND,
    GAVE_UP,
    IMPOSSIBLE,
    Seeker,
    drop_request,
    new_seeker,
    seek_routes,
    take_pair,
    take_request,
)
from mcopt.trees.query import Query, Reach, new_query
from mcopt.trees.routed.surroundings import Surroundings

MOST_STEPS = 2000
AGREEING, DISAGREEING, SHARING = 0.01, 5.0, 20.0  # prices, where a new edge costs 1
DELAY_NOISE = 1e-12  # a route's delay is summed backwards here


@kernel
def _probe(
    seeker: Seeker, query: Query, request: int, pair: int, hops: int, delay: float, steps: int
) -> int:
    task = seeker.task[0]
    take_request(seeker, request)
    take_pair(seeker, pair, hops)
    task.delay_limit = min(task.delay_limit, delay) * (1 + DELAY_NOISE)
    task.penalty, task.indifference = SHARING, 0.0
    outcome = seek_routes(seeker, query, steps, 0)
    drop_request(seeker)
    return outcome


class Prober:
    """Answers FOUND, IMPOSSIBLE or GAVE_UP on pairs of routes or trees. One per thread."""

    def __init__(self, problem: Problem, surroundings: Surroundings, reach: Reach) -> None:
        self._seeker, self._problem = new_seeker(problem, surroundings, reach), problem
        self._query, self._probes = new_query(problem.graph, new_stream(0)), 0
        self.choice = joined([])  # the pair of trees last found
        self.bar(np.zeros(len(problem.graph.source), bool))

    @property
    def effort(self) -> int:
        return int(self._query.effort[0]) + 25_000 * self._probes

    def bar(self, is_barred: Array) -> None:
        """Keep later probes off these edges, and off no others."""
        self._seeker.prices[:] = np.where(is_barred, math.inf, 1.0)

    def probe(
        self, pair: int, hops: int = NO_HOP_LIMIT, delay: float = math.inf, steps: int = MOST_STEPS
    ) -> int:
        """Look for two routes, under these limits beside the pair's own."""
        request = int(self._problem.demands.start.searchsorted(pair, "right")) - 1
        self._probes += 1
        return _probe(self._seeker, self._query, request, int(pair), int(hops), float(delay), steps)

    def routes(self) -> list[Array]:
        """The two routes that the last successful probe found."""
        return [self._seeker.routes[row, : self._seeker.sizes[row]] for row in (BEST, BEST + 1)]

    def probe_trees(
        self, request: int, most_probes: int, steps: int = MOST_STEPS, clock: Clock | None = None
    ) -> int:
        """Look for a pair of trees, and leave it in `choice`. It gives up if `clock` stops."""
        target, given = self._problem.graph.target, self._seeker.prices.copy()
        pairs = list(range(*self._problem.demands.start[request : request + 2]))
        cases, until, outcome = [given], self._probes + most_probes, IMPOSSIBLE
        while cases and outcome != FOUND:
            if self._probes >= until:
                outcome = GAVE_UP
                break
            prices = cases.pop()
            if isinstance(found := self._route_all(pairs, prices, steps, clock), int):
                outcome = outcome if found == IMPOSSIBLE else found
                continue
            (copy, edge), is_parent, is_not = found, prices.copy(), prices.copy()
            is_parent[copy, target == target[edge]] = is_not[copy, edge] = math.inf
            is_parent[copy, edge] = prices[copy, edge]
            cases += [is_parent, is_not]
        self._seeker.prices[:] = given
        return outcome

    def _route_all(
        self, pairs: list[int], prices: Array, steps: int, clock: Clock | None
    ) -> int | tuple[int, int]:
        """Route every pair. Returns an answer, or a copy and an edge on which two disagree.

        The pair that was in trouble goes first next time.
        """
        graph, asked = self._problem.graph, self._seeker.prices
        parents: list[dict[int, int]] = [{}, {}]
        asked[:] = prices
        for place, pair in enumerate(pairs):
            if clock and not clock.running:
                return GAVE_UP
            answer: int | tuple[int, int] = self.probe(pair, steps=steps)
            for copy, route in enumerate(self.routes() if answer == FOUND else ()):
                for edge, node in zip(route.tolist(), graph.target[route].tolist(), strict=True):
                    if node not in parents[copy]:
                        entering = graph.incoming.edges[
                            slice(*graph.incoming.start[node : node + 2])
                        ]
                        asked[copy, entering] *= DISAGREEING
                        asked[copy, edge], parents[copy][node] = AGREEING, edge
                    elif parents[copy][node] != edge:
                        answer = copy, parents[copy][node]
            if answer != FOUND:
                pairs.insert(0, pairs.pop(place))
                return answer
        self.choice = joined([list(own.values()) for own in parents])
        return FOUND
