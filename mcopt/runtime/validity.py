"""A quick check of the trees that a stage offers, so that a faulty stage cannot end a solve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Demands, Graph, Policies, Protection, Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inner, kernel

FAULTS = (
    "is not a tree that is listed from its root down",
    "uses an edge that its policies bar",
    "misses a destination or breaks a latency limit",
    "has an edge that leads to no destination",
    "has two routes that can fail together",
)
NO_TREE, BARRED, LATE, SPARE, SHARED = range(len(FAULTS))

NODE = np.dtype(
    [("delay", "f8"), *[(name, "i4") for name in ("tree", "parent", "hops")], ("is_needed", "?")],
    align=True,
)


class _Check(NamedTuple):
    graph: Graph
    demands: Demands
    policies: Policies
    protection: Protection
    routing: Routing
    marks: Array  # per failure, the latest pair whose first route it hits


def first_fault(problem: Problem, routing: Routing) -> str | None:
    """Say what is wrong with the first invalid tree, whatever the loads."""
    protection, edges = problem.protection, routing.edges
    is_within = not len(edges) or 0 <= edges.min() <= edges.max() < len(problem.graph.source)
    if len(routing.start) != len(problem.demands.start) or not is_within:
        return "it is not a routing of this instance"
    marks = np.full(len(protection.failures.first_edge), NONE)
    nodes = np.zeros((2, problem.graph.node_count), NODE)
    nodes["tree"] = NONE
    check = _Check(problem.graph, problem.demands, problem.policies, protection, routing, marks)
    request, fault = _find_fault(check, nodes)
    return None if fault == NONE else f"request number {request + 1} {FAULTS[fault]}"


@inner
def _grow(check: _Check, tree: int, edges: Array, nodes: Array) -> int:
    """Enter a tree's edges into `nodes`. Returns a fault, or NONE."""
    root, avoided = check.demands.root[tree], check.policies.avoided[check.demands.policy[tree]]
    top = nodes[root]
    top.tree, top.parent, top.hops, top.delay = tree, NONE, 0, 0.0
    for edge in edges:
        source = check.graph.source[edge]
        above, node = nodes[source], nodes[check.graph.target[edge]]
        if above.tree != tree or node.tree == tree:
            return NO_TREE
        if avoided[edge] or (check.policies.is_closed[source] and source != root):
            return BARRED
        node.tree, node.parent, node.is_needed, above.is_needed = tree, edge, False, True
        node.hops, node.delay = above.hops + 1, above.delay + check.graph.delay[edge]
    return NONE


@inner
def _tree_fault(check: _Check, tree: int, nodes: Array) -> int:
    demands, routing = check.demands, check.routing
    edges = routing.edges[routing.start[tree] : routing.start[tree + 1]]
    fault = _grow(check, tree, edges, nodes)
    if fault != NONE:
        return fault
    for pair in range(demands.start[tree], demands.start[tree + 1]):
        end = nodes[demands.destination[pair]]
        is_late = end.hops > demands.hop_limit[pair] or end.delay > demands.delay_limit[tree]
        if end.tree != tree or is_late:
            return LATE
        end.is_needed = True
    for edge in edges:
        if not nodes[check.graph.target[edge]].is_needed:
            return SPARE
    return NONE


@inner
def _fail_together(check: _Check, request: int, pair: int, nodes: Array) -> bool:
    protection, failures, marks = check.protection, check.protection.failures, check.marks
    for copy in range(2):
        edge = nodes[copy, check.demands.destination[pair]].parent
        while edge != NONE:
            for slot in range(failures.first_cause[edge], failures.first_cause[edge + 1]):
                cause = failures.causes[slot]
                if not copy:
                    marks[cause] = pair
                elif marks[cause] == pair and cause < protection.failure_stop[request]:
                    return True
            edge = nodes[copy, check.graph.source[edge]].parent
        for slot in range(protection.first_excused[pair], protection.first_excused[pair + 1]):
            marks[protection.excused[slot]] = NONE
    return False


@kernel
def _find_fault(check: _Check, nodes: Array) -> tuple[int, int]:
    for request, backup in enumerate(check.protection.backup):
        for copy in range(1 + (backup != NONE)):
            fault = _tree_fault(check, backup if copy else request, nodes[copy])
            if fault != NONE:
                return request, fault
        for pair in range(check.demands.start[request], check.demands.start[request + 1]):
            if backup != NONE and _fail_together(check, request, pair, nodes):
                return request, SHARED
    return NONE, NONE
