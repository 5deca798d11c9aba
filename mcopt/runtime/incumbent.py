"""The best plan and the best bound of one solve, shared by its threads."""

from __future__ import annotations

import logging
import math
import threading

from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem, Purchases
from mcopt.problem.arrays.rounding import round_up
from mcopt.problem.errors import SolverError
from mcopt.problem.records.annealing import TracePoint
from mcopt.problem.records.fit import TOLERANCE
from mcopt.problem.records.plan import Progress, relative_gap
from mcopt.runtime.clock import Clock
from mcopt.runtime.validity import first_fault

HISTORY_SECONDS = 0.01
PLEASE_REPORT = "This is a fault in mcopt; please report it with the instance"

logger = logging.getLogger("mcopt.solve")


def require_valid(bound: float, cost: float) -> None:
    if bound > cost * (1 + 1e-7):
        raise SolverError(
            f"the bound {bound} is above the cost {cost} of a valid plan. {PLEASE_REPORT}"
        )


def refutation(claim: float, value: float) -> str:
    """Why a bound from HiGHS was dropped, given the objective `value` of a checked plan."""
    claimed = f"the bound {claim:.12g}" if math.isfinite(claim) else "that there is no plan"
    return (
        f"HiGHS claimed {claimed}, but a checked plan comes to {value:.12g}, so its bounds were "
        "dropped"
    )


class Incumbent:
    """Keeps the best plan and bound, and stops `clock` once the gap is closed.

    The bound is infinite if there is no plan at all. A plan below one of mcopt's own bounds is an
    error. One below a *claim*, a bound from HiGHS, drops all claims for good, and `doubt` says why.
    """

    def __init__(self, problem: Problem, clock: Clock, gap: float | None = None) -> None:
        self.problem, self.granule = problem, problem.capacity.granule
        self.routing: Routing | None = None
        self._known: tuple[Routing | None, Purchases | None] = None, None
        self.cost, self.bound = math.inf, -math.inf
        self.doubt: str | None = None
        self.history: list[Progress] = []
        self.moves = 0  # of the thread that has made most
        self.trace: tuple[TracePoint, ...] = ()
        self._proven = self._claimed = -math.inf
        self._clock, self._gap = clock, max(gap or 0.0, TOLERANCE)
        self._lock = threading.Lock()

    @property
    def settled(self) -> bool:
        if self.routing is None or self.bound == -math.inf:
            return self.bound == math.inf
        return relative_gap(self.cost, self.bound) <= self._gap

    def offer(self, routing: Routing, source: str, purchases: Purchases | None = None) -> None:
        """Keep `routing` if it is the cheapest so far. `source` names the stage that made it."""
        if (cost := self.problem.cost(routing, purchases)) >= self.cost:
            return
        if fault := first_fault(self.problem, routing):
            raise SolverError(f"{source} gave an invalid routing: {fault}. {PLEASE_REPORT}")
        with self._lock:
            if cost < self.cost:
                self.cost, self.routing, self._known = cost, routing, (routing, purchases)
                self._log("plan", cost, source)
                self._record()

    def purchases_for(self, routing: Routing) -> Purchases | None:
        """The purchases that came with `routing`, if it is the best: HiGHS may pack better."""
        best, purchases = self._known
        return purchases if routing is best else None

    def raise_bound(self, bound: float, source: str) -> None:
        """Take note that no plan costs less than `bound`."""
        bound = round_up(max(bound, 0.0), self.granule)
        with self._lock:
            if bound > self._proven:
                self._proven = bound
                self._log("bound", bound, source)
                self._record()

    def claim_bound(self, bound: float) -> None:
        """Take HiGHS's word that no plan costs less than `bound`, until one does."""
        bound = round_up(max(bound, 0.0), self.granule)
        with self._lock:
            if bound > self._claimed and not self.doubt:
                self._claimed = bound
                self._log("bound", bound, "HiGHS")
                self._record()

    def drop_claims(self, doubt: str) -> None:
        with self._lock:
            self._forget_claims(doubt)
            self._record()

    def _log(self, kind: str, value: float, source: str) -> None:
        if kind == "plan" or value > self.bound:
            logger.info("%7.2f s  %s %.10g, by %s", self._clock.elapsed, kind, value, source)

    def _forget_claims(self, doubt: str) -> None:
        self.doubt, self._claimed = self.doubt or doubt, -math.inf
        self.history[:] = [
            step._replace(bound=_finite(min(step.bound, self._proven)))
            if step.bound is not None
            else step
            for step in self.history
        ]

    def _record(self) -> None:
        if self._claimed > self.cost * (1 + TOLERANCE):
            self._forget_claims(refutation(self._claimed, self.cost))
        self.bound = max(self._proven, min(self._claimed, self.cost))
        require_valid(self.bound, self.cost)  # a wrong one stays, for the last check to find
        self.bound = min(self.bound, self.cost)
        now, history = self._clock.elapsed, self.history
        step = Progress(now, _finite(self.cost), _finite(self.bound))
        if history[1:] and now - history[-2].seconds < HISTORY_SECONDS * max(1.0, now):
            history[-1] = step
        else:
            history.append(step)
        if self.settled:
            self._clock.stop()


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
