"""Reads GML. networkx's reader refuses unflagged parallel links and loses the links' order."""

from __future__ import annotations

import html
import re
import reprlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from mcopt.formats.drafts.draft import Draft, Entry, Fields, Link
from mcopt.formats.graphs.arrows import as_drawn, gml_heads
from mcopt.formats.graphs.attributes import Graph, is_two_way, put_graph
from mcopt.formats.storage.files import require_shallow
from mcopt.problem.errors import InputError

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&(#\d{1,7}|#x[0-9a-fA-F]{1,6}|\w+);")
_NAMES = ("id", "label", "name", "source", "target", "span", "tags", "risks", "srlg")


class _Pair(NamedTuple):
    key: str
    value: Any
    line: int


def read_gml(draft: Draft, text: str) -> None:
    top = _parse(text)
    graphs = [pair.value for pair in top if pair.key.lower() == "graph"]
    if len(graphs) != 1 or not isinstance(graphs[0], list):
        raise InputError(f"expected one 'graph [ ... ]', found {len(graphs)}")
    graph = Graph({pair.key: pair.value for pair in graphs[0] if pair.key not in ("node", "edge")})
    # In a multigraph, a link and its reverse are meant as parallel ones.
    directed = graph.attributes.get("directed", 0 if graph.attributes.get("multigraph") else None)
    by_yed = any(key == "Creator" and str(value).startswith("yFiles") for key, value, _ in top)
    for key, value, line in graphs[0]:
        if key not in ("node", "edge"):
            continue
        with draft.at(place := draft.line(line)):
            if key == "node":
                graph.nodes.append(Entry(place, _attributes(key, value)))
            else:
                fields = _attributes(key, value)
                link = Link(place, fields, is_two_way(fields.pop("directed", directed)))
                drawn = fields.get("graphics")
                pairs = drawn if isinstance(drawn, list) else []
                graphics = {pair.key: pair.value for pair in pairs if isinstance(pair, _Pair)}
                graph.links.append(as_drawn(link, gml_heads(graphics, by_yed=by_yed)))
    put_graph(draft, graph)


def _attributes(what: str, pairs: Any) -> Fields:
    """The attributes of a node or an edge. A repeated key gives a list, as networkx writes one."""
    if not isinstance(pairs, list):
        raise InputError(f"expected '[' after {what!r}")
    values: dict[str, list[Any]] = {}
    for key, value, _ in pairs:
        is_record = key == "link_types" and isinstance(value, list)
        values.setdefault(key, []).append(_attributes(key, value) if is_record else value)
    return {
        key: each if each[1:] or key == "link_types" else each[0] for key, each in values.items()
    }


def _parse(text: str) -> list[_Pair]:
    open_lists: list[list[_Pair]] = [[]]
    tokens = _tokens(text)
    for key, line in tokens:
        if key == "]" and open_lists[1:]:
            open_lists.pop()
            continue
        if not re.fullmatch(r"[^\W\d][\w.-]*", key):
            raise InputError(f"line {line}: not valid GML: expected a key, got {reprlib.repr(key)}")
        token, _ = next(tokens, ('"', line))
        if token == "]":
            raise InputError(f"line {line}: not valid GML: {key!r} has no value")
        if token.count('"') == 1:
            raise InputError(f"line {line}: the file is cut off, or a quote is never closed")
        value = [] if token == "[" else _value(key, token)
        open_lists[-1].append(_Pair(key, value, line))
        if token == "[":
            open_lists.append(value)
            require_shallow(len(open_lists) - 1)
    if open_lists[1:]:
        key, _, line = open_lists[-2][-1]
        raise InputError(f"line {line}: the file is cut off: '{key} [' is never closed")
    return open_lists[0]


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line, position = 1, 0
    for token in _TOKEN.finditer(text):
        line += text.count("\n", position, token.start())
        position = token.start()
        if not token[0].startswith("#"):
            yield token[0], line


def _value(key: str, token: str) -> Any:
    if token.startswith('"'):
        # Only whole entities: html.unescape alone would also change "R&regional".
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
    if key not in _NAMES:
        for number in (int, float):
            try:
                return number(token)
            except ValueError:
                continue
    return token
