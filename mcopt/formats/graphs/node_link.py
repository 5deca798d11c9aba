"""Reads networkx's node-link JSON, and the topologies that the topohub package ships in it."""

from __future__ import annotations

import json
import reprlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mcopt.formats.cells.names import some
from mcopt.formats.drafts.draft import Draft, Entry, Fields, Link, Place
from mcopt.formats.graphs.attributes import Graph, put_graph
from mcopt.problem.errors import InputError, suggestion

TOPOHUB = "topohub:"
_KEYS = {"directed", "multigraph", "graph", "nodes", "edges", "links"}


def is_node_link(data: Any) -> bool:
    """Whether this JSON is a graph rather than one of mcopt's own files."""
    if not isinstance(data, dict) or "format" in data or "nodes" not in data:
        return False
    return set(data) <= _KEYS or bool({"links", "directed", "multigraph"} & set(data))


def read_node_link(draft: Draft, data: Fields) -> None:
    attributes = data["graph"] if isinstance(data.get("graph"), dict) else {}
    graph = Graph(attributes)
    if not isinstance((directed := data.get("directed")) or False, bool):
        raise InputError(f"directed: should be true or false, got {reprlib.repr(directed)}")
    if "links" in data and "edges" in data:
        raise InputError("has both 'links' and 'edges'; keep one")
    for index, (place, node) in enumerate(_objects(draft, data, "nodes")):
        graph.nodes.append(Entry(place, {"id": index} | node))
    for place, link in _objects(draft, data, "links" if "links" in data else "edges"):
        graph.links.append(Link(place, link, None if directed is None else not directed))
    _settle_ends(draft, graph, data)
    unused = sorted(set(data) - _KEYS) + [name for name in ["demands"] if attributes.get(name)]
    if unused:
        draft.warn(f"unused: {some(map(repr, unused))}")
    put_graph(draft, graph)


def _settle_ends(draft: Draft, graph: Graph, data: Fields) -> None:
    """Make links name their ends by id, where they go by name or by position in the list."""
    nodes, ends = [node for _, node in graph.nodes], [link.ends for link in graph.links]
    used = [end for pair in ends for end in pair]
    if not any(isinstance(node, dict) and "id" in node for node in data["nodes"]):
        if any(isinstance(end, str) and not end.isdecimal() for end in used):
            for node in nodes:
                node["id"] = node.get("name", node.get("label"))
        return
    ids = [node["id"] for node in nodes]
    if "links" not in data or not all(type(end) is int and 0 <= end < len(ids) for end in used):
        return
    position = {str(name).removesuffix(".0"): index for index, name in enumerate(ids)}
    by_id = [(position.get(str(one)), position.get(str(other))) for one, other in ends]
    if by_id == ends:
        return
    if all(None not in pair for pair in by_id):  # then only networkx's order of links can tell
        if "multigraph" not in data or not _are_in_order(ends, data):
            return
        if _are_in_order(by_id, data):
            draft.warn("links are read as naming nodes by id, but their positions would fit too")
            return
    draft.warn("links are read as naming nodes by position; call them 'edges' if they go by id")
    for link in graph.links:
        link.fields.update({end: ids[link.fields[end]] for end in ("source", "target")})


def _are_in_order(ends: list[tuple[Any, Any]], data: Fields) -> bool:
    """Whether links between these positions are listed node by node, as networkx lists them."""
    sources = [source for source, _ in ends]
    return sources == sorted(sources) and (data.get("directed") or all(a <= b for a, b in ends))


def _objects(draft: Draft, data: Fields, name: str) -> Iterator[Entry]:
    if not isinstance(data.get(name), list):
        raise InputError(f"{name}: should be a list, got {reprlib.repr(data.get(name))}")
    for index, item in enumerate(data[name]):
        place = Place(draft.source, f"{name}[{index}]")
        if isinstance(item, dict):
            yield Entry(place, item)
        else:
            draft.refuse(place, f"should be an object with named fields, got {reprlib.repr(item)}")


def topohub_data(key: str) -> Fields:
    """The node-link data of a topology such as `topozoo/Abilene`."""
    try:
        import topohub
    except ImportError:
        raise InputError("needs the topohub package: pip install 'mcopt[topologies]'") from None
    folder = Path(topohub.__file__).parent / "data"
    keys = [path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.json")]
    if key not in keys:
        hint = suggestion(key, keys) or "; names look like topohub:topozoo/Abilene"
        raise InputError(f"topohub has no such topology{hint}")
    # topohub.get would read it in the locale's encoding, and leave it open.
    return json.loads((folder / f"{key}.json").read_bytes())
