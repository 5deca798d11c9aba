"""How far each receiver is under policies and failures, and which failures cut it off."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

from mcopt.problem.bulk import in_bulk
from mcopt.problem.records import latency
from mcopt.problem.records.instance import Instance, Level, Request
from mcopt.problem.records.latency import Hops
from mcopt.problem.records.protection import (
    Failure,
    closed_nodes,
    failures_by_edge,
    level_of,
    origins_of,
)

MOST_DISTANCES_KEPT = 2_000_000

Causes = Mapping[str, tuple[Failure, ...]]  # by edge id


class Prospect(NamedTuple):
    """h(d) of a protected receiver, and the unavoidable failures but its own node and lone root."""

    hops: int
    unavoidable: frozenset[Failure]


class _Adjacency(NamedTuple):
    """The edges without an avoided tag, by node."""

    onward: dict[str, list[str]]
    entering: dict[str, list[tuple[str, str]]]  # the source and the id


class _Routes:
    """Routes with the fewest hops from one root, over the edges allowed from there."""

    def __init__(self, links: _Adjacency, root: str, closed: frozenset[str]) -> None:
        self._entering, self._root, self._closed = links.entering, root, closed
        self._cut_off: dict[Failure | None, set[str]] = {}
        self.hops = hops = {root: 0}
        queue = [root]
        for node in queue:
            if node not in closed or node == root:
                count = hops[node] + 1
                for target in links.onward.get(node, ()):
                    if target not in hops:
                        hops[target] = count
                        queue.append(target)

    def to(self, end: str, causes: Causes, failure: Failure | None = None) -> list[str] | None:
        """The edges of a shortest route to `end` that `failure` spares, if there is one.

        A* backwards from `end`, guided by the hops without the failure, so it stays near the route.
        """
        hops, root, closed = self.hops, self._root, self._closed
        if end not in hops or end in self._cut_off.get(failure, ()):
            return None
        following: dict[str, tuple[str, str]] = {}
        length = hops[end]
        waiting = defaultdict(list, {length: [(end, "", "")]})
        while waiting:
            stack = waiting[length]
            while stack:
                node, edge, after = stack.pop()
                if node in following:
                    continue
                following[node] = edge, after
                if node == root:
                    return _followed(following, root, end)
                behind = length - hops[node] + 1
                for source, edge in self._entering[node]:
                    usable = source in hops and (source not in closed or source == root)
                    if usable and failure not in causes[edge]:
                        waiting[behind + hops[source]].append((source, edge, node))
            del waiting[length]
            length = min(waiting, default=0)
        self._cut_off.setdefault(failure, set()).update(following)
        return None


def _followed(following: Mapping[str, tuple[str, str]], node: str, end: str) -> list[str]:
    route = []
    while node != end:
        edge, node = following[node]
        route.append(edge)
    return route


class Surveyor:
    """Finds h(d) and unavoidable failures on one instance. Requests from a root share the work."""

    def __init__(self, instance: Instance, call_level: Level | None) -> None:
        self._instance, self._call_level = instance, call_level
        self._causes: dict[Level, Causes] = {}
        self._links: dict[tuple[str, ...], _Adjacency] = {}
        self._prospects: dict[tuple[object, ...], dict[str, Prospect | None]] = defaultdict(dict)
        kept = max(2, MOST_DISTANCES_KEPT // max(1, len(instance.nodes)))
        self._routes = lru_cache(kept)(self._new_routes)

    @cached_property
    def closed(self) -> frozenset[str]:
        return closed_nodes(self._instance)

    def level(self, request: Request) -> Level | None:
        return level_of(self._instance, request, self._call_level)

    def is_plain(self, request: Request) -> bool:
        """Whether h(d) is just the fewest hops over all edges."""
        return not (request.avoid or self.closed or self.level(request))

    def causes(self, level: Level) -> Causes:
        """The failures that take each edge down."""
        if level not in self._causes:
            self._causes[level] = failures_by_edge(self._instance, level)
        return self._causes[level]

    def hitting(self, route: Iterable[str], level: Level) -> set[Failure]:
        """The failures that take down any of these edges."""
        return set().union(*map(self.causes(level).__getitem__, route))

    def fewest_hops(self, request: Request) -> Hops:
        """h(d) for each destination that every root of `request` reaches."""
        if not self.level(request):
            hops = self._routes(request.root, request.avoid).hops
            return {end: hops[end] for end in request.destinations if end in hops}
        prospects = ((end, self.prospect(request, end)) for end in request.destinations)
        return {end: prospect.hops for end, prospect in prospects if prospect}

    def prospect(self, request: Request, end: str) -> Prospect | None:
        """The prospect of a protected receiver, or None if one of its trees has no route to it."""
        level, origins = self.level(request), origins_of(request)
        assert level is not None
        known = self._prospects[level, origins]
        if end not in known:
            routes = [self._routes(*origin) for origin in origins]
            known[end] = self._survey(routes, end, level, beyond_help(request, end))
        return known[end]

    def _survey(
        self, from_roots: list[_Routes], end: str, level: Level, ignored: set[Failure]
    ) -> Prospect | None:
        causes = self.causes(level)
        if not all(routes := [each.to(end, causes) or [] for each in from_roots]):
            return None
        hops, unavoidable = max(map(len, routes)), set()
        # A failure that spares a route of at most h(d) hops can neither raise h(d) nor cut d off.
        suspects = set.intersection(*(self.hitting(route, level) for route in routes)) - ignored
        while suspects:
            failure = suspects.pop()
            if left := [route for each in from_roots if (route := each.to(end, causes, failure))]:
                detour = min(left, key=len)
                hops = max(hops, len(detour))
                suspects &= self.hitting(detour, level)
            else:
                unavoidable.add(failure)
        return Prospect(hops, frozenset(unavoidable))

    def _new_routes(self, root: str, avoid: tuple[str, ...]) -> _Routes:
        if avoid not in self._links:
            links = self._links[avoid] = _Adjacency(defaultdict(list), defaultdict(list))
            for edge in self._instance.edges:
                if set(avoid).isdisjoint(edge.tags):
                    links.onward[edge.source].append(edge.target)
                    links.entering[edge.target].append((edge.source, edge.id))
        return _Routes(self._links[avoid], root, self.closed)


def beyond_help(request: Request, end: str) -> set[Failure]:
    """The failures that no network could survive: the receiver's own node, and a lone root."""
    is_lone = request.backup_root in (None, request.root)
    return {Failure("node", name) for name in (end, *[request.root] * is_lone)}


@in_bulk()
def fewest_hops(instance: Instance, call_level: Level | None) -> dict[str, Hops]:
    """h(d) under policies and protection, by request id, for the destinations in reach."""
    surveyor = Surveyor(instance, call_level)
    plain = latency.fewest_hops(instance, filter(surveyor.is_plain, instance.requests))
    return {
        request.id: (
            {end: hops for end in request.destinations if (hops := plain[request.root].get(end))}
            if surveyor.is_plain(request)
            else surveyor.fewest_hops(request)
        )
        for request in instance.requests
    }
