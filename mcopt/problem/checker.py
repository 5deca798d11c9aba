"""The plan checker. It works on names and shares no code with the solvers' kernels."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from mcopt.problem import fit, latency
from mcopt.problem.errors import require_type
from mcopt.problem.instance import Edge, Instance, Limits, Request
from mcopt.problem.plan import Plan, plan_from_trees, relative_gap


def check(instance: Instance, plan: Plan) -> list[str]:
    """Return the faults of `plan` on `instance`: none if it is valid.

    Checks the trees, the latency limits (those of `plan.settings` too), the links and the figures.
    A bound is checked against the cost only: confirming it would take a solve.
    """
    require_type("instance", instance, Instance, "mcopt.read")
    require_type("plan", plan, Plan, "mcopt.read_plan")
    if not plan.found:
        return [f"there is no plan to check: its status is {plan.status}"]
    if faults := tree_faults(instance, plan.trees, plan.settings.limits):
        return faults
    return [*_link_faults(instance, plan), *_figure_faults(instance, plan), *_claim_faults(plan)]


def tree_faults(
    instance: Instance, trees: Mapping[str, Sequence[str]], limits: Limits
) -> list[str]:
    """Faults in the trees' shapes and latencies, whatever the links."""
    latency.require_delays(instance, limits)
    applied = {
        request.id: latency.tightest(request, instance.limits, limits)
        for request in instance.requests
    }
    relative = [
        request
        for request in instance.requests
        if {"extra_hops", "extra_depth"} & applied[request.id].given().keys()
    ]
    fewest = latency.fewest_hops(instance, relative)
    faults = [
        f"there is a tree for unknown request {name!r}"
        for name in trees
        if name not in instance.request_by_id
    ]
    for request in instance.requests:
        tree = trees.get(request.id)
        if tree is None:
            found = ["it has no tree"]
        elif not (found := _shape_faults(instance, request, tree)):
            routes = latency.routes(instance, request, tree)
            found = list(_latency_faults(request, routes, applied[request.id], fewest))
        faults += [f"request {request.id!r}: {fault}" for fault in found]
    return faults


def overload_faults(instance: Instance, loads: Mapping[str, float]) -> Iterator[str]:
    """The edges that cannot carry their load even with all the links they may have."""
    for edge in instance.edges:
        if fit.links_needed(instance, edge, loads[edge.id]) > edge.max_links:
            yield (
                f"{edge_label(edge)} would carry {loads[edge.id] + edge.background:.12g}, but can "
                f"take at most {fit.usable_capacity(instance, edge, edge.max_links):.12g}"
            )


def edge_label(edge: Edge) -> str:
    return f"edge {edge.id} ({edge.source} to {edge.target})"


def _shape_faults(instance: Instance, request: Request, tree: Sequence[str]) -> list[str]:
    if unknown := [name for name in tree if name not in instance.edge_by_id]:
        return [f"unknown edge {name!r}" for name in unknown]
    entered = {request.root}
    for name in tree:
        target = instance.edge_by_id[name].target
        if target in entered:
            return [f"edge {name} enters {target!r}, which is already in the tree"]
        entered.add(target)
    routes = latency.routes(instance, request, tree)
    if missed := [end for end in request.destinations if end not in routes]:
        return [f"destination {end!r} is not reached from the root" for end in missed]
    used = {edge.id for route in routes.values() for edge in route}
    return [f"edge {name} leads to no destination" for name in tree if name not in used]


def _latency_faults(
    request: Request,
    routes: Mapping[str, list[Edge]],
    limits: Limits,
    fewest: Mapping[tuple[str, str], int],
) -> Iterator[str]:
    shortest = {end: fewest.get((request.root, end), 0) for end in routes}
    deepest = max(shortest.values(), default=0)
    for end, route in routes.items():
        for name, base in (
            ("max_hops", 0),
            ("extra_hops", shortest[end]),
            ("extra_depth", deepest),
        ):
            limit = getattr(limits, name)
            if limit is not None and len(route) > base + limit:
                yield f"{end!r} is {len(route)} hops away, but {name} {limit} allows {base + limit}"
        if limits.max_delay_ms is not None:
            delay = sum(edge.delay_ms or 0.0 for edge in route)
            if delay > limits.max_delay_ms * (1 + fit.TOLERANCE):
                yield f"{end!r} is {delay:g} ms away, but max_delay_ms is {limits.max_delay_ms:g}"


def _link_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    loads = fit.edge_loads(instance, plan.trees)
    yield from overload_faults(instance, loads)
    for name in sorted(plan.equipped.keys() - instance.edge_by_id.keys()):
        yield f"unknown edge {name!r} is equipped"
    fewest = fit.fewest_links(instance, loads)
    for group in fit.link_groups(instance):
        if len({plan.equipped.get(edge.id, 0) for edge in group}) > 1:
            yield f"the two edges of duplex span {group[0].span} have different numbers of links"
        for edge in group:
            has, needs = plan.equipped.get(edge.id, 0), fewest.get(edge.id, 0)
            if has > edge.max_links:
                yield f"{edge_label(edge)} has {has} new links, but max_links is {edge.max_links}"
            # A custom model may force links that no tree needs.
            elif has < needs or (has > needs and not plan.settings.custom_model):
                yield f"{edge_label(edge)} has {has} new links, but needs {needs}"


def _figure_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    true = plan_from_trees(instance, plan.trees, plan.settings, equipped=plan.equipped)
    # Another tool's file may round its AMHC.
    for name, margin in (("links", 0.0), ("cost", 0.0), ("amhc", 0.005)):
        stated, actual = getattr(plan, name), getattr(true, name)
        if stated is None:
            yield f"{name} is not given, but comes to {actual:.12g}"
        elif not math.isclose(stated, actual, rel_tol=1e-9, abs_tol=margin):
            yield f"{name} is given as {stated:.12g}, but comes to {actual:.12g}"


def _claim_faults(plan: Plan) -> Iterator[str]:
    if plan.cost is None:
        return
    if plan.bound is None:
        if plan.status == "optimal" and not plan.settings.custom_model:
            yield "the status is optimal, but there is no bound"
        if plan.gap is not None:
            yield "there is a gap, but no bound"
        return
    gap = relative_gap(plan.cost, plan.bound)
    if plan.bound > plan.cost * (1 + fit.TOLERANCE):
        yield f"the bound {plan.bound:.12g} is above the cost {plan.cost:.12g}"
    elif plan.status == "optimal" and gap > fit.TOLERANCE:
        yield f"the status is optimal, but the bound {plan.bound:.12g} is below the cost"
    elif plan.gap is not None and abs(plan.gap - gap) > 1e-4:
        yield f"gap is given as {plan.gap:g}, but comes to {gap:g}"
