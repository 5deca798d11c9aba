"""Listing the trees of the `original` and `relaxed` families, a block at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from mcopt.problem.arrays.runs import Array, joined, offsets
from mcopt.problem.errors import TooLargeError
from mcopt.runtime.clock import Clock
from mcopt.trees.listed.grafting import Grafted, Grafter, graft_rows
from mcopt.trees.spaces import Columns

MAX_RELAXED_TREES = 200_000
MAX_RELAXED_CHOICES = 10_000_000
MAX_LISTED_EDGES = 100_000_000
SAMPLED_TREES = 20_000
BLOCK_CELLS = 1 << 16

# Which path each destination takes, and the order of grafting: one row per tree.
Recipes = Iterator[tuple[Array, Array]]
RecipeBook = Callable[[Array], Recipes]


def original_recipes(counts: Array) -> Recipes:
    """The recipes of `original`: each path of each destination, then the others' first paths."""
    if not counts.all():
        return
    leads = np.repeat(np.arange(len(counts)), counts)
    paths = np.arange(len(leads)) - offsets(counts)[leads]
    rows = _block_rows(counts)
    for first in range(0, len(leads), rows):
        is_lead = leads[first : first + rows, None] == np.arange(len(counts))
        yield is_lead * paths[first : first + rows, None], _largest_first(is_lead.astype(int))


def relaxed_recipes(counts: Array) -> Recipes:
    """The recipes of `relaxed`: every choice of one path per destination."""
    total, rows = math.prod(counts.tolist()), _block_rows(counts)
    for first in range(0, total, rows):
        number = np.arange(first, min(total, first + rows))
        choice = np.empty((len(number), len(counts)), np.int64)
        for position in reversed(range(len(counts))):
            number, choice[:, position] = np.divmod(number, counts[position])
        yield choice, _largest_first(choice)


RECIPES: dict[str, RecipeBook] = {"original": original_recipes, "relaxed": relaxed_recipes}


def _block_rows(counts: Array) -> int:
    return max(1, BLOCK_CELLS // len(counts))


def _largest_first(choice: Array) -> Array:
    return np.argsort(-choice, axis=1, kind="stable")


def _grafted(grafter: Grafter, requests: Iterable[int], book: RecipeBook) -> Iterator[Grafted]:
    """The trees of all recipes. Small requests are grafted together, to save calls."""
    blocks, cells = [], 0
    for request in requests:
        for choice, order in book(grafter.paths.found[grafter.demands.pairs(request)]):
            blocks.append((request, choice, order))
            cells += choice.size
            if 2 * cells > BLOCK_CELLS:
                yield graft_rows(grafter, blocks)
                blocks, cells = [], 0
    if blocks:
        yield graft_rows(grafter, blocks)


def distinct_trees(
    grafter: Grafter, requests: Iterable[int], book: RecipeBook
) -> Iterator[Grafted]:
    """The trees within the latency limits, in the order of the recipes and without repeats."""
    seen: set[int] = set()  # of the request that may go on in the next block
    latest = -1
    for block in _grafted(grafter, requests, book):
        valid, kept = np.flatnonzero(block.size), np.zeros(len(block.size), bool)
        kept[valid[np.unique(block.key[valid], return_index=True)[1]]] = True
        resumed = np.flatnonzero(kept & (block.request == latest))
        kept[resumed] = [key not in seen for key in block.key[resumed].tolist()]
        if block.request[-1] != latest:
            latest, seen = block.request[-1], set()
        seen.update(block.key[kept & (block.request == latest)].tolist())
        yield block.keeping(kept)


def list_columns(
    grafter: Grafter, book: RecipeBook, clock: Clock, most_trees: float = math.inf
) -> Columns | None:
    """All the trees of every request, or None if there are more than `most_trees`."""
    request_count, parts = len(grafter.demands.root), []
    tree_count = edge_count = 0
    for block in distinct_trees(grafter, range(request_count), book):
        clock.check()
        parts.append((block.request, block.size, block.edges, block.depth))
        tree_count, edge_count = tree_count + len(block.size), edge_count + len(block.edges)
        if tree_count > most_trees:
            return None
        if edge_count > MAX_LISTED_EDGES:
            raise TooLargeError(
                f"the candidate trees have more than {MAX_LISTED_EDGES:,} edges in all; lower K"
            )
    requests, sizes, edges, depths = (joined([part[n] for part in parts]) for n in range(4))
    counts = np.bincount(requests, minlength=request_count)
    return Columns(offsets(counts), offsets(sizes), edges, depths)


def list_all(grafter: Grafter, book: RecipeBook, clock: Clock) -> Columns:
    columns = list_columns(grafter, book, clock)
    assert columns is not None
    return columns


def relaxed_choices(grafter: Grafter, request: int) -> int:
    return math.prod(grafter.paths.found[grafter.demands.pairs(request)].tolist())


def list_relaxed(grafter: Grafter, clock: Clock) -> Columns | None:
    """The whole `relaxed` family, or None if that takes too many trees or too much work."""
    requests = range(len(grafter.demands.root))
    if sum(relaxed_choices(grafter, request) for request in requests) > MAX_RELAXED_CHOICES:
        return None
    return list_columns(grafter, relaxed_recipes, clock, MAX_RELAXED_TREES)


def sample_relaxed(grafter: Grafter, seed: int, clock: Clock) -> Columns:
    """The `original` trees and some random others of `relaxed`."""
    random = np.random.default_rng(seed)
    draws = max(1, SAMPLED_TREES // len(grafter.demands.root))

    def recipes(counts: Array) -> Recipes:
        yield from original_recipes(counts)
        if counts.all():
            choice = random.integers(counts, size=(min(draws, _block_rows(counts)), len(counts)))
            yield choice, _largest_first(choice)

    return list_all(grafter, recipes, clock)


def trees_of(blocks: Iterable[Grafted]) -> Iterator[list[int]]:
    for block in blocks:
        edges = block.edges.tolist()
        for first, stop in pairwise(offsets(block.size).tolist()):
            yield edges[first:stop]
