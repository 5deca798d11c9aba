"""Reads GraphML. networkx's reader loses the order of the links, and expands XML entities."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from mcopt.formats.drafts.draft import Draft, Entry, Fields, Link
from mcopt.formats.graphs.arrows import as_drawn, graphml_heads
from mcopt.formats.graphs.attributes import Graph, is_two_way, put_graph
from mcopt.formats.storage.xml_text import Element
from mcopt.problem.errors import InputError

_TYPES: dict[str, Callable[[str], Any]] = {
    "int": int,
    "long": int,
    "float": float,
    "double": float,
    "boolean": lambda text: text.strip().lower() in ("true", "1"),
}


def read_graphml(draft: Draft, root: Any) -> None:
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"expected one <graph>, found {len(graphs)}")
    keys = {key.get("id"): key for key in root.findall("key")}
    graph = Graph(_attributes(graphs[0], keys))
    shared = {
        key: style
        for style in root.iterfind("data/SharedData/*")
        for name, key in style.items()
        if name.endswith("}Key")
    }
    # A node with a graph inside is a group in a drawing.
    groups = {node.get("id"): node for node in root.iter("node") if node.find("graph") is not None}
    for element, default in _members(graphs[0], None):
        place = draft.line(element.line)
        if element.tag == "node" and element.find("graph") is None:
            graph.nodes.append(Entry(place, _attributes(element, keys) | {"id": element.get("id")}))
        elif element.tag == "edge":
            fields = element.attrib | _attributes(element, keys)
            fields |= {end: element.get(end) for end in ("source", "target")}
            link = Link(place, fields, is_two_way(fields.pop("directed", default)))
            if group := next((end for end in link.ends if end in groups), None):
                name = _attributes(groups[group], keys).get("label", group)
                draft.refuse(
                    place, f"the link ends at the group {name!r}; join it to a node inside"
                )
            else:
                graph.links.append(as_drawn(link, graphml_heads(element, shared)))
        elif element.tag == "hyperedge":
            draft.refuse(place, "a hyperedge is not a link; replace it with a node and its links")
    put_graph(draft, graph)


def _members(parent: Any, default: str | None) -> Iterator[tuple[Any, str | None]]:
    """Nodes and edges at any depth, each with the `edgedefault` of the nearest graph."""
    default = parent.get("edgedefault", default)
    for element in parent:
        if element.tag != "data":
            yield element, default
            yield from _members(element, default)


def _attributes(element: Element, keys: dict[str, Element]) -> Fields:
    defaults = [
        (name, key.findtext("default"))
        for name, key in keys.items()
        if key.get("for", "all") in (element.tag, "all")
    ]
    given = [(data.get("key", ""), data.text) for data in element.findall("data")]
    # networkx gives an attribute one key for each of its types, so data must come last.
    fields = {}
    for name, text in [each for each in defaults if each[0] not in dict(given)] + given:
        if text and text.strip():
            key = keys[name].attrib if name in keys else {}
            fields[key.get("attr.name", name)] = _typed(text, key.get("attr.type", ""))
    # yEd keeps the label inside its drawing of the node.
    if label := element.findtext("data//NodeLabel", "").strip():
        fields.setdefault("label", label)
    return fields


def _typed(text: str, kind: str) -> Any:
    with suppress(ValueError):
        return _TYPES.get(kind, str)(text)
    return text
