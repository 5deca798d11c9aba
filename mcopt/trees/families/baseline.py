"""The plan that savings are measured against: every request on its shortest-path tree."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.numbering import named_trees, unlimited_problem
from mcopt.problem.checking.checker import Rejected, checked_plan
from mcopt.problem.errors import require_type
from mcopt.problem.records.calls import settings_for
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import LimitOptions
from mcopt.problem.records.plan import Plan, Settings
from mcopt.runtime.clock import Clock
from mcopt.runtime.randomness import new_stream
from mcopt.trees.families.any_tree import any_family
from mcopt.trees.paths.limits import limited_problem
from mcopt.trees.paths.shortest_trees import shortest_path_trees


def shortest_path_plan(instance: Instance, **limits: Unpack[LimitOptions]) -> Plan:
    """The plan of shortest-path trees. If they do not make one, `reason` says why.

    A protected request gets a short pair of trees within the limits, chosen for it alone. Nothing
    else is tried, so the plan proves nothing: it is `feasible` with no bound, or `unknown`.
    """
    require_type("instance", instance, Instance, "mcopt.read")
    settings, clock = settings_for(instance, limits, k=1), Clock()
    problem = unlimited_problem(instance, settings.protect)
    routing = shortest_path_trees(problem, clock)
    reason = "no path reaches one of the destinations"
    if problem.is_protected:
        routing = _with_short_pairs(instance, settings, routing, clock)
        reason = "no tree, or no protected pair of trees, was found for one of the requests"
    if np.diff(routing.start).all():
        trees, backups = named_trees(instance, problem.protection, routing)
        try:
            return checked_plan(instance, trees, settings, backup_trees=backups)
        except Rejected as rejection:
            reason = _reason(rejection, "short pairs of" if backups else "shortest-path")
    return Plan(instance=instance, status="unknown", settings=settings, reason=reason)


def _with_short_pairs(
    instance: Instance, settings: Settings, shortest: Routing, clock: Clock
) -> Routing:
    problem, fewest = limited_problem(instance, settings.limits, clock, settings.protect)
    if (fewest > problem.demands.hop_limit).any():
        return shortest
    first = any_family(problem, 1, clock).first_trees(new_stream(settings.seed), clock)
    pairs = zip(shortest.trees(), first.trees(), strict=True)
    return Routing.of([tree if len(tree) else other for tree, other in pairs])


def _reason(rejection: Rejected, kind: str) -> str:
    first, *rest = rejection.faults
    if not rejection.overloading:
        return f"{kind} trees break a latency limit: {first}"
    others = f" (and {len(rest)} more)" if rest else ""
    return f"{kind} trees overload an edge: {first}{others}"
