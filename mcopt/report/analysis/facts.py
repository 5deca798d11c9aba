"""The facts about a plan that the summary, the tables, the plots and the page share."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from mcopt.problem.bulk import in_bulk
from mcopt.problem.checking import prospects
from mcopt.problem.checking.checker import check
from mcopt.problem.errors import InputError, require_type
from mcopt.problem.packing import Stream, peak
from mcopt.problem.records import fit, protection
from mcopt.problem.records.in_use import part_in_use
from mcopt.problem.records.instance import Instance, Level, Request
from mcopt.problem.records.latency import Hops
from mcopt.problem.records.plan import Plan
from mcopt.report.analysis import failures
from mcopt.report.analysis.changes import Changes, changes
from mcopt.report.analysis.edge_use import EdgeUse
from mcopt.report.analysis.failures import Cut, Loss
from mcopt.report.analysis.order import OrderLine, order_lines, purchases
from mcopt.report.analysis.placement import LinkUse, link_uses
from mcopt.report.analysis.routes import Tree, delay_difference, follow
from mcopt.report.analysis.scenarios import ScenarioUse, scenario_uses
from mcopt.report.analysis.work import Step, order_of_work
from mcopt.report.wording import baseline_name


class DelayDifference(NamedTuple):
    """How much later one copy of a request reaches a receiver than the other."""

    ms: float
    request: str
    receiver: str


def require_valid(plan: Plan, source: str = "the plan") -> None:
    """Refuse a plan that the checker faults. A result without a plan has nothing to fault."""
    # It may be compared with another start than the one that its pins speak of.
    if plan.found and (faults := check(plan.instance, replace(plan, start=None))):
        raise InputError(f"{source} does not fit instance {plan.instance.name!r}:", *faults)


def has_own_objective(plan: Plan) -> bool:
    """Whether the status speaks of a custom model's objective instead of the cost."""
    return plan.settings.custom_model and plan.objective is not None and plan.bound is None


def prices_moves(plan: Plan) -> bool:
    """Whether the status speaks of the cost of links and moves together."""
    return plan.objective is not None and not plan.settings.custom_model


def progress_steps(plan: Plan, figure: str) -> list[tuple[float, float]]:
    """The seconds and values of "cost" or "bound" in the history, carried on to the solve's end."""
    steps = [
        (point.seconds, value)
        for point in plan.history
        if (value := getattr(point, figure)) is not None
    ]
    if not steps:
        final = plan.minimised[figure == "bound"]
        return [] if final is None else [(plan.seconds, final)]
    return [*steps, (max(plan.seconds, plan.history[-1].seconds), steps[-1][1])]


