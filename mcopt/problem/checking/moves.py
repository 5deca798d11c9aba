"""Which trees of a start plan are kept, and what a plan pays for moving off them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from mcopt.problem.checking.tree_rules import judged_requests
from mcopt.problem.records import latency
from mcopt.problem.records.instance import Instance, Request
from mcopt.problem.records.plan import Plan, Settings
from mcopt.problem.records.protection import backup_of, level_of


class Moves(NamedTuple):
    """By id, the requests whose move has a price. It is infinite for those that are pinned."""

    prices: dict[str, float]
    trees: dict[str, list[str]]  # the kept ones, from the root down
    backup_trees: dict[str, list[str]]
    depths: dict[str, int]
    freed: dict[str, str]  # why the tree of a further request cannot be kept

    @property
    def pinned(self) -> list[str]:
        return [name for name, price in self.prices.items() if price == math.inf]

    def made_by(self, plan: Plan) -> list[str]:
        """The requests that `plan` takes off their kept trees."""
        sides = (self.trees, plan.trees), (self.backup_trees, plan.backup_trees)
        return [
            name
            for name in self.prices
            if any(set(old.get(name, ())) != set(new.get(name, ())) for old, new in sides)
        ]

    def objective(self, plan: Plan) -> float:
        return math.fsum([plan.cost or 0.0, *map(self.prices.__getitem__, self.made_by(plan))])


def has_move_cost(instance: Instance, settings: Settings) -> bool:
    return {settings.move_cost, *(each.move_cost for each in instance.requests)} != {None}


def moves_from(start: Plan | None, instance: Instance, settings: Settings) -> Moves:
    """The kept trees of a solve from `start`, by the request's own fields or else the call's."""
    moves = Moves({}, {}, {}, {}, {})
    for request in instance.requests:
        name, own = request.id, request.move_cost
        is_pinned = settings.keep_trees if request.pinned is None else request.pinned
        price = math.inf if is_pinned else settings.move_cost if own is None else own
        if price is None or not start or name not in start.trees:
            continue
        moves.prices[name], moves.trees[name] = price, _pruned(instance, request, start.trees[name])
        if name in start.backup_trees and level_of(instance, request, settings.protect):
            backup = start.backup_trees[name]
            moves.backup_trees[name] = _pruned(instance, backup_of(request), backup)
    if not (requests := [instance.request_by_id[name] for name in moves.prices]):
        return moves
    for name, faults, depth in judged_requests(
        instance, instance, requests, moves.trees, moves.backup_trees, settings
    ):
        moves.depths[name] = depth
        if faults:
            moves.freed[name] = faults[0]
            for known in (moves.prices, moves.trees, moves.backup_trees, moves.depths):
                known.pop(name, None)
    return moves


def _pruned(instance: Instance, request: Request, tree: Sequence[str]) -> list[str]:
    """The edges of `tree` that still lead to a receiver, from the root down."""
    edges = instance.edge_by_id
    hops = latency.tree_hops(instance, request, known := [name for name in tree if name in edges])
    wanted = (name for name in known if hops.get(edges[name].target))
    return sorted(wanted, key=lambda name: hops[edges[name].target])
