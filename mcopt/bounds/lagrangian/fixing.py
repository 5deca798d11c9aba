"""Reduced-cost fixing: ruling out the steps and options that no plan within a cutoff has.

By the inequality in `relaxation.py`, a plan costs at least the bound plus a *reduced cost* for each
commodity and each group: how far the plan's bracket is above the least one. None is negative, so in
a plan within the cutoff any of them together come to at most the *gap*, cutoff - bound. Each rule
adds up the reduced costs that a decision forces, each commodity and group once at most.
"""

from __future__ import annotations

import math

import numpy as np

from mcopt.bounds.lagrangian.options import least_prices_and_detours, option_prices
from mcopt.bounds.lagrangian.relaxation import Relaxation
from mcopt.bounds.lagrangian.restriction import Restriction
from mcopt.problem.arrays.purchases import StepRange
from mcopt.problem.arrays.rounding import CUTOFF_MARGIN
from mcopt.problem.arrays.runs import Array, owners
from mcopt.trees.spaces import Usage


def survivors(relaxation: Relaxation, cutoff: float) -> tuple[StepRange, Array]:
    """The steps and the options (a mask) that a plan costing at most `cutoff` can have.

    A group is *closed* if leaving its lowest step costs more than the gap, and *opened* if staying
    there does: by its own reduced cost, and the detours of the commodities that must go round it.
    """
    relaxation.evaluate()
    restriction, prices = relaxation.restriction, relaxation.dual.prices
    gap = cutoff - relaxation.bound + CUTOFF_MARGIN * abs(cutoff)
    low, high = restriction.problem.allowed
    to_stay, to_open = _group_reduced_costs(relaxation)
    opens = restriction.needs_more_than(low)
    least, detour = least_prices_and_detours(restriction.options, prices, relaxation.dual.used)

    closed = to_open > gap
    opened = to_stay + _detours_by_group(restriction, np.where(opens, detour, 0.0)) > gap
    allowed = StepRange(low + opened, np.where(closed, low, high))

    # An option forces its own reduced cost and that of each group that it opens. A tree or route
    # of a plan has one entry per group at most, so charging them to the entries counts none twice.
    charged = prices + np.where(
        opens, restriction.per_entry(to_open[restriction.item_group()]), 0.0
    )
    charged[restriction.needs_more_than(allowed.high)] = math.inf
    affordable = least[owners(restriction.options.first_option)] + gap
    return allowed, option_prices(restriction.options, charged) <= affordable


def _group_reduced_costs(relaxation: Relaxation) -> tuple[Array, Array]:
    """Per group of the problem, the reduced cost of its lowest step, and of the best above it.

    Where its items have no use for a higher step, none was priced. A commodity that is left out
    of the relaxation may still need one, so that reduced cost is taken as 0.
    """
    groups = relaxation.links.groups
    at_low, above_low = groups["value_at_low"], groups["value_above_low"]
    least = np.minimum(at_low, above_low)
    to_stay, to_open = np.zeros((2, len(relaxation.restriction.problem.allowed.low)))
    to_stay[groups["index"]] = at_low - least
    to_open[groups["index"]] = np.where(groups["high"] > groups["low"], above_low - least, 0.0)
    return to_stay, to_open


def _detours_by_group(restriction: Restriction, detour: Array) -> Array:
    """Per group, what all commodities pay more if they must do without its entries in `detour`.

    Once arcs are ruled out, the cheapest way through a corridor may go there and back over a
    duplex span. One detour can then avoid both entries, so only the larger of the two counts.
    """
    entry_commodity = np.zeros(restriction.entry_count, np.int32)
    entry_commodity[restriction.options.entry] = restriction.options.slot_commodity()
    entries = np.flatnonzero(detour > 0)
    crossings = Usage.of(
        entry_commodity[entries], restriction.per_entry(restriction.item_group())[entries]
    )
    largest, crossed_group = np.zeros(len(crossings.edge)), crossings.edge
    np.maximum.at(largest, crossings.item, detour[entries])
    return np.bincount(crossed_group, largest, len(restriction.problem.allowed.low))
