"""Finding, per root-destination pair, the edges that a route within the limits can use."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.alike import first_with_same_reach
from mcopt.problem.arrays.network import NO_HOP_LIMIT, Graph
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, joined, offsets
from mcopt.runtime.clock import Clock
from mcopt.runtime.compiled import kernel
from mcopt.trees.paths.distances import delays_from, hops_from
from mcopt.trees.spaces import DESTINATION, ROOT, Corridors

# Layers make the hop limit exact, but a loose limit would repeat every edge many times over.
MOST_ARCS_PER_EDGE = 8
ORIGIN_BYTES = 20_000_000  # kept for pairs that do not come in the order of their requests

UsableEdges = Callable[[int], Array]


class Origin(NamedTuple):
    """The edges that one request may use, and its fewest hops and least delay to every node."""

    usable: Array
    hops: Array
    delay: Array


class Corridor(NamedTuple):
    layered: bool
    state_count: int
    edge: Array
    tail: Array
    head: Array
    entry: Array


class _Scratch(NamedTuple):
    state: Array  # per node, its latest state; -1 for none
    entry: Array  # per edge; -1 for none
    node: Array  # per state
    to_go: Array  # per state
    edge: Array  # per entry
    arcs: Array  # rows: tail, head, entry


@kernel
def _walk_back(
    graph: Graph, origin: Origin, delay_left: Array, hop_limit: int, layered: bool, out: _Scratch
) -> tuple[int, int, int]:
    """Grow a corridor from its destination. Returns its states, entries and arcs (-1: too many).

    An edge is left out only if the fewest hops or the least delay of any route over it break a
    limit, so every route of a plan stays in.
    """
    incoming = graph.incoming
    end, root = out.node[DESTINATION], out.node[ROOT]
    out.state[end], out.state[root], out.to_go[DESTINATION] = DESTINATION, ROOT, 0
    states, entries, arcs, head = 2, 0, 0, DESTINATION
    while head < states and arcs >= 0:
        node, to_go = out.node[head], out.to_go[head] + 1
        for index in range(incoming.start[node], incoming.start[node + 1]):
            edge, source = incoming.edges[index], incoming.far[index]
            if source == end or not origin.usable[edge] or origin.hops[source] + to_go > hop_limit:
                continue
            if origin.delay[source] + graph.delay[edge] > delay_left[node]:
                continue
            if arcs == out.arcs.shape[1]:
                arcs = -1
                break
            tail = out.state[source]
            if tail < 0 or (layered and tail != ROOT and out.to_go[tail] != to_go):
                tail = out.state[source] = states
                out.node[tail], out.to_go[tail] = source, to_go
                states += 1
            if out.entry[edge] < 0:
                out.entry[edge], out.edge[entries] = entries, edge
                entries += 1
            out.arcs[0, arcs], out.arcs[1, arcs], out.arcs[2, arcs] = tail, head, out.entry[edge]
            arcs += 1
        head = max(head, ROOT) + 1
    for state in range(states):
        out.state[out.node[state]] = -1
    for entry in range(entries):
        out.entry[out.edge[entry]] = -1
    return states, entries, arcs


class CorridorFinder:
    """Finds corridors one at a time, in work proportional to their size."""

    def __init__(self, problem: Problem, usable: UsableEdges) -> None:
        self._graph, self._demands, self._usable = problem.graph, problem.demands, usable
        self._alike, edge_count = first_with_same_reach(problem), len(problem.graph.source)
        most_arcs = MOST_ARCS_PER_EDGE * edge_count
        self._no_delay = np.zeros(problem.graph.node_count)
        self._any_delay = np.full(problem.graph.node_count, np.inf)
        self._scratch = _Scratch(
            state=np.full(problem.graph.node_count, -1, np.int32),
            entry=np.full(edge_count, -1, np.int32),
            node=np.empty(most_arcs + 2, np.int32),
            to_go=np.empty(most_arcs + 2, np.int32),
            edge=np.empty(edge_count, np.int32),
            arcs=np.empty((3, most_arcs), np.int32),
        )

    def origin(self, request: int) -> Origin:
        graph, root, usable = self._graph, self._demands.root[request], self._usable(request)
        delay = self._no_delay
        if self._demands.delay_limit[request] < math.inf:
            delay = delays_from(graph.outgoing, root, graph.delay, NO_HOP_LIMIT)
        return Origin(usable, hops_from(graph.outgoing, root, usable), delay)

    def corridor(self, request: int, pair: int, origin: Origin, *, layers: bool) -> Corridor:
        graph, demands, scratch = self._graph, self._demands, self._scratch
        end, hop_limit = demands.destination[pair], int(demands.hop_limit[pair])
        delay_left = self._any_delay
        if demands.delay_limit[request] < math.inf:
            to_end = delays_from(graph.incoming, end, graph.delay, hop_limit)
            # Sums in another order than along the tree may differ in the last digits.
            delay_left = demands.delay_limit[request] * (1 + 1e-12) - to_end
        scratch.node[DESTINATION], scratch.node[ROOT] = end, demands.root[request]
        layered = layers and hop_limit < NO_HOP_LIMIT
        states, entries, arcs = _walk_back(graph, origin, delay_left, hop_limit, layered, scratch)
        if arcs < 0 or arcs > MOST_ARCS_PER_EDGE * entries:
            return self.corridor(request, pair, origin, layers=False)
        tail, head, entry = scratch.arcs[:, :arcs].copy()
        return Corridor(layered, states, scratch.edge[:entries].copy(), tail, head, entry)

    def corridors(self, pairs: Iterable[int], clock: Clock) -> Iterator[tuple[int, int, Corridor]]:
        """Yield (pair, request, corridor) for `pairs`. Alike requests share corridors."""
        start, alike = self._demands.start, self._alike
        origin_size = 1 + len(self._graph.source) + 12 * self._graph.node_count
        origin = lru_cache(1 + ORIGIN_BYTES // origin_size)(self.origin)

        @cache
        def shared(request: int, position: int) -> Corridor:
            return self.corridor(request, start[request] + position, origin(request), layers=True)

        for pair in pairs:
            clock.check()
            request = int(np.searchsorted(start, pair, "right")) - 1
            yield pair, request, shared(int(alike[request]), pair - start[request])


def gather(found: Iterable[tuple[int, int, Corridor]], most_arcs: int) -> Corridors:
    """Pack corridors into arrays, stopping once they have `most_arcs` arcs."""
    kept, arcs = [], 0
    for each in found:
        arcs += len(each[2].tail)
        if arcs > most_arcs:
            break
        kept.append(each)
    kept.sort(key=lambda each: each[0])
    parts = [corridor for _, _, corridor in kept]
    first_entry = offsets([len(part.edge) for part in parts])
    return Corridors(
        pair=np.array([pair for pair, _, _ in kept], np.int32),
        request=np.array([request for _, request, _ in kept], np.int32),
        layered=np.array([part.layered for part in parts], bool),
        state_count=np.array([part.state_count for part in parts], np.int32),
        first_entry=first_entry,
        first_arc=offsets([len(part.tail) for part in parts]),
        edge=joined([part.edge for part in parts]),
        tail=joined([part.tail for part in parts]),
        head=joined([part.head for part in parts]),
        entry=joined([p.entry + first for p, first in zip(parts, first_entry, strict=False)]),
    )
