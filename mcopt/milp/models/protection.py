"""The rows that keep the two routes to a protected destination apart.

The trees of a protected request have one parent per node, so its flows are whole routes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo

from mcopt.milp.models.components import Terms, add_rows, weighted
from mcopt.milp.models.purchases import LinkModel
from mcopt.problem.arrays.problem import Problem

Crossings = dict[int, dict[int, Terms]]  # per pair and edge, the flows that add up to its use


def keep_apart(links: LinkModel, crossings: Crossings) -> None:
    """Add the rows by which no avoidable failure hits both routes to a protected destination.

    A route crosses a span or enters a node once at most, so one row holds both. It may cross
    several spans of a risk, so there `side` says which route may. Where either route needs a link
    on a span, the two together are within its links, as only one of them crosses it.
    """
    model, problem, names = links.model, links.problem, links.names
    failures, demands = problem.protection.failures, problem.demands
    apart, linked, sides = {}, {}, {}
    for request, pair, failure, hits in _shared_failures(problem, crossings):
        end = names.nodes[demands.destination[pair]]
        key = names.requests[request], end, names.failures[failure]
        if failures.first_risk <= failure < failures.first_node:
            sides[key] = hits
            continue
        terms = [term for own in hits for row in own.values() for term in row]
        roots = demands.root[[request, problem.protection.backup[request]]].tolist()
        apart[key] = weighted(terms) <= 1 - roots.count(failure - failures.first_node)
        if failure < failures.first_risk and (paid := _paid(links, request, failure)):
            opened, low = paid
            linked[key] = weighted([*terms, (-1, opened)]) <= -low
    add_rows(model, "apart", apart)
    add_rows(model, "apart_linking", linked)
    model.side = pyo.Var(list(sides), bounds=(0, 1))
    rows = {
        (*key, copy, names.failures[span]): weighted([*row, (2 * copy - 1, model.side[key])])
        <= copy
        for key, hits in sides.items()
        for copy, own in enumerate(hits)
        for span, row in own.items()
    }
    add_rows(model, "apart_risk", rows)


def _shared_failures(
    problem: Problem, crossings: Crossings
) -> Iterator[tuple[int, int, int, list[dict[int, Terms]]]]:
    """Yield (request, pair, failure, hits) wherever a failure must not hit both routes, but could.

    Per route, `hits` has its flows on each span of the failure, or those into a failed node.
    """
    demands, protection = problem.demands, problem.protection
    for request in protection.protected.tolist():
        backup = protection.backup[request]
        for pair in range(demands.start[request], demands.start[request + 1]):
            twin = pair - demands.start[request] + demands.start[backup]
            hits = [
                _hits(problem, request, crossings.get(pair, {})),
                _hits(problem, backup, crossings.get(twin, {})),
            ]
            shared = hits[0].keys() & hits[1].keys() - set(protection.excused_for(pair).tolist())
            for failure in sorted(shared):
                own = [hits[0][failure], hits[1][failure]]
                if failure < protection.failure_stop[request] and any(own):
                    yield request, pair, failure, own


def _hits(problem: Problem, request: int, flows: dict[int, Terms]) -> dict[int, dict[int, Terms]]:
    failures, target = problem.protection.failures, problem.graph.target
    hits: dict[int, dict[int, Terms]] = defaultdict(lambda: defaultdict(list))
    hits[failures.first_node + int(problem.demands.root[request])].clear()  # hit with no flow
    for edge, terms in flows.items():
        span, *rest = failures.causes_of(edge).tolist()
        risks = [cause for cause in rest if cause < failures.first_node]
        for failure in (span, *risks, failures.first_node + int(target[edge])):
            hits[failure][span] += terms
    return hits


def _paid(links: LinkModel, request: int, span: int) -> tuple[Any, int] | None:
    """The variable that opens a span, and its lowest value, if the request needs it either way."""
    edges = links.problem.protection.failures.edges_of(span)
    group, more = links.problem.capacity.group[edges], links.needs(edges, np.array([request]))
    return links.opened(edges[0]) if (group == group[0]).all() and (more > 0).all() else None
