"""The part that both formulations share: links, their cost, and the capacity they give."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import Array
from mcopt.trees.spaces import Usage

SMALLEST_COEFFICIENT = 1e-8
AMPLE_LINKS = 10**6


class Names(NamedTuple):
    """What a model's components are indexed by: the user's ids, or just positions."""

    edges: Sequence[Any]
    requests: Sequence[Any]
    nodes: Sequence[Any]
    failures: Sequence[Any]

    @classmethod
    def positions(cls, problem: Problem) -> Names:
        counts = len(problem.graph.source), len(problem.demands.root), problem.graph.node_count
        return cls(*map(range, (*counts, len(problem.protection.failures.first_edge))))


def weighted(terms: Iterable[tuple[float, Any]]) -> Any:
    """The sum of weight * variable, built several times faster than by `sum`."""
    return LinearExpression(
        [each if weight == 1 else MonomialTermExpression((weight, each)) for weight, each in terms]
    )


def add_rows(model: Any, name: str, rows: dict[Any, Any]) -> None:
    model.add_component(name, pyo.Constraint(list(rows), rule=lambda _, *key: rows[_index(key)]))


def _index(key: tuple[Any, ...]) -> Any:
    return key if len(key) > 1 else key[0]


def model_with_links(problem: Problem, names: Names) -> Any:
    """A model with `links` per edge, equal on a duplex span, and the objective `cost`.

    A cap such as 1e15 drowns HiGHS's sums in noise, and its bounds come out too high. So a cap is
    lowered to `AMPLE_LINKS`, or to the links that carry all requests at once if those are more.
    """
    capacity, allowed = problem.capacity, problem.allowed
    everything = np.full(len(capacity.group), problem.demands.bandwidth.sum() * (1 + 1e-9))
    ample = np.clip(np.maximum(capacity.group_links(everything), AMPLE_LINKS), *allowed)
    low, high = allowed.low[capacity.group].tolist(), ample[capacity.group].tolist()
    bounds = dict(zip(names.edges, zip(low, high, strict=True), strict=True))
    model = pyo.ConcreteModel("mcopt")
    model.links = pyo.Var(list(bounds), domain=pyo.NonNegativeIntegers, bounds=bounds)
    spans = [(names.edges[one], names.edges[other]) for one, other in capacity.members.tolist()]
    paid = [model.links[one] for one, _ in spans]
    model.cost = pyo.Objective(expr=weighted(zip(capacity.cost.tolist(), paid, strict=True)))
    rows = {one: model.links[one] == model.links[other] for one, other in spans if one != other}
    add_rows(model, "duplex", rows)
    # A file leaves out a variable that no row has, and with it bounds that nothing can meet.
    rows = {edge: model.links[edge] >= low for edge, (low, high) in bounds.items() if low > high}
    add_rows(model, "background", rows)
    return model


def add_linking(
    model: Any, problem: Problem, names: Names, usage: Usage, users: list[list[Any]]
) -> None:
    """A request on an edge needs the links that it would need there alone.

    `users[i]` are variables whose sum is 1 if item i of `usage` occurs, and 0 otherwise. A
    tree crosses a duplex span one way at most, so both ways share a row.
    """
    capacity, low = problem.capacity, problem.allowed.low
    group = capacity.group[usage.edge]
    more = np.minimum(usage.links_alone(problem), problem.allowed.high[group] + 1) - low[group]
    terms: dict[tuple[int, int], list[tuple[float, Any]]] = {}
    for item in np.flatnonzero(more > 0).tolist():
        if users[item]:
            row = terms.setdefault((usage.request[item], group[item]), [])
            row += [(int(more[item]), user) for user in users[item]]
    rows = {}
    for (request, each), row in terms.items():
        edge = names.edges[capacity.members[each, 0]]
        rows[names.requests[request], edge] = weighted([*row, (-1, model.links[edge])]) <= -int(
            low[each]
        )
    add_rows(model, "linking", rows)


def add_capacity(
    model: Any, problem: Problem, names: Names, usage: Usage, users: list[list[Any]], edges: Array
) -> None:
    """The fit rule on the edges marked in `edges`, in links, or more where a request fills many.

    The rule's tolerance makes each link a hair larger. Here that is a constant on the right, which
    leaves round coefficients round: the hairs of as many links as all comers together need.
    """
    capacity, bandwidth = problem.capacity, problem.demands.bandwidth[usage.request]
    link = capacity.link_capacity * capacity.max_utilization
    unit = link.copy()
    np.maximum.at(unit, usage.edge, bandwidth * SMALLEST_COEFFICIENT**0.5)
    most = capacity.group_links(usage.heaviest_loads(problem))[capacity.group]
    free = (capacity.free + (capacity.step - link) * most) / unit
    terms: dict[int, list[tuple[float, Any]]] = {}
    for item in np.flatnonzero(edges[usage.edge]).tolist():
        share = _tidy(bandwidth[item] / unit[usage.edge[item]])
        terms.setdefault(usage.edge[item], []).extend((share, user) for user in users[item])
    rows = {}
    for edge, row in sorted(terms.items()):
        name, gain = names.edges[edge], max(float(link[edge] / unit[edge]), SMALLEST_COEFFICIENT)
        rows[name] = weighted([*row, (-gain, model.links[name])]) <= float(free[edge])
    add_rows(model, "capacity", rows)


def _tidy(number: float) -> float:
    return float(f"{number:.14g}")
