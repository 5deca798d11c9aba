"""The trees that requests keep from a start plan, and what it costs to leave them.

No tree of a request lies within another. So a request has moved just if it uses an edge that its
kept tree lacks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.runs import Array, owners


class Kept(NamedTuple):
    """Per request, backups too. A pinned one also has a policy that bars all other edges."""

    trees: Routing  # empty for a request that is free
    depth: Array
    price: Array  # of a move by either tree of the pair; infinite if pinned
    owner: Array  # as in `Protection`

    @property
    def payable(self) -> Array:
        """The prices that a plan can come to pay: those of pinned requests are 0."""
        return np.where(self.price < np.inf, self.price, 0.0)

    @property
    def shares(self) -> Array:
        """What each tree pays where a pair is decoupled, so that the two pay no more than it."""
        return self.payable / np.bincount(self.owner)[self.owner]

    def moved(self, routing: Routing) -> Array:
        """Per request of the instance, whether `routing` takes it off a tree that has a price."""
        tree = owners(routing.start)
        strays = ~self.trees.has(tree, routing.edges) & (self.price[tree] > 0)
        return np.bincount(self.owner[tree], strays, self.owner.max() + 1) > 0

    def cost(self, routing: Routing) -> float:
        return float(self.price[np.flatnonzero(self.moved(routing))].sum())
