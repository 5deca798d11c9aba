"""Between a model's variables and trees, and cuts for what HiGHS's tolerances let through.

A decoder's *variables* are the links of every edge, then the model's binaries, then its flows.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, joined, owners
from mcopt.trees.spaces import Columns, Usage


class Cut(NamedTuple):
    """The sum of `weights` times those variables is at most `limit`."""

    variables: Array
    weights: Array
    limit: float


class Decoder(ABC):
    def __init__(self, problem: Problem, usage: Usage, binary_count: int) -> None:
        self.problem, self._usage = problem, usage
        self._edge_count = len(problem.graph.source)
        self.whole_count = self._edge_count + binary_count  # the variables before the flows

    @abstractmethod
    def routing(self, values: Array) -> Routing | None:
        """The trees of a solution with whole values, or None if one breaks a limit."""

    @abstractmethod
    def _binaries(self, routing: Routing) -> Array: ...

    @abstractmethod
    def _users(self, items: Array) -> Array:
        """The variables whose sum counts how many of these items occur."""

    def encode(self, routing: Routing) -> Array:
        """The values of the links and the binaries."""
        capacity, low = self.problem.capacity, self.problem.allowed.low
        links = np.maximum(low, capacity.group_links(self.problem.loads(routing)))
        return np.concatenate((links[capacity.group], self._binaries(routing)))

    def links(self, values: Array) -> Array:
        return values[: self._edge_count].astype(np.int64)

    def cuts(self, values: Array) -> Iterator[Cut]:
        """Valid cuts against a solution that holds only within the solver's tolerance.

        Say that k requests overload an edge, and together need n links there. With y for its links:

        - y >= n - (n - low) * (how many of the k keep off the edge).
        - Any k out of them and the requests no smaller than their largest need n links too. So at
          most k - 1 of those use the edge at the least links, and that rises evenly to all at n.
        """
        if (routing := self.routing(values)) is None:
            return
        problem, usage, links = self.problem, self._usage, self.links(values)
        capacity, loads = problem.capacity, problem.loads(routing)
        needed = capacity.links_for(np.arange(len(links)), loads)
        taken, bandwidth = usage.within(routing), problem.demands.bandwidth[usage.request]
        for edge in np.flatnonzero(needed > links):
            group, cover = capacity.group[edge], taken & (usage.edge == edge)
            low, size = problem.allowed.low[group], cover.sum()
            users, more = self._users(cover), needed[edge] - low
            weights = np.append(np.full(len(users), more), -1)
            yield Cut(np.append(users, edge), weights, more * size - needed[edge])
            if loads[edge] <= capacity.free[edge] + capacity.step[edge] * (needed[edge] - 1):
                continue  # summed in another order, such a load might fit on n - 1
            larger = (usage.edge == edge) & (bandwidth >= bandwidth[cover].max())
            users = self._users(cover | larger)
            spare = (cover | larger).sum() - size + 1
            gain = 0 if needed[edge] > problem.allowed.high[group] else spare / more
            weights = np.append(np.ones(len(users)), -gain)
            yield Cut(np.append(users, edge), weights, size - 1 - gain * low)


class ColumnDecoder(Decoder):
    def __init__(self, problem: Problem, columns: Columns) -> None:
        super().__init__(problem, columns.usage(), columns.option_count)
        self._columns = columns

    def routing(self, values: Array) -> Routing | None:
        picked = np.flatnonzero(values[self._edge_count :])
        one_each = np.array_equal(
            owners(self._columns.first_tree)[picked], np.arange(len(self.problem.demands.root))
        )
        return self._columns.routing(picked) if one_each else None

    def _binaries(self, routing: Routing) -> Array:
        return self._columns.matching(routing)

    def _users(self, items: Array) -> Array:
        return self._edge_count + owners(self._columns.first_edge)[items[self._usage.item]]


class FlowDecoder(Decoder):
    def __init__(
        self, problem: Problem, usage: Usage, binary: Array, arc_flow: Array, arc_item: Array
    ) -> None:
        super().__init__(problem, usage, int(binary.sum()))
        self._binary, self._arc_flow, self._arc_item = binary, arc_flow, arc_item

    def routing(self, values: Array) -> Routing | None:
        trees = []
        for request, routes in enumerate(self._routes(values)):
            if routes is None or any(self._is_late(request, route) for route in routes):
                return None
            trees.append(list(dict.fromkeys(joined(routes).tolist())))
        return Routing.of(trees)

    def cuts(self, values: Array) -> Iterator[Cut]:
        """Also against late routes: a tree that has all the edges of one takes that route."""
        yield from super().cuts(values)
        usage = self._usage
        for request, routes in enumerate(self._routes(values)):
            for route in routes or ():
                if self._is_late(request, route):
                    users = self._users((usage.request == request) & np.isin(usage.edge, route))
                    yield Cut(users, np.ones(len(users)), len(users) - 1)

    def _is_late(self, request: int, route: list[int]) -> bool:
        delay = sum(self.problem.graph.delay[route].tolist())
        return delay > self.problem.demands.delay_limit[request]

    def _routes(self, values: Array) -> Iterator[list[list[int]] | None]:
        """Per request, the breadth-first route to each destination over the edges of its flows."""
        usage, demands = self._usage, self.problem.demands
        usable = usage.links_alone(self.problem) <= self.links(values)[usage.edge]
        binaries, flows = values[self._edge_count : self.whole_count], values[self.whole_count :]
        usable[self._binary] = binaries > 0
        usable &= np.bincount(self._arc_item, flows[self._arc_flow] > 1e-9, len(usable)) > 0
        stops = np.searchsorted(usage.request[usable], np.arange(1, len(demands.root)))
        source, target = self.problem.graph.source.tolist(), self.problem.graph.target.tolist()
        by_request = np.split(usage.edge[usable], stops)
        for request, edges in enumerate(by_request[: len(demands.root)]):
            leaving = defaultdict(list)
            for edge in edges.tolist():
                leaving[source[edge]].append(edge)
            queue = [int(demands.root[request])]
            route: dict[int, list[int]] = {queue[0]: []}
            for node in queue:
                for edge in leaving[node]:
                    if target[edge] not in route:
                        route[target[edge]] = [*route[node], edge]
                        queue.append(target[edge])
            ends = demands.destination[demands.pairs(request)].tolist()
            yield [route[end] for end in ends] if route.keys() >= set(ends) else None

    def _binaries(self, routing: Routing) -> Array:
        return self._usage.within(routing)[self._binary]

    def _users(self, items: Array) -> Array:
        return self._edge_count + np.flatnonzero(items[self._binary])
