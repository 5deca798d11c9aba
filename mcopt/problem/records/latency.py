"""Latency limits as they apply to one request, and routes along a tree."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from mcopt.problem.errors import InputError
from mcopt.problem.records.instance import Edge, Instance, Limits, Request

ROOTS_AT_ONCE = 4096

Hops = dict[str, int]  # from one root, by node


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


def fewest_hops(instance: Instance, requests: Iterable[Request]) -> dict[str, Hops]:
    """h(d), by root, for each destination of `requests` that any path reaches."""
    wanted: dict[str, set[str]] = defaultdict(set)
    for request in requests:
        wanted[request.root].update(request.destinations)
    onward = defaultdict(list)
    for edge in instance.edges if wanted else ():
        onward[edge.source].append(edge.target)
    roots = list(wanted)
    found: dict[str, Hops] = {}
    for first in range(0, len(roots), ROOTS_AT_ONCE):
        found |= _search(onward, {root: wanted[root] for root in roots[first:][:ROOTS_AT_ONCE]})
    return found


def _search(onward: Mapping[str, list[str]], wanted: Mapping[str, set[str]]) -> dict[str, Hops]:
    """Breadth first from all the roots in one sweep. A set of roots is the bits of an integer."""
    found: list[Hops] = [{} for _ in wanted]
    awaited: dict[str, int] = defaultdict(int)
    for position, ends in enumerate(wanted.values()):
        for end in ends:
            awaited[end] |= 1 << position
    front = {root: 1 << position for position, root in enumerate(wanted)}
    reached = defaultdict(int, front)
    hops, missing = 0, sum(map(len, wanted.values()))
    while front and missing:
        hops += 1
        arriving: dict[str, int] = defaultdict(int)
        for node, roots in front.items():
            for target in onward.get(node, ()):
                arriving[target] |= roots
        front = {node: new for node, roots in arriving.items() if (new := roots & ~reached[node])}
        for node, roots in front.items():
            reached[node] |= roots
            answered = roots & awaited[node]
            while answered:
                position = answered.bit_length() - 1
                answered ^= 1 << position
                found[position][node] = hops
                missing -= 1
    return dict(zip(wanted, found, strict=True))


def tree_hops(instance: Instance, request: Request, tree: Sequence[str]) -> Hops:
    """Hops along `tree` to each destination that it reaches, and to the nodes on the way."""
    parent = dict(map(instance._steps_back.__getitem__, tree))
    hops = {request.root: 0}
    for node in request.destinations:
        if node in hops:
            continue
        # Each node is climbed from once, which also ends a climb that has met a cycle.
        climbed = []
        while node not in hops and node in parent:
            climbed.append(node)
            node = parent.pop(node)
        if (count := hops.get(node)) is not None:
            while climbed:
                hops[climbed.pop()] = count = count + 1
    return hops


def routes(instance: Instance, request: Request, tree: Sequence[str]) -> dict[str, list[Edge]]:
    """The edges from the root to each destination that `tree` reaches."""
    parent = {edge.target: edge for edge in map(instance.edge_by_id.__getitem__, tree)}
    found: dict[str, list[Edge]] = {request.root: []}
    for destination in request.destinations:
        route: list[Edge] = []
        node = destination
        while node not in found and node in parent and len(route) < len(parent):
            route.append(edge := parent[node])
            node = edge.source
        if node in found:
            found[destination] = found[node] + route[::-1]
    del found[request.root]
    return found


def depth(instance: Instance, request: Request, tree: Sequence[str]) -> int:
    """Hops from the root to the farthest destination along `tree`."""
    return max(tree_hops(instance, request, tree).values())
