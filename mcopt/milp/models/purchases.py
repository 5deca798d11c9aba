"""The part that both formulations share: links, their cost, and the capacity they give.

`links` counts the links of an edge with one link size. Subclasses model the listed groups.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo

from mcopt.milp.buying import Buying
from mcopt.milp.models.components import Names, Terms, add_rows, tidy, weighted
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.purchases import GENEROSITY, StepRange
from mcopt.problem.arrays.runs import Array
from mcopt.trees.spaces import Usage

SMALLEST_COEFFICIENT = 1e-8
AMPLE_LINKS = 10**6

Users = list[list[Any]]  # per item, variables whose sum is 1 if it occurs, and 0 otherwise


class LinkModel:
    """A model with `links` per edge, equal on a duplex span, and the objective `cost`.

    A cap such as 1e15 drowns HiGHS's sums in noise, and its bounds come out too high. So a cap is
    lowered to `AMPLE_LINKS`, or to the links that carry all requests at once if those are more.
    """

    measures = 1  # by which loads are modelled

    def __init__(self, problem: Problem, names: Names, usage: Usage) -> None:
        self.problem, self.names, self.usage = problem, names, usage
        capacity, (low, high) = problem.capacity, problem.allowed
        self._group, self._is_listed = capacity.group, capacity.is_listed[capacity.group]
        self.allowed = StepRange(
            low.copy(), np.clip(AMPLE_LINKS, problem.useful_steps().high, high)
        )
        self.contested = usage.contested(problem)  # the edges that need capacity rows
        self._most = capacity.group_steps(usage.heaviest_loads(problem))
        self.model = model = pyo.ConcreteModel("mcopt")
        self.buying, self._parts = Buying(problem), list[Any]()
        self._prepare()

        ranges = zip(*(own[capacity.group].tolist() for own in self.allowed), strict=True)
        bounds = dict(zip(names.edges, ranges, strict=True))
        model.links = pyo.Var(list(bounds), domain=pyo.NonNegativeIntegers, bounds=bounds)
        spans = [(names.edges[one], names.edges[other]) for one, other in capacity.members.tolist()]
        even = zip(spans, capacity.link_cost.tolist(), capacity.is_listed, strict=True)
        paid = [(cost, model.links[one]) for (one, _), cost, is_listed in even if not is_listed]
        model.cost = pyo.Objective(expr=weighted(paid + self._add_listed()))
        rows = {one: model.links[one] == model.links[other] for one, other in spans if one != other}
        add_rows(model, "duplex", rows)
        # A file leaves out a variable that no row has, and with it bounds that nothing can meet.
        rows = {
            edge: model.links[edge] >= low for edge, (low, high) in bounds.items() if low > high
        }
        add_rows(model, "background", rows)

    @property
    def variables(self) -> list[Any]:
        """The variables that say what is bought, in the order of `buying`."""
        return [*self.model.links.values(), *self._parts]

    def needs(self, edges: Array, requests: Array) -> Array:
        """How far above the lowest `links` each request takes its edge by itself."""
        return self.problem.steps_alone(edges, requests) - self.allowed.low[self._group[edges]]

    def opened(self, edge: int) -> tuple[Any, int]:
        """A variable that rises just if the edge's `links` do, and its lowest value."""
        return self.model.links[self.names.edges[edge]], int(self.allowed.low[self._group[edge]])

    def add_costs(self, terms: Terms) -> None:
        """Add the prices of moves to the objective."""
        if paid := [(price, variable) for price, variable in terms if price]:
            self.model.cost.expr += weighted(paid)

    def add_loads(self, users: Users) -> None:
        """Add the rows that tie the links to the trees."""
        self._add_linking(users)
        self._add_capacity(users)

    def _add_linking(self, users: Users) -> None:
        """Add the rows by which a request on an edge needs the step that it would need alone.

        A tree crosses a duplex span one way at most, so both ways share a row.
        """
        usage, (low, high), group = self.usage, self.allowed, self._group[self.usage.edge]
        more = np.minimum(self.needs(usage.edge, usage.request), (high + 1 - low)[group].clip(1))
        crossings = defaultdict(list)
        for item in np.flatnonzero(more > 0).tolist():
            if users[item]:
                crossings[usage.request[item], group[item]].append(item)
        rows = {}
        for (request, each), items in crossings.items():
            edge = self.problem.capacity.members[each, 0]
            if self._is_listed[edge]:
                terms, limit = self._listed_linking(items, more[items], users)
            else:
                terms = [(int(more[item]), user) for item in items for user in users[item]]
                terms, limit = [*terms, (-1, self.opened(edge)[0])], -int(low[each])
            rows[self.names.requests[request], self.names.edges[edge]] = weighted(terms) <= limit
        add_rows(self.model, "linking", rows)

    def _add_capacity(self, users: Users) -> None:
        """Add the fit rule of the contested edges, in links, or more where a request fills many.

        The rule's tolerance makes every link slightly larger. Here that is a constant on the right,
        enough for the heaviest load that can come, so that round coefficients stay round.
        """
        capacity, rows = self.problem.capacity, {}
        for edge, own in self._items_by_edge(self.contested):
            link = float(capacity.link_capacity[edge] * capacity.max_utilization)
            for scenario, together in self._together(self.usage.request[own]):
                items = own[together]
                for measure in range(self.measures):
                    weights = self.problem.traffic.weights[measure, self.usage.request[items]]
                    unit = max(link, weights.max(initial=0) * SMALLEST_COEFFICIENT**0.5)
                    bought, free = self._room(edge, measure, float(weights.sum()))
                    if self._is_idle(edge, measure, weights.sum()):
                        continue
                    shares = zip((weights / unit).tolist(), items.tolist(), strict=True)
                    terms = [(tidy(s), user) for s, item in shares if s for user in users[item]]
                    terms += [(-max(tidy(r / unit), SMALLEST_COEFFICIENT), v) for r, v in bought]
                    key = (self.names.edges[edge], *scenario, *[measure] * (self.measures > 1))
                    rows[key if key[1:] else key[0]] = weighted(terms) <= float(free / unit)
        add_rows(self.model, "capacity", rows)

    def _items_by_edge(self, wanted: Array) -> Iterator[tuple[int, Array]]:
        order = np.argsort(self.usage.edge, kind="stable")
        start = self.usage.edge[order].searchsorted(np.arange(len(wanted) + 1))
        for edge in np.flatnonzero(wanted).tolist():
            yield edge, order[start[edge] : start[edge + 1]]

    def _together(self, requests: Array) -> Iterator[tuple[tuple[Any, ...], Array]]:
        """Per distinct scenario, its part of a row's index and the positions of those on."""
        seen, has_scenarios = set(), self.problem.traffic.scenario_count
        for scenario, own in enumerate(self.problem.traffic.together(requests)):
            if own.tobytes() not in seen:
                seen.add(own.tobytes())
                yield (self.names.scenarios[scenario],) if has_scenarios else (), own

    def _is_idle(self, edge: int, measure: int, heaviest: float) -> bool:
        """Whether a capacity row with so much load could never bind."""
        low = self.allowed.low[self._group[edge]]
        room = self.problem.capacity.room_at(np.array(edge), low, measure)
        return not self.problem.is_plain and bool(heaviest < room * (1 - 1e-9))

    def _room(self, edge: int, measure: int, heaviest: float) -> tuple[Terms, float]:
        """The room that each variable gives, and the room that is there without them."""
        capacity = self.problem.capacity
        if self._is_listed[edge]:
            bought, free = self._listed_room(edge, measure, heaviest)
            return bought, free + (heaviest + capacity.background[edge]) * (GENEROSITY - 1)
        link = float(capacity.link_capacity[edge] * capacity.max_utilization)
        free = capacity.free[edge] + (capacity.size[edge] - link) * self._most[self._group[edge]]
        return [(link, self.model.links[self.names.edges[edge]])], free

    def _prepare(self) -> None:
        """Set `allowed` and `contested` for the listed groups."""

    def _add_listed(self) -> Terms:
        """Add the variables of the listed groups, and return what each costs."""
        return []

    def _listed_linking(self, items: list[int], more: Array, users: Users) -> tuple[Terms, int]:
        raise NotImplementedError

    def _listed_room(self, edge: int, measure: int, heaviest: float) -> tuple[Terms, float]:
        raise NotImplementedError
