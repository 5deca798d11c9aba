"""The one boundary where names become array positions, and back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from mcopt.problem.arrays.loads import Traffic, choose_grains
from mcopt.problem.arrays.network import (
    NO_HOP_LIMIT,
    Demands,
    Failures,
    Graph,
    Policies,
    Protection,
    Routing,
    graph_of,
)
from mcopt.problem.arrays.offers import capacity_of, common_rooms, offers_of
from mcopt.problem.arrays.problem import Problem, Purchases
from mcopt.problem.arrays.runs import NONE, Array, joined, offsets, owners
from mcopt.problem.bulk import in_bulk
from mcopt.problem.errors import TooLargeError
from mcopt.problem.packing import Stream
from mcopt.problem.records import fit
from mcopt.problem.records.instance import Instance, Level, Request
from mcopt.problem.records.ordering import Order
from mcopt.problem.records.protection import Failure, avoided_tags, backup_of, failures, level_of

MAX_SCENARIO_LOADS = 10_000_000

Named = dict[str, list[str]]


@in_bulk()
def unlimited_problem(
    instance: Instance, protect: Level | None = None, pause: Callable[[], None] = lambda: None
) -> Problem:
    """The instance as arrays, before any latency limit is applied or any failure excused."""
    node = {each.id: position for position, each in enumerate(instance.nodes)}
    graph = graph_of(
        len(node),
        [node[edge.source] for edge in instance.edges],
        [node[edge.target] for edge in instance.edges],
        [edge.delay_ms or 0.0 for edge in instance.edges],
    )
    protection = _protection(instance, graph, protect)
    requests = with_backups(instance, protection)
    policy: dict[frozenset[str], int] = {}
    avoided = map(frozenset, map(avoided_tags, requests))
    destinations = [node[end] for request in requests for end in request.destinations]
    demands = Demands(
        root=np.array([node[request.root] for request in requests], np.int32),
        bandwidth=np.array([request.bandwidth for request in requests], float),
        delay_limit=np.full(len(requests), np.inf),
        start=offsets([len(request.destinations) for request in requests]),
        destination=np.array(destinations, np.int32),
        hop_limit=np.full(len(destinations), NO_HOP_LIMIT, np.int32),
        policy=joined([[policy.setdefault(tags, len(policy)) for tags in avoided]]),
    )
    groups = fit.link_groups(instance)
    offers, streams = offers_of(instance, groups), _streams(instance, requests)
    rooms = common_rooms(offers, instance.max_utilization)
    grains = choose_grains(demands.bandwidth, rooms) if instance.whole_streams else np.empty(0)
    traffic = Traffic.of(demands.bandwidth, [when for _, when in streams], grains)
    capacity, allowed = capacity_of(instance, groups, offers, traffic, pause)
    policies = _policies(instance, [*policy])
    return Problem(
        graph, demands, traffic, capacity, allowed, offers, streams, policies, protection
    )


def _streams(instance: Instance, requests: Sequence[Request]) -> list[Stream]:
    if (cells := len(instance.scenarios) * len(instance.edges)) > MAX_SCENARIO_LOADS:
        raise TooLargeError(
            f"{len(instance.scenarios):,} scenarios on {len(instance.edges):,} edges make "
            f"{cells:,} loads, but the limit is {MAX_SCENARIO_LOADS:,}"
        )
    number = {name: position for position, name in enumerate(instance.scenarios)}
    return [
        (each.bandwidth, tuple(sorted(map(number.__getitem__, each.when)))) for each in requests
    ]


def with_backups(instance: Instance, protection: Protection) -> list[Request]:
    """The requests in the order of `Demands`: the instance's, and then the backups."""
    requests = instance.requests
    return [*requests, *(backup_of(requests[each]) for each in protection.protected.tolist())]


