"""Inequalities on the links alone, from sets of edges that protected traffic must cross twice.

A set *blocks* a pair if no route within its limit avoids the set. Every tree with a blocked pair
loads the set. If a destination is blocked from both roots, then whatever fails, unless that is
excused, one of its routes is spared and loads what the failure has left of the set. Each of these
loads is rounded up to whole links, as in `columns/rounding.py`. Only the requests of one scenario
count together.

Say that the set has n spans, and without span s needs k(s) links. Every link counts in n - 1 of
these inequalities, so the whole set needs the sum of the k(s) over n - 1, rounded up. Where
capacity is slack that is two links, on different spans.

To find a set that a solution breaks, flow is pushed along timely routes until the full edges block
a pair. Then as many as can be are let go again, the heaviest first.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.bounds.columns.inequalities import (
    MOST_LINKS_ASKED,
    Inequalities,
    stacked,
)
from mcopt.bounds.columns.rounding import (
    Rounding,
    Supply,
    counted,
    rounded_row,
    rounding_of,
    supply_of,
)
from mcopt.problem.arrays.alike import distinct_pairs
from mcopt.problem.arrays.loads import Traffic
from mcopt.problem.arrays.network import NO_HOP_LIMIT, Demands, Protection
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array, owners
from mcopt.runtime.compiled import inner, kernel
from mcopt.runtime.randomness import below, uniform
from mcopt.trees.protected.blocking import Blocker, block, new_blocker, spread_from, weigh

LEAST_VIOLATION = 0.01  # in links
FAILURE_SHARE, UNLIMITED_SHARE, ONE_ROOT_SHARE, ONE_PLANE_SHARE = (
    0.3,
    0.15,
    0.2,
    0.6,
)  # of the tries


class _Tally(NamedTuple):
    """The loads on one set."""

    demands: Demands
    protection: Protection
    traffic: Traffic
    requests: Array  # whose loads count, with those of one root together
    is_in_set: Array
    members: Array
    rest: Array  # the members that a failure leaves
    touching: Array  # the failures that take down some member
    load_after: Array  # per failure, and last with none
    excuses: Array  # per failure: of the pairs of one request, how many excuse it
    distances: Array  # copies by nodes


class SurvivalCuts:
    """Separates survival cuts. With `by_load` all requests load a set, and else only its own."""

    def __init__(self, problem: Problem, stream: Array, by_load: bool) -> None:
        graph, demands, protection = problem.graph, problem.demands, problem.protection
        edges, failures = len(graph.source), len(protection.failures.first_edge)
        count, self._problem, self._stream = len(protection.backup), problem, stream
        trees = np.arange(count), protection.backup
        origins = [own[each] for own in (demands.root, demands.policy) for each in trees]
        self._tally = _Tally(
            *(demands, protection, problem.traffic),
            np.lexsort(origins) if by_load else np.zeros(1, np.int64),
            *(np.zeros(edges, bool), np.zeros(edges, np.int32), np.zeros(edges, np.int32)),
            *(np.zeros(failures, np.int32), np.zeros(failures), np.zeros(failures, np.int64)),
            np.zeros((2, graph.node_count)),
        )
        self._blocker, self._by_load = new_blocker(problem), by_load
        self._pairs, self._place = _shuffled_pairs(problem), 0
        capacity, total = problem.capacity, demands.bandwidth[:count].sum()
        self._enough = 2.0 * math.ceil(total / capacity.size.min()) if by_load else 2.0
        self._increments = capacity.increments()
        self._has = np.ceil(capacity.free / capacity.size).clip(0)

    @property
    def pair_count(self) -> int:
        return len(self._pairs)

    @property
    def effort(self) -> int:
        return int(self._blocker.effort[0])

    def rows(self, links: Array, tries: int, most: int) -> Inequalities:
        """Separate up to `most` cuts that `links` violate, from the next `tries` pairs."""
        tally, supply = self._tally, supply_of(self._problem, self._increments, links, 0)
        bought = (supply.room / supply.size[:, None] * supply.share).sum(axis=1)
        self._blocker.weight[:] = bought + self._has
        found: dict[bytes, tuple[Array, int, Rounding]] = {}
        stop = self._place + tries
        while self._place < stop and len(found) < most:
            self._place, count, rounding = _next_row(
                *(tally, supply, self._blocker, self._pairs, self._place, stop),
                *(self._enough, self._by_load, self._stream),
            )
            if count:
                found[tally.rest[:count].tobytes()] = tally.rest[:count].copy(), 0, rounding
        capacity, increments = self._problem.capacity, self._increments
        return stacked(rounded_row(capacity, increments, *each) for each in found.values())


def _shuffled_pairs(problem: Problem) -> Array:
    """The distinct pairs in a fixed random order, as rows of (request, pair)."""
    pairs = np.random.default_rng(0).permutation(distinct_pairs(problem))
    return np.column_stack((owners(problem.demands.start)[pairs], pairs)).astype(np.int64)


@inner
def _limit(demands: Demands, request: int, pair: int, by_delay: bool) -> float:
    """A pair's hop or delay limit, with a margin for delays summed in another order."""
    if by_delay:
        return demands.delay_limit[request] * (1 + 1e-12)
    return float(demands.hop_limit[pair])


