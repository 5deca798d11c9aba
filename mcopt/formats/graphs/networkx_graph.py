"""Converts networkx graphs to instances, and back."""

from __future__ import annotations

import reprlib
from typing import Any

import networkx as nx

from mcopt.formats.drafts.draft import Draft, Entry, Link, Place
from mcopt.formats.graphs.attributes import ORDER, UNITS, Graph, put_graph
from mcopt.formats.tables.frames import put_given_prices, put_given_requests
from mcopt.problem.errors import InputError
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import ImportOptions


def from_networkx(graph: Any, requests: Any, name: str | None, options: ImportOptions) -> Instance:
    if not isinstance(graph, nx.Graph):
        raise InputError(f"graph: should be a networkx graph, got {reprlib.repr(graph)}")
    draft = Draft("graph", name or str(graph.name) or "instance", options)
    nodes = [
        Entry(Place("graph", f"node {node!r}"), fields | {"id": node})
        for node, fields in graph.nodes(data=True)
    ]
    links = [
        Link(
            Place("graph", f"edge {(source, target)!r}"),
            fields | {"source": source, "target": target},
            two_way=not graph.is_directed(),
        )
        for source, target, fields in graph.edges(data=True)
    ]
    put_graph(draft, Graph(graph.graph, nodes, links), by_label=False)
    put_given_prices(draft)
    put_given_requests(draft, requests)
    return draft.instance()


def to_networkx(instance: Instance) -> nx.MultiDiGraph:
    settings = instance.model_dump(
        include={"name", "capacity", "duplex", "max_utilization", "protect"}, exclude_none=True
    )
    settings |= {UNITS[name]: unit for name, unit in instance.units if unit}
    settings |= {"whole_streams": True} if instance.whole_streams else {}
    graph = nx.MultiDiGraph(**settings, **instance.limits.given())
    for node in instance.nodes:
        graph.add_node(node.id, **node.model_dump(exclude={"id"}, exclude_defaults=True))
    for order, edge in enumerate(instance.edges):
        fields = edge.model_dump(mode="json", exclude={"source", "target"}, exclude_none=True)
        fields = {name: value for name, value in fields.items() if value != []}
        if edge.link_types:
            del fields["cost"]
        else:
            fields["capacity"] = instance.link_capacity(edge)
        # networkx lists edges node by node, but their order decides the candidate trees.
        fields[ORDER] = order
        graph.add_edge(edge.source, edge.target, edge.id, **fields)
    return graph
