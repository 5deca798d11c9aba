"""Taking up the trees of a start plan, which may be for another network or other limits."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.kept import Kept
from mcopt.problem.arrays.network import Policies, Routing
from mcopt.problem.arrays.numbering import named_trees, routing_of
from mcopt.problem.arrays.problem import Problem, Purchase, Purchases
from mcopt.problem.arrays.rounding import cost_granule
from mcopt.problem.arrays.runs import Array, offsets
from mcopt.problem.checking.link_rules import link_faults
from mcopt.problem.checking.moves import Moves
from mcopt.problem.matching import named_links, origin_of
from mcopt.problem.mixes import Mix
from mcopt.problem.packing import Links, reseated
from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge, Instance
from mcopt.problem.records.ordering import Order, streams_of
from mcopt.problem.records.plan import Plan, order_of
from mcopt.runtime.clock import Clock
from mcopt.trees.families.family import Family


class Adopted(NamedTuple):
    nearest: Routing  # the trees of the family that are nearest to the start's
    unchanged: Routing  # those of them that are the start's, or kept
    former: Routing  # what is left of the start's trees of the requests that were freed


def without_fixed_load(instance: Instance, moves: Moves) -> Instance:
    """Turn pinned requests into background load, where that is the same: always on, and pooled."""
    fixed = [instance.request_by_id[name] for name in moves.pinned]
    fixed = [each for each in fixed if not (each.when or instance.whole_streams)]
    if not (names := {each.id for each in fixed}):
        return instance
    loads = fit.edge_loads(instance.replace(requests=fixed), moves.trees, moves.backup_trees)
    return instance.replace(
        edges=[
            edge.model_copy(update={"background": edge.background + loads[edge.id]})
            for edge in instance.edges
        ],
        requests=[each for each in instance.requests if each.id not in names],
    )


def with_kept_trees(instance: Instance, problem: Problem, moves: Moves) -> Problem:
    """Price the moves, and give each pinned tree a policy that bars all other edges."""
    if moves.prices.keys().isdisjoint(instance.request_by_id):
        return problem
    owner, (avoided, is_closed) = problem.protection.owner, problem.policies
    names = [instance.requests[each].id for each in owner.tolist()]
    backups = [moves.backup_trees.get(name, ()) for name in names[len(instance.requests) :]]
    kept = Kept(
        routing_of(instance, moves.trees, backups),
        np.array([moves.depths.get(name, 0) for name in names]),
        np.array([moves.prices.get(name, 0.0) for name in names], float),
        owner,
    )
    policy, rows = problem.demands.policy.copy(), dict[frozenset[int], int]()
    for request in np.flatnonzero(kept.price == math.inf).tolist():
        edges = frozenset(kept.trees.tree(request).tolist())
        policy[request] = rows.setdefault(edges, len(avoided) + len(rows))
    avoided = np.pad(avoided, ((0, len(rows)), (0, 0)), constant_values=True)
    for edges, row in rows.items():
        avoided[row, [*edges]] = False
    granule = problem.capacity.granule
    return problem._replace(
        kept=kept,
        demands=problem.demands._replace(policy=policy),
        policies=Policies(avoided, is_closed),
        capacity=problem.capacity._replace(
            granule=granule and cost_granule(np.append(kept.payable, granule))
        ),
    )


def adopted(
    instance: Instance,
    start: Plan,
    freed: Container[str],
    family: Family,
    fallback: Routing,
    stream: Array,
    clock: Clock,
) -> Adopted:
    """Take up the trees of `start`. Those that do not apply are empty."""
    protection, kept = family.problem.protection, family.problem.kept

    def usable(name: str, trees: dict[str, list[str]]) -> list[str]:
        """A tree's known edges, with those into destinations last for `first_tree_size`."""
        ends, edges = set(instance.request_by_id[name].destinations), instance.edge_by_id
        known = [edge for edge in trees.get(name, ()) if edge in edges]
        return sorted(known, key=lambda edge: edges[edge].target in ends)

    first = {name: usable(name, start.trees) for name in instance.request_by_id}
    second = [usable(instance.requests[r].id, start.backup_trees) for r in protection.protected]
    wanted = routing_of(instance, first, second)
    nearest = family.nearest(wanted, fallback, stream, clock)
    is_freed = np.array([each.id in freed for each in instance.requests])[protection.owner]
    former = _only(wanted, is_freed)
    if kept:
        wanted, nearest = _or_else(kept.trees, wanted), _or_else(kept.trees, nearest)
    pairs = zip(wanted.trees(), nearest.trees(), strict=True)
    differs = [not np.array_equal(np.sort(one), np.sort(other)) for one, other in pairs]
    has_changed = (np.bincount(protection.owner, differs) > 0)[protection.owner]
    return Adopted(nearest, _only(nearest, ~has_changed), former)


def _only(routing: Routing, marked: Array) -> Routing:
    sizes = np.diff(routing.start)
    return Routing(offsets(sizes * marked), routing.edges[np.repeat(marked, sizes)])


def _or_else(routing: Routing, other: Routing) -> Routing:
    pairs = zip(routing.trees(), other.trees(), strict=True)
    return Routing.of([tree if len(tree) else second for tree, second in pairs])


def keep_links(instance: Instance, start: Plan, order: Order) -> None:
    """Put the streams of `order` back on the links that they had in `start`, where they fit.

    The start's mix of link types comes back too, if it costs the same and takes the streams.
    """
    then, before = origin_of(start), order_of(start)

    def placed(edge: Edge, mix: Mix) -> Links | None:
        links = {link: n for n, link in enumerate(named_links(instance, edge, mix))}
        old, had = then.edge_by_id.get(edge.id, edge), defaultdict(list)
        former = named_links(then, old, before.mix(old)), start.placement.get(edge.id, ())
        for link, own in zip(*former, strict=False):
            for user in own if link in links else ():
                had[user].append(links[link])
        users = [user for link in order.placement[edge.id] for user in link]
        seats = [(n, had[user].pop()) for n, user in enumerate(users) if had[user]]
        streams = streams_of([instance.request_by_id[user] for user in users])
        found = reseated([size for size, _ in links], streams, seats, instance.max_utilization)
        return found and [[users[n] for n in sorted(link)] for link in found]

    for group in fit.link_groups(instance) if start.placement else ():
        if not (used := [edge for edge in group if edge.id in order.placement]):
            continue
        prices, mix, old = fit.price_list(instance, group), order.mix(used[0]), before.mix(used[0])
        is_tie = old != mix and len(old) == len(mix) and prices.cost(old) == prices.cost(mix)
        is_open = sum(old) <= prices.max_links and not any(edge.background for edge in group)
        if is_tie and is_open and any(old) and all(placed(edge, old) for edge in used):
            order.add(group, mix := old)
        for edge in used:
            order.placement[edge.id] = placed(edge, mix) or order.placement[edge.id]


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
