"""A problem as arrays, which is all that kernels and models see. `numbering.py` makes one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Demands, Graph, Policies, Protection, Routing
from mcopt.problem.arrays.purchases import Capacity, LinkRange
from mcopt.problem.arrays.runs import Array, owners


class Problem(NamedTuple):
    graph: Graph
    demands: Demands
    capacity: Capacity
    allowed: LinkRange
    policies: Policies
    protection: Protection

    @property
    def is_protected(self) -> bool:
        return len(self.protection.backup) < len(self.demands.root)

    def allowed_edges(self, request: int) -> Array:
        """Per edge, whether the request's policies let its tree use it."""
        source, (avoided, is_closed) = self.graph.source, self.policies
        may_leave = ~is_closed[source] | (source == self.demands.root[request])
        return may_leave & ~avoided[self.demands.policy[request]]

    def loads(self, routing: Routing) -> Array:
        weights = self.demands.bandwidth[owners(routing.start)]
        return np.bincount(routing.edges, weights, len(self.graph.source)).astype(float)

    def cost(self, routing: Routing) -> float:
        """The cost of the fewest links that carry `routing`; infinite if none can."""
        links = self.capacity.group_links(self.loads(routing))
        if (links > self.allowed.high).any() or not np.diff(routing.start).all():
            return math.inf
        return float((self.capacity.cost * links).sum())
