"""A network and the multicast requests that it must carry."""

from __future__ import annotations

from functools import cached_property
from typing import Annotated, Any

from pydantic import Field

from mcopt.problem.record import Count, Flag, NonNegative, Number, Positive, Record, Text


class Limits(Record):
    """Latency limits. None means no limit."""

    extra_hops: Count | None = None
    extra_depth: Count | None = None
    max_hops: Count | None = None
    max_delay_ms: NonNegative | None = None

    def given(self) -> dict[str, Any]:
        """The limits that are set, by name."""
        values = {name: getattr(self, name) for name in Limits.model_fields}
        return {name: value for name, value in values.items() if value is not None}


class Node(Record):
    id: Text
    lon: Number | None = None
    lat: Number | None = None


class Edge(Record):
    """A directed edge. Without a `capacity`, its links have the instance's."""

    id: Text
    source: Text
    target: Text
    span: Text | None = None
    capacity: Positive | None = None
    cost: NonNegative = 1.0
    max_links: Count = 1
    installed: NonNegative = 0.0
    background: NonNegative = 0.0
    delay_ms: NonNegative | None = None


class Request(Limits):
    """`bandwidth` from `root` to all `destinations` over one tree, within its own limits."""

    id: Text
    root: Text
    destinations: tuple[Text, ...]
    bandwidth: Positive


class Instance(Record):
    """A planning problem. It is immutable: every change returns a new instance."""

    name: Text = "instance"
    capacity: Positive | None = None
    duplex: Flag = False
    max_utilization: Annotated[Positive, Field(le=1)] = 1.0
    limits: Limits = Limits()
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    requests: tuple[Request, ...]

    @cached_property
    def edge_by_id(self) -> dict[str, Edge]:
        return {edge.id: edge for edge in self.edges}

    @cached_property
    def request_by_id(self) -> dict[str, Request]:
        return {request.id: request for request in self.requests}

    def link_capacity(self, edge: Edge) -> float:
        """The capacity of one new link on `edge`."""
        capacity = edge.capacity or self.capacity
        assert capacity is not None
        return capacity
