"""Checking a plan: its trees, its links, its figures and what it claims."""

from __future__ import annotations

import math
from collections.abc import Iterator

from mcopt.problem.bulk import in_bulk
from mcopt.problem.checking.link_rules import link_faults
from mcopt.problem.checking.moves import moves_from
from mcopt.problem.checking.tree_rules import judged_requests
from mcopt.problem.errors import SolverError, require_type
from mcopt.problem.matching import matched
from mcopt.problem.records import fit
from mcopt.problem.records.fit import Trees
from mcopt.problem.records.in_use import part_in_use
from mcopt.problem.records.instance import Instance, Level, Limits
from mcopt.problem.records.ordering import Order, cheapest_order
from mcopt.problem.records.plan import Plan, Settings, order_of, plan_from_trees, relative_gap


@in_bulk()
def check(instance: Instance, plan: Plan) -> list[str]:
    """Return the faults of `plan` on `instance`: none if it is valid.

    Checks the trees, the policies, the latency limits and protection (those of `plan.settings`
    too), the links and the figures. A bound is checked against the cost only: confirming it would
    take a solve.
    """
    require_type("instance", instance, Instance, "mcopt.read")
    require_type("plan", plan, Plan, "mcopt.read_plan")
    if not plan.found:
        return [f"there is no plan to check: its status is {plan.status}"]
    named = (*plan.equipped, *plan.equipped_types, *plan.placement)
    part = part_in_use(instance, plan.trees, named, plan.backup_trees)
    faults, depths = _follow_trees(instance, part, plan.trees, plan.backup_trees, plan.settings)
    return faults or [
        *link_faults(
            part, order_of(plan), plan.trees, plan.backup_trees, plan.settings.custom_model
        ),
        *_figure_faults(part, plan, depths),
        *_claim_faults(plan),
        *_move_faults(instance, plan),
    ]


class Rejected(SolverError):
    """Raised for trees that make no plan. If `overloading`, nothing else is wrong with them."""

    def __init__(self, faults: list[str], overloading: bool = False) -> None:
        super().__init__(faults, overloading)
        self.faults, self.overloading = faults, overloading

    def __str__(self) -> str:
        return f"the solver's plan failed the checker: {self.faults[0]}"


@in_bulk()
def checked_plan(
    instance: Instance,
    trees: Trees,
    settings: Settings,
    *,
    backup_trees: Trees | None = None,
    bound: float | None = None,
    order: Order | None = None,
) -> Plan:
    """Build the plan of these trees and check it, in one pass. Raises `Rejected`."""
    part = part_in_use(instance, trees, order.equipped if order else (), backup_trees)
    faults, depths = _follow_trees(instance, part, trees, backup_trees or {}, settings)
    if faults:
        raise Rejected(faults)
    order = order or cheapest_order(part, trees, backup_trees)
    if faults := list(link_faults(part, order, trees, backup_trees or {}, may_waste=False)):
        raise Rejected(faults, overloading=True)
    return plan_from_trees(
        instance,
        trees,
        settings,
        backup_trees=backup_trees,
        bound=bound,
        order=order,
        depths=depths,
    )


@in_bulk()
def tree_faults(
    instance: Instance,
    trees: Trees,
    limits: Limits,
    *,
    backup_trees: Trees | None = None,
    protect: Level | None = None,
) -> list[str]:
    """Faults in the trees, whatever the links. `limits` and `protect` are those of the call."""
    part = part_in_use(instance, trees, (), backup_trees)
    asked = Settings(limits=limits, protect=protect)
    return _follow_trees(instance, part, trees, backup_trees or {}, asked)[0]


def _follow_trees(
    instance: Instance, part: Instance, trees: Trees, backup_trees: Trees, asked: Settings
) -> tuple[list[str], list[int]]:
    """The trees' faults, and their depths. They lie in `part`, but shortest paths need not."""
    faults = [
        f"there is a {kind} for unknown request {name!r}"
        for kind, given in (("tree", trees), ("backup tree", backup_trees))
        for name in given
        if name not in instance.request_by_id
    ]
    depths = []
    for name, found, depth in judged_requests(
        instance, part, instance.requests, trees, backup_trees, asked
    ):
        faults += [f"request {name!r}: {fault}" for fault in found]
        depths.append(depth)
    return faults, depths


def _figure_faults(instance: Instance, plan: Plan, depths: list[int]) -> Iterator[str]:
    links, cost = order_of(plan).links_and_cost(instance)
    amhc = sum(depths) / max(1, len(depths))
    # Another tool's file may round its AMHC.
    for name, actual, margin in (("links", links, 0.0), ("cost", cost, 0.0), ("amhc", amhc, 0.005)):
        if (stated := getattr(plan, name)) is None:
            yield f"{name} is not given, but comes to {actual:.12g}"
        elif not math.isclose(stated, actual, rel_tol=1e-9, abs_tol=margin):
            yield f"{name} is given as {stated:.12g}, but comes to {actual:.12g}"


def _move_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    """Faults in the pins and the objective. Only a plan that knows its start can show them."""
    if not plan.start or plan.settings.custom_model:
        return
    moves = moves_from(matched(plan.start, instance), instance, plan.settings)
    pinned = set(moves.pinned).intersection(moves.made_by(plan))
    yield from (f"request {name!r}: it is pinned, but has moved" for name in sorted(pinned))
    stated, actual = plan.objective, moves.objective(plan)
    if stated is not None and not pinned and not math.isclose(stated, actual, rel_tol=1e-9):
        yield f"objective is given as {stated:.12g}, but comes to {actual:.12g}"


def _claim_faults(plan: Plan) -> Iterator[str]:
    total, bound = plan.minimised
    if plan.cost is None or total is None:
        return
    if plan.bound is None and plan.gap is not None:
        yield "there is a gap, but no bound"
    if plan.bound is None and plan.settings.custom_model:
        return
    name = "objective" if plan.bound is None else "cost"
    gap = relative_gap(total, bound or 0.0)
    if total < plan.cost * (1 - fit.TOLERANCE):
        yield f"the objective {total:.12g} is below the cost {plan.cost:.12g}"
    elif bound is None:
        yield from ["the status is optimal, but there is no bound"] * (plan.status == "optimal")
    elif bound > total * (1 + fit.TOLERANCE):
        yield f"the bound {bound:.12g} is above the {name} {total:.12g}"
    elif plan.status == "optimal" and gap > fit.TOLERANCE:
        yield f"the status is optimal, but the bound {bound:.12g} is below the {name}"
    elif plan.gap is not None and abs(plan.gap - gap) > 1e-4:
        yield f"gap is given as {plan.gap:g}, but comes to {gap:g}"
