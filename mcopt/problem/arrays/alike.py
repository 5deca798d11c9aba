"""Which requests are interchangeable, so that they can share the work on their trees.

Bounds take one request for all that are alike. A field that the key missed would make them false,
so every field of `Request` is classed here, and a test fails on one that is not.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from mcopt.problem.arrays.network import Demands
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array, owners

# The fields that decide which trees a request may take, and the arrays that they end up in.
PER_TREE = {"root": "root", "avoid": "policy", "max_delay_ms": "delay_limit"}
PER_PAIR = {"destinations": "destination"} | dict.fromkeys(
    ("max_hops", "extra_hops", "extra_depth"), "hop_limit"
)
OF_PROTECTION = ("protect", "backup_root", "planes")  # in `failure_stop`, and each tree's arrays
# The fields that say what a tree loads, in `Problem.streams`, and those that bear on no plan.
OF_LOAD = ("bandwidth", "when")
LABELS = ("id",)
OF_MOVES = ("move_cost", "pinned")  # in `Problem.kept`, with the kept tree


def first_alike(demands: Demands) -> Array:
    """Per request, the first one with the same trees. A backup counts as a request of its own.

    The destinations must be in the same order, as the trees of `relaxed` depend on it.
    """
    return _first_equal(_key(demands, PER_TREE), demands)


def first_with_same_reach(problem: Problem) -> Array:
    """Per request, the first one with the same trees and the same kept tree, at the same price."""
    alike, kept = first_alike(problem.demands), problem.kept
    if kept is None:
        return alike
    trees = (np.sort(tree).tobytes() for tree in kept.trees.trees())
    return _first_of(zip(alike.tolist(), trees, kept.shares.tolist(), strict=True))


def first_of_kind(problem: Problem) -> Array:
    """Per request, the first of its *kind*: those whose loads a linear program may add up.

    They have the same trees and are on together. Whole streams must be of one width too, and so
    must those that pay for a move: a wide one might move where a thin one stays.
    """
    by_width = np.full(len(problem.streams), len(problem.traffic.grains) > 0)
    by_width |= problem.kept.shares > 0 if problem.kept else False
    alike = first_with_same_reach(problem).tolist(), by_width.tolist(), problem.streams
    return _first_of(
        (trees, bandwidth * counts, when)
        for trees, counts, (bandwidth, when) in zip(*alike, strict=True)
    )


def first_with_same_choices(problem: Problem) -> Array:
    """Per request of the instance, the first one with the same trees or pairs of trees."""
    return _first_equal(_protected_key(problem), problem.demands)


def distinct_pairs(problem: Problem) -> Array:
    """One of each set of the instance's pairs that have the same routes, or pairs of routes."""
    key = _protected_key(problem)
    request = owners(problem.demands.start[: len(key) + 1])
    rows = np.hstack((key[request], _key(problem.demands, PER_PAIR)[: len(request)]))
    return np.unique(rows, axis=0, return_index=True)[1]


def _key(demands: Demands, fields: dict[str, str]) -> Array:
    return np.column_stack([getattr(demands, name) for name in dict.fromkeys(fields.values())])


def _protected_key(problem: Problem) -> Array:
    key, backup = _key(problem.demands, PER_TREE), problem.protection.backup
    second = np.where((backup == NONE)[:, None], NONE, key[backup])
    return np.column_stack((key[: len(backup)], problem.protection.failure_stop, second))


def _first_equal(key: Array, demands: Demands) -> Array:
    pairs, runs = _key(demands, PER_PAIR), pairwise(demands.start[: len(key) + 1].tolist())
    return _first_of(
        own.tobytes() + pairs[a:b].tobytes() for own, (a, b) in zip(key, runs, strict=True)
    )


def _first_of(keys: Iterable[object]) -> Array:
    first: dict[object, int] = {}
    return np.array([first.setdefault(key, request) for request, key in enumerate(keys)], np.int32)
