"""Two routes to one destination that no failure hits both of, within its latency limits.

Each route is the cheapest for its own *copy*, 0 or 1, with a penalty for every failure that it
shares with the other. If they still share one, then one of the two must be *forbidden* it. Both
cases are tried, depth first and the cheaper first (conflict-based search; Sharon et al., 2015).
Every valid pair of routes lies in one of the cases, so a search that ends with none is a proof.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.network import Demands, Failures, Protection
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inlined, inner
from mcopt.runtime.randomness import below
from mcopt.trees.paths.distances import UNREACHED
from mcopt.trees.query import Query, Reach
from mcopt.trees.routed.labels import OUT_OF_ROOM, Labels, cheapest_route, new_labels
from mcopt.trees.routed.surroundings import Surroundings

FOUND, IMPOSSIBLE, GAVE_UP = 1, 0, -1
CURRENT, TRIAL, BEST = 0, 2, 4  # the rows of `Seeker.routes`, to which the copy is added
PENALTY_GROWTH = 1.3  # per forbidden failure

TASK = np.dtype(
    [
        *[(name, "f8") for name in ("delay_limit", "penalty", "indifference")],
        *[(name, "i8") for name in ("pair", "end", "hop_limit", "failure_stop", "stamp")],
        *[(name, "i8") for name in ("request", "backup")],
        ("is_unsure", "?"),  # a search for one route ran out of room
    ],
    align=True,
)
CASE = np.dtype([("other_score", "f8"), ("failure", "i4"), ("copy", "i4")], align=True)


class Seeker(NamedTuple):
    target: Array
    demands: Demands
    protection: Protection
    surroundings: Surroundings
    reach: Reach
    labels: tuple[Labels, Labels]  # in each, the copy's root is the whole tree
    prices: Array  # copies by edges, for the caller to set within each copy's reach
    asked: Array  # those of one search, and infinite between searches
    forbidden: Array  # copies by edges: by how many failures
    routes: Array  # from the root down
    sizes: Array
    marks: Array  # per failure, the stamp at which it was last seen
    cases: Array  # a stack
    task: Array  # one record


def new_seeker(problem: Problem, surroundings: Surroundings, reach: Reach) -> Seeker:
    graph, protection = problem.graph, problem.protection
    edge_count, failure_count = len(graph.source), len(protection.failures.first_edge)
    labels = new_labels(graph)
    return Seeker(
        *(graph.target, problem.demands, protection, surroundings, reach),
        labels=(labels, labels._replace(nodes=labels.nodes.copy())),
        prices=np.full((2, edge_count), math.inf),
        asked=np.full(edge_count, math.inf),
        forbidden=np.zeros((2, edge_count), np.int32),
        routes=np.zeros((6, graph.node_count), np.int32),
        sizes=np.zeros(6, np.int64),
        marks=np.zeros(failure_count, np.int64),
        cases=np.zeros(2 * failure_count, CASE),
        task=np.zeros(1, TASK),
    )


@inner
def take_request(seeker: Seeker, request: int) -> None:
    task, demands, around = seeker.task[0], seeker.demands, seeker.surroundings
    task.request, task.backup = request, seeker.protection.backup[request]
    task.failure_stop = seeker.protection.failure_stop[request]
    task.delay_limit = demands.delay_limit[request]
    for copy in range(2):
        own, nodes = request_of(seeker, copy), seeker.labels[copy].nodes
        for each in around.nodes[around.first[own] : around.stop[own]]:
            nodes[each.node].least_depth, nodes[each.node].least_lag = each.hops, each.delay
        nodes[demands.root[own]].depth = 0


@inner
def drop_request(seeker: Seeker) -> None:
    around = seeker.surroundings
    for copy in range(2):
        own, nodes = request_of(seeker, copy), seeker.labels[copy].nodes
        for each in around.nodes[around.first[own] : around.stop[own]]:
            nodes[each.node].least_depth = UNREACHED
        nodes[seeker.demands.root[own]].depth = NONE


@inner
def take_pair(seeker: Seeker, pair: int, max_depth: int) -> None:
    task = seeker.task[0]
    task.pair, task.end = pair, seeker.demands.destination[pair]
    task.hop_limit = min(max_depth, seeker.demands.hop_limit[pair])


@inner
def request_of(seeker: Seeker, copy: int) -> int:
    return seeker.task[0].backup if copy else seeker.task[0].request


@inlined
def edges_in_reach(seeker: Seeker, copy: int) -> Array:
    request, reach = request_of(seeker, copy), seeker.reach
    return reach.edges[reach.first[request] : reach.stop[request]]


@inlined
def route_in(seeker: Seeker, row: int) -> Array:
    return seeker.routes[row, : seeker.sizes[row]]


@inlined
def _causes(failures: Failures, edge: int) -> Array:
    return failures.causes[failures.first_cause[edge] : failures.first_cause[edge + 1]]


@inlined
def _taken_down(failures: Failures, failure: int) -> Array:
    return failures.edges[failures.first_edge[failure] : failures.first_edge[failure + 1]]


@inner
def _mark_failures(seeker: Seeker, row: int) -> int:
    """Stamp the failures of a route that the other must keep clear of, and return the stamp."""
    task = seeker.task[0]
    task.stamp += 1
    for edge in route_in(seeker, row):
        for failure in _causes(seeker.protection.failures, edge):
            seeker.marks[failure] = task.stamp * (failure < task.failure_stop)
    first, excused = seeker.protection.first_excused, seeker.protection.excused
    for failure in excused[first[task.pair] : first[task.pair + 1]]:
        seeker.marks[failure] = 0
    return task.stamp


@inner
def shared_failure(seeker: Seeker, stream: Array) -> int:
    """A random one of the failures that the two current routes must not share, but do; or NONE."""
    stamp, chosen, count = _mark_failures(seeker, CURRENT), NONE, 0
    for edge in route_in(seeker, CURRENT + 1):
        for failure in _causes(seeker.protection.failures, edge):
            if seeker.marks[failure] == stamp:
                count += 1
                chosen = failure if below(stream, count) == 0 else chosen
    return chosen


@inner
def _penalise(seeker: Seeker, row: int, penalty: float) -> None:
    stamp = _mark_failures(seeker, row)
    for edge in route_in(seeker, row):
        for failure in _causes(seeker.protection.failures, edge):
            if seeker.marks[failure] == stamp:
                seeker.marks[failure] = 0
                for down in _taken_down(seeker.protection.failures, failure):
                    seeker.asked[down] += penalty


@inner
def _price(route: Array, prices: Array) -> float:
    total = 0.0
    for edge in route:
        total += prices[edge]
    return total


@inner
def _try_route(seeker: Seeker, query: Query, copy: int, depth: int) -> float:
    """Find a copy's trial route. Returns its *score*: the price of both routes, with penalties."""
    task, asked, other = seeker.task[0], seeker.asked, CURRENT + 1 - copy
    edges, labels, row = edges_in_reach(seeker, copy), seeker.labels[copy], TRIAL + copy
    for edge in edges:
        asked[edge] = math.inf if seeker.forbidden[copy, edge] else seeker.prices[copy, edge]
    _penalise(seeker, other, task.penalty * PENALTY_GROWTH ** min(depth, 20))
    label = cheapest_route(labels, asked, query.effort, task.end, task.hop_limit, task.delay_limit)
    task.is_unsure |= label == OUT_OF_ROOM
    seeker.sizes[row], score = 0, math.inf
    if label >= 0:
        while labels.pool[label].rest != NONE:
            seeker.routes[row, seeker.sizes[row]] = labels.pool[label].edge
            seeker.sizes[row], label = seeker.sizes[row] + 1, labels.pool[label].rest
        score = _price(route_in(seeker, row), asked)
        score += _price(route_in(seeker, other), seeker.prices[1 - copy])
    for edge in edges:
        asked[edge] = math.inf
    query.effort[0] += 700 + 2 * len(edges)
    return score


