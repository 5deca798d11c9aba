"""Listed groups modelled exactly: the links of each type, and the whole streams on each link."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo

from mcopt.milp.buying import INSTALLED, Link, TypeBuying
from mcopt.milp.models.components import Terms, add_rows, tidy, weighted
from mcopt.milp.models.purchases import LinkModel, Users
from mcopt.problem import packing
from mcopt.problem.arrays.purchases import GENEROSITY
from mcopt.problem.arrays.runs import Array
from mcopt.problem.errors import TooLargeError

MAX_PLACEMENTS = 2_000_000
AMPLE_TYPED_LINKS = 1000  # with a million, HiGHS can spend seconds on the smallest model


class TypeModel(LinkModel):
    buying: TypeBuying

    def needs(self, edges: Array, requests: Array) -> Array:
        """How far each request raises `links` by itself: on a listed edge, by 1 or not at all."""
        capacity, bandwidth = self.problem.capacity, self.problem.demands.bandwidth[requests]
        return np.where(
            self._is_listed[edges],
            capacity.shortfall(edges, bandwidth) > 0,
            super().needs(edges, requests),
        )

    def add_loads(self, users: Users) -> None:
        super().add_loads(users)
        if self.problem.has_whole_streams:
            self._add_placement(users)

    def _prepare(self) -> None:
        problem, self.buying = self.problem, TypeBuying(self.problem)
        self.contested |= self._is_listed
        for group, offer in problem.offers.items():
            need = problem.traffic.total()[0] + max(offer.background)
            enough = need / problem.capacity.max_utilization / min(map(min, offer.prices.sizes))
            ample = max(AMPLE_TYPED_LINKS, math.ceil(enough) + len(problem.streams))
            self.allowed.low[group], self.allowed.high[group] = (
                0,
                min(ample, offer.prices.max_links),
            )

    def _add_listed(self) -> Terms:
        model, offers, names = self.model, self.problem.offers, self.names.edges
        edges = np.flatnonzero(self._is_listed).tolist()
        types = {edge: range(len(offers[self._group[edge]].prices.costs)) for edge in edges}
        keys = [(edge, kind) for edge, kinds in types.items() for kind in kinds]
        bounds = {(names[e], kind): (0, int(self.allowed.high[self._group[e]])) for e, kind in keys}
        model.links_of_type = of_type = pyo.Var(
            list(bounds), domain=pyo.NonNegativeIntegers, bounds=bounds
        )
        self._declare("type", keys, of_type)
        parts = {names[e]: [(1, of_type[names[e], t]) for t in kinds] for e, kinds in types.items()}
        add_rows(
            model, "all_types", {e: weighted(own) == model.links[e] for e, own in parts.items()}
        )
        paid, rows = [], {}
        for group, offer in offers.items():
            one, other = (names[edge] for edge in self.problem.capacity.members[group])
            for kind, cost in enumerate(offer.prices.costs):
                paid.append((cost, of_type[one, kind]))
                if one != other:
                    rows[one, kind] = of_type[one, kind] == of_type[other, kind]
        add_rows(model, "duplex_types", rows)
        return paid

    def _declare(self, role: str, keys: list[Any], variable: Any) -> None:
        self.buying.declare(role, keys)
        self._parts += variable.values()

    def _sizes(self, edge: int) -> tuple[float, ...]:
        side = self.problem.capacity.sides(np.array(edge))
        return self.problem.offers[self._group[edge]].prices.sizes[side]

    def _listed_linking(self, items: list[int], more: Array, users: Users) -> tuple[Terms, int]:
        links = self.opened(self.usage.edge[items[0]])[0]
        return [(1, user) for item in items for user in users[item]] + [(-1, links)], 0

    def _listed_room(self, edge: int, measure: int, heaviest: float) -> tuple[Terms, float]:
        capacity, of_type, name = (
            self.problem.capacity,
            self.model.links_of_type,
            self.names.edges[edge],
        )
        share = capacity.max_utilization
        bought = [
            (share * size, of_type[name, kind]) for kind, size in enumerate(self._sizes(edge))
        ]
        return bought, share * capacity.installed[edge] - capacity.background[edge]

    def _is_idle(self, edge: int, measure: int, heaviest: float) -> bool:
        return bool(self.problem.capacity.shortfall(np.array(edge), np.array(heaviest)) <= 0)

    def _add_placement(self, users: Users) -> None:
        """Count the streams of each *sort* on each link: equal in bandwidth, and on together."""
        model, streams, names = self.model, self.problem.streams, self.names
        sorts: dict[int, dict[int, list[int]]] = {}  # by edge and sort, the items
        for edge, items in self._items_by_edge(self._is_listed):
            sorts[edge] = defaultdict(list)
            for item, request in zip(
                items.tolist(), self.usage.request[items].tolist(), strict=True
            ):
                sorts[edge][self.buying.sort[request]].append(item)
        links = self._add_links(sorts)
        keys = [
            (edge, *link, sort)
            for edge, own in links.items()
            for link, size in own.items()
            for sort in sorts[edge]
            if packing.fits(streams[sort][0], size, self.problem.capacity.max_utilization)
        ]
        bounds = {
            (names.edges[e], t, n, names.requests[s]): (0, len(sorts[e][s])) for e, t, n, s in keys
        }
        model.streams = pyo.Var(list(bounds), domain=pyo.NonNegativeIntegers, bounds=bounds)
        self._declare("streams", keys, model.streams)
        of_sort, on_link = defaultdict(list), defaultdict(list)
        for (edge, kind, number, sort), count in zip(keys, model.streams.values(), strict=True):
            of_sort[edge, sort].append((1, count))
            on_link[edge, kind, number].append((sort, count))
        rows = {
            (names.edges[edge], names.requests[sort]): weighted(
                of_sort[edge, sort] + [(-1, user) for item in items for user in users[item]]
            )
            == 0
            for edge, own in sorts.items()
            for sort, items in own.items()
        }
        add_rows(model, "placed", rows)
        rows = {}
        for (edge, kind, number), counts in on_link.items():
            rows |= self._link_rows(edge, (kind, number), links[edge][kind, number], counts)
        add_rows(model, "link_capacity", rows)

    def _add_links(self, sorts: dict[int, dict[int, list[int]]]) -> dict[int, dict[Link, float]]:
        """Add a binary for each new link that may carry streams. Returns each edge's link sizes.

        Two links of one type that are both at most half full might as well be one.
        """
        problem, model, names = self.problem, self.model, self.names.edges
        links: dict[int, dict[Link, float]] = defaultdict(dict)
        keys, placements = [], 0
        for group, offer in problem.offers.items():
            edges = problem.edges_of(group)
            for edge, installed in zip(edges, offer.installed_links or (), strict=True):
                links[edge] = {(INSTALLED, number): size for number, size in enumerate(installed)}
            for kind in range(len(offer.prices.costs)):
                most = max(self._useful_links(edge, kind, sorts[edge]) for edge in edges)
                for number in range(int(min(most, offer.prices.max_links))):
                    keys.append((edges[0], kind, number))
                    for edge in edges:
                        links[edge][kind, number] = self._sizes(edge)[kind]
            placements += sum(len(links[edge]) * len(sorts[edge]) for edge in edges)
            if placements > MAX_PLACEMENTS:
                raise TooLargeError(
                    f"the model would have more than {MAX_PLACEMENTS:,} variables that place whole "
                    "streams; lower max_links, or solve with the method search"
                )
        named = [(names[edge], kind, number) for edge, kind, number in keys]
        model.in_use = in_use = pyo.Var(named, domain=pyo.Binary)
        self._declare("in use", keys, in_use)
        rows = {(e, t, n): in_use[e, t, n] <= in_use[e, t, n - 1] for e, t, n in named if n}
        add_rows(model, "in_order", rows)
        used = defaultdict(list)
        for edge, kind, number in named:
            used[edge, kind].append((1, in_use[edge, kind, number]))
        of_type = model.links_of_type
        add_rows(model, "bought", {key: weighted(own) <= of_type[key] for key, own in used.items()})
        return links

    def _useful_links(self, edge: int, kind: int, sorts: dict[int, list[int]]) -> int:
        size, share = self._sizes(edge)[kind], self.problem.capacity.max_utilization
        widths = (self.problem.streams[sort][0] for sort, items in sorts.items() for _ in items)
        fitting = [width for width in widths if packing.fits(width, size, share)]
        return min(len(fitting), int(2 * sum(fitting) / (size * share)) + 1)

    def _link_rows(
        self, edge: int, link: Link, size: float, counts: list[tuple[int, Any]]
    ) -> dict[Any, Any]:
        """The fit rule of one link, in each scenario."""
        capacity, bandwidth, names = (
            self.problem.capacity,
            self.problem.demands.bandwidth,
            self.names.edges,
        )
        room, sorts, rows = size * capacity.max_utilization, np.array([s for s, _ in counts]), {}
        payer = names[capacity.members[self._group[edge], 0]]
        bought = [] if link[0] == INSTALLED else [(-1, self.model.in_use[payer, *link])]
        for scenario, own in self._together(sorts):
            terms = [(tidy(bandwidth[sorts[each]] / room), counts[each][1]) for each in own]
            if terms:
                rows[names[edge], *link, *scenario] = weighted(terms + bought) <= GENEROSITY - len(
                    bought
                )
        return rows
