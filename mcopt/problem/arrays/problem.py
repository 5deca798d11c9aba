"""A problem as arrays, which is all that kernels and models see. `numbering.py` makes one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.kept import Kept
from mcopt.problem.arrays.loads import Traffic
from mcopt.problem.arrays.network import Demands, Graph, Policies, Protection, Routing
from mcopt.problem.arrays.offers import Offer
from mcopt.problem.arrays.purchases import Capacity, StepRange
from mcopt.problem.arrays.runs import Array, offsets, owners
from mcopt.problem.mixes import Mix, cheapest_mix
from mcopt.problem.packing import Links, Stream, pack_users


class Purchase(NamedTuple):
    """The links of a listed group. With whole streams, `links` has each side's trees by link."""

    cost: float  # infinite if nothing carries the load
    mix: Mix = ()
    links: Sequence[Links] = ()
    is_proven: bool = True  # to be the cheapest


Purchases = Mapping[int, Purchase]  # by group


class Problem(NamedTuple):
    graph: Graph
    demands: Demands
    traffic: Traffic
    capacity: Capacity
    allowed: StepRange
    offers: dict[int, Offer]  # by listed group
    streams: list[Stream]  # per request, backups too
    policies: Policies
    protection: Protection
    kept: Kept | None = None

    @property
    def all_moves(self) -> float:
        """No less than any plan pays for its moves."""
        return float(self.kept.shares.sum()) if self.kept else 0.0

    @property
    def is_protected(self) -> bool:
        return len(self.protection.backup) < len(self.demands.root)

    @property
    def is_plain(self) -> bool:
        """Whether an edge has one load, and links of one size that pool it."""
        return not (self.offers or self.traffic.scenario_count)

    @property
    def has_whole_streams(self) -> bool:
        return any(offer.installed_links for offer in islice(self.offers.values(), 1))

    def edges_of(self, group: int) -> list[int]:
        """A group's one edge, or its two."""
        return [*dict.fromkeys(self.capacity.members[group].tolist())]

    def allowed_edges(self, request: int) -> Array:
        """Per edge, whether the request's policies let its tree use it."""
        source, (avoided, is_closed) = self.graph.source, self.policies
        may_leave = ~is_closed[source] | (source == self.demands.root[request])
        return may_leave & ~avoided[self.demands.policy[request]]

    def loads(self, routing: Routing) -> Array:
        """The loads of `routing`, measures by edges, each in its worst scenario."""
        return self.traffic.peaks(owners(routing.start), routing.edges, len(self.graph.source))

    def steps(self, routing: Routing) -> Array:
        """Per group, the first step with room for `routing`."""
        return self.capacity.group_steps(self.loads(routing))

    def steps_alone(self, edges: Array, requests: Array | int) -> Array:
        """The step that each request needs on each edge by itself."""
        return self.capacity.steps_for(edges, self.traffic.weights[:, requests])

    def useful_steps(self, loads: Array | None = None) -> StepRange:
        """The allowed steps, but none past that for `loads`: by default, for all traffic."""
        if loads is None:
            loads = np.repeat(self.traffic.total()[:, None], len(self.graph.source), axis=1)
        return StepRange(self.allowed.low, np.clip(self.capacity.group_steps(loads), *self.allowed))

    def cost(self, routing: Routing, known: Purchases | None = None) -> float:
        """The cost of the cheapest links that carry `routing`, and of its moves; or infinity.

        `known` purchases carry it too, and count where they beat those that are found here.
        """
        moves = self.kept.cost(routing) if self.kept else 0.0
        return float(self.group_costs(routing, known).sum()) + moves

    def group_costs(self, routing: Routing, known: Purchases | None = None) -> Array:
        steps = self.capacity.group_steps(loads := self.loads(routing))
        if (steps > self.allowed.high).any() or not np.diff(routing.start).all():
            return np.full(len(steps) or 1, math.inf)
        cost, groups = self.capacity.cost_at(steps), np.arange(len(steps))
        doubtful = groups[self.capacity.in_doubt(groups, steps, loads[0, self.capacity.members])]
        for group, purchase in self._buy_all(routing, loads, doubtful.tolist(), known).items():
            cost[group] = purchase.cost
        return cost

    def purchases(self, routing: Routing, known: Purchases | None = None) -> dict[int, Purchase]:
        """What to buy for `routing` on the listed groups."""
        return self._buy_all(routing, self.loads(routing), [*self.offers], known)

    def _buy_all(
        self, routing: Routing, loads: Array, groups: list[int], known: Purchases | None
    ) -> dict[int, Purchase]:
        if not groups:
            return {}
        users = owners(routing.start)[np.argsort(routing.edges, kind="stable")]
        start = offsets(np.bincount(routing.edges, minlength=len(self.graph.source)))
        found = {}
        for group in groups:
            edges = self.capacity.members[group]
            own = self.buy(group, loads[0, edges], [users[start[e] : start[e + 1]] for e in edges])
            found[group] = known[group] if known and known[group].cost < own.cost else own
        return found

    def buy(self, group: int, bandwidth: Array, users: Iterable[Array]) -> Purchase:
        """The cheapest purchase of a listed group, given the load and the trees on each side."""
        prices, _, _, installed = self.offers[group]
        needs = self.capacity.shortfall(self.capacity.members[group], bandwidth).tolist()
        links: list[Links] = []
        if installed is None:
            mix, is_proven = cheapest_mix(prices, needs[: len(prices.sizes)])
        else:
            trees, ceiling = (own.tolist() for own in users), self.capacity.max_utilization
            stream = self.streams.__getitem__
            mix, links, is_proven = pack_users(prices, needs, installed, trees, stream, ceiling)
        return Purchase(prices.cost(mix) if mix else math.inf, mix or (), links, is_proven)
