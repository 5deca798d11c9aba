"""Latency limits as they apply to one request, and routes along a tree."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from mcopt.problem.errors import InputError
from mcopt.problem.instance import Edge, Instance, Limits, Request


def tightest(*sources: Limits) -> Limits:
    """Each limit at the smallest value that any source gives it."""
    merged: dict[str, float] = {}
    for source in sources:
        for name, value in source.given().items():
            merged[name] = min(value, merged.get(name, value))
    return Limits(**merged) if merged else Limits.model_construct()  # type: ignore[arg-type]


def require_delays(instance: Instance, limits: Limits) -> None:
    """Refuse a delay limit, wherever it stands, unless every edge has a delay."""
    if any(each.max_delay_ms is not None for each in (limits, instance.limits, *instance.requests)):
        missing = [edge.id for edge in instance.edges if edge.delay_ms is None]
        if missing:
            others = f" (nor have {len(missing) - 1} more)" if missing[1:] else ""
            raise InputError(
                f"max_delay_ms needs a delay on every edge, but edge {missing[0]!r} has no "
                f"delay_ms{others}"
            )


def fewest_hops(instance: Instance, requests: Iterable[Request]) -> dict[tuple[str, str], int]:
    """h(d) for each (root, destination) of `requests` that any path joins."""
    pairs = {(request.root, end) for request in requests for end in request.destinations}
    if not pairs:
        return {}
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(node.id for node in instance.nodes)
    graph.add_edges_from((edge.source, edge.target) for edge in instance.edges)
    hops = {}
    for pair in pairs:
        try:
            hops[pair] = len(nx.bidirectional_shortest_path(graph, *pair)) - 1
        except nx.NetworkXNoPath:
            continue
    return hops


def routes(instance: Instance, request: Request, tree: Sequence[str]) -> dict[str, list[Edge]]:
    """The edges from the root to each destination that `tree` reaches."""
    parent = {edge.target: edge for edge in map(instance.edge_by_id.__getitem__, tree)}
    found = {}
    for destination in request.destinations:
        route: list[Edge] = []
        node = destination
        while node != request.root and node in parent and len(route) < len(parent):
            route.append(parent[node])
            node = parent[node].source
        if node == request.root:
            found[destination] = route[::-1]
    return found


def depth(instance: Instance, request: Request, tree: Sequence[str]) -> int:
    """Hops from the root to the farthest destination along `tree`."""
    return max(map(len, routes(instance, request, tree).values()), default=0)