@inner
def _is_blocked(distance: float, limit: float) -> bool:
    return distance > limit or distance == math.inf


@inner
def _list_set(tally: _Tally) -> tuple[int, int]:
    """List the set's edges and the failures that touch them, and return both counts."""
    failures, members, touching = tally.protection.failures, 0, 0
    for edge in range(len(tally.is_in_set)):
        if tally.is_in_set[edge]:
            tally.members[members], members = edge, members + 1
            for cause in failures.causes[
                failures.first_cause[edge] : failures.first_cause[edge + 1]
            ]:
                if not tally.excuses[cause]:
                    tally.touching[touching], touching = cause, touching + 1
                    tally.excuses[cause], tally.load_after[cause] = 1, 0.0
    for cause in tally.touching[:touching]:
        tally.excuses[cause] = 0
    tally.load_after[NONE] = 0.0
    return members, touching


@inner
def _add_load(tally: _Tally, request: int, touching: Array, by_delay: bool) -> None:
    """Add a request's least load on the set, with no failure and after each of `touching`.

    With none, each tree that has a blocked pair counts. After one, the request counts once if some
    destination is blocked from both roots and does not excuse that failure.
    """
    demands, protection = tally.demands, tally.protection
    first, excused, twice = protection.first_excused, protection.excused, 0
    is_first_blocked = is_second_blocked = False
    for pair in range(demands.start[request], demands.start[request + 1]):
        end, limit = demands.destination[pair], _limit(demands, request, pair, by_delay)
        one = _is_blocked(tally.distances[0, end], limit)
        other = protection.backup[request] != NONE and _is_blocked(tally.distances[1, end], limit)
        is_first_blocked, is_second_blocked = is_first_blocked | one, is_second_blocked | other
        if one and other:
            twice += 1
            for failure in excused[first[pair] : first[pair + 1]]:
                tally.excuses[failure] += 1
    bandwidth = demands.bandwidth[request]
    tally.load_after[NONE] += bandwidth * (int(is_first_blocked) + int(is_second_blocked))
    if twice:
        for failure in touching:
            if failure < protection.failure_stop[request] and tally.excuses[failure] < twice:
                tally.load_after[failure] += bandwidth
        for failure in excused[first[demands.start[request]] : first[demands.start[request + 1]]]:
            tally.excuses[failure] = 0


@inner
def _is_on(traffic: Traffic, request: int, scenario: int) -> bool:
    is_on = traffic.start[request] == traffic.start[request + 1]
    for own in traffic.scenario[traffic.start[request] : traffic.start[request + 1]]:
        is_on |= own == scenario
    return is_on


@inner
def _some_scenario(traffic: Traffic, request: int, stream: Array) -> int:
    """A random scenario in which `request` is on."""
    first, stop = traffic.start[request], traffic.start[request + 1]
    if first < stop:
        return traffic.scenario[first + below(stream, stop - first)]
    return below(stream, traffic.scenario_count) if traffic.scenario_count else NONE


@inner
def _add_loads(
    tally: _Tally, blocker: Blocker, touching: Array, by_delay: bool, scenario: int
) -> None:
    demands, backup, policy = tally.demands, tally.protection.backup, tally.demands.policy
    searched = (np.int32(NONE), np.int32(NONE), np.int32(NONE), np.int32(NONE))
    for request in tally.requests:
        if not _is_on(tally.traffic, request, scenario):
            continue
        second = request if backup[request] == NONE else backup[request]
        origins = demands.root[request], demands.root[second], policy[request], policy[second]
        if origins != searched:
            spread_from(blocker, request, tally.is_in_set, by_delay, tally.distances[0])
            spread_from(blocker, second, tally.is_in_set, by_delay, tally.distances[1])
            searched = origins
        _add_load(tally, request, touching, by_delay)
        blocker.effort[0] += 20 + 4 * (demands.start[request + 1] - demands.start[request])


