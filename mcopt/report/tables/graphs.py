"""A plan as a networkx graph."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mcopt.problem.errors import InputError, suggestion
from mcopt.report.analysis.facts import Analysis

if TYPE_CHECKING:
    import networkx as nx


def plan_graph(analysis: Analysis, request_id: str | None) -> nx.MultiDiGraph:
    """The edges that have capacity, or those of one request, with what the plan puts on them."""
    plan, known = analysis.plan, analysis.instance.request_by_id
    if not plan.found:
        raise InputError(f"there is no plan to make a graph of: its status is {plan.status}")
    if request_id is not None and request_id not in known:
        raise InputError(f"there is no request {request_id!r}{suggestion(str(request_id), known)}")
    graph = analysis.instance.to_networkx()
    for use in analysis.edges:
        key = use.edge.source, use.edge.target, use.edge.id
        if not (use.capacity if request_id is None else request_id in use.requests):
            graph.remove_edge(*key)
            continue
        graph.edges[key].update(
            new_links=use.links, capacity=use.capacity, cost=use.cost, load=use.load,
            utilization=use.utilization, requests=len(use.requests),
        )  # fmt: skip
        if request_id in plan.backup_trees:
            trees = {"first": plan.trees[request_id], "backup": plan.backup_trees[request_id]}
            graph.edges[key].update({name: use.edge.id in tree for name, tree in trees.items()})
    if request_id is not None:
        graph.remove_nodes_from([node for node, degree in graph.degree if not degree])
    return graph
