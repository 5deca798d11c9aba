"""Candidate trees by name, for users."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, Unpack

import numpy as np

from mcopt.problem.arrays.network import NO_HOP_LIMIT, Demands, graph_of
from mcopt.problem.arrays.numbering import unlimited_problem
from mcopt.problem.errors import InputError, TooLargeError, require_type, suggestion
from mcopt.problem.records.calls import settings_for
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import LimitOptions
from mcopt.problem.records.plan import Settings
from mcopt.runtime.clock import Clock
from mcopt.trees.listed.grafting import Grafter, new_grafter
from mcopt.trees.listed.listing import (
    MAX_RELAXED_CHOICES,
    MAX_RELAXED_TREES,
    RECIPES,
    RecipeBook,
    distinct_trees,
    list_all,
    list_relaxed,
    trees_of,
)
from mcopt.trees.paths.k_shortest import Paths, k_shortest_paths
from mcopt.trees.paths.limits import limited_problem

Hop = tuple[Hashable, Hashable, Any]  # from, to, and the name that the caller knows it by


def candidate_trees(
    instance: Instance,
    request_id: str,
    *,
    trees: str = "original",
    k: int = 4,
    **limits: Unpack[LimitOptions],
) -> Iterator[list[str]]:
    """One request's candidate trees within the latency limits, each as a list of edge ids.

    Each tree is built when it is asked for, so the K^n of `relaxed` need not fit in memory.
    """
    grafter, book = _prepared(_alone(instance, request_id), trees, k, limits)
    found = trees_of(distinct_trees(grafter, [0], book))
    return ([instance.edges[edge].id for edge in tree] for tree in found)


def shortest_paths(instance: Instance, source: str, target: str, k: int) -> list[list[str]]:
    """The `k` loopless paths of fewest hops that the families are built from, as edge ids.

    There may be fewer. They pass no node that is closed to transit, and no latency limit applies.
    """
    require_type("instance", instance, Instance, "mcopt.read")
    known, ends = [node.id for node in instance.nodes], [str(source), str(target)]
    for name in (name for name in ends if name not in known):
        raise InputError(f"there is no node {name!r}{suggestion(name, known)}")
    if ends[0] == ends[1]:
        raise InputError(f"the source and the target are both {ends[0]!r}")
    request = {"id": "path", "root": ends[0], "destinations": ends[1:], "bandwidth": 1}
    problem = unlimited_problem(instance.replace(requests=[request], protect=None))
    found, first, hops, edges = k_shortest_paths(problem, Settings(k=k).k, Clock())
    runs = zip(first[0, : found[0]], hops[0], strict=False)
    return [[instance.edges[edge].id for edge in edges[at : at + size]] for at, size in runs]


def all_candidates(
    instance: Instance,
    request_id: str | None,
    *,
    trees: str,
    k: int,
    **limits: Unpack[LimitOptions],
) -> dict[str, list[list[str]]]:
    """The candidate trees of one request or of all, unless they are too many to list."""
    if request_id is not None:
        instance = _alone(instance, request_id)
    grafter, book = _prepared(instance, trees, k, limits)
    columns = (
        list_relaxed(grafter, Clock()) if trees == "relaxed" else list_all(grafter, book, Clock())
    )
    if columns is None:
        advice = "lower K" if request_id is not None else "name one request or lower K"
        raise TooLargeError(
            f"relaxed has too many trees to list at K={k} (the limits are {MAX_RELAXED_TREES:,} "
            f"trees and {MAX_RELAXED_CHOICES:,} choices of paths); {advice}, "
            "or take them one by one from mcopt.candidate_trees"
        )
    names = np.array([edge.id for edge in instance.edges], object)
    return {
        request.id: [names[columns.tree(tree)].tolist() for tree in range(*own)]
        for request, own in zip(instance.requests, pairwise(columns.first_tree), strict=True)
    }


def _alone(instance: Instance, request_id: str) -> Instance:
    require_type("instance", instance, Instance, "mcopt.read")
    known = instance.request_by_id
    if request_id not in known:
        raise InputError(f"there is no request {request_id!r}{suggestion(str(request_id), known)}")
    return instance.model_copy(update={"requests": (known[request_id],)})


def _prepared(instance: Instance, trees: str, k: int, limits: Any) -> tuple[Grafter, RecipeBook]:
    settings, clock = settings_for(instance, limits, trees=trees, k=k), Clock()
    book = _recipe_book(trees)
    problem, _ = limited_problem(instance, settings.limits, clock)
    paths = k_shortest_paths(problem, settings.k, clock)
    return new_grafter(problem.graph, problem.demands, paths), book


def trees_from_paths(
    paths: Mapping[Any, Sequence[Sequence[Any]]],
    *,
    trees: str = "original",
    instance: Instance | None = None,
) -> Iterator[list[Any]]:
    """The candidate trees of paths that you supply: for each destination, its paths, best first.

    A path is a list of nodes from the root, and a tree comes back as a list of (from, to). With
    `instance`, both are lists of its edge ids, which tells parallel edges apart. No limit applies.
    """
    book = _recipe_book(trees)
    try:
        routes = {end: [_hops(path, instance) for path in given] for end, given in paths.items()}
    except (AttributeError, TypeError):
        raise InputError(
            "paths should map each destination to a list of paths, each a list"
        ) from None
    root = _common_root(routes)
    edge = _numbered(hop for given in routes.values() for route in given for hop in route)
    node = _numbered(end for hop in edge for end in hop[:2])
    source, target = ([node[hop[side]] for hop in edge] for side in (0, 1))
    graph = graph_of(len(node), source, target, np.zeros(len(edge)))
    demands = Demands(
        root=np.array([node[root]], np.int32),
        bandwidth=np.ones(1),
        delay_limit=np.full(1, np.inf),
        start=np.array([0, len(routes)], np.int64),
        destination=np.array([node[end] for end in routes], np.int32),
        hop_limit=np.full(len(routes), NO_HOP_LIMIT, np.int32),
        policy=np.zeros(1, np.int32),
    )
    stored = Paths.of([[[edge[hop] for hop in r] for r in given] for given in routes.values()])
    names = [name for _, _, name in edge]
    found = trees_of(distinct_trees(new_grafter(graph, demands, stored), [0], book))
    return ([names[position] for position in tree] for tree in found)


def _recipe_book(family: str) -> RecipeBook:
    if family not in RECIPES:
        raise InputError(
            f"only the trees of 'original' and 'relaxed' can be listed, not {family!r}"
        )
    return RECIPES[family]


def _numbered(values: Iterator[Any]) -> dict[Any, int]:
    return {value: position for position, value in enumerate(dict.fromkeys(values))}


def _hops(path: Sequence[Any], instance: Instance | None) -> list[Hop]:
    if instance is None:
        return [(source, target, (source, target)) for source, target in pairwise(path)]
    known = instance.edge_by_id
    if unknown := [name for name in path if name not in known]:
        raise InputError(f"there is no edge {unknown[0]!r}{suggestion(str(unknown[0]), known)}")
    return [(known[name].source, known[name].target, name) for name in path]


def _common_root(routes: Mapping[Any, list[list[Hop]]]) -> Hashable:
    """Check that all routes are loopless paths from one node, and return that node."""
    if not routes:
        raise InputError("there are no destinations")
    root = None
    for end, given in routes.items():
        if not given:
            raise InputError(f"destination {end!r} has no path")
        for number, route in enumerate(given, 1):
            place = f"path {number} to {end!r}"
            if not route or route[-1][1] != end:
                raise InputError(f"{place} does not end there")
            root = route[0][0] if root is None else root
            visited = [root, *(target for _, target, _ in route)]
            if [source for source, _, _ in route] != visited[:-1]:
                raise InputError(f"{place} does not lead edge by edge from the root {root!r}")
            if len(set(visited)) < len(visited):
                raise InputError(f"{place} visits a node twice")
    return root
