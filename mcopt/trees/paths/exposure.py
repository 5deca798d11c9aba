"""What each failure does to a protected destination: how far it moves away, or that it is cut off.

Only the failures on one shortest path from the first root are tried. Any other leaves that path,
and so neither cuts the destination off nor raises its h(d).
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Failures, Graph, Protection
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, joined, offsets
from mcopt.runtime.clock import Clock
from mcopt.runtime.compiled import inner, kernel
from mcopt.trees.paths.distances import UNREACHED, spread_hops

STEPS_PER_CALL = 1 << 22


class _Sources(NamedTuple):
    """The roots of both trees with the edges allowed from each, or one if these are the same."""

    roots: Array
    allowed: Array
    usable: Array  # the same, but for a moment without those of one failure
    hops: Array  # per node
    queue: Array


@inner
def _search(graph: Graph, sources: _Sources, copy: int) -> None:
    for node in range(len(sources.hops)):
        sources.hops[node] = UNREACHED
    sources.hops[sources.roots[copy]], sources.queue[0] = 0, sources.roots[copy]
    spread_hops(graph.outgoing, sources.usable[copy], sources.hops, sources.queue, np.int64(1))


@kernel
def _mark_on_paths(
    graph: Graph, failures: Failures, sources: _Sources, ends: Array, is_hit: Array
) -> None:
    _search(graph, sources, 0)
    incoming, hops = graph.incoming, sources.hops
    for node in ends:
        while 0 < hops[node] < UNREACHED:
            slot = incoming.start[node]
            while not sources.allowed[0, incoming.edges[slot]] or (
                hops[incoming.far[slot]] != hops[node] - 1
            ):
                slot += 1
            edge, node = incoming.edges[slot], incoming.far[slot]
            for cause in failures.causes[
                failures.first_cause[edge] : failures.first_cause[edge + 1]
            ]:
                is_hit[cause] = True


@kernel
def _hops_after(
    graph: Graph, failures: Failures, sources: _Sources, ends: Array, tried: Array, table: Array
) -> None:
    """Lower `table`, which is failures by ends, to the hops from the nearer root."""
    for row, failure in enumerate(tried):
        down = failures.edges[failures.first_edge[failure] : failures.first_edge[failure + 1]]
        for copy in range(len(sources.roots)):
            for edge in down:
                sources.usable[copy, edge] = False
            _search(graph, sources, copy)
            for edge in down:
                sources.usable[copy, edge] = sources.allowed[copy, edge]
            for column, end in enumerate(ends):
                table[row, column] = min(table[row, column], sources.hops[end])


def _try_failures(
    problem: Problem, request: int, ends: Array, clock: Clock
) -> tuple[Array, list[list[int]]]:
    """Per end, the most hops after a failure that leaves a path, and the failures that do not."""
    graph, protection, root = problem.graph, problem.protection, problem.demands.root
    both = request, protection.backup[request]
    trees = [*{(root[each], problem.demands.policy[each]): each for each in both}.values()]
    allowed = np.array([problem.allowed_edges(each) for each in trees])
    hops, queue = np.empty((2, graph.node_count), np.int32)
    sources = _Sources(root[trees], allowed, allowed.copy(), hops, queue)
    is_hit = np.zeros(len(protection.failures.first_edge), bool)
    _mark_on_paths(graph, protection.failures, sources, ends, is_hit)
    hitting = np.flatnonzero(is_hit[: protection.failure_stop[request]])
    most, batch = np.zeros(len(ends), np.int32), 1 + STEPS_PER_CALL // (len(hops) + allowed.size)
    excused: list[list[int]] = [[] for _ in ends]
    for first in range(0, len(hitting), batch):
        clock.check()
        tried = hitting[first : first + batch]
        table = np.full((len(tried), len(ends)), UNREACHED, np.int32)
        _hops_after(graph, protection.failures, sources, ends, tried, table)
        most = np.maximum(most, table.max(axis=0, where=table < UNREACHED, initial=0))
        for row, column in np.argwhere(table == UNREACHED).tolist():
            excused[column].append(tried[row])
    return most, excused


def survey_failures(problem: Problem, fewest: Array, clock: Clock) -> Protection:
    """Find the excused failures, and raise `fewest` to h(d) for both trees of each request."""
    demands, protection = problem.demands, problem.protection
    sharing = defaultdict(list)
    for request in protection.protected.tolist():
        trees = request, protection.backup[request]
        origins = ((demands.root[each], demands.policy[each]) for each in trees)
        sharing[*origins, protection.failure_stop[request]].append(request)
    excused: list[list[int]] = [[]] * (len(protection.first_excused) - 1)
    for requests in map(np.array, sharing.values()):
        pairs, twins = demands.pairs_of(requests), demands.pairs_of(protection.backup[requests])
        ends, place = np.unique(demands.destination[pairs], return_inverse=True)
        most, cutting = _try_failures(problem, requests[0], ends, clock)
        fewest[pairs] = fewest[twins] = np.max([fewest[pairs], fewest[twins], most[place]], axis=0)
        for pair, end in zip(pairs.tolist(), place.tolist(), strict=True):
            excused[pair] = cutting[end]
    return protection._replace(
        first_excused=offsets([len(each) for each in excused]),
        excused=joined([[failure for each in excused for failure in each]]),
    )
