"""What a single failure takes down, before anything is rerouted.

Some receivers of a request are the bits of an integer, in the order of its destinations. So the
work grows with the trees' edges, and not with the length of every route.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import compress
from typing import NamedTuple

from mcopt.problem.records import fit, protection
from mcopt.problem.records.instance import Edge, Instance, Request
from mcopt.problem.records.protection import Failure
from mcopt.report.analysis.placement import worst_scenario
from mcopt.report.analysis.routes import Tree
from mcopt.report.wording import ends

_DIGIT_VALUES = bytes.maketrans(b"01", b"\0\1")

Failures = Mapping[Failure, Sequence[str]]  # the ids of the edges that each takes down


class Loss(NamedTuple):
    """The receivers of one request that lose all their routes."""

    request: Request
    bits: int

    @property
    def receivers(self) -> list[str]:
        flags = f"{self.bits:b}".encode()[::-1].translate(_DIGIT_VALUES)
        return list(compress(self.request.destinations, flags))


class Cut(NamedTuple):
    """One failure and what it interrupts in the `scenario` in which that is the most bandwidth.

    `receivers` counts a node once per request. `ever` has the losses of all the scenarios.
    """

    failure: Failure
    edges: list[Edge]
    losses: list[Loss]
    receivers: int
    bandwidth: float
    scenario: str | None
    ever: list[Loss]

    @classmethod
    def of(cls, failure: Failure, edges: list[Edge], ever: list[Loss]) -> Cut:
        scenario = worst_scenario([loss.request for loss in ever])
        losses = [loss for loss in ever if is_on(loss.request, scenario)] if scenario else ever
        receivers = sum([loss.bits.bit_count() for loss in losses])
        bandwidth = math.fsum([loss.request.bandwidth for loss in losses])
        return cls(failure, edges, losses, receivers, bandwidth, scenario, ever)

    @property
    def is_span(self) -> bool:
        """Whether a span fails, or a lone edge, and not a risk or a node."""
        return self.failure.kind in ("span", "edge")

    @property
    def place(self) -> str:
        return f"{self.failure.name} ({ends(self.edges)})" if self.is_span else str(self.failure)

    @property
    def lost(self) -> dict[str, list[str]]:
        """The names of the receivers that lose service, by request."""
        return {loss.request.id: loss.receivers for loss in self.losses}

    @property
    def sites(self) -> list[str]:
        """The nodes that lose any request."""
        return sorted(set().union(*(loss.receivers for loss in self.losses)))


def is_on(request: Request, scenario: str | None) -> bool:
    return not request.when or scenario in request.when


def cuts(
    instance: Instance,
    failures: Failures,
    requests: Iterable[Request],
    trees_of: Callable[[Request], Sequence[Tree]],
) -> list[Cut]:
    """What each failure does to these requests, worst first."""
    hit_by = defaultdict(list)
    for position, down in enumerate(failures.values()):
        for name in down:
            hit_by[name].append(position)
    losses: list[list[Loss]] = [[] for _ in failures]
    for request in requests:
        order = {end: position for position, end in enumerate(request.destinations)}
        first, *backups = (_beyond(tree, order, hit_by) for tree in trees_of(request))
        for position, bits in first.items():
            if both := bits & backups[0].get(position, 0) if backups else bits:
                losses[position].append(Loss(request, both))
    return worst_first(
        Cut.of(failure, [instance.edge_by_id[name] for name in down], lost)
        for (failure, down), lost in zip(failures.items(), losses, strict=True)
    )


def _beyond(
    tree: Tree, order: Mapping[str, int], hit_by: Mapping[str, list[int]]
) -> dict[int, int]:
    """For each failure that hits the tree, the receivers whose route it hits."""
    below: dict[str, int] = {}
    found: dict[int, int] = {}
    for node, edge in reversed(tree.entering.items()):
        bits = below.pop(node, 0)
        if node in order:
            bits |= 1 << order[node]
        below[edge.source] = below.get(edge.source, 0) | bits
        for position in hit_by.get(edge.id, ()):
            found[position] = found.get(position, 0) | bits
    return found


def worst_first(found: Iterable[Cut]) -> list[Cut]:
    """Sort cuts by bandwidth lost, then by receivers. Among equals, spans come first."""
    return sorted(
        found,
        key=lambda cut: (-cut.bandwidth, -cut.receivers, () if cut.is_span else cut.failure),
    )


def maybe_worst(instance: Instance, loads: Mapping[str, float]) -> Failures:
    """The failures that can be the worst where every request has one tree, with no spare edge.

    A span's cut then loses just what the span carries, so only the fullest and the risks remain.
    With scenarios it may lose as little as its fuller direction carries.
    """
    carried: dict[str, float] = defaultdict(float)
    for edge in instance.edges:
        if edge.span:
            carried[edge.span] += loads[edge.id]
    fullest = max([*loads.values(), *(() if instance.scenarios else carried.values())], default=0)
    least = fullest * (1 - fit.TOLERANCE)  # these sums are not exact
    at_risk = {edge.span for edge in instance.edges if edge.risks} - {None}
    edges = [
        edge
        for edge in instance.edges
        if (carried[edge.span] if edge.span else loads[edge.id]) >= least > 0
        or edge.risks
        or edge.span in at_risk
    ]
    return protection.failures(instance.model_copy(update={"edges": edges}), "span")
