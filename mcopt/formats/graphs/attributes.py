"""Turns a graph with named attributes into a network, whichever format it came in."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mcopt.formats.cells.names import name_of, some
from mcopt.formats.drafts.draft import REFUSED, Draft, Entry, Fields, Link, Place
from mcopt.formats.drafts.links import put_network
from mcopt.formats.drafts.offers import as_spans
from mcopt.formats.graphs.positions import take_positions
from mcopt.formats.headers.vocabulary import LINKS, NODES, Vocabulary
from mcopt.formats.tables.fields.groups import put_groups
from mcopt.formats.tables.fields.offers import link_records
from mcopt.formats.tables.fields.records import records
from mcopt.formats.tables.fields.unused import mind_unused
from mcopt.formats.tables.layout.grid import Table, row_of
from mcopt.formats.tables.layout.units import assume_metres
from mcopt.problem.errors import suggestion
from mcopt.problem.records.instance import Limits
from mcopt.problem.records.quantities import is_missing
from mcopt.problem.records.validation import require_at_most

# The edge attribute in which `to_networkx` keeps an edge's position.
ORDER = "mcopt_order"

# The graph attributes in which it keeps the instance's units.
UNITS = {"rate": "rate_unit", "currency": "currency"}

_NODE_ATTRIBUTES = NODES.only("lon", "lat", "group", "transit")
_EDGE_ATTRIBUTES = LINKS.only(
    *(name for name in LINKS.fields if name not in ("source", "target", "id", "direction"))
)
# Captions, drawing and bookkeeping, which nobody expects to change a plan.
_DESCRIPTIVE = re.compile(
    rf"{ORDER}|id|key|name|label|type|graphics|LabelGraphics|ecmp_.*"
    r"|Link(Label|Note|Type|Status|Speed|SpeedRaw|SpeedUnits)"
)
_SETTINGS = ("capacity", "duplex", "max_utilization", "protect", "whole_streams")


@dataclass
class Graph:
    """A graph as read: attributes with an `id` per node, and a `source` and `target` per link."""

    attributes: Fields = field(default_factory=dict)
    nodes: list[Entry] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)


def is_two_way(directed: Any) -> bool | None:
    """Whether a value of `directed` or `edgedefault` means two-way. None if it says neither."""
    word = str(directed).lower().removesuffix(".0")
    if word in ("1", "true", "directed"):
        return False
    return True if word in ("0", "false", "undirected") else None


def put_graph(draft: Draft, graph: Graph, *, by_label: bool = True) -> None:
    require_at_most("nodes", len(graph.nodes))
    require_at_most("edges", len(graph.links))
    if not graph.nodes:
        draft.refuse(Place(draft.source), "the graph has no nodes")
    _take_settings(draft, graph.attributes)
    keys = [_name(draft, place, node, "id") for place, node in graph.nodes]
    for (place, _), key, is_repeat in zip(graph.nodes, keys, _repeats(keys), strict=True):
        if is_repeat and by_label:
            draft.refuse(place, f"repeated node id {key!r}")
    names = _labels(draft, graph.nodes, keys) if by_label else keys
    table = _table(draft, _NODE_ATTRIBUTES, [_located(graph, node) for node in graph.nodes])
    nodes = records(draft, table, raw=["group"])
    put_groups(draft, table, names)
    for node, name in zip(nodes, names, strict=True):
        node.fields["id"] = name
    links = _links(draft, graph, dict(zip(keys, names, strict=True)))
    take_positions(draft, nodes, [node.fields.get("pos") for node in graph.nodes], links)
    put_network(draft, nodes, links)


def _located(graph: Graph, node: Entry) -> Entry:
    """`node` with `x` and `y` as its coordinates, if the graph's `crs` says they are degrees."""
    if not re.search(r"epsg:4326\b", str(graph.attributes.get("crs")).lower()) or any(
        str(name).lower().startswith("lon") for name in node.fields
    ):
        return node
    return Entry(
        node.place, node.fields | {"lon": node.fields.get("x"), "lat": node.fields.get("y")}
    )


def _take_settings(draft: Draft, attributes: Fields) -> None:
    """Copy to `draft` the instance's settings that `to_networkx` leaves on the graph."""
    draft.fields |= {name: attributes[name] for name in _SETTINGS if name in attributes}
    for name in ("duplex", "whole_streams"):
        if draft.fields.get(name) in (0, 1):  # GML has no true and false
            draft.fields[name] = bool(draft.fields[name])
    draft.fields["limits"] = {name: attributes.get(name) for name in Limits.model_fields}
    draft.fields["units"] = {name: attributes.get(key) for name, key in UNITS.items()}


def _name(draft: Draft, place: Place, fields: Fields, attribute: str) -> Any:
    if fields.get(attribute) is None:
        draft.refuse(place, f"{attribute}: is required")
        return REFUSED
    with draft.at(place):
        return name_of(fields[attribute])
    return REFUSED


