"""What trees load: in which scenarios, and by which measures.

An edge's load is that of its worst scenario. Loads have one row per *measure*, of which the first
is bandwidth. With whole streams there are more, each with a *grain*: a stream then counts for the
whole grains in it, and a link has room for the whole grains in it. Streams that fit on a link fit
by every measure, since rounding a sum down gives no less than rounding its terms down. These are
the dual feasible functions of bin packing. They see that a 10G link takes one 6G stream, and no
12G.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.runs import Array, joined, offsets, owners, positions_in

MOST_GRAINS, MOST_TO_A_LINK = 3, 8
LEAST_WASTE = 0.004  # the share of the traffic's room that a grain must show to be lost


class Traffic(NamedTuple):
    """The weight and the scenarios of every request, backups too.

    Request r is on in `scenario[start[r]:start[r + 1]]`, or always if that is empty.
    """

    weights: Array  # measures by requests
    grains: Array  # per measure but the first
    start: Array
    scenario: Array
    scenario_count: int

    @classmethod
    def of(cls, bandwidth: Array, when: Sequence[Sequence[int]], grains: Array) -> Traffic:
        weights = np.vstack((bandwidth, in_grains(bandwidth, grains[:, None])))
        start, scenario = offsets([len(own) for own in when]), joined([own for own in when if own])
        return cls(weights, grains, start, scenario, int(scenario.max(initial=-1)) + 1)

    def when(self, request: int) -> Array:
        return self.scenario[self.start[request] : self.start[request + 1]]

    def taking(self, requests: Array) -> Traffic:
        start, scenario = offsets(np.diff(self.start)[requests]), self.bookings(requests)[1]
        return self._replace(weights=self.weights[:, requests], start=start, scenario=scenario)

    def bookings(self, requests: Array) -> tuple[Array, Array]:
        """For each scenario of each of `requests`: the position in `requests`, and the scenario."""
        first = self.start[requests]
        counts = self.start[requests + 1] - first
        return owners(offsets(counts)), self.scenario[positions_in(first, counts)]

    def together(self, requests: Array) -> list[Array]:
        """Per scenario, the positions of those of `requests` that are on. Without any, all are."""
        position, scenario = self.bookings(requests)
        always = np.flatnonzero(self.start[requests] == self.start[requests + 1])
        stops = np.cumsum(np.bincount(scenario, minlength=self.scenario_count))[:-1]
        booked = np.split(position[np.argsort(scenario, kind="stable")], stops)
        return [np.concatenate((always, own)) for own in booked]

    def by_scenario(self, requests: Array, places: Array, count: int) -> tuple[Array, Array]:
        """Sum up each of `requests` at its place, such as an edge, of which there are `count`.

        Returns what is always on, measures by places, and what each scenario adds, on a third axis.
        The sums are in the order given, which for a routing is the checker's.
        """
        weights, width = self.weights[:, requests], self.scenario_count
        during = np.zeros((len(weights), count, width))
        if width:
            position, scenario = self.bookings(requests)
            cells = places[position].astype(np.int64) * width + scenario
            for own, row in zip(during, weights, strict=True):
                own[:] = np.bincount(cells, row[position], count * width).reshape(count, width)
            weights[:, position] = 0.0
        return np.array([np.bincount(places, row, count) for row in weights], float), during

    def peaks(self, requests: Array, places: Array, count: int) -> Array:
        """Sum up `requests` at their `places`, each in its worst scenario: measures by places."""
        always, during = self.by_scenario(requests, places, count)
        return always + during.max(axis=2, initial=0.0)

    def total(self) -> Array:
        """Per measure, slightly more than the load of all requests in their worst scenario."""
        requests = np.arange(self.weights.shape[1])
        return self.peaks(requests, np.zeros_like(requests), 1)[:, 0] * (1 + 1e-9)


class RunningLoads:
    """The loads of a routing that changes by one request at a time. The sums may drift."""

    def __init__(self, traffic: Traffic, requests: Array, edges: Array, edge_count: int) -> None:
        self._traffic, self._no_load = traffic, 1e-6 * traffic.weights[0].min()
        self._always, self._during = traffic.by_scenario(requests, edges, edge_count)
        self._busiest = self._during.max(axis=2, initial=0.0)

    def on(self, edges: Array, request: int, more: Array | int) -> Array:
        """The loads on `edges` if `request` crossed each so many `more` times."""
        always, busiest = self._always[:, edges], self._busiest[:, edges]
        change = self._traffic.weights[:, request, None] * np.broadcast_to(more, len(edges))
        if not len(when := self._traffic.when(request)):
            return self._cleaned(always + change) + busiest
        own = self._cleaned(self._during[:, edges[:, None], when].max(axis=2) + change)
        busiest = np.maximum(busiest, own)
        if len(falling := np.flatnonzero(change[0] < 0)):
            others = np.delete(self._during[:, edges[falling]], when, axis=2)
            busiest[:, falling] = np.maximum(others.max(axis=2, initial=0.0), own[:, falling])
        return always + busiest

    def add(self, edges: Array, request: int, more: Array) -> None:
        """Let `request` cross each of some distinct `edges` so many `more` times."""
        change = self._traffic.weights[:, request, None] * more
        if len(when := self._traffic.when(request)):
            cells = slice(None), edges[:, None], when
            self._during[cells] = self._cleaned(self._during[cells] + change[..., None])
            self._busiest[:, edges] = self._during[:, edges].max(axis=2)
        else:
            self._always[:, edges] = self._cleaned(self._always[:, edges] + change)

    def _cleaned(self, loads: Array) -> Array:
        return loads * (loads > self._no_load)


def in_grains(amount: Array, grain: Array) -> Array:
    return np.floor(amount / grain) * grain


def choose_grains(bandwidth: Array, rooms: Array) -> Array:
    """Pick the grains that show most of what whole streams waste on links with these `rooms`.

    A good one is the narrowest stream of which one more would not fit.
    """
    widths, counts = np.unique(bandwidth, return_counts=True)
    limits = (rooms[:, None] / np.arange(1, MOST_TO_A_LINK + 2)).ravel()
    places = np.unique(np.searchsorted(widths, limits, "right"))
    grains, shares = widths[places[places < len(widths)], None], counts * widths / bandwidth.sum()
    if not len(grains):
        return np.empty(0)
    # Per grain, size of link and width: how much less of the link the stream fills than it takes.
    counted = in_grains(widths, grains)[:, None]
    filled = widths / rooms[:, None] * in_grains(rooms, grains)[..., None]
    waste = np.divide(counted - filled, counted, np.zeros_like(filled), where=counted > 0).clip(0)
    shown, chosen = np.zeros_like(waste[0]), []
    for _ in range(MOST_GRAINS):
        gains = ((waste - shown).clip(0) @ shares).sum(axis=1)
        if gains.max() >= LEAST_WASTE:
            chosen.append(grains[gains.argmax(), 0])
            shown = np.maximum(shown, waste[gains.argmax()])
    return np.array(chosen, float)
