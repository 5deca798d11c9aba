"""Translating between a model's variables and trees, and cutting off inexact solutions.

A decoder's *variables* are those of its `Buying`, then the model's binaries, then its flows.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mcopt.milp.buying import Buying
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, joined, owners
from mcopt.trees.spaces import Columns, Usage


class Cut(NamedTuple):
    """A cut on a model's columns: `weights` times those `variables` is at most `limit`."""

    variables: Array
    weights: Array
    limit: float


class Inequality(NamedTuple):
    """A cut in terms that every model has: requests' uses of edges, and increments."""

    items: Array  # rows: requests, and their edges
    item_weights: Array  # not negative
    increments: Array
    increment_weights: Array
    limit: float


class Decoder(ABC):
    def __init__(self, problem: Problem, buying: Buying, usage: Usage, binary_count: int) -> None:
        self.problem, self.buying, self._usage = problem, buying, usage
        self._first_binary = buying.count
        self.whole_count = self._first_binary + binary_count  # the variables before the flows

    @abstractmethod
    def routing(self, values: Array) -> Routing | None:
        """The trees of a solution with whole values, or None if one breaks a limit."""

    @abstractmethod
    def _binaries(self, routing: Routing) -> Array: ...

    @abstractmethod
    def _per_binary(self, per_item: Array) -> Array:
        """Turn weights on the items into weights on the binaries. An item may have none."""

    def encode(self, routing: Routing) -> Array:
        """The values that `routing` gives all whole variables."""
        return np.concatenate((self.buying.encode(routing), self._binaries(routing)))

    def links(self, values: Array) -> Array:
        return values[: len(self.problem.graph.source)].astype(np.int64)

    def steps_lacking(self, values: Array, routing: Routing) -> Array:
        """Per edge, how far its `links` are below the step that it needs, where they are steps."""
        links = self.links(values)
        needed = self.problem.capacity.steps_for(np.arange(len(links)), self.problem.loads(routing))
        return (needed - links).clip(0) * self.buying.by_steps

    def cut_of(self, row: Inequality) -> Cut:
        per_item = np.zeros(len(self._usage.edge))
        found, items = self._usage.find(*row.items)
        per_item[items] = row.item_weights[found]
        columns = self.buying.columns_of(row.increments)
        return self._cut(per_item, columns, row.increment_weights, row.limit)

    def _cut(self, per_item: Array, columns: Any, weights: Any, limit: float) -> Cut:
        per_binary = self._per_binary(per_item)
        used = np.flatnonzero(per_binary)
        return Cut(
            np.append(self._first_binary + used, columns),
            np.append(per_binary[used], weights),
            limit,
        )

    def cuts(self, values: Array) -> Iterator[Cut]:
        """Valid cuts against a solution that holds only within the solver's tolerance.

        Say that k requests overload an edge, and together need step n there. With y for its step:

        - y >= n - (n - low) * (how many of the k keep off the edge).
        - Any k out of them and the requests no smaller than their largest need step n too, if all
          are on together. So at most k - 1 of those use the edge at the lowest step, and that rises
          evenly to all at n.
        - Where link types are modelled: unless one keeps off, the group costs what the k need.
        """
        if (routing := self.routing(values)) is None:
            return
        problem, usage, capacity = self.problem, self._usage, self.problem.capacity
        taken, bandwidth = usage.within(routing), problem.demands.bandwidth[usage.request]
        for group, columns, shares in self.buying.least_costs(values, routing):
            cover = taken & (capacity.group[usage.edge] == group)
            yield self._cut(cover * 1.0, columns, -shares, cover.sum() - 1)
        lacking, loads = self.steps_lacking(values, routing), problem.loads(routing)[0]
        for edge in np.flatnonzero(lacking):
            group, cover, needed = (
                capacity.group[edge],
                taken & (usage.edge == edge),
                values[edge] + lacking[edge],
            )
            low, size = problem.allowed.low[group], cover.sum()
            more = needed - low
            yield self._cut(cover * more, edge, -1, more * size - needed)
            # Summed in another order, a load within that room might fit on n - 1.
            if problem.is_plain and loads[edge] > capacity.room_at(edge, needed - 1):
                cover = cover | ((usage.edge == edge) & (bandwidth >= bandwidth[cover].max()))
                gain = (
                    0 if needed > problem.allowed.high[group] else (cover.sum() - size + 1) / more
                )
                yield self._cut(cover * 1.0, edge, -gain, size - 1 - gain * low)


