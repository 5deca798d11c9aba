"""Linear inequalities that every plan meets, on its links and on how much of each edge it uses.

Requests that have the same trees are of one *kind*, and count as one request of their total
bandwidth. The *use* of an edge by a kind is the share of that bandwidth on it, from 0 to 1.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mcopt.milp.decoding import Cut
from mcopt.milp.linear import Coefficients
from mcopt.problem.arrays.purchases import Capacity, LinkRange
from mcopt.problem.arrays.runs import Array

ROUNDING_MARGIN = 1e-9  # relative, and far more than sums of floats are off by
BOUND_MARGIN = 1e-11  # of the terms of a bound
LEAST_REMAINDER, LEAST_VIOLATION = 1e-4, 0.01  # in links
WEIGHT_STEPS = 10_000  # to a link, in the cuts for a MILP
MOST_LINKS_ASKED = 1e6
NO_COEFFICIENTS = Coefficients(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


class Inequalities(NamedTuple):
    """Per row, its weights on `uses` less its weights on `links` come to at most `limit`."""

    uses: Coefficients  # at the places kind * edge count + edge
    links: Coefficients  # at the places of groups
    limit: Array

    def extended(self, other: Inequalities) -> Inequalities:
        uses, links = (each._replace(line=each.line + len(self.limit)) for each in other[:2])
        limit = np.concatenate((self.limit, other.limit))
        return Inequalities(self.uses.joined(uses), self.links.joined(links), limit)

    def keeping(self, kept: Array) -> Inequalities:
        return Inequalities(self.uses.keeping(kept), self.links.keeping(kept), self.limit[kept])


NO_ROWS = Inequalities(NO_COEFFICIENTS, NO_COEFFICIENTS, np.empty(0))


def capacity_rows(capacity: Capacity, bandwidth: Array, reach: Array) -> Inequalities:
    """The fit rule of every edge, in links. `reach` marks the uses that can occur."""
    kind, edge = np.nonzero(reach)
    edges = np.arange(reach.shape[1])
    return Inequalities(
        Coefficients(edge, kind * len(edges) + edge, bandwidth[kind] / capacity.step[edge]),
        Coefficients(edges, capacity.group, np.ones(len(edges))),
        capacity.free / capacity.step,
    )


def residual_rows(capacity: Capacity, bandwidth: Array, uses: Array, links: Array) -> Inequalities:
    """Per edge, the residual capacity inequality that `uses` and `links` break most, if any.

    Some kinds would together need n links on an edge, the last of them filled to the share r. With
    y < n links, at least r + (n - 1 - y) links' worth of them stays off the edge, which is at least
    r (n - y). With more links that is not positive. So, always: what stays off >= r (n - y).
    What stays off is their whole load L less the load U that uses the edge, both in links, which
    gives the row U / r - y <= L / r - n.

    The kinds to take are those whose use is above the fraction of y (Atamtürk and Rajan, 2002).
    For one small request this is the `linking` row of the MILP.
    """
    has = links[capacity.group]
    taken = uses > has - np.floor(has + 1e-6) + 1e-4
    load = (bandwidth @ taken) / capacity.step
    free = capacity.free / capacity.step
    needed = load - free - ROUNDING_MARGIN * (load + np.abs(free))
    whole = np.ceil(needed)
    rest = needed - (whole - 1)
    stays_off = load - (bandwidth @ (uses * taken)) / capacity.step
    is_broken = stays_off < rest * (whole - has - LEAST_VIOLATION)
    edges = np.flatnonzero(is_broken & (rest > LEAST_REMAINDER) & (load < MOST_LINKS_ASKED))
    kind, row = np.nonzero(taken[:, edges])
    edge, rows = edges[row], np.arange(len(edges))
    return Inequalities(
        Coefficients(row, kind * len(has) + edge, bandwidth[kind] / (capacity.step * rest)[edge]),
        Coefficients(rows, capacity.group[edges], np.ones(len(edges))),
        (load / rest - whole)[edges],
    )


def cuts_on_edges(batches: Iterable[Inequalities], capacity: Capacity) -> list[Cut]:
    """Inequalities on links alone, for a MILP.

    Weights are rounded up, which cuts no plan off, so that whole links meet a cut or miss it by far
    more than HiGHS's tolerances. `milp/solver/rows.py` says why that matters.
    """
    first_edge, cuts = capacity.members[:, 0], {}
    for rows in batches:
        start, group, weight = rows.links.packed(len(rows.limit))
        weight = np.ceil(weight * WEIGHT_STEPS) / WEIGHT_STEPS
        for row, limit in enumerate(rows.limit.tolist()):
            own = slice(start[row], start[row + 1])
            cuts[group[own].tobytes(), limit] = Cut(first_edge[group[own]], -weight[own], limit)
    return list(cuts.values())


def lagrangian(
    rows: Inequalities,
    multipliers: Array,
    price_bounds: Array,
    capacity: Capacity,
    allowed: LinkRange,
) -> float:
    """A lower bound on every plan, if no tree of a kind is cheaper than its floor.

    A plan meets every inequality, so it costs at least its cost plus each multiplier times (left
    side - limit). That sum falls into a price per tree, which is at least the floor, and a net cost
    per link, which is least at one end of the links' range. A bound above the cost of all links
    together leaves no plan at all, and comes back as infinity.
    """
    cost, earned = capacity.cost, _earnings(rows, multipliers, capacity)
    links = np.where(earned > cost, allowed.high, allowed.low)
    terms = np.concatenate((price_bounds, cost * links, -earned * links, -multipliers * rows.limit))
    bound = math.fsum(terms) - BOUND_MARGIN * float(np.abs(terms).sum())
    return math.inf if bound > (cost @ allowed.high) * (1 + 1e-9) else bound


def net_costs(rows: Inequalities, multipliers: Array, capacity: Capacity) -> Array:
    """Per group, what one more link adds to the sum in `lagrangian`."""
    return capacity.cost - _earnings(rows, multipliers, capacity)


def _earnings(rows: Inequalities, multipliers: Array, capacity: Capacity) -> Array:
    line, group, weight = rows.links
    return np.bincount(group, multipliers[line] * weight, len(capacity.cost)) * (1 + BOUND_MARGIN)
