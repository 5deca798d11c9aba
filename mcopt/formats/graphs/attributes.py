"""A graph with named attributes as a network, whichever format it came in."""

from __future__ import annotations

import numbers
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mcopt.formats.draft import REFUSED, Draft, Entry, Fields, Place
from mcopt.formats.links import Link, is_on_earth, put_network
from mcopt.formats.names import name_of, some
from mcopt.formats.tables.columns import LINKS, NODES, Vocabulary
from mcopt.formats.tables.grid import Table, row_of
from mcopt.formats.tables.records import records, warn_of_unused
from mcopt.problem.errors import suggestion
from mcopt.problem.instance import Limits
from mcopt.problem.record import LARGEST
from mcopt.problem.validation import require_at_most

# The edge attribute in which `to_networkx` keeps an edge's position.
ORDER = "mcopt_order"

_NODE_ATTRIBUTES = NODES._replace(fields={name: NODES.fields[name] for name in ("lon", "lat")})
_EDGE_ATTRIBUTES = LINKS._replace(
    fields={
        name: meaning
        for name, meaning in LINKS.fields.items()
        if name not in ("source", "target", "id")
    }
)
# Captions, drawing and bookkeeping, which nobody expects to change a plan.
_DESCRIPTIVE = re.compile(
    rf"{ORDER}|id|key|name|label|type|graphics|LabelGraphics|ecmp_.*"
    r"|Link(Label|Note|Type|Status|Speed|SpeedRaw|SpeedUnits)"
)
_SETTINGS = ("capacity", "duplex", "max_utilization")


@dataclass
class Graph:
    """Nodes are attributes with an `id`, and links attributes with a `source` and a `target`."""

    attributes: Fields = field(default_factory=dict)
    nodes: list[Entry] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)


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
    nodes = records(draft, _table(draft, _NODE_ATTRIBUTES, graph.nodes))
    for node, name in zip(nodes, names, strict=True):
        node.fields["id"] = name
    links = _links(draft, graph.links, dict(zip(keys, names, strict=True)))
    _take_pos(draft, nodes, graph.nodes, links)
    put_network(draft, nodes, links)


def _take_settings(draft: Draft, attributes: Fields) -> None:
    """The settings that `to_networkx` leaves on the graph."""
    draft.fields |= {name: attributes[name] for name in _SETTINGS if name in attributes}
    if draft.fields.get("duplex") in (0, 1):  # GML has no true and false
        draft.fields["duplex"] = bool(draft.fields["duplex"])
    draft.fields["limits"] = {name: attributes.get(name) for name in Limits.model_fields}


def _name(draft: Draft, place: Place, fields: Fields, attribute: str) -> Any:
    if fields.get(attribute) is None:
        draft.refuse(place, f"{attribute}: is required")
        return REFUSED
    with draft.at(place):
        return name_of(fields[attribute])
    return REFUSED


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
        given = [name for name in attributes if node.get(name) is not None]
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
    return Table(Place(draft.source), vocabulary, header, rows)


def _links(draft: Draft, given: Sequence[Link], names: dict[Any, Any]) -> list[Link]:
    is_ours = all(isinstance(link.fields.get(ORDER), int | float) for link in given)
    if is_ours:
        given = sorted(given, key=lambda link: link.fields[ORDER])
    is_named = _are_named(given)
    table = _table(draft, _EDGE_ATTRIBUTES, [Entry(link.place, _figures(link)) for link in given])
    links = []
    for link, (place, fields) in zip(given, records(draft, table), strict=True):
        fields |= {end: _end(draft, link, end, names) for end in ("source", "target")}
        if is_named:
            fields["id"] = _name(draft, place, link.fields, "id")
        if is_ours:
            # Undo what `to_networkx` fills in, and pair no edges that it left apart.
            fields.setdefault("span", None)
            if fields.get("capacity", REFUSED) == draft.fields.get("capacity"):
                del fields["capacity"]
        links.append(link._replace(fields=fields))
    warn_of_unused(table, "edge attributes")
    if 0 < (lacking := sum("cost" not in link.fields for link in links)) < len(links):
        draft.warn(f"{lacking} of {len(links)} links have no cost, and are taken to cost 1")
    return links


def _are_named(links: Sequence[Link]) -> bool:
    """Whether every link has a name of its own. A drawing program's e7 would clash with ours."""
    ids = [str(link.fields.get("id", "")) for link in links]
    is_numbered = _are_counters(ids) and any(link.two_way for link in links)
    return all(ids) and len(set(ids)) == len(ids) and not is_numbered


def _end(draft: Draft, link: Link, end: str, names: dict[Any, Any]) -> Any:
    key = _name(draft, link.place, link.fields, end)
    if key is not REFUSED and key not in names:
        known = (name for name in names if name is not REFUSED)
        hint = "" if draft.has_enough_problems else suggestion(key, known)
        draft.refuse(link.place, f"{end}: no node has the id {key!r}{hint}")
    return names.get(key, REFUSED)


def _figures(link: Link) -> Fields:
    """A link's attributes that may bear on a plan, with the Topology Zoo's speed as a rate."""
    given = link.fields
    fields = {
        name: value
        for name, value in given.items()
        if name not in ("source", "target") and not _DESCRIPTIVE.fullmatch(str(name))
    }
    if "LinkSpeedRaw" in given:
        fields["LinkSpeed (bps)"] = given["LinkSpeedRaw"]
    elif "LinkSpeed" in given:
        fields["LinkSpeed (bps)"] = f"{given['LinkSpeed']} {given.get('LinkSpeedUnits') or 'M'}"
    return fields


def _take_pos(
    draft: Draft, nodes: Sequence[Entry], given: Sequence[Entry], links: Sequence[Link]
) -> None:
    """Take `pos` as longitude and latitude, unless it looks like the layout of a drawing."""
    positions = [
        (node.fields, _pair(each.fields.get("pos")))
        for node, each in zip(nodes, given, strict=True)
    ]
    pairs = [pair for _, pair in positions if pair]
    if any("lon" in node for node, _ in positions) or not all(is_on_earth(*pair) for pair in pairs):
        return
    if all(abs(value) <= 1 for pair in pairs for value in pair):
        return
    for node, pair in positions:
        if pair:
            node["lon"], node["lat"] = pair
    if any(not {"delay_ms", "length"} & set(link.fields) for link in links):
        draft.warn("took the nodes' 'pos' as longitude and latitude, and delays from them")


def _pair(value: Any) -> tuple[float, float] | None:
    items = value.tolist() if hasattr(value, "tolist") else value
    match items:
        case [numbers.Real() as lon, numbers.Real() as lat] if all(
            abs(x) <= LARGEST for x in items
        ):
            return float(lon), float(lat)
    return None
