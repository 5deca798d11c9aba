"""A plan: a tree per request, the links that carry them, and what is proven about its cost."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

from pydantic import Field

from mcopt.problem.bulk import in_bulk
from mcopt.problem.errors import require_type
from mcopt.problem.records import fit, latency
from mcopt.problem.records.annealing import Annealing, TracePoint
from mcopt.problem.records.in_use import part_in_use
from mcopt.problem.records.instance import Instance, Level, Limits
from mcopt.problem.records.ordering import Order, cheapest_order
from mcopt.problem.records.protection import backup_of
from mcopt.problem.records.record import Count, Flag, NonNegative, Positive, Record, Text

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

MAX_K = 1000
MAX_THREADS = 256

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Family = Literal["original", "relaxed", "any"]
Method = Literal["auto", "search", "milp", "anneal"]


class Settings(Record):
    """What a solve was asked for. `limits` and `protect` are those of the call alone."""

    trees: Family = "original"
    k: Annotated[Count, Field(ge=1, le=MAX_K)] = 4
    method: Method = "auto"
    seed: Count = 1
    limits: Limits = Limits()
    time_limit: Positive | None = None
    iterations: Annotated[Count, Field(ge=1)] | None = None
    threads: Annotated[Count, Field(ge=1, le=MAX_THREADS)] | None = None
    gap: Annotated[NonNegative, Field(lt=1)] | None = None
    custom_model: Flag = False
    protect: Level | None = None
    annealing: Annealing | None = None
    own_candidates: Flag = False
    own_method: Text | None = None  # the name of a user's method, which ran in place of `method`
    move_cost: NonNegative | None = None
    keep_trees: Flag = False


class Progress(NamedTuple):
    """The best cost and bound known some seconds into a solve."""

    seconds: float
    cost: float | None
    bound: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan:
    """The result of a solve. Where none was found, the figures are None and the maps empty.

    `equipped_types` splits the new links of an edge with `link_types` by type. With whole streams,
    `placement` has the requests on each link of each used edge.
    `backup_trees` has the second tree of each protected request. `start` is the plan that the solve
    went on from, which is not saved. `origin` has the edges and requests as the plan knew them, if
    it was read from a file or carried over from another instance.
    """

    instance: Instance
    status: Status = "feasible"
    settings: Settings = field(default_factory=Settings)
    reason: str | None = None
    cost: float | None = None
    links: int | None = None
    bound: float | None = None
    gap: float | None = None
    amhc: float | None = None
    seconds: float = 0.0
    equipped: dict[str, int] = field(default_factory=dict)
    equipped_types: dict[str, list[int]] = field(default_factory=dict)
    placement: dict[str, list[list[str]]] = field(default_factory=dict)
    trees: dict[str, list[str]] = field(default_factory=dict)
    backup_trees: dict[str, list[str]] = field(default_factory=dict)
    history: tuple[Progress, ...] = ()
    objective: float | None = None
    objective_bound: float | None = None
    moves: int | None = None
    trace: tuple[TracePoint, ...] = ()
    start: Plan | None = field(default=None, compare=False)
    origin: Instance | None = field(default=None, compare=False)
    pins: int = 0  # how many requests had to keep their trees of the start

    def __post_init__(self) -> None:
        """Give a plan of trees alone its cheapest links and its figures, if they are trees."""
        has_figures = self.cost is not None or self.links is not None
        if not self.found or has_figures or any(vars(order_of(self)).values()):
            return
        from mcopt.problem.checking.checker import tree_faults

        given, backups, level = (
            (self.instance, self.trees),
            self.backup_trees,
            self.settings.protect,
        )
        if not tree_faults(*given, Limits(), backup_trees=backups, protect=level):
            true = plan_from_trees(*given, self.settings, backup_trees=backups)
            amhc = true.amhc if self.amhc is None else self.amhc
            vars(self).update(vars(order_of(true)), cost=true.cost, links=true.links, amhc=amhc)

    @property
    def found(self) -> bool:
        """Whether there is a plan: the status is `optimal` or `feasible`."""
        return self.status in ("optimal", "feasible")

    @property
    def minimised(self) -> tuple[float | None, float | None]:
        """What the status speaks of, and its bound: the cost, or else an `objective`."""
        is_cost = self.objective is None or self.bound is not None
        return (self.cost, self.bound) if is_cost else (self.objective, self.objective_bound)

    @property
    def is_cut_short(self) -> bool:
        """Whether the solve ended without a proof before it had made its `iterations`."""
        is_short = self.moves is not None and self.moves < (self.settings.iterations or 0)
        return is_short and self.status in ("feasible", "unknown")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the plan as JSON, for `mcopt.read_plan`."""
        from mcopt.formats.plan_json import write_plan

        write_plan(self, path)

    def summary(self) -> str:
        """The plan in a few lines of text, as `mcopt solve` prints it."""
        from mcopt.report.text.summary import summary

        return summary(self)

    def order_table(self) -> pd.DataFrame:
        """What to buy: one row per span or edge with new links. Its costs add up to the plan's."""
        return self._table("order_table")

    def edge_table(self) -> pd.DataFrame:
        """One row per edge: new links, cost, load and utilisation."""
        return self._table("edge_table")

    def request_table(self) -> pd.DataFrame:
        """One row per request: depth, delay and extra hops over the shortest-path tree."""
        return self._table("request_table")

    def route_table(self) -> pd.DataFrame:
        """One row per receiver: its path from the root, node by node."""
        return self._table("route_table")

    def forwarding_table(self) -> pd.DataFrame:
        """One row per node and tree through it: the incoming edge, and the outgoing ones."""
        return self._table("forwarding_table")

    def placement_table(self) -> pd.DataFrame:
        """With whole streams, one row per link of each used edge: its streams and its load."""
        return self._table("placement_table")

    def scenario_table(self) -> pd.DataFrame:
        """One row per scenario: its traffic, its fullest edge and what is bought for it alone."""
        return self._table("scenario_table")

    def failure_table(self, *, nodes: bool = False) -> pd.DataFrame:
        """One row per span and risk, and on request per node, worst first: who loses service."""
        return self._table("failure_table", nodes=nodes)

    def change_table(self, start: Plan | None = None) -> pd.DataFrame:
        """The links and trees that differ from `start`, or its own start, in the order of work."""
        if start is not None:
            require_type("start", start, Plan, "mcopt.read_plan")
        return replace(self, start=start or self.start)._table("change_table")

    def history_table(self) -> pd.DataFrame:
        """The best cost and bound over the time of the solve."""
        return self._table("history_table")

    def trace_table(self) -> pd.DataFrame:
        """The temperature, cost and accepted moves over an annealing run. Empty for another."""
        return self._table("trace_table")

    def difference_table(self, other: Plan) -> pd.DataFrame:
        """The edges whose links, cost or traffic change from this plan to `other`."""
        from mcopt.report.analysis.facts import Analysis
        from mcopt.report.tables.frames import difference_table

        return difference_table(self, Analysis(other))

    def to_networkx(self, request_id: str | None = None) -> nx.MultiDiGraph:
        """The equipped network with its loads, or the tree of one request. Keys are edge ids."""
        from mcopt.report.analysis.facts import Analysis
        from mcopt.report.tables.graphs import plan_graph

        return plan_graph(Analysis(self), request_id)

    def _table(self, name: str, **options: bool) -> pd.DataFrame:
        from mcopt.report.analysis.facts import Analysis
        from mcopt.report.tables import frames

        return getattr(frames, name)(Analysis(self), **options)

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in ("cost", "links", "bound", "objective")}
        figures = [f"{name}={value:.12g}" for name, value in values.items() if value is not None]
        return f"<Plan for {self.instance.name!r}: {', '.join([self.status, *figures])}>"

    def _repr_html_(self) -> str:
        from mcopt.report.text.notebook import plan_html

        return plan_html(self)


