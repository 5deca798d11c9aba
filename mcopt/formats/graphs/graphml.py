"""GraphML. networkx's reader loses the order of the links, and expands XML entities."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from mcopt.formats.draft import Draft, Entry, Fields
from mcopt.formats.graphs.attributes import Graph, put_graph
from mcopt.formats.links import Link
from mcopt.formats.xml_text import Element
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
    directed = str(graphs[0].get("edgedefault") == "directed")
    for element in graphs[0].iter():
        place = draft.line(element.line)
        # A node with a graph inside is a group in a drawing.
        if element.tag == "node" and element.find("graph") is None:
            graph.nodes.append(Entry(place, _attributes(element, keys) | {"id": element.get("id")}))
        elif element.tag == "edge":
            fields = element.attrib | _attributes(element, keys)
            fields |= {end: element.get(end) for end in ("source", "target")}
            two_way = fields.pop("directed", directed) not in ("true", "True", "1", True)
            graph.links.append(Link(place, fields, two_way))
        elif element.tag == "hyperedge":
            draft.refuse(place, "a hyperedge is not a link; replace it with a node and its links")
    put_graph(draft, graph)


def _attributes(element: Element, keys: dict[str, Element]) -> Fields:
    texts = {
        name: key.findtext("default")
        for name, key in keys.items()
        if key.get("for", "all") in (element.tag, "all")
    }
    texts |= {data.get("key", ""): data.text for data in element.findall("data")}
    fields = {}
    for name, text in texts.items():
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
