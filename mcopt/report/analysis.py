"""The facts about a plan that the summary, the tables, the plots and the page share."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import Literal, NamedTuple

from mcopt.problem import fit, latency
from mcopt.problem.checker import check
from mcopt.problem.errors import InputError, require_type
from mcopt.problem.instance import Edge
from mcopt.problem.plan import Plan
from mcopt.report.failures import Cut, Routes, span_cuts, unreachable_receivers


class EdgeUse(NamedTuple):
    """What a plan puts on one edge. `capacity` is installed and new together."""

    edge: Edge
    links: int
    paid_links: int
    capacity: float
    load: float
    requests: list[str]

    @property
    def state(self) -> Literal["new", "installed", "unused"]:
        return "new" if self.links else "installed" if self.edge.installed else "unused"

    @property
    def utilization(self) -> float | None:
        return (self.load + self.edge.background) / self.capacity if self.capacity else None


def require_valid(plan: Plan, source: str = "the plan") -> None:
    """Refuse a plan that the checker faults. A result without a plan has nothing to fault."""
    if plan.found and (faults := check(plan.instance, plan)):
        raise InputError(f"{source} does not fit instance {plan.instance.name!r}:", *faults)


def has_own_objective(plan: Plan) -> bool:
    """Whether the status speaks of a custom model's objective instead of the cost."""
    return plan.settings.custom_model and plan.objective is not None and plan.bound is None


def progress_steps(plan: Plan, figure: str) -> list[tuple[float, float]]:
    """The seconds and values of "cost" or "bound" in the history, carried on to the solve's end."""
    steps = [
        (point.seconds, value)
        for point in plan.history
        if (value := getattr(point, figure)) is not None
    ]
    if not steps:
        objective = {"cost": plan.objective, "bound": plan.objective_bound}
        final = objective[figure] if has_own_objective(plan) else getattr(plan, figure)
        return [] if final is None else [(plan.seconds, final)]
    return [*steps, (max(plan.seconds, plan.history[-1].seconds), steps[-1][1])]


class Analysis:
    """Each fact is worked out when first asked for. Without a plan there are no rows."""

    def __init__(self, plan: Plan) -> None:
        require_type("plan", plan, Plan, "mcopt.solve")
        self.plan = plan
        self.instance = plan.instance
        # Only trees that cannot be followed are refused: an overloaded plan is worth looking at.
        if plan.found and not self._can_follow_trees():
            require_valid(plan)

    def _can_follow_trees(self) -> bool:
        trees, requests = self.plan.trees, self.instance.request_by_id
        return (
            trees.keys() == requests.keys()
            and self.instance.edge_by_id.keys() >= set().union(*trees.values())
            and all(len(self.routes[name]) == len(requests[name].destinations) for name in trees)
        )

    @cached_property
    def routes(self) -> Routes:
        """The edges from the root to each receiver, by request and receiver."""
        return {
            request.id: latency.routes(self.instance, request, self.plan.trees[request.id])
            for request in self.instance.requests
            if self.plan.found
        }

    @cached_property
    def fewest_hops(self) -> dict[tuple[str, str], int]:
        return latency.fewest_hops(self.instance, self.instance.requests)

    @cached_property
    def edges(self) -> list[EdgeUse]:
        """Every edge's use, in the instance's order. A duplex span is paid on its first edge."""
        if not self.plan.found:
            return []
        instance, plan = self.instance, self.plan
        loads = fit.edge_loads(instance, plan.trees)
        paying = {group[0].id for group in fit.link_groups(instance)}
        carried = defaultdict(list)
        for request in instance.requests:
            for edge_id in plan.trees[request.id]:
                carried[edge_id].append(request.id)
        return [
            EdgeUse(
                edge=edge,
                links=(links := plan.equipped.get(edge.id, 0)),
                paid_links=links if edge.id in paying else 0,
                capacity=edge.installed + links * instance.link_capacity(edge),
                load=loads[edge.id],
                requests=carried[edge.id],
            )
            for edge in instance.edges
        ]

    @cached_property
    def fullest(self) -> list[EdgeUse]:
        """The edges that carry anything, the highest utilisation first."""
        busy = [use for use in self.edges if use.utilization]
        return sorted(busy, key=lambda use: -(use.utilization or 0))

    @cached_property
    def cuts(self) -> list[Cut]:
        return span_cuts(self.instance, self.routes) if self.plan.found else []

    @cached_property
    def unreachable(self) -> list[dict[str, list[str]]]:
        """For each of `cuts`, the receivers that no rerouting could reach, by request."""
        return unreachable_receivers(self.plan, self.cuts)

    @property
    def worst_cut(self) -> Cut | None:
        """None where no cut takes anything down."""
        return self.cuts[0] if self.cuts and self.cuts[0].lost else None

    @cached_property
    def baseline(self) -> Analysis:
        """The shortest-path trees under the same limits. Its plan may not be `found`."""
        from mcopt.trees.baseline import shortest_path_plan

        return Analysis(shortest_path_plan(self.instance, **self.plan.settings.limits.given()))
