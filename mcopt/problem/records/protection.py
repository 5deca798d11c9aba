"""Who is protected, what can fail, and which edges a tree may use. Everything goes by name.

`checking/prospects.py` builds on it: h(d), and the failures that no pair of routes avoids.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Literal, NamedTuple

from mcopt.problem.records.instance import Edge, Instance, Level, Request


class Failure(NamedTuple):
    """One thing that can fail. An `edge` is one that belongs to no span."""

    kind: Literal["span", "edge", "risk", "node"]
    name: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"


class Origin(NamedTuple):
    """Where one tree starts and the tags that it keeps off, which decide what it can reach."""

    root: str
    avoid: tuple[str, ...]


def strictest(*levels: Level | None) -> Level | None:
    return "node" if "node" in levels else "span" if "span" in levels else None


def level_of(instance: Instance, request: Request, call_level: Level | None) -> Level | None:
    """What `request` is protected against. A backup root or planes ask for `span` at least."""
    implied: Level | None = "span" if request.backup_root or request.planes else None
    return strictest(request.protect, implied, instance.protect, call_level)


def is_protected(instance: Instance, call_level: Level | None) -> bool:
    """Whether any request has two trees."""
    return any(level_of(instance, request, call_level) for request in instance.requests)


def backup_of(request: Request) -> Request:
    """The request as its second tree serves it: from any backup root, and in the other plane."""
    if not (request.backup_root or request.planes):
        return request
    root = request.backup_root or request.root
    return request.model_copy(update={"root": root, "planes": request.planes[::-1]})


def avoided_tags(request: Request) -> tuple[str, ...]:
    """The tags that the first tree keeps off. For the second, pass `backup_of(request)`."""
    return request.avoid + request.planes[1:]


def origins_of(request: Request) -> tuple[Origin, ...]:
    """The origin of the first tree, and that of the second if it differs."""
    trees = request, backup_of(request)
    return tuple(dict.fromkeys(Origin(each.root, avoided_tags(each)) for each in trees))


def span_failure(edge: Edge) -> Failure:
    return Failure("span", edge.span) if edge.span else Failure("edge", edge.id)


def failures_by_edge(instance: Instance, level: Level) -> dict[str, tuple[Failure, ...]]:
    """The failures that take each edge down: its span, its span's risks, and perhaps its ends."""
    risks: dict[Failure, dict[str, None]] = defaultdict(dict)
    for edge in instance.edges:
        if edge.risks:
            risks[span_failure(edge)] |= dict.fromkeys(edge.risks)
    found = {}
    for edge in instance.edges:
        span = span_failure(edge)
        ends = (edge.source, edge.target) if level == "node" else ()
        found[edge.id] = (
            span,
            *(Failure("risk", name) for name in risks.get(span, ())),
            *(Failure("node", name) for name in ends),
        )
    return found


def failures(instance: Instance, level: Level) -> dict[Failure, list[str]]:
    """Every failure at this level, with the ids of the edges that it takes down."""
    down = defaultdict(list)
    for edge_id, causes in failures_by_edge(instance, level).items():
        for cause in causes:
            down[cause].append(edge_id)
    return dict(down)


def closed_nodes(instance: Instance) -> frozenset[str]:
    """The nodes that no tree may pass through."""
    return frozenset(node.id for node in instance.nodes if not node.transit)


def is_allowed(edge: Edge, request: Request, closed: frozenset[str]) -> bool:
    """Whether the tree from the root of `request` may use `edge`."""
    if edge.source in closed and edge.source != request.root:
        return False
    return not (edge.tags and any(tag in avoided_tags(request) for tag in edge.tags))
