"""The family in which some requests choose among trees that a user has listed."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.numbering import edge_positions
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array, offsets
from mcopt.problem.checking.checker import tree_faults
from mcopt.problem.checking.evaluation import edge_ids
from mcopt.problem.errors import InputError, TooLargeError, suggestion
from mcopt.problem.records import latency
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.plan import Settings
from mcopt.problem.records.protection import is_protected
from mcopt.runtime.clock import Clock
from mcopt.trees.families.catalogue import FAMILIES, Original
from mcopt.trees.families.family import Family
from mcopt.trees.listed import listing
from mcopt.trees.listed.scanning import new_scanner
from mcopt.trees.query import Reach

OwnTrees = list[tuple[int, list[int], int]]  # a request, its tree from the root down, and the depth


def own_trees(instance: Instance, settings: Settings, given: Any) -> tuple[Settings, OwnTrees]:
    """Check a call's `candidates`. Returns the settings that record them, and them by position."""
    if not (named := named_candidates(instance, given)):
        return settings, []
    if is_protected(instance, settings.protect):
        raise InputError("candidates: cannot go with protection, whose pairs come from any")
    if settings.trees == "any" and len(named) < len(instance.requests):
        raise InputError("candidates: under trees any, give them for every request or for none")
    faults = []
    for number in range(max(map(len, named.values()))):
        trees = {name: own[number] for name, own in named.items() if own[number:]}
        some = instance.replace(requests=[instance.request_by_id[name] for name in trees])
        found = tree_faults(some, trees, settings.limits)
        faults += [f"candidates, tree {number + 1} of {fault}" for fault in found]
    if faults:
        raise InputError(*faults)
    position, listed = edge_positions(instance), []
    for place, request in enumerate(instance.requests):
        for tree in {frozenset(each): each for each in named.get(request.id, ())}.values():
            hops = latency.tree_hops(instance, request, tree)
            edges = sorted(
                (hops[instance.edge_by_id[name].target], position[name]) for name in tree
            )
            listed.append((place, [edge for _, edge in edges], edges[-1][0]))
    family = "relaxed" if settings.trees == "relaxed" else "original"
    return settings.model_copy(update={"trees": family, "own_candidates": True}), listed


def named_candidates(instance: Instance, given: Any) -> dict[str, list[list[str]]]:
    """A call's `candidates` as lists, since an iterator can be read only once."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"candidates: should map request ids to trees, got {reprlib.repr(given)}")
    named, known = {}, instance.request_by_id
    for name, trees in (given or {}).items():
        place = f"candidates, request {name!r}"
        if name not in known:
            raise InputError(f"{place}: there is no such request{suggestion(str(name), known)}")
        named[name] = [edge_ids(place, t) for t in trees] if isinstance(trees, Iterable) else []
        if not named[name]:
            raise InputError(f"{place}: should be a list of one tree or more, got {trees!r}")
    return named


def family_of(problem: Problem, settings: Settings, own: OwnTrees, clock: Clock) -> Family:
    if own:
        return WithOwnTrees(problem, settings, own, clock)
    return FAMILIES[settings.trees](problem, settings.k, clock)


class WithOwnTrees(Original):
    """A listed family: a user's trees for some requests, and those of `settings` for the rest."""

    def __init__(self, problem: Problem, settings: Settings, own: OwnTrees, clock: Clock) -> None:
        Family.__init__(self, problem, settings.k, clock)
        requests, trees, depths = zip(*own, strict=True)
        self._own, paths = np.array(requests), self.grafter.paths
        self._found = paths.found.copy()
        self._found[problem.demands.pairs_of(np.unique(requests))] = 0
        others = self.grafter._replace(paths=paths._replace(found=self._found))
        if settings.trees == "original":
            listed = listing.list_all(others, listing.original_recipes, clock)
        elif not (listed := listing.list_relaxed(others, clock)):  # type: ignore[assignment]
            raise TooLargeError(
                "candidates: the other requests have too many relaxed trees to list beside them; "
                "lower K, or give candidates for more requests"
            )
        listed = listed.adding(self._own, Routing.of(trees), np.array(depths)).with_kept(problem)
        self._columns, widest = listed, np.zeros(len(problem.demands.root), np.int64)
        np.maximum.at(widest, listed.option_requests(), np.diff(listed.first_edge))
        usage = listed.usage()
        first = offsets(np.bincount(usage.request, minlength=len(widest)))
        self.reach = Reach(first[:-1], first[1:], usage.edge, widest)
        self.scanner = new_scanner(self._columns, len(problem.graph.source))

    @property
    def draws(self) -> int:
        return int(self._found.sum()) + len(self._own)

    def first_of_kind(self) -> Array:
        return np.arange(len(self.problem.demands.root), dtype=np.int32)
