"""Translating between purchases and a model's first variables, without Pyomo.

Those are the `links` of every edge, and then the *parts*: the further variables of listed groups.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from mcopt.problem import packing
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem, Purchase, Purchases
from mcopt.problem.arrays.runs import Array, owners

INSTALLED = -1  # in place of a type
CLEARLY_LESS = 1 - 1e-5  # for HiGHS to notice that a cut is broken

Link = tuple[int, int]  # its type, and its number among those


class Buying:
    """The translation where `links` are steps, and the parts are increments of listed steps."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._increments = problem, problem.capacity.increments()
        self._edge_count = len(problem.graph.source)
        self.by_steps = np.ones(self._edge_count, bool)  # the edges whose `links` is their step

    @property
    def count(self) -> int:
        return self._edge_count + int(self._increments.is_listed.sum())

    def columns_of(self, increments: Array) -> Array:
        own, first_edge = self._increments, self._problem.capacity.members[:, 0]
        parts = self._edge_count + np.cumsum(own.is_listed) - 1
        return np.where(own.is_listed, parts, first_edge[own.group])[increments]

    def encode(self, routing: Routing) -> Array:
        steps = np.maximum(self._problem.allowed.low, self._problem.steps(routing))
        parts = self._increments.at(steps)[self._increments.is_listed]
        return np.concatenate((steps[self._problem.capacity.group], parts))

    def link_costs(self) -> tuple[Array, Array]:
        """For each count of links that is paid for: its columns on both sides, and its cost."""
        capacity = self._problem.capacity
        return capacity.members[~capacity.is_listed], capacity.link_cost[~capacity.is_listed]

    def purchases(self, values: Array, routing: Routing, may_mend: bool) -> Purchases | None:
        """What the parts buy, or None if that does not carry `routing`. Steps name no mix."""
        return {}

    def least_costs(self, values: Array, routing: Routing) -> Iterator[tuple[int, Array, Array]]:
        """The groups on which `routing` is proven to cost more than the parts pay.

        Each comes with the columns of its types, and the share of that cost that a link pays.
        """
        return iter(())


class TypeBuying(Buying):
    """The translation for the model with link types. A part is known by its role and index."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.by_steps = ~problem.capacity.is_listed[problem.capacity.group]
        self._columns: dict[str, dict[Any, int]] = defaultdict(dict)
        first: dict[packing.Stream, int] = {}
        self.sort = [first.setdefault(own, request) for request, own in enumerate(problem.streams)]

    @property
    def count(self) -> int:
        return self._edge_count + sum(map(len, self._columns.values()))

    def declare(self, role: str, keys: list[Any]) -> None:
        self._columns[role] = {key: column for column, key in enumerate(keys, self.count)}

    def encode(self, routing: Routing) -> Array:
        """The values that buy for `routing`. If the model lacks a link, HiGHS drops them."""
        values, parts = np.zeros(self.count), Counter[tuple[str, Any]]()
        values[: self._edge_count] = super().encode(routing)[: self._edge_count]
        for group, (_, mix, placed, _) in self._problem.purchases(routing).items():
            edges = self._problem.edges_of(group)
            values[edges] = sum(mix)
            parts.update({("type", (e, kind)): n for e in edges for kind, n in enumerate(mix)})
            for edge, links in zip(edges, placed, strict=False):
                for link, trees in zip(self._links(edge, mix), links, strict=True):
                    parts["in use", (edges[0], *link)] = 1
                    parts.update(("streams", (edge, *link, self.sort[tree])) for tree in trees)
        for (role, key), value in parts.items():
            if key in self._columns[role]:
                values[self._columns[role][key]] = value
        return values

    def purchases(self, values: Array, routing: Routing, may_mend: bool) -> Purchases | None:
        """Read the mixes and placements. With `may_mend`, replace a faulty one at no cost."""
        bought = {}
        for group, paid, own in self._read(values, routing):
            if own is not paid and not (may_mend and own.cost <= paid.cost):
                return None
            bought[group] = own
        return bought

    def least_costs(self, values: Array, routing: Routing) -> Iterator[tuple[int, Array, Array]]:
        for group, paid, own in self._read(values, routing):
            if own.is_proven and paid.cost < own.cost * CLEARLY_LESS:
                costs = np.array(self._problem.offers[group].prices.costs)
                yield group, np.array(self._type_columns(group)), costs / own.cost

    def link_costs(self) -> tuple[Array, Array]:
        members, columns = self._problem.capacity.members.tolist(), self._columns["type"]
        offers = self._problem.offers.items()
        types = [(g, *own) for g, offer in offers for own in enumerate(offer.prices.costs)]
        sides = [[columns[edge, kind] for edge in members[group]] for group, kind, _ in types]
        even, costs = super().link_costs()
        return np.vstack((even, sides)), np.append(costs, [cost for *_, cost in types])

    def _type_columns(self, group: int) -> list[int]:
        kinds = range(len(self._problem.offers[group].prices.costs))
        return [self._columns["type"][self._problem.edges_of(group)[0], kind] for kind in kinds]

    def _installed(self, edge: int) -> tuple[float, ...]:
        group = self._problem.capacity.group[edge]
        installed = self._problem.offers[group].installed_links
        return installed[self._problem.edges_of(group).index(edge)] if installed else ()

    def _links(self, edge: int, mix: tuple[int, ...]) -> list[Link]:
        counts = [(INSTALLED, len(self._installed(edge))), *enumerate(mix)]
        return [(kind, number) for kind, count in counts for number in range(count)]

    def _read(self, values: Array, routing: Routing) -> Iterator[tuple[int, Purchase, Purchase]]:
        """Yield each listed group, what the parts buy, and that or else what `routing` needs."""
        problem, capacity, trees = self._problem, self._problem.capacity, owners(routing.start)
        needs = capacity.shortfall(np.arange(self._edge_count), loads := problem.loads(routing)[0])
        waiting: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        crossings = zip(routing.edges.tolist(), trees.tolist(), strict=True)
        for edge, tree in crossings if problem.has_whole_streams else ():
            waiting[edge][self.sort[tree]].append(tree)
        for group, offer in problem.offers.items():
            mix = tuple(int(values[column]) for column in self._type_columns(group))
            placed, holds = [], sum(mix) <= offer.prices.max_links
            for side, edge in enumerate(self._problem.edges_of(group)):
                holds &= bool(offer.prices.capacity(mix, side) >= needs[edge])
                if offer.installed_links:
                    placed.append(self._placed(values, edge, mix, waiting[edge]))
                    sizes = packing.link_sizes(self._installed(edge), offer.prices.sizes[side], mix)
                    peaks = (packing.peak(problem.streams[t] for t in own) for own in placed[-1])
                    holds &= not any(waiting[edge].values()) and all(
                        packing.fits(load, size, capacity.max_utilization)
                        for load, size in zip(peaks, sizes, strict=True)
                    )
            paid, edges = Purchase(offer.prices.cost(mix), mix, placed), capacity.members[group]
            users = (trees[routing.edges == edge] for edge in edges)
            yield group, paid, paid if holds else problem.buy(group, loads[edges], users)

    def _placed(
        self, values: Array, edge: int, mix: tuple[int, ...], waiting: dict[int, list[int]]
    ) -> packing.Links:
        """Deal out the trees that are `waiting`, by sort, to the links that count them."""
        columns, links = self._columns["streams"], []
        for link in self._links(edge, mix):
            links.append(own := list[int]())
            for sort, trees in waiting.items():
                count = int(values[columns[key]]) if (key := (edge, *link, sort)) in columns else 0
                own += trees[:count]
                del trees[:count]
        return links
