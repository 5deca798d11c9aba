"""The pricing problem: for each kind of request, a cheap tree and a bound on the cheapest."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.runs import Array, owners
from mcopt.runtime.clock import Clock
from mcopt.trees.families.family import NO_TREE, Family
from mcopt.trees.polishing import polish
from mcopt.trees.query import new_query

MOST_POLISHING = 20  # tries per tree
LEANNESS = 1e-6  # of the mean price, on every edge, so that ties go to the tree with fewer edges
GUIDED_SHARE = 0.05  # of an edge's price, beside its reduced cost after dual ascent


class Priced(NamedTuple):
    trees: list[Array]
    price_bounds: Array


class Pricer:
    """Prices trees for `requests`, one of each kind. Prices are per kind and edge."""

    def __init__(self, family: Family, requests: Array, stream: Array, clock: Clock) -> None:
        self._family, self._requests, self._clock = family, requests.tolist(), clock
        self._oracle, self._query = family.exact_oracle(), new_query(family.problem.graph, stream)
        self._room = np.empty_like(self._query.tree)
        self.columns = family.scanner.columns if family.scanner else None

    def price(self, prices: Array, known: list[Array], thorough: bool = False) -> Priced:
        """Find each kind a tree hardly dearer than the `known` one, and bound its cheapest."""
        trees, price_bounds = [], np.empty(len(known))
        for kind, (request, tree) in enumerate(zip(self._requests, known, strict=True)):
            self._clock.check()
            own, left = prices[kind], prices[kind].copy()
            price_bounds[kind] = self._family.price_bound(
                request, own, own[tree].sum(), thorough, left
            )
            if own[tree].sum() > price_bounds[kind] * (1 + 1e-9):
                tree = self._cheaper(request, own, left, tree)
            trees.append(tree)
        return Priced(trees, price_bounds)

    def _cheaper(self, request: int, prices: Array, left: Array, known: Array) -> Array:
        """Look for a tree below `known`, guided by the reduced costs `left` by dual ascent."""
        if self.columns is not None:
            return self._polished(request, prices, NO_TREE, 0)
        guided = self._polished(request, left + GUIDED_SHARE * prices, NO_TREE, 0)
        tries = min(len(known), MOST_POLISHING)
        trees = [self._polished(request, prices, tree, tries) for tree in (known, guided)]
        return min(trees, key=lambda tree: prices[tree].sum() if len(tree) else math.inf)

    def _polished(self, request: int, prices: Array, tree: Array, tries: int) -> Array:
        self._query.prices[:], self._room[: len(tree)] = prices + LEANNESS * prices.mean(), tree
        size = polish(self._oracle, request, self._query, self._room, len(tree), tries)
        return self._room[:size].copy()


def prices_of(trees: list[Array], prices: Array) -> Array:
    """What each kind pays for its tree."""
    start, edges = Routing.of(trees)
    return np.bincount(owners(start), prices[owners(start), edges], len(trees))
