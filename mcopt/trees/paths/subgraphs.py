"""The subgraphs that policies leave, each shared by the requests that may use the same edges."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mcopt.problem.arrays.network import Graph
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.clock import Clock
from mcopt.trees.paths.distances import positions_by_value


def subgraphs(problem: Problem, clock: Clock) -> Iterator[tuple[Array, Graph]]:
    """Yield each distinct subgraph's requests, in order, and that subgraph."""
    graph, demands = problem.graph, problem.demands
    if not problem.policies.bar_anything:
        yield np.arange(len(demands.root)), graph
        return
    exempt = np.where(problem.policies.is_closed[demands.root], demands.root, NONE)
    keys = demands.policy.astype(np.int64) * (graph.node_count + 1) + exempt
    for _, requests in positions_by_value(keys):
        clock.check()
        yield requests, graph.keeping(problem.allowed_edges(requests[0]))
