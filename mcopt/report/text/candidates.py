"""Candidate trees as text."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from mcopt.problem.records.instance import Instance
from mcopt.problem.records.latency import depth
from mcopt.report.wording import counted


def candidate_lines(instance: Instance, listed: Mapping[str, list[list[str]]]) -> Iterator[str]:
    """Describe each request's candidate trees edge by edge, as `mcopt trees` prints them."""
    for name, trees in listed.items():
        request = instance.request_by_id[name]
        ends = ", ".join(request.destinations)
        yield f"{name}: {request.root} to {ends}: {counted(len(trees), 'tree')}"
        for number, tree in enumerate(trees, 1):
            edges = map(instance.edge_by_id.__getitem__, tree)
            hops = ", ".join(f"{edge.id} ({edge.source} > {edge.target})" for edge in edges)
            size = counted(len(tree), "edge")
            yield f"{number:>5}. depth {depth(instance, request, tree)}, {size}: {hops}"
