"""What a load costs on a group of edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.runs import Array
from mcopt.problem.records import fit

MOST_LINKS = 1 << 50
SUM_NOISE = 1e-12  # more than the order of a sum of thousands of bandwidths can change it
RULE_NOISE = 1e-15  # more than the few operations of the fit rule can round by


class Capacity(NamedTuple):
    """The fit rule. `links_for` and `room` agree with the checker to the last bit.

    For kernels and bounds it is also a line: a load that fits on an edge with n new links is below
    free + n * step, in whatever order it is summed. The line is `SUM_NOISE` too generous, so it
    never cuts a plan off, and `Problem.cost` has the last word.

    A *group* is the one or two edges that share their new links.
    """

    free: Array
    step: Array
    group: Array
    members: Array  # per group, its two edges, or its one edge twice
    cost: Array  # per group
    background: Array
    installed: Array
    link_capacity: Array
    max_utilization: float

    @property
    def typical_cost(self) -> float:
        """The scale for temperatures and penalties. A few very dear edges do not move it."""
        paid = self.cost[self.cost > 0]
        return float(np.minimum(paid, 4 * np.median(paid)).mean()) if len(paid) else 1.0

    def twins(self) -> Array:
        """Per edge, the other one of its group, or itself."""
        return self.members[self.group].sum(axis=1) - np.arange(len(self.group))

    def links_for(self, edges: Array, loads: Array | float) -> Array:
        """The fewest new links with which each load fits on its edge."""
        links = np.ceil(self._share(edges, loads))
        return np.clip(links, 0, MOST_LINKS + 1).astype(np.int64)

    def group_links(self, loads: Array) -> Array:
        """The fewest new links per group, given the load on every edge."""
        return self.links_for(self.members, loads[self.members]).max(axis=1)

    def room(self, links: Array) -> Array:
        """The largest load that fits on every edge, given the new links per group."""
        links = links[self.group]
        whole = self.installed + self.link_capacity * links
        whole = whole * self.max_utilization / (1 - fit.TOLERANCE)
        noise = RULE_NOISE * (whole + self.background)
        fitting, too_much = whole - self.background - noise, whole - self.background + noise
        edges = np.arange(len(links))
        while len(edges):  # bisection, down to neighbouring floats
            middle = (fitting[edges] + too_much[edges]) / 2
            between = (fitting[edges] < middle) & (middle < too_much[edges])
            edges, middle = edges[between], middle[between]
            fits = self._share(edges, middle) <= links[edges]
            fitting[edges[fits]], too_much[edges[~fits]] = middle[fits], middle[~fits]
        return fitting

    def _share(self, edges: Array, loads: Array | float) -> Array:
        terms = self.background[edges], self.installed[edges], self.max_utilization
        return fit.shortfall(loads, *terms) / self.link_capacity[edges]


class LinkRange(NamedTuple):
    """The fewest and the most new links per group."""

    low: Array
    high: Array