def order_of(plan: Plan) -> Order:
    return Order(plan.equipped, plan.equipped_types, plan.placement)


def relative_gap(cost: float, bound: float) -> float:
    return (cost - bound) / cost if cost else 0.0


@in_bulk()
def plan_from_trees(
    instance: Instance,
    trees: fit.Trees,
    settings: Settings,
    *,
    backup_trees: fit.Trees | None = None,
    bound: float | None = None,
    order: Order | None = None,
    depths: Sequence[int] | None = None,
) -> Plan:
    """Work out a plan's figures, with the cheapest links unless `order` is given. Not checked.

    A `bound` that reaches or passes the cost makes the plan optimal. `depths` are those of each
    request's deeper tree, if the caller has them.
    """
    backups = backup_trees or {}
    part = part_in_use(instance, trees, order.equipped if order else (), backups)
    order = order or cheapest_order(part, trees, backups)
    links, cost = order.links_and_cost(part)
    proven = bound is not None and relative_gap(cost, bound) <= fit.TOLERANCE
    if proven:
        bound = cost
    if depths is None:
        depths = [
            max(
                latency.depth(part, request, trees[request.id]),
                latency.depth(part, backup_of(request), backups.get(request.id, ())),
            )
            for request in instance.requests
        ]
    return Plan(
        instance=instance,
        status="optimal" if proven else "feasible",
        settings=settings,
        cost=cost,
        links=links,
        bound=bound,
        gap=None if bound is None else relative_gap(cost, bound),
        amhc=sum(depths) / max(1, len(depths)),
        **vars(order),
        trees={request.id: list(trees[request.id]) for request in instance.requests},
        backup_trees={
            name: list(backups[name]) for name in instance.request_by_id if name in backups
        },
    )
