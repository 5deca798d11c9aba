"""The latency limits of every pair, and the fewest hops that they are counted from."""

from __future__ import annotations

import numpy as np

from mcopt.problem.arrays.network import NO_HOP_LIMIT
from mcopt.problem.arrays.numbering import unlimited_problem
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, owners
from mcopt.problem.records import latency
from mcopt.problem.records.fit import TOLERANCE
from mcopt.problem.records.instance import Instance, Level, Limits
from mcopt.runtime.clock import Clock
from mcopt.trees.paths.distances import hop_tables
from mcopt.trees.paths.exposure import survey_failures
from mcopt.trees.paths.subgraphs import subgraphs


def fewest_hops(problem: Problem, clock: Clock) -> Array:
    """Per pair, the fewest hops from its own root over its allowed edges, or UNREACHED."""
    demands = problem.demands
    fewest, roots = np.empty_like(demands.destination), demands.root[owners(demands.start)]
    for requests, graph in subgraphs(problem, clock):
        own = demands.pairs_of(requests)
        for places, lanes, table in hop_tables(graph.outgoing, roots[own], clock):
            fewest[own[places]] = table[demands.destination[own[places]], lanes]
    return fewest


def limited_problem(
    instance: Instance, limits: Limits, clock: Clock, protect: Level | None = None
) -> tuple[Problem, Array]:
    """The instance as arrays under its own limits and those of the call, and h(d) per pair."""
    latency.require_delays(instance, limits)
    problem = unlimited_problem(instance, protect, clock.check)
    demands, fewest = problem.demands, fewest_hops(problem, clock)
    if problem.is_protected:
        problem = problem._replace(protection=survey_failures(problem, fewest, clock))
    shared = latency.tightest(instance.limits, limits)
    for position, owner in enumerate(problem.protection.owner.tolist()):
        clock.check()
        request = instance.requests[owner]
        applied = latency.tightest(request, shared) if request.given() else shared
        if applied.max_delay_ms is not None:
            demands.delay_limit[position] = applied.max_delay_ms * (1 + TOLERANCE)
        pairs = demands.pairs(position)
        for base, limit in (
            (0, applied.max_hops),
            (fewest[pairs], applied.extra_hops),
            (fewest[pairs].max(), applied.extra_depth),
        ):
            if limit is not None and limit < problem.graph.node_count:
                demands.hop_limit[pairs] = np.minimum(demands.hop_limit[pairs], base + limit)
    # No loopless path is longer, and the models are smaller without a limit.
    demands.hop_limit[demands.hop_limit >= problem.graph.node_count - 1] = NO_HOP_LIMIT
    return problem, fewest
