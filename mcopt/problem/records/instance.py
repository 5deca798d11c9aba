"""A network and the multicast requests that it must carry."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import chain
from os import PathLike
from sys import intern
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, Unpack

from pydantic import Field, ValidationError, ValidationInfo, field_validator, model_validator
from pydantic.functional_validators import AfterValidator

from mcopt.problem.bulk import in_bulk
from mcopt.problem.errors import InputError, warn
from mcopt.problem.records import record, validation
from mcopt.problem.records.keywords import NetworkOptions, TableOptions, spelt_out
from mcopt.problem.records.record import (
    Count,
    Flag,
    Names,
    NonNegative,
    Number,
    Positive,
    Record,
    Text,
)

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from mcopt.problem.records.plan import Plan

    GivenRequests: TypeAlias = "pd.DataFrame | Iterable[Request | Mapping[str, Any]] | None"

FORMAT = "mcopt-instance"
_SINCE_VERSION_2 = {"protect", "units", "transit", "tags", "risks", "avoid", "backup_root"}
_SINCE_VERSION_3 = {"link_types", "installed_links", "whole_streams", "when", "planes"}
_SINCE_VERSION_3 |= {"move_cost", "pinned"}

Level = Literal["span", "node"]  # what protection holds against


class Limits(Record):
    """Latency limits, of which those that are None do not apply."""

    extra_hops: Count | None = None
    extra_depth: Count | None = None
    max_hops: Count | None = None
    max_delay_ms: NonNegative | None = None

    def given(self) -> dict[str, Any]:
        """The limits that are set, by name."""
        return {name: value for name in _LIMIT_NAMES if (value := getattr(self, name)) is not None}


_LIMIT_NAMES = tuple(Limits.model_fields)


class Units(Record):
    """What the instance's rates and costs are in, such as "Mbit/s" and "EUR", where it is known."""

    rate: Text | None = None
    currency: Text | None = None


class Node(Record):
    """A site. Unless it is a `transit` node, a tree may start or end here but not pass through."""

    id: Text
    lon: Number | None = None
    lat: Number | None = None
    transit: Flag = True


class LinkType(Record):
    """A link on offer. Of its `cost`, `monthly` times `months` is rent, and the rest one-off."""

    capacity: Positive
    cost: NonNegative
    name: Text | None = None
    monthly: NonNegative | None = None
    months: Positive | None = None

    @model_validator(mode="after")
    def _parts_add_up(self) -> LinkType:
        if (self.monthly is None) != (self.months is None):
            raise ValueError("should have both monthly and months, or neither")
        if (self.monthly or 0) * (self.months or 0) > self.cost * (1 + 1e-9):
            raise ValueError("should cost at least monthly times months")
        return self


class Edge(Record):
    """A directed edge. It offers `link_types`, or else links of one `capacity` and `cost`.

    Without a `capacity`, its links have the instance's. `installed_links` add up to `installed`.
    """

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
    tags: Names = ()
    risks: Names = ()
    link_types: tuple[LinkType, ...] = ()
    installed_links: tuple[Positive, ...] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _installed_in_all(cls, data: Any, build: Any) -> Edge:
        edge = build(data)
        if edge.installed_links and "installed" not in edge.model_fields_set:
            return build(dict(edge) | {"installed": math.fsum(edge.installed_links)})
        return edge