@inner
def _leave(tally: _Tally, members: Array, failure: int) -> int:
    """Put the members that a failure spares into `rest`, and return their number."""
    failures, count = tally.protection.failures, 0
    for edge in members:
        is_down = False
        for cause in failures.causes[failures.first_cause[edge] : failures.first_cause[edge + 1]]:
            is_down |= cause == failure
        tally.rest[count], count = edge, count + (not is_down)
    return count


@inner
def _row_after(
    tally: _Tally, supply: Supply, members: Array, failure: int, divisor: float
) -> tuple[Rounding, float]:
    """Round the load that one failure leaves, and say by how much the solution is short."""
    rest = tally.rest[: _leave(tally, members, failure)]
    if len(rest):
        rounding = rounding_of(supply, rest, tally.load_after[failure], divisor)
        if 0 < rounding.whole < MOST_LINKS_ASKED:
            return rounding, rounding.whole - counted(supply, rest, rounding)
    return Rounding(divisor, 0.0, 1.0), 0.0


@inner
def _most_broken(
    tally: _Tally, supply: Supply, members: Array, touching: Array, divisor: float
) -> tuple[int, Rounding, float]:
    """Find the set's most broken row. Returns its failure, its rounding and how far it is broken.

    There is a row per failure, one for no failure, and one that sums up those of the spans. In
    that, any start of a link counts as a whole one, and so for no less than in any of the others.
    """
    total, spans = 0.0, 0
    best, chosen, most = NONE, Rounding(divisor, 0.0, 1.0), 0.0
    for place in range(len(touching) + 1):
        failure = touching[place] if place < len(touching) else NONE
        rounding, short = _row_after(tally, supply, members, failure, divisor)
        if 0 <= failure < tally.protection.failures.first_risk:
            total, spans = total + rounding.whole, spans + 1
        if short > most:
            best, chosen, most = failure, rounding, short
    whole = np.ceil(total / (spans - 1)) if spans > 1 else 0.0
    summed = Rounding(rounding_of(supply, members, 0.0, divisor).divisor, whole, 1e-300)
    short = whole - counted(supply, members, summed)
    return (NONE, summed, short) if short >= most - 1e-9 else (best, chosen, most)


@kernel
def _next_row(
    tally: _Tally, supply: Supply, blocker: Blocker, pairs: Array, place: int, stop: int,
    enough: float, by_load: bool, stream: Array,
) -> tuple[int, int, Rounding]:  # fmt: skip
    """Try the pairs from `place` on. Returns the next place, and a violated cut on `tally.rest`."""
    demands, protection = tally.demands, tally.protection
    while place < stop:
        request, pair = pairs[place % len(pairs), 0], pairs[place % len(pairs), 1]
        place, backup = place + 1, protection.backup[request]
        trees = (request, request if backup == NONE else backup)
        has_planes = demands.policy[trees[0]] != demands.policy[trees[1]]
        in_one_plane = has_planes and uniform(stream) < ONE_PLANE_SHARE
        if in_one_plane or (by_load and uniform(stream) < ONE_ROOT_SHARE):
            one = trees[below(stream, 2)]
            trees = (one, one)
        is_timed = demands.delay_limit[request] < math.inf
        has_hops = demands.hop_limit[pair] < NO_HOP_LIMIT
        by_delay = is_timed and (not has_hops or uniform(stream) < 0.5)
        limit = _limit(demands, request, pair, by_delay)
        limit = math.inf if uniform(stream) < UNLIMITED_SHARE else limit
        failure_stop = protection.failure_stop[request] * (uniform(stream) < FAILURE_SHARE)
        failure_stop *= not in_one_plane
        ample = enough / (1 + (backup == NONE or in_one_plane)) - LEAST_VIOLATION
        end = demands.destination[pair]
        # A set around more destinations has more load to carry.
        neighbours = int(by_load * len(blocker.distance) * uniform(stream) ** 2)
        weigh(blocker, end, neighbours, enough, stream)
        if not block(blocker, trees, end, limit, by_delay, failure_stop, ample, stream):
            continue
        for edge in range(len(tally.is_in_set)):
            tally.is_in_set[edge] = blocker.is_blocked[edge]
        if not by_load:
            tally.requests[0] = request
        counts = _list_set(tally)
        members, touching = tally.members[: counts[0]], tally.touching[: counts[1]]
        _add_loads(
            tally, blocker, touching, by_delay, _some_scenario(tally.traffic, request, stream)
        )
        for divisor in supply.divisors[::-1]:
            failure, rounding, short = _most_broken(tally, supply, members, touching, divisor)
            if short > LEAST_VIOLATION:
                return place, _leave(tally, members, failure), rounding
    return place, 0, Rounding(0.0, 0.0, 0.0)
