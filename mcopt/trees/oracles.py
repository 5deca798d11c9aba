"""The question that kernels ask of a family, answered by whichever *oracle* it has given them."""

from __future__ import annotations

from typing import Any

import numpy as np

from mcopt.problem.arrays.network import graph_of
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner, kernel
from mcopt.runtime.indirect import Closure, bind, caller
from mcopt.runtime.randomness import new_stream
from mcopt.trees.query import Query, new_query

Oracle = Closure

_SAMPLES = 0, new_query(graph_of(0, [], [], []), new_stream(0)), np.empty(0, np.int32), 0
_call = caller(_SAMPLES)


def oracle_of(answer: Any, state: Any) -> Oracle:
    """Make an oracle of `answer`, a kernel like `ask` whose first argument is `state`."""
    return bind(answer, state, _SAMPLES)


@inner
def cheap_tree(oracle: Oracle, request: int, query: Query, current: Array, max_depth: int) -> int:
    """Put a cheap choice of the family into `query.tree` and return its size, or 0 for none.

    Only listed trees give the cheapest for certain. The other oracles keep the routes of `current`
    that cross no barred edge, and find the rest greedily.
    """
    return _call(oracle, (request, query, current, max_depth))


@kernel
def ask(oracle: Oracle, request: int, query: Query, current: Array, max_depth: int) -> int:
    return cheap_tree(oracle, request, query, current, max_depth)