class Request(Limits):
    """A stream of `bandwidth` from `root` to all `destinations`, within its own limits.

    Its trees keep off the edges with a tag in `avoid`. If it is protected it has a second tree,
    from `backup_root` or from the root again. With `planes`, the first tree also keeps off the
    second tag, and the second off the first. It is on in the scenarios `when`, or else always.
    In a solve from a start plan, `move_cost` and `pinned` stand in for the call's fields.
    """

    id: Text
    root: Text
    backup_root: Text | None = None  # before the destinations, whose validator reads it
    destinations: tuple[Text, ...]
    bandwidth: Positive
    avoid: Names = ()
    protect: Level | None = None
    planes: Annotated[tuple[Text, ...], AfterValidator(validation.two_tags)] = ()
    when: Names = ()
    move_cost: NonNegative | None = None
    pinned: Flag | None = None

    @field_validator("destinations")
    @classmethod
    def _distinct(cls, given: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        name, root = info.data.get("id"), info.data.get("root")
        roots = {info.data.get("backup_root"): "backup root", root: "root"}
        kept = tuple(end for end in dict.fromkeys(given) if end not in roots)
        if not kept:
            raise ValueError("should name at least one node other than the root")
        if len(kept) == len(given):
            return kept
        for end in filter(given.__contains__, roots):
            warn(f"request {name!r}: dropped its {roots[end]} {end!r} from its destinations")
        for end, count in Counter(given).items():
            if count > 1 and end not in roots:
                warn(f"request {name!r}: dropped the repeated destination {end!r}")
        return kept


class Instance(Record):
    """A planning problem. It is immutable: every change returns a new instance."""

    name: Text = "instance"
    capacity: Positive | None = None
    duplex: Flag = False
    max_utilization: Annotated[Positive, Field(le=1)] = 1.0
    limits: Limits = Limits()
    protect: Level | None = None
    units: Units = Units()
    whole_streams: Flag = False
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    requests: tuple[Request, ...]

    @model_validator(mode="wrap")
    @classmethod
    @in_bulk()
    def _consistent(cls, data: Any, build: Any) -> Instance:
        if isinstance(data, Instance):
            return data
        validation.require_within_limits(record.fields_of(data))
        faults = []
        try:
            data = build(data)
        except ValidationError as error:
            faults = record.field_faults(error, cls)
        if faults := faults + validation.cross_faults(record.fields_of(data)):
            raise record.RecordError.of(faults, data)
        return data

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {len(self.nodes)} nodes, {len(self.edges)} edges, "
            f"{len(self.requests)} requests>"
        )

    __str__ = __repr__

    @cached_property
    def edge_by_id(self) -> dict[str, Edge]:
        return {edge.id: edge for edge in self.edges}

    @cached_property
    def request_by_id(self) -> dict[str, Request]:
        return {request.id: request for request in self.requests}

    @cached_property
    def scenarios(self) -> tuple[str, ...]:
        """The names in the requests' `when`, in the order in which they first appear."""
        return tuple(dict.fromkeys(name for request in self.requests for name in request.when))

    @cached_property
    def _steps_back(self) -> dict[str, tuple[str, str]]:
        """Each edge's target and source: all that following thousands of trees needs to touch."""
        return {edge.id: (intern(edge.target), intern(edge.source)) for edge in self.edges}

    def link_capacity(self, edge: Edge) -> float:
        """The capacity of one new link on `edge`, which must offer just one type."""
        if edge.link_types[1:]:
            raise InputError(f"edge {edge.id!r} has no one link capacity: read its link_types")
        capacity = (
            edge.link_types[0].capacity if edge.link_types else edge.capacity or self.capacity
        )
        assert capacity is not None
        return capacity

    def replace(self, **fields: Any) -> Instance:
        """A copy with these fields changed, validated anew."""
        from mcopt.problem.records import whatif

        return whatif.replace(self, fields)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Instance:
        """The instance that the content of an instance file describes."""
        return cls(**record.without_header(FORMAT, data))

    @classmethod
    @spelt_out(TableOptions)
    def from_frames(
        cls,
        links: pd.DataFrame,
        requests: GivenRequests = None,
        nodes: pd.DataFrame | None = None,
        *,
        name: str = "instance",
        **options: Unpack[TableOptions],
    ) -> Instance:
        """The instance in these pandas tables, with the columns and options of `mcopt.read`."""
        from mcopt.formats.tables.frames import from_frames

        return from_frames(links, requests, nodes, name, {**options})

    @classmethod
    @spelt_out(NetworkOptions)
    def from_networkx(
        cls,
        graph: nx.Graph,
        requests: GivenRequests = None,
        *,
        name: str | None = None,
        **options: Unpack[NetworkOptions],
    ) -> Instance:
        """The instance on a networkx graph, whose attributes are read like a table's columns.

        Nodes go by `str(node)`. An undirected edge becomes a span of two opposite edges.
        `requests` is a pandas table, or a list of `Request`s or of mappings of their fields.
        """
        from mcopt.formats.graphs.networkx_graph import from_networkx

        return from_networkx(graph, requests, name, {**options})

    def to_networkx(self) -> nx.MultiDiGraph:
        """The network without the requests: edges keyed by id, and fields as attributes."""
        from mcopt.formats.graphs.networkx_graph import to_networkx

        return to_networkx(self)

    @in_bulk()
    def to_dict(self) -> dict[str, Any]:
        """The content of the instance's file. Fields at their defaults are left out."""
        fields = {"name": self.name, **self.model_dump(exclude_defaults=True)}
        # A request inherits its limits, which would otherwise stand before its id.
        own = dict.fromkeys(("id", "root", "destinations", "bandwidth"))
        fields["requests"] = [own | each for each in fields["requests"]]
        records = chain([fields], fields["nodes"], fields["edges"], fields["requests"])
        used = set().union(*records)
        version = 3 if used & _SINCE_VERSION_3 else 2 if used & _SINCE_VERSION_2 else 1
        return record.with_header(FORMAT, fields, version)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the instance file, atomically."""
        from mcopt.formats.storage.json_text import write_json

        write_json(path, self.to_dict())

    def scale_demand(self, factor: float) -> Instance:
        """A copy with every request's bandwidth multiplied by `factor`."""
        from mcopt.problem.records import whatif

        return whatif.scale_demand(self, factor)

    def add_requests(self, *requests: Request | Mapping[str, Any]) -> Instance:
        """A copy with these requests as well."""
        from mcopt.problem.records import whatif

        return whatif.add_requests(self, *requests)

    def drop_requests(self, *ids: str) -> Instance:
        """A copy without these requests."""
        from mcopt.problem.records import whatif

        return whatif.drop_requests(self, *ids)

    def change_request(self, request_id: str, **fields: Any) -> Instance:
        """A copy with these fields of one request changed."""
        from mcopt.problem.records import whatif

        return whatif.change_request(self, request_id, **fields)

    def remove_span(self, span: str) -> Instance:
        """A copy without a span, named by its own id or by one of its edges'."""
        from mcopt.problem.records import whatif

        return whatif.remove_span(self, span)

    def change_edge(self, edge_id: str, **fields: Any) -> Instance:
        """A copy with these fields of one edge changed."""
        from mcopt.problem.records import whatif

        return whatif.change_edge(self, edge_id, **fields)

    def change_edges(self, **fields: Any) -> Instance:
        """A copy with these fields changed on every edge."""
        from mcopt.problem.records import whatif

        return whatif.change_edges(self, **fields)

    def install(self, plan: Plan) -> Instance:
        """A copy in which the plan's new links count as installed capacity."""
        from mcopt.problem.matching import matched
        from mcopt.problem.records import whatif

        return whatif.install(self, matched(plan, self))

    def _repr_html_(self) -> str:
        from mcopt.report.text.notebook import instance_html

        return instance_html(self)
