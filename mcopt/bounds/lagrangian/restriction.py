"""The plans that fixing has left, with their options, entries and items numbered anew."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.bounds.lagrangian.options import FREE, Options, RouteOptions, TreeOptions, option_prices
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.purchases import StepRange
from mcopt.problem.arrays.runs import Array, owners
from mcopt.trees.spaces import Columns, Corridors, Usage, move_prices


class Restriction(NamedTuple):
    """The plans within `problem.allowed` in which each commodity of `options` keeps to its options.

    The maps lead from option to entry (`options`), to item (`usage.item`), to edge and group. Items
    are sorted by group, edge and request.
    """

    problem: Problem
    options: Options
    space_option: Array  # per option, its number in the space
    usage: Usage  # its `item` leaves out entry 0, FREE, which has none

    @property
    def entry_count(self) -> int:
        return 1 + len(self.usage.item)

    def per_entry(self, per_item: Array) -> Array:
        """For each entry the value of its item, and zero for FREE."""
        return np.concatenate((np.zeros(1, per_item.dtype), per_item[self.usage.item]))

    def item_group(self) -> Array:
        return self.problem.capacity.group[self.usage.edge]

    def needs_more_than(self, links: Array) -> Array:
        """Per entry, whether its request alone needs a step above `links`, given per group."""
        return self.per_entry(self.usage.steps_alone(self.problem) > links[self.item_group()])

    def entries_in_use(self) -> Array:
        """Per entry, whether some option has it. FREE always counts."""
        in_use = np.bincount(self.options.entry, minlength=self.entry_count) > 0
        in_use[FREE] = True
        return in_use

    def keeping(self, kept: Array) -> Restriction:
        """Only the options marked in `kept`, and the commodities that still have any."""
        return self._replace(
            options=self.options.keeping(kept), space_option=self.space_option[kept]
        )


def unrestricted(problem: Problem, space: Columns | Corridors) -> Restriction:
    """The restriction that holds all plans of `space`. Every commodity must have an option."""
    usage = space.usage()
    options: Options
    if isinstance(space, Columns):  # a request is one commodity, so each item has one entry
        moves = move_prices(problem, space)
        options = TreeOptions(space.first_tree, space.first_edge, usage.item + 1, moves)
        usage = usage._replace(item=np.arange(len(usage.edge)))
    else:
        states = space.state_count.max(initial=2)
        arcs = space.tail, space.head, space.entry + 1
        scratch = np.empty((2, states)), np.empty(states, np.int64)
        options = RouteOptions(space.first_arc, space.layered, space.state_count, *arcs, *scratch)
    order = np.lexsort((usage.edge, problem.capacity.group[usage.edge]))
    usage = Usage(usage.request[order], usage.edge[order], np.argsort(order)[usage.item])
    return Restriction(problem, options, np.arange(space.option_count), usage)


def narrowed(restriction: Restriction, allowed: StepRange, kept: Array) -> Restriction | None:
    """Keep the plans within `allowed` that take only `kept` options. None if there is none.

    An option also goes if it cannot do without an entry whose request alone needs a higher step
    than is allowed: other requests only add to that need. Entries keep their numbers.
    """
    barred = np.where(restriction.needs_more_than(allowed.high), math.inf, 0.0)
    rest = restriction.keeping(kept & (option_prices(restriction.options, barred) < math.inf))
    has_lost_a_commodity = len(rest.options.first_option) < len(restriction.options.first_option)
    if has_lost_a_commodity or (allowed.low > allowed.high).any():
        return None
    return rest._replace(problem=restriction.problem._replace(allowed=allowed))


def simplified(restriction: Restriction) -> tuple[Restriction, Array]:
    """Leave out what cannot raise the bound, and say per entry whether it is left.

    This only takes constraints away, so every plan stays in.
    """
    restriction = _without_free_commodities(_with_roomy_edges_free(restriction))
    kept = restriction.entries_in_use()
    new_number = np.cumsum(kept, dtype=np.int32) - 1
    options = restriction.options._replace(entry=new_number[restriction.options.entry])
    return restriction._replace(options=options, usage=restriction.usage.keeping(kept[1:])), kept


def _with_roomy_edges_free(restriction: Restriction) -> Restriction:
    """Make FREE the entries of edges whose lowest step fits all their items: their price is 0."""
    problem, entry = restriction.problem, restriction.options.entry
    edge, in_use = (
        restriction.usage.edge,
        restriction.usage.keeping(restriction.entries_in_use()[1:]),
    )
    needed = problem.capacity.steps_for(edge, in_use.heaviest_loads(problem)[:, edge])
    paid = restriction.per_entry(needed > problem.allowed.low[restriction.item_group()])
    return restriction._replace(
        options=restriction.options._replace(entry=np.where(paid[entry], entry, FREE))
    )


def _without_free_commodities(restriction: Restriction) -> Restriction:
    """Drop the commodities that have a tree or route of FREE entries, and so never pay."""
    paid_entries = option_prices(
        restriction.options, (np.arange(restriction.entry_count) != FREE).astype(float)
    )
    commodity = owners(restriction.options.first_option)
    return restriction.keeping(~np.isin(commodity, commodity[paid_entries == 0]))
