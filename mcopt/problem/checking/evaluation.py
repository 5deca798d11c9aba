"""`evaluate`: the plan of trees that a user has chosen."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from mcopt.problem.checking.checker import Rejected, checked_plan
from mcopt.problem.errors import InputError, require_type
from mcopt.problem.records.calls import settings_for
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import LimitOptions
from mcopt.problem.records.plan import Plan


def evaluate(
    instance: Instance,
    trees: Mapping[str, Iterable[str]],
    backup_trees: Mapping[str, Iterable[str]] | None = None,
    **limits: Unpack[LimitOptions],
) -> Plan:
    """The checked plan of these trees, each the edge ids of a request, with the cheapest links.

    It is `feasible` with no bound, or `unknown` with the faults as its `reason`.
    """
    require_type("instance", instance, Instance, "mcopt.read")
    settings = settings_for(instance, limits, trees="any")
    first = _listed("trees", trees)
    second = _listed("backup_trees", {} if backup_trees is None else backup_trees)
    try:
        return checked_plan(instance, first, settings, backup_trees=second)
    except Rejected as rejection:
        reason = str(InputError(*rejection.faults))
        return Plan(instance=instance, status="unknown", settings=settings, reason=reason)


def _listed(name: str, trees: Any) -> dict[str, list[str]]:
    if not isinstance(trees, Mapping):
        raise InputError(f"{name}: should map request ids to trees, got {reprlib.repr(trees)}")
    return {key: edge_ids(f"{name}, request {key!r}", tree) for key, tree in trees.items()}


def edge_ids(place: str, tree: Any) -> list[str]:
    """A user's tree as a list. A set is sorted, as its order changes from run to run."""
    if isinstance(tree, Iterable) and not isinstance(tree, str):
        names = list(tree)
        if all(isinstance(name, str) for name in names):
            return list(map(str, sorted(names) if isinstance(tree, set | frozenset) else names))
    raise InputError(f"{place}: a tree should be a list of edge ids, got {reprlib.repr(tree)}")