@inner
def _copy_route(seeker: Seeker, source: int, target: int) -> None:
    seeker.sizes[target] = seeker.sizes[source]
    for place in range(seeker.sizes[source]):
        seeker.routes[target, place] = seeker.routes[source, place]


@inner
def _route_both(seeker: Seeker, query: Query, lead: int, depth: int) -> float:
    seeker.sizes[CURRENT + 1 - lead], score = 0, 0.0
    for copy in (lead, 1 - lead):
        if score < math.inf:
            score = _try_route(seeker, query, copy, depth)
            _copy_route(seeker, TRIAL + copy, CURRENT + copy)
    return score


@inner
def _forbid(seeker: Seeker, copy: int, failure: int, change: int) -> None:
    for edge in _taken_down(seeker.protection.failures, failure):
        seeker.forbidden[copy, edge] += change


@inner
def _branch(seeker: Seeker, query: Query, failure: int, depth: int) -> float:
    """Enter the better of the two cases for a shared failure, and return its score."""
    case, score = seeker.cases[depth], math.inf
    case.failure, case.other_score, case.copy = failure, math.inf, 0
    for copy in range(2):
        _forbid(seeker, copy, case.failure, 1)
        trial = _try_route(seeker, query, copy, depth + 1)
        _forbid(seeker, copy, case.failure, -1)
        case.other_score = max(score, trial)
        if trial < score:
            score, case.copy = trial, copy
    _forbid(seeker, case.copy, case.failure, 1)
    _copy_route(seeker, TRIAL + case.copy, CURRENT + case.copy)
    return score


@inner
def _back_up(seeker: Seeker, depth: int, ceiling: float) -> int:
    """Turn to the latest untried case that scores below `ceiling`. Returns the depth, or 0."""
    while depth:
        case = seeker.cases[depth - 1]
        _forbid(seeker, case.copy, case.failure, -1)
        if case.other_score < ceiling:
            case.copy, case.other_score = 1 - case.copy, math.inf
            _forbid(seeker, case.copy, case.failure, 1)
            break
        depth -= 1
    return depth


@inner
def seek_routes(seeker: Seeker, query: Query, most_steps: int, further_steps: int) -> int:
    """Put a cheap pair of routes into the BEST rows, and return FOUND, IMPOSSIBLE or GAVE_UP.

    After the first pair, it looks for a cheaper one for `further_steps`. Until then, only a case
    with no route at all is dropped.
    """
    task, depth, ceiling = seeker.task[0], 0, math.inf
    task.is_unsure, outcome = False, GAVE_UP
    score = _route_both(seeker, query, below(query.stream, 2), depth)
    while most_steps > 0:
        most_steps -= 1
        if score < ceiling:
            failure = shared_failure(seeker, query.stream)
            if failure != NONE:
                score, depth = _branch(seeker, query, failure, depth), depth + 1
                continue
            for copy in range(2):
                _copy_route(seeker, CURRENT + copy, BEST + copy)
            ceiling, outcome = score - task.indifference, FOUND
            most_steps = min(most_steps, further_steps)
        depth = _back_up(seeker, depth, ceiling)
        if depth == 0:
            outcome = IMPOSSIBLE if outcome == GAVE_UP and not task.is_unsure else outcome
            break
        score = _route_both(seeker, query, seeker.cases[depth - 1].copy, depth)
    _back_up(seeker, depth, -math.inf)
    return outcome