class ColumnDecoder(Decoder):
    def __init__(self, problem: Problem, buying: Buying, usage: Usage, columns: Columns) -> None:
        super().__init__(problem, buying, usage, columns.option_count)
        self._columns = columns

    def routing(self, values: Array) -> Routing | None:
        picked = np.flatnonzero(values[self._first_binary :])
        one_each = np.array_equal(
            owners(self._columns.first_tree)[picked], np.arange(len(self.problem.demands.root))
        )
        return self._columns.routing(picked) if one_each else None

    def _binaries(self, routing: Routing) -> Array:
        return self._columns.matching(routing)

    def _per_binary(self, per_item: Array) -> Array:
        return np.bincount(owners(self._columns.first_edge), per_item[self._usage.item])


class FlowDecoder(Decoder):
    def __init__(
        self,
        problem: Problem,
        buying: Buying,
        usage: Usage,
        binary: Array,
        arc_flow: Array,
        arc_item: Array,
    ) -> None:
        prices = problem.kept.payable[: len(problem.protection.backup)] if problem.kept else ()
        self._priced = np.flatnonzero(prices)  # whose binaries `moved` follow those of the items
        super().__init__(problem, buying, usage, int(binary.sum()) + len(self._priced))
        self._binary, self._arc_flow, self._arc_item = binary, arc_flow, arc_item

    def routing(self, values: Array) -> Routing | None:
        trees = []
        for request, routes in enumerate(self._routes(values)):
            if routes is None or any(self._is_late(request, route) for route in routes):
                return None
            trees.append(list(dict.fromkeys(joined(routes).tolist())))
        return Routing.of(trees)

    def cuts(self, values: Array) -> Iterator[Cut]:
        """Cut off overloads, and late routes: a tree with all the edges of one takes it."""
        yield from super().cuts(values)
        usage = self._usage
        for request, routes in enumerate(self._routes(values)):
            for route in routes or ():
                if self._is_late(request, route):
                    own = (usage.request == request) & np.isin(usage.edge, route)
                    yield self._cut(own * 1.0, np.empty(0, int), [], own.sum() - 1)

    def _is_late(self, request: int, route: list[int]) -> bool:
        delay = sum(self.problem.graph.delay[route].tolist())
        return delay > self.problem.demands.delay_limit[request]

    def _routes(self, values: Array) -> Iterator[list[list[int]] | None]:
        """Per request, the breadth-first route to each destination over the edges of its flows."""
        usage, demands = self._usage, self.problem.demands
        usable = usage.steps_alone(self.problem) <= self.links(values)[usage.edge]
        binaries, flows = values[self._first_binary : self.whole_count], values[self.whole_count :]
        binaries, moved = np.split(binaries, [len(binaries) - len(self._priced)])
        usable[self._binary] = binaries > 0
        usable &= np.bincount(self._arc_item, flows[self._arc_flow] > 1e-9, len(usable)) > 0
        if kept := self.problem.kept:
            stays = np.isin(kept.owner, self._priced[moved == 0])[usage.request]
            usable = np.where(stays, usage.within(kept.trees), usable)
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
        moved = self.problem.kept.moved(routing)[self._priced] if self.problem.kept else ()
        return np.append(self._usage.within(routing)[self._binary], moved)

    def _per_binary(self, per_item: Array) -> Array:
        return per_item[self._binary]