def _policies(instance: Instance, tag_sets: Sequence[frozenset[str]]) -> Policies:
    avoided = np.zeros((len(tag_sets), len(instance.edges)), bool)
    for row, tags in zip(avoided, tag_sets, strict=True):
        if tags:
            row[:] = [not tags.isdisjoint(edge.tags) for edge in instance.edges]
    return Policies(avoided, np.array([not node.transit for node in instance.nodes], bool))


def failure_names(instance: Instance) -> list[Failure]:
    """The names of all failures, in the order of `Failures`."""
    return [*_edges_by_failure(instance)]


def _edges_by_failure(instance: Instance) -> dict[Failure, list[str]]:
    down = failures(instance, "node")
    spans_and_risks = sorted((f for f in down if f.kind != "node"), key=lambda f: f.kind == "risk")
    nodes = [Failure("node", node.id) for node in instance.nodes]
    return {failure: down.get(failure, []) for failure in (*spans_and_risks, *nodes)}


def _protection(instance: Instance, graph: Graph, protect: Level | None) -> Protection:
    levels = [level_of(instance, request, protect) for request in instance.requests]
    is_protected = np.array([level is not None for level in levels], bool)
    down = _edges_by_failure(instance) if is_protected.any() else {}
    position = edge_positions(instance) if down else {}
    first_edge = offsets([len(names) for names in down.values()])
    edges = joined([[position[name] for names in down.values() for name in names]])
    first_cause = offsets(np.bincount(edges, minlength=len(graph.source)))
    causes = owners(first_edge)[np.argsort(edges, kind="stable")]
    first_risk = sum(failure.kind in ("span", "edge") for failure in down)
    first_node = sum(failure.kind != "node" for failure in down)
    stops = {None: 0, "span": first_node, "node": len(down)}
    pair_count = sum(len(request.destinations) for request in instance.requests)
    return Protection(
        backup=np.where(is_protected, len(levels) - 1 + np.cumsum(is_protected), NONE),
        failure_stop=np.array([stops[level] for level in levels], np.int64),
        failures=Failures(first_edge, edges, first_cause, causes, first_risk, first_node),
        first_excused=np.zeros(pair_count + 1, np.int64),
        excused=joined([]),
    )


def edge_positions(instance: Instance) -> dict[str, int]:
    return {edge.id: position for position, edge in enumerate(instance.edges)}


def routing_of(
    instance: Instance, trees: fit.Trees, backups: Sequence[Sequence[str]] = ()
) -> Routing:
    """Number the edges of named trees. `backups` has one per protected request, in order."""
    position = edge_positions(instance)
    named = [*(trees.get(request.id, ()) for request in instance.requests), *backups]
    return Routing.of([[position[name] for name in tree] for tree in named])


def named_trees(
    instance: Instance, protection: Protection, routing: Routing
) -> tuple[Named, Named]:
    """Name the edges of a routing: the first trees and the second ones, by request id."""
    names = np.array([edge.id for edge in instance.edges], object)[routing.edges].tolist()
    runs = zip(protection.owner.tolist(), pairwise(routing.start.tolist()), strict=True)
    trees = [(instance.requests[owner].id, names[first:stop]) for owner, (first, stop) in runs]
    return dict(trees[: len(instance.requests)]), dict(trees[len(instance.requests) :])


def named_order(instance: Instance, problem: Problem, links: Array, purchases: Purchases) -> Order:
    """Name the `purchases` of listed groups, and the `links` of the others, as an `Order`."""
    order, owner = Order(), problem.protection.owner.tolist()
    for group in sorted({*np.flatnonzero(links).tolist(), *purchases}):
        edges = [instance.edges[edge] for edge in problem.edges_of(group)]
        if (purchase := purchases.get(group)) is None:
            order.add(edges, (int(links[group]),))
            continue
        order.add(edges, purchase.mix)
        for edge, placed in zip(edges, purchase.links, strict=False):
            if any(placed):
                order.placement[edge.id] = [
                    [instance.requests[each].id for each in sorted(owner[tree] for tree in link)]
                    for link in placed
                ]
    return order
