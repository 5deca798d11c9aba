"""A bound that takes no time: every destination needs a way in."""

from __future__ import annotations

import math

import numpy as np

from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, owners


def entrance_bound(problem: Problem) -> float:
    """Bound the cost by the lowest steps, and the cheapest edges into each destination.

    Some edge into a destination carries its largest request, and needs the step for it. A protected
    one takes two such edges, unless the failure of one of them is excused. Different destinations
    have different edges in. A duplex span may be the way into both its ends, so each end is charged
    half of it.
    """
    every_pair = np.arange(len(problem.demands.destination))
    charges = _cheapest_in(problem, every_pair, 1)
    if problem.is_protected:
        charges = np.maximum(charges, _cheapest_in(problem, _entered_twice(problem), 2))
    return math.fsum([*charges, *problem.capacity.cost_at(problem.allowed.low)])


def _cheapest_in(problem: Problem, pairs: Array, count: int) -> Array:
    """Per node, the charge for `count` edges in that each carry the largest of its `pairs`."""
    graph, demands, capacity = problem.graph, problem.demands, problem.capacity
    group, low = capacity.group, problem.allowed.low[capacity.group]
    largest = np.zeros((graph.node_count, len(problem.traffic.weights)))
    weights = problem.traffic.weights[:, owners(demands.start)[pairs]]
    # The widest stream is the largest by every measure.
    np.maximum.at(largest, demands.destination[pairs], weights.T)
    needed = np.maximum(low, capacity.steps_for(np.arange(len(group)), largest[graph.target].T))
    ends_served = 1 + (capacity.members[:, 0] != capacity.members[:, 1])
    charge = capacity.added_cost(group, low, needed) / ends_served[group]
    order = np.lexsort((charge, graph.target))
    taken = order[np.arange(len(order)) - graph.incoming.start[graph.target[order]] < count]
    return np.bincount(graph.target[taken], charge[taken], graph.node_count) * (largest[:, 0] > 0)


def _entered_twice(problem: Problem) -> Array:
    """The protected pairs for which no span into the destination is excused."""
    demands, protection = problem.demands, problem.protection
    failures, pair = protection.failures, owners(protection.first_excused)
    is_span = protection.excused < failures.first_risk
    pair, span = pair[is_span], protection.excused[is_span]
    edges = failures.edges[[failures.first_edge[span], failures.first_edge[span + 1] - 1]]
    enters = (problem.graph.target[edges] == demands.destination[pair]).any(axis=0)
    return np.setdiff1d(demands.pairs_of(protection.protected), pair[enters])
