"""Why a protected receiver has no two routes: the failures in the way, or too low a limit."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mcopt.methods.diagnosis.obstacles import explained, listed
from mcopt.problem.arrays.network import NO_HOP_LIMIT
from mcopt.problem.arrays.numbering import failure_names
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.problem.records import latency
from mcopt.problem.records.fit import TOLERANCE
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.plan import Settings
from mcopt.runtime.clock import Clock
from mcopt.trees.protected.probing import Prober
from mcopt.trees.protected.route_pairs import FOUND, IMPOSSIBLE
from mcopt.trees.routed.surroundings import survey

SHARE_OF_THE_TIME = 0.5  # after which the culprits found so far will do


class _Culprit(NamedTuple):
    """A receiver without two routes, and the least hop or delay limit that would give it two."""

    need: float  # how far the limits are off, for the worst to come first
    request: int
    pair: int
    hops: int | None = None
    delay: float | None = None


def pair_reason(
    instance: Instance,
    settings: Settings,
    problem: Problem,
    fewest: Array,
    requests: Iterable[int],
    clock: Clock,
) -> str | None:
    """Explain which of `requests` have a receiver that is proven to lack two valid routes."""
    protected = [each for each in requests if problem.protection.backup[each] != NONE]
    if not protected:
        return None
    inquiry = _Inquiry(instance, settings, problem, fewest, clock)
    worst: dict[int, _Culprit] = {}  # by request
    patience, start = Clock(SHARE_OF_THE_TIME * clock.left, within=clock), problem.demands.start
    for request, pair in ((r, pair) for r in protected for pair in range(*start[r : r + 2])):
        if not worst:
            clock.check()
        elif not patience.running:
            break
        if found := inquiry.culprit(request, pair):
            worst[request] = max(worst.get(request, found), found, key=lambda each: each.need)
    return explained(sorted(worst.values(), key=lambda each: -each.need), inquiry.explain) or None


class _Inquiry:
    def __init__(
        self, instance: Instance, settings: Settings, problem: Problem, fewest: Array, clock: Clock
    ) -> None:
        self._instance, self._settings, self._problem = instance, settings, problem
        self._fewest, self._clock, demands = fewest, clock, problem.demands
        unlimited = demands._replace(
            hop_limit=np.full_like(demands.hop_limit, NO_HOP_LIMIT),
            delay_limit=np.full_like(demands.delay_limit, math.inf),
        )
        self._loose = problem._replace(demands=unlimited)
        self._surveyed = survey(self._loose, clock)
        self._prober = Prober(self._loose, *self._surveyed)

    def culprit(self, request: int, pair: int) -> _Culprit | None:
        demands, probe = self._problem.demands, self._prober.probe
        hops, delay = int(demands.hop_limit[pair]), float(demands.delay_limit[request])
        if probe(pair, hops, delay) != IMPOSSIBLE:
            return None
        if probe(pair, delay=delay) == FOUND:
            least = self._least_hops(pair, hops, delay)
            return _Culprit(least - hops, request, pair, hops=least)
        if probe(pair, hops) == FOUND:
            soonest = self._least_delay(pair, hops)
            return _Culprit(soonest - delay, request, pair, delay=soonest)
        if probe(pair) == FOUND:
            least = self._least_hops(pair, hops, math.inf)
            return _Culprit(least - hops, request, pair, least, self._least_delay(pair, least))
        return _Culprit(math.inf, request, pair)

    def _least_hops(self, pair: int, too_few: int, delay: float) -> int:
        """The least hop limit that allows two routes, once the prober has found some two."""
        enough = max(map(len, self._prober.routes()))
        tries = range(too_few + 1, enough)
        return next((h for h in tries if self._prober.probe(pair, h, delay) == FOUND), enough)

    def _least_delay(self, pair: int, hops: int) -> float:
        """The least delay that allows two routes in `hops`, once the prober has found some."""
        delay, prober = self._problem.graph.delay, self._prober
        while True:
            least = max(float(delay[route].sum()) for route in prober.routes())
            if not least or prober.probe(pair, hops, least * (1 - TOLERANCE)) != FOUND:
                return least

    def explain(self, culprit: _Culprit) -> str:
        request, demands = self._instance.requests[culprit.request], self._problem.demands
        end = request.destinations[culprit.pair - demands.start[culprit.request]]
        roots = " and ".join(
            dict.fromkeys(repr(r) for r in (request.root, request.backup_root) if r)
        )
        routes = f"two routes from {roots} to {end!r}"
        routes += f" in the planes {' and '.join(request.planes)}" * bool(request.planes)
        if culprit.need == math.inf:
            needs_limits = self._prober.probe(culprit.pair) != IMPOSSIBLE
            routes += " within its latency limits" * needs_limits
            shared = self._in_the_way(culprit, needs_limits)
            return f"request {request.id!r}: any {routes} can fail together, with {shared}"
        limits = self._limits_needed(culprit)
        given = " and ".join(f"{name} {value:.10g}" for name, (value, _) in limits.items())
        least = " and ".join(f"{name} {value:.10g}" for name, (_, value) in limits.items())
        return (
            f"request {request.id!r}: no {routes} that cannot fail together meet {given}; the "
            f"least that would do for this receiver is {least}"
        )

    def _limits_needed(self, culprit: _Culprit) -> dict[str, tuple[float, float]]:
        """The limits that are too low, each with its value and the least that would do."""
        request = self._instance.requests[culprit.request]
        given = latency.tightest(request, self._instance.limits, self._settings.limits).given()
        deepest = self._fewest[self._problem.demands.pairs(culprit.request)].max()
        needed: dict[str, float] = {"max_delay_ms": culprit.delay or 0.0}
        if culprit.hops:
            bases = {
                "max_hops": 0,
                "extra_hops": self._fewest[culprit.pair],
                "extra_depth": deepest,
            }
            needed |= {name: culprit.hops - base for name, base in bases.items()}
        return {
            name: (low, needed[name]) for name, low in given.items() if low < needed.get(name, 0)
        }

    def _in_the_way(self, culprit: _Culprit, needs_limits: bool) -> str:
        """Name a few failures that leave no two routes, alone or with the latency limits."""
        protection, pair = self._problem.protection, culprit.pair
        hops, delay = NO_HOP_LIMIT, math.inf
        if needs_limits:
            hops = self._problem.demands.hop_limit[pair]
            delay = self._problem.demands.delay_limit[culprit.request]
        matters = np.ones(protection.failure_stop[culprit.request], bool)
        matters[protection.excused_for(pair)] = False

        def still_impossible() -> bool:
            excused = np.flatnonzero(~matters).astype(np.int32)
            first = len(excused) * (np.arange(len(protection.first_excused)) > pair)
            lenient = protection._replace(first_excused=first, excused=excused)
            prober = Prober(self._loose._replace(protection=lenient), *self._surveyed)
            return prober.probe(pair, hops, delay) == IMPOSSIBLE

        def excuse_most(failures: Array) -> None:
            matters[failures] = False
            if not (self._clock.running and still_impossible()):
                matters[failures] = True
                for half in np.array_split(failures, 2) if len(failures) > 1 else ():
                    excuse_most(half)

        counted = np.flatnonzero(matters)
        is_risk = (protection.failures.first_risk <= counted) & (
            counted < protection.failures.first_node
        )
        for failures in (counted[~is_risk], counted[is_risk]):
            excuse_most(failures)
        names = failure_names(self._instance)
        return listed([str(names[each]) for each in np.flatnonzero(matters)], " or ", 12)
