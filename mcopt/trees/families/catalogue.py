"""The three families: `original`, `relaxed`, and `any` with its protected pairs."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, joined, offsets, positions_in
from mcopt.runtime.clock import Clock
from mcopt.trees.families.any_tree import any_family
from mcopt.trees.families.crossings import Counter, new_tree_counter
from mcopt.trees.families.family import NO_TREE, Family
from mcopt.trees.listed import listing
from mcopt.trees.listed.regrafting import cheap_regrafted, new_regrafter, random_regrafted
from mcopt.trees.listed.scanning import Scanner, new_scanner, random_listed
from mcopt.trees.oracles import Oracle, oracle_of
from mcopt.trees.paths.distances import positions_by_value
from mcopt.trees.query import Query, Reach
from mcopt.trees.spaces import Columns

PATH_EDGES_AT_ONCE = 1 << 20


class Original(Family):
    scanner: Scanner

    def __init__(self, problem: Problem, k: int, clock: Clock) -> None:
        super().__init__(problem, k, clock)
        candidates = listing.list_all(self.grafter, listing.original_recipes, clock)
        self._columns = candidates.with_kept(problem)
        self.reach = _reach_of_paths(self, clock)
        self.scanner = new_scanner(self._columns, len(problem.graph.source))

    def oracle(self) -> Oracle:
        return self.exact_oracle()

    def drawer(self) -> Oracle:
        return oracle_of(random_listed, self.scanner)

    def counter(self) -> Counter:
        return new_tree_counter(self.problem, self.scanner)

    def columns(self, clock: Clock) -> Columns:
        return self._columns

    def first_trees(self, stream: Array, clock: Clock) -> Routing:
        return self._columns.first_trees()

    def finds_every_first_tree(self, request: int) -> bool:
        return True


class Relaxed(Family):
    def __init__(self, problem: Problem, k: int, clock: Clock) -> None:
        super().__init__(problem, k, clock)
        self.reach = _reach_of_paths(self, clock)

    def oracle(self) -> Oracle:
        return oracle_of(cheap_regrafted, new_regrafter(self.grafter))

    def drawer(self) -> Oracle:
        return oracle_of(random_regrafted, new_regrafter(self.grafter))

    def columns(self, clock: Clock) -> Columns | None:
        if not self.scanner and (columns := listing.list_relaxed(self.grafter, clock)):
            self.scanner = new_scanner(
                columns.with_kept(self.problem), len(self.problem.graph.source)
            )
        return self.scanner.columns if self.scanner else None

    def _some_tree(self, oracle: Oracle, request: int, query: Query, clock: Clock) -> Array:
        if len(tree := super()._some_tree(oracle, request, query, clock)):
            return tree
        books = [listing.original_recipes]
        if self.finds_every_first_tree(request):
            books.append(listing.relaxed_recipes)
        blocks = (listing.distinct_trees(self.grafter, [request], book) for book in books)
        for block in itertools.chain.from_iterable(blocks):
            clock.check()
            if len(block.size):
                return block.edges[: block.size[0]]
        return NO_TREE

    def finds_every_first_tree(self, request: int) -> bool:
        return listing.relaxed_choices(self.grafter, request) <= listing.MAX_RELAXED_CHOICES


FAMILIES: dict[str, Callable[[Problem, int, Clock], Family]] = {
    "original": Original,
    "relaxed": Relaxed,
    "any": any_family,
}


def _reach_of_paths(family: Family, clock: Clock) -> Reach:
    """The edges of each request's paths, and of its kept tree."""
    paths, start, kept = family.grafter.paths, family.problem.demands.start, family.problem.kept
    sizes = np.diff(kept.trees.start) if kept else np.zeros(len(start) - 1, np.int32)
    edge_count, lengths = len(family.problem.graph.source), paths.hops.sum(axis=1)
    totals = np.diff(offsets(lengths)[start])
    block = offsets(totals)[:-1] // PATH_EDGES_AT_ONCE
    edges, counts = [], np.zeros(len(totals), np.int64)
    for _, requests in positions_by_value(block):
        clock.check()
        pairs = slice(start[requests[0]], start[requests[-1] + 1])
        taken = paths.edges[positions_in(paths.first[pairs], paths.hops[pairs])]
        keys = np.repeat(requests * edge_count, totals[requests]) + taken
        if kept:
            own = kept.trees.edges[positions_in(kept.trees.start[requests], sizes[requests])]
            keys = np.append(keys, np.repeat(requests * edge_count, sizes[requests]) + own)
        keys.sort()
        owner, distinct = np.divmod(keys[np.diff(keys, prepend=-1) > 0], edge_count)
        counts += np.bincount(owner, minlength=len(counts))
        edges.append(distinct.astype(np.int32))
    first = offsets(counts)
    widest = family.grafter.widest
    return Reach(first[:-1], first[1:], joined(edges), widest.clip(sizes).astype(widest.dtype))
