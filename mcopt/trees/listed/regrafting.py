"""Trees of the `relaxed` family without listing it: a cheap one, or a random one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import NO_HOP_LIMIT
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner, kernel
from mcopt.runtime.randomness import add_shuffled, below
from mcopt.trees.listed.grafting import Grafter, clear, cut_back, graft, is_late, plant
from mcopt.trees.query import Query

# A recipe is a list of (pair, path) in the order of grafting.
STEP = np.dtype([("pair", "i4"), ("path", "i4")], align=True)


class Regrafter(NamedTuple):
    grafter: Grafter
    recipe: Array
    waiting: Array  # pairs that are not in the recipe
    kept: Array  # per edge


def new_regrafter(grafter: Grafter) -> Regrafter:
    most_pairs = len(grafter.depth)
    return Regrafter(
        grafter._replace(depth=np.full_like(grafter.depth, -1), lag=np.zeros_like(grafter.lag)),
        recipe=np.empty(most_pairs, STEP),
        waiting=np.empty(most_pairs, np.int32),
        kept=np.zeros(len(grafter.source), bool),
    )


@inner
def _comes_before(recipe: Array, step: int, pair: int, path: int) -> bool:
    return recipe[step].path > path or (recipe[step].path == path and recipe[step].pair < pair)


@inner
def _insert(recipe: Array, steps: int, pair: int, path: int) -> int:
    place = steps
    while place and not _comes_before(recipe, place - 1, pair, path):
        recipe[place] = recipe[place - 1]
        place -= 1
    recipe[place].pair, recipe[place].path = pair, path
    return steps + 1


@inner
def _build(regrafter: Regrafter, request: int, steps: int, tree: Array) -> int:
    """Follow a whole recipe. Returns the size of its tree, or 0 if that breaks a limit."""
    grafter, size, late = regrafter.grafter, 0, False
    plant(grafter, request)
    for step in regrafter.recipe[:steps]:
        size = graft(grafter, step.pair, step.path, tree, size)
        late |= is_late(grafter, request, step.pair, NO_HOP_LIMIT)
    clear(grafter, request, tree, size)
    return 0 if late else size


@inner
def _recover(regrafter: Regrafter, request: int, tree: Array, max_depth: int) -> tuple[int, int]:
    """A recipe for all that the kept edges can serve. Returns its steps and the pairs left over.

    Grafting each destination at its first chance only shortens later grafts, so this finds a
    recipe for every tree of the family.
    """
    grafter, waiting = regrafter.grafter, regrafter.waiting
    first = grafter.demands.start[request]
    left, steps, size = grafter.demands.start[request + 1] - first, 0, 0
    for place in range(left):
        waiting[place] = first + place
    plant(grafter, request)
    for path in range(grafter.paths.first.shape[1] - 1, -1, -1):
        count, left = left, 0
        for pair in waiting[:count]:
            fits = path < grafter.paths.found[pair]
            if fits:
                grown = graft(grafter, pair, path, tree, size)
                fits = not is_late(grafter, request, pair, max_depth)
                for edge in tree[size:grown]:
                    fits &= regrafter.kept[edge]
                if fits:
                    size, steps = grown, _insert(regrafter.recipe, steps, pair, path)
                else:
                    cut_back(grafter, tree, grown, size)
            if not fits:
                waiting[left] = pair
                left += 1
    clear(grafter, request, tree, size)
    return steps, left


@inner
def _cheapest_path(
    regrafter: Regrafter, request: int, pair: int, steps: int, query: Query, max_depth: int
) -> int:
    """The path for `pair` that makes the recipe's tree cheapest, or -1 if none will do."""
    grafter, recipe, tree = regrafter.grafter, regrafter.recipe, query.tree
    best, least = -1, math.inf
    done, shared, shared_price = 0, 0, 0.0  # the part of the tree that is grafted before `pair`
    plant(grafter, request)
    for path in range(grafter.paths.found[pair] - 1, -1, -1):
        size = shared
        while done < steps and _comes_before(recipe, done, pair, path):
            size = graft(grafter, recipe[done].pair, recipe[done].path, tree, size)
            done += 1
        for edge in tree[shared:size]:
            shared_price += query.prices[edge]
        shared, price = size, shared_price
        for step in range(done - 1, steps):
            mine = step < done
            grafted = pair if mine else recipe[step].pair
            before = size
            size = graft(grafter, grafted, path if mine else recipe[step].path, tree, size)
            for edge in tree[before:size]:
                price += query.prices[edge]
            if price >= least or is_late(grafter, request, grafted, max_depth):
                price = math.inf
                break
        cut_back(grafter, tree, size, shared)
        if price < least:
            best, least = path, price
    clear(grafter, request, tree, shared)
    return best


@kernel
def cheap_regrafted(
    regrafter: Regrafter, request: int, query: Query, current: Array, max_depth: int
) -> int:
    for edge in current:
        regrafter.kept[edge] = query.prices[edge] < math.inf
    steps, left = _recover(regrafter, request, query.tree, max_depth)
    for edge in current:
        regrafter.kept[edge] = False
    query.effort[0] += 10 * regrafter.grafter.paths.first.shape[1] * (steps + left) * (1 + left)
    for place in range(left):
        add_shuffled(query.stream, regrafter.waiting, place, regrafter.waiting[place])
    for pair in regrafter.waiting[:left]:
        path = _cheapest_path(regrafter, request, pair, steps, query, max_depth)
        if path < 0:
            return 0
        steps = _insert(regrafter.recipe, steps, pair, path)
    return _build(regrafter, request, steps, query.tree)


@kernel
def random_regrafted(
    regrafter: Regrafter, request: int, query: Query, current: Array, max_depth: int
) -> int:
    grafter, steps = regrafter.grafter, 0
    for pair in range(grafter.demands.start[request], grafter.demands.start[request + 1]):
        path = below(query.stream, grafter.paths.found[pair])
        steps = _insert(regrafter.recipe, steps, pair, path)
    return _build(regrafter, request, steps, query.tree)
