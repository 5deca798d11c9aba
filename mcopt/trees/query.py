"""What a kernel passes to a family when it asks for a tree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Graph
from mcopt.problem.arrays.runs import Array


class Query(NamedTuple):
    """One thread's working arrays. The answer to a query is the first so many edges of `tree`."""

    prices: Array  # per edge; only those in the request's reach are read, and infinity bars an edge
    opening: Array  # per edge, the part of its price that buys a link; two trees pay that once
    stream: Array
    tree: Array
    effort: Array  # one number: the work done so far, in steps of about a nanosecond


def new_query(graph: Graph, stream: Array) -> Query:
    tree, (prices, opening) = (
        np.empty(2 * graph.node_count, np.int32),
        np.zeros((2, len(graph.source))),
    )
    return Query(prices, opening, stream, tree, np.zeros(1, np.int64))


class Reach(NamedTuple):
    """Each request's edges, `edges[first[r]:stop[r]]`, of which a tree has at most `widest[r]`."""

    first: Array
    stop: Array
    edges: Array
    widest: Array

    def of_request(self, request: int) -> Array:
        return self.edges[self.first[request] : self.stop[request]]