def _lacks(fields: Fields, attribute: str) -> bool:
    """Whether an attribute has no value. The text `NaN` is a name like any other."""
    value = fields.get(attribute)
    return not isinstance(value, str) and is_missing(value)


def _repeats(keys: Sequence[Any]) -> list[bool]:
    first: dict[Any, int] = {}
    return [key is not REFUSED and first.setdefault(key, i) != i for i, key in enumerate(keys)]


def _are_counters(names: Sequence[Any]) -> bool:
    """Whether a program numbered these, as 0, n1 or e2, rather than a person naming them."""
    return all(re.fullmatch(r"[ne]?-?\d+", str(name)) for name in names)


def _labels(draft: Draft, nodes: Sequence[Entry], keys: Sequence[Any]) -> list[Any]:
    """Each node's label, or else its id. Nodes that share a label are called `label#id`."""
    attributes = ("label", "Label", *(("name", "Name") if _are_counters(keys) else ()))
    labels = []
    for (place, node), key in zip(nodes, keys, strict=True):
        given = [name for name in attributes if not _lacks(node, name)]
        labels.append((_name(draft, place, node, given[0]) if given else "") or key)
    uses = Counter(labels)
    names = [
        f"{label}#{key}" if uses[label] > 1 and REFUSED not in (label, key) else label
        for label, key in zip(labels, keys, strict=True)
    ]
    if renamed := [name for name, label in zip(names, labels, strict=True) if name != label]:
        draft.warn(
            f"{len(renamed)} nodes have repeated labels, and are kept apart by naming them "
            f"label#id: {some(map(repr, renamed))}"
        )
    return names


def _table(draft: Draft, vocabulary: Vocabulary, items: Sequence[Entry]) -> Table:
    rows = [row_of(place, fields.items()) for place, fields in items]
    header = {name: name for row in rows for name in row.cells}
    return Table(Place(draft.source), vocabulary, draft.columns, header, rows)


def _links(draft: Draft, graph: Graph, names: dict[Any, Any]) -> list[Link]:
    given = graph.links
    is_ours = all(isinstance(link.fields.get(ORDER), int | float) for link in given)
    if is_ours:
        given = sorted(given, key=lambda link: link.fields[ORDER])
    is_named = _are_named(given)
    table = _table(draft, _EDGE_ATTRIBUTES, [_figures(draft, link) for link in given])
    if "osmid" in table.header or "OSMnx" in str(graph.attributes.get("created_with")):
        assume_metres(table)
    links = []
    for link, (place, fields) in zip(given, link_records(draft, table), strict=True):
        fields |= {end: _end(draft, link, end, names) for end in ("source", "target")}
        if is_named:
            fields["id"] = _name(draft, place, link.fields, "id")
        if is_ours:
            # Undo what `to_networkx` fills in, and pair no edges that it left apart.
            fields.setdefault("span", None)
            if fields.get("capacity", REFUSED) == draft.fields.get("capacity"):
                del fields["capacity"]
        links.append(link._replace(fields=fields))
    mind_unused(draft, table, "edge attributes")
    lacking = sum(not link.fields.keys() & {"cost", "link_types"} for link in links)
    if "cost" in table.columns and lacking and draft.prices is None:
        draft.warn(f"{lacking} of {len(links)} links have no cost, and are taken to cost 1")
    return as_spans(draft, links)


def _are_named(links: Sequence[Link]) -> bool:
    """Whether every link has a name of its own. A drawing program's e7 would clash with ours."""
    ids = [str(link.fields.get("id", "")) for link in links]
    is_numbered = _are_counters(ids) and any(link.two_way is not False for link in links)
    return all(ids) and len(set(ids)) == len(ids) and not is_numbered


def _end(draft: Draft, link: Link, end: str, names: dict[Any, Any]) -> Any:
    key = _name(draft, link.place, link.fields, end)
    if key is not REFUSED and key not in names:
        known = (name for name in names if name is not REFUSED)
        hint = "" if draft.has_enough_problems else suggestion(key, known)
        draft.refuse(link.place, f"{end}: no node has the id {key!r}{hint}")
    return names.get(key, REFUSED)


def _figures(draft: Draft, link: Link) -> Entry:
    """A link's attributes that may bear on a plan, with the Topology Zoo's speed as a rate."""
    given = link.fields
    fields = {
        name: value
        for name, value in given.items()
        if name not in ("source", "target")
        and (draft.columns.names(name) or not _DESCRIPTIVE.fullmatch(str(name)))
    }
    if not is_missing(given.get("LinkSpeedRaw")):
        fields["LinkSpeed (bps)"] = given["LinkSpeedRaw"]
    elif given.get("LinkSpeed") and not is_missing(given["LinkSpeed"]):
        fields["LinkSpeed (bps)"] = f"{given['LinkSpeed']} {given.get('LinkSpeedUnits') or 'M'}"
    return Entry(link.place, fields)
