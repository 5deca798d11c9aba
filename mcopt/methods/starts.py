"""Taking up the trees of a start plan, which may be for another network or other limits."""

from __future__ import annotations

import numpy as np

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.numbering import named_trees, routing_of
from mcopt.problem.arrays.problem import Problem, Purchase, Purchases
from mcopt.problem.arrays.runs import Array
from mcopt.problem.checking.link_rules import link_faults
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.plan import Plan, order_of
from mcopt.runtime.clock import Clock
from mcopt.trees.families.family import NO_TREE, Family


def adopted(
    instance: Instance, start: Plan, family: Family, fallback: Routing, stream: Array, clock: Clock
) -> tuple[Routing, Routing]:
    """Find the family's trees nearest to those of `start`, and those of them that are unchanged.

    The second has no trees for a request whose choice had to change.
    """
    protection = family.problem.protection

    def usable(name: str, trees: dict[str, list[str]]) -> list[str]:
        """A tree's known edges, with those into destinations last for `first_tree_size`."""
        ends, edges = set(instance.request_by_id[name].destinations), instance.edge_by_id
        known = [edge for edge in trees.get(name, ()) if edge in edges]
        return sorted(known, key=lambda edge: edges[edge].target in ends)

    first = {name: usable(name, start.trees) for name in instance.request_by_id}
    second = [usable(instance.requests[r].id, start.backup_trees) for r in protection.protected]
    wanted = routing_of(instance, first, second)
    nearest = family.nearest(wanted, fallback, stream, clock)
    pairs = zip(wanted.trees(), nearest.trees(), strict=True)
    differs = [not np.array_equal(np.sort(one), np.sort(other)) for one, other in pairs]
    has_changed = (np.bincount(protection.owner, differs) > 0)[protection.owner]
    kept = zip(nearest.trees(), has_changed, strict=True)
    return nearest, Routing.of([NO_TREE if changed else tree for tree, changed in kept])


def packed(instance: Instance, start: Plan, problem: Problem, routing: Routing) -> Purchases:
    """The start's links and placement, if they carry `routing`. Packing anew may cost more."""
    order, trees = order_of(start), named_trees(instance, problem.protection, routing)
    if not order.placement or any(link_faults(instance, order, *trees, may_waste=True)):
        return {}
    position, bought = {name: place for place, name in enumerate(instance.request_by_id)}, {}
    for group, offer in problem.offers.items():
        edges = [instance.edges[edge] for edge in problem.capacity.members[group]]
        mix, sides = order.mix(edges[0]), (order.placement.get(edge.id, []) for edge in edges)
        links = [[[position[name] for name in link] for link in side] for side in sides]
        bought[group] = Purchase(offer.prices.cost(mix), mix, links, is_proven=False)
    return bought