class Analysis:
    """A plan's loads, order, routes and failures, each worked out when first asked for."""

    def __init__(self, plan: Plan, *, checked: bool = False) -> None:
        require_type("plan", plan, Plan, "mcopt.solve")
        self.plan = plan
        self.instance = plan.instance
        self.requests = plan.instance.requests if plan.found else ()
        self._trees: dict[str, list[Tree]] = {}
        self._cuts: dict[bool, list[Cut]] = {}
        # Only what cannot be followed is refused: an overloaded plan is worth looking at.
        if plan.found and not checked and (plan.cost is None or not self._can_be_followed()):
            require_valid(plan)

    @in_bulk()
    def _can_be_followed(self) -> bool:
        names = self.instance.request_by_id.keys()
        if self.plan.trees.keys() != names or self.plan.backup_trees.keys() != self.levels.keys():
            return False
        try:
            for request in self.requests:
                self.trees_of(request)
        except KeyError:
            return False
        placed = {name for links in self.plan.placement.values() for link in links for name in link}
        typed = (e for e in self.instance.edges if e.link_types and self.plan.equipped.get(e.id))
        return placed <= names and all(purchases(self.plan, edge) for edge in typed)

    @cached_property
    def _part(self) -> Instance:
        plan = self.plan
        return part_in_use(self.instance, plan.trees, plan.equipped, plan.backup_trees)

    @cached_property
    def _loads(self) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
        """The trees' loads on the edges in use. Reports take every load from here."""
        return fit.scenario_loads(self._part, self.plan.trees, self.plan.backup_trees)

    @cached_property
    def has_types(self) -> bool:
        return any(edge.link_types for edge in self.instance.edges)

    @cached_property
    def has_rent(self) -> bool:
        """Whether the price of any link that is bought has a monthly part."""
        return any(line.months for line in self.order)

    @cached_property
    def levels(self) -> dict[str, Level]:
        """What each protected request is protected against."""
        return {
            request.id: level
            for request in self.instance.requests
            if (level := protection.level_of(self.instance, request, self.plan.settings.protect))
        }

    def trees_of(self, request: Request) -> list[Tree]:
        """The request's tree, and its backup if it has one."""
        if (name := request.id) not in self._trees:
            given = [(self.plan.trees[name], request.root)]
            if name in self.plan.backup_trees:
                given.append((self.plan.backup_trees[name], request.backup_root or request.root))
            edges = self._part.edge_by_id
            self._trees[name] = [follow(edges, *tree, request.destinations) for tree in given]
        return self._trees[name]

    @cached_property
    def fewest_hops(self) -> dict[str, Hops]:
        """By request and receiver, the fewest hops that the latency limits count from: h(d)."""
        return prospects.fewest_hops(self.instance, self.plan.settings.protect)

    @cached_property
    def edges(self) -> list[EdgeUse]:
        """Every edge's use, in the instance's order. A duplex span is paid on its first edge."""
        return self.in_use if self._part is self.instance else self._uses(self.instance)

    @cached_property
    def in_use(self) -> list[EdgeUse]:
        """The edges' uses, leaving out most of the idle edges of a large network."""
        return self._uses(self._part)

    @in_bulk()
    def _uses(self, instance: Instance) -> list[EdgeUse]:
        if not (plan := self.plan).found:
            return [EdgeUse(edge, [], capacity=edge.installed) for edge in instance.edges]
        paying = {group[0].id for group in fit.link_groups(instance)}
        carried = defaultdict(list)
        for name in self.instance.request_by_id:
            for edge_id in (*plan.trees[name], *plan.backup_trees.get(name, ())):
                carried[edge_id].append(name)
        uses = []
        for edge in instance.edges:
            bought = purchases(plan, edge)
            always, during = self._loads[0].get(edge.id, 0.0), self._loads[1].get(edge.id, {})
            load = always + max(during.values()) if during else always
            links = sum([each.links for each in bought])
            capacity = edge.installed + sum([each.links * each.link_capacity for each in bought])
            paid = (links, sum([each.cost for each in bought])) if edge.id in paying else (0, 0)
            figures = (load, links, capacity, *paid)
            uses.append(EdgeUse(edge, carried[edge.id], *figures, bought, always, during))
        return uses

    @cached_property
    @in_bulk()
    def links(self) -> list[LinkUse]:
        """With whole streams, every link of each edge that carries any."""
        placed = (use for use in self.in_use if use.edge.id in self.plan.placement)
        return [link for use in placed for link in link_uses(self.plan, use)]

    @cached_property
    @in_bulk()
    def scenarios(self) -> list[ScenarioUse]:
        if not (self.plan.found and self.instance.scenarios):
            return []
        return scenario_uses(self._part, self.in_use, self.links)

    @cached_property
    def fullest(self) -> list[EdgeUse]:
        """The edges that carry anything, the highest utilisation first."""
        busy = [use for use in self.in_use if use.utilization]
        return sorted(busy, key=lambda use: -(use.utilization or 0))

    @cached_property
    @in_bulk()
    def extra_copies(self) -> Counter[str]:
        """By node, the most copies that it makes at once: one for each branch beyond the first."""
        source = {use.edge.id: use.edge.source for use in self.in_use}
        if self.instance.scenarios:
            streams: dict[str, list[Stream]] = defaultdict(list)
            for request in self.requests:
                for tree in self.trees_of(request):
                    for node, onward in tree.leaving().items():
                        streams[node] += [(len(onward) - 1, request.when)] if onward[1:] else []
            return +Counter({node: round(peak(own)) for node, own in streams.items()})
        copies: Counter[str] = Counter()
        for use in self.in_use:
            copies[use.edge.source] += len(use.requests)
        trees = (*self.plan.trees.values(), *self.plan.backup_trees.values())
        return copies - Counter(node for tree in trees for node in {source[e] for e in tree})

    @cached_property
    @in_bulk()
    def order(self) -> list[OrderLine]:
        return order_lines(self.plan, self._part) if self.plan.found else []

    @cached_property
    @in_bulk()
    def changes(self) -> Changes | None:
        """What differs from the plan that this one started from. None unless both were found."""
        start = self.plan.start
        return changes(start, self.plan) if start and start.found and self.plan.found else None

    @cached_property
    @in_bulk()
    def steps(self) -> list[Step]:
        return order_of_work(self.plan, self.changes) if self.changes else []

    @property
    def guards_nodes(self) -> bool:
        return "node" in self.levels.values()

    @in_bulk()
    def cuts(self, *, nodes: bool = False) -> list[Cut]:
        """What the failure of each span and risk, and if asked each node, loses. Worst first."""
        if nodes not in self._cuts:
            found = protection.failures(self.instance, "node" if nodes else "span")
            self._cuts[nodes] = failures.cuts(
                self.instance, found if self.plan.found else {}, self.requests, self.trees_of
            )
        return self._cuts[nodes]

    @cached_property
    @in_bulk()
    def worst_cut(self) -> Cut | None:
        """The span or risk whose failure loses the most bandwidth. None if none loses any."""
        if not self.plan.found:
            return None
        takes_all = self.levels or self.guards_nodes in self._cuts
        cuts = self.cuts(nodes=self.guards_nodes) if takes_all else self._fullest_cuts()
        return next((cut for cut in cuts if cut.losses and cut.failure.kind != "node"), None)

    def _fullest_cuts(self) -> list[Cut]:
        """The cuts that can be the worst, found without following every tree of the plan."""
        for name, (tree,) in self._trees.items():
            if len(tree.entering) < len(self.plan.trees[name]):
                return self.cuts()  # a branch to nobody adds load, but its cut loses nothing
        suspects = failures.maybe_worst(self._part, {use.edge.id: use.load for use in self.in_use})
        down, trees = set().union(*suspects.values()), self.plan.trees
        hit = [request for request in self.requests if not down.isdisjoint(trees[request.id])]
        return failures.cuts(self._part, suspects, hit, self.trees_of)

    @cached_property
    @in_bulk()
    def exposed(self) -> list[Cut]:
        """The failures that take both routes of a receiver that was to be protected from them.

        In a valid plan these are the unavoidable ones, but for its own node and a lone root.
        Their `losses` are those of all the scenarios.
        """
        exposing = []
        for cut in self.cuts(nodes=self.guards_nodes) if self.levels else ():
            losses = [
                Loss(loss.request, bits)
                for loss in cut.ever
                if (bits := self._exposed_bits(cut.failure, loss))
            ]
            if losses:
                exposing.append(Cut.of(cut.failure, cut.edges, losses)._replace(losses=losses))
        return failures.worst_first(exposing)

    def _exposed_bits(self, failure: protection.Failure, loss: Loss) -> int:
        request, level = loss.request, self.levels.get(loss.request.id)
        if failure.kind != "node":
            return loss.bits if level else 0
        if level != "node" or {request.root, request.backup_root or request.root} == {failure.name}:
            return 0
        if failure.name in request.destinations:
            return loss.bits & ~(1 << request.destinations.index(failure.name))
        return loss.bits

    @cached_property
    @in_bulk()
    def delay_differences(self) -> dict[str, DelayDifference]:
        """By protected request, the most that a receiver's two delays differ, if all are known."""
        largest = {}
        for request in self.requests:
            if request.id in self.levels:
                first, backup = (tree.delays() for tree in self.trees_of(request))
                apart = {e: delay_difference(first[e], backup[e]) for e in request.destinations}
                if not any(map(math.isnan, apart.values())):
                    end = max(apart, key=apart.__getitem__)
                    largest[request.id] = DelayDifference(apart[end], request.id, end)
        return largest

    @cached_property
    def baseline(self) -> Analysis:
        """The plan to compare with: shortest-path trees or short pairs. It may not be `found`."""
        from mcopt.trees.families.baseline import shortest_path_plan

        asked = self.plan.settings
        plan = shortest_path_plan(self.instance, protect=asked.protect, **asked.limits.given())
        return Analysis(plan, checked=True)

    @property
    def baseline_name(self) -> str:
        return baseline_name(bool(self.levels))
