"""One solve: from an instance to arrays, through a method, to a checked plan."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from mcopt.methods.diagnosis import infeasibility
from mcopt.methods.diagnosis.obstacles import obvious_reason
from mcopt.methods.recipes import METHODS
from mcopt.methods.stages.board import Board
from mcopt.methods.stages.crew import Crew
from mcopt.methods.stages.crowding import tactics_for
from mcopt.methods.stages.tuning import TUNING
from mcopt.methods.starts import adopted, packed
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.numbering import named_order, named_trees
from mcopt.problem.checking.checker import Rejected, checked_plan
from mcopt.problem.errors import InputError, Interrupted, warn
from mcopt.problem.matching import take_roles_of
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.plan import Plan, Progress, Settings, order_of
from mcopt.runtime.clock import Clock
from mcopt.runtime.incumbent import Incumbent, logger, require_valid
from mcopt.runtime.randomness import new_stream
from mcopt.runtime.threads import thread_count
from mcopt.runtime.watching import ProgressCallback, watch
from mcopt.search.last_pass import LastPass
from mcopt.trees.families.own_trees import OwnTrees, family_of
from mcopt.trees.paths.limits import limited_problem
from mcopt.trees.paths.shortest_trees import shortest_path_trees


class Pipeline:
    """Runs one solve. It may be stopped at any point, so it keeps each result on `self`."""

    def __init__(
        self, instance: Instance, settings: Settings, start: Plan | None, own: OwnTrees
    ) -> None:
        if settings.method == "anneal" and settings.trees == "any":
            raise InputError("anneal draws from candidate trees: use trees original or relaxed")
        self._instance, self._settings, self._start, self._own = instance, settings, start, own
        self._clock = Clock(settings.time_limit)
        self._until_return = Clock()  # the last pass outlasts the other clock
        self._incumbent: Incumbent | None = None
        self._has_family = False
        self._board: Board | None = None
        self._obstacle: str | None = None  # why the instance is infeasible
        self._final: Routing | None = None  # after the last pass
        self._kept: Routing | None = None  # the trees of the start that are in the family
        self._replaced = 0  # the requests of the start that have none there

    def run(self, progress: ProgressCallback | None) -> Plan:
        try:
            interrupted = watch(self._work, self._clock, self._history, progress)
        finally:
            self._until_return.stop()
        if self._replaced:
            warn(
                f"the start plan has no tree within this family and its limits for "
                f"{self._replaced} of the requests; they start on other trees"
            )
        plan = self._result(interrupted)
        if self._start and self._board is None and not self._obstacle:
            plan = self._start_if_better(self._start, plan)
        if self._incumbent and self._settings.method != "milp":
            plan = replace(plan, moves=self._incumbent.moves, trace=self._incumbent.trace)
        plan = replace(plan, seconds=self._clock.elapsed, start=self._start)
        logger.info("%7.2f s  checked: %s", plan.seconds, plan.status)
        if interrupted:
            raise Interrupted(plan)
        return plan

    def _history(self) -> list[Progress]:
        return self._incumbent.history if self._incumbent else []

    def _work(self) -> None:
        instance, settings, clock = self._instance, self._settings, self._clock
        problem, fewest = limited_problem(instance, settings.limits, clock, settings.protect)
        incumbent = self._incumbent = Incumbent(problem, clock, settings.gap)
        shortest = shortest_path_trees(problem, clock)
        if not self._own:
            incumbent.offer(shortest, "shortest paths")  # which are in every other family
        checking = TUNING.checking_seconds * (len(shortest.edges) + 3 * len(instance.edges))
        protected = problem.demands.pairs_of(problem.protection.protected)
        checking += TUNING.pair_checking_seconds * len(protected)
        checking += TUNING.returning_seconds * len(self._start.trees if self._start else ())
        clock.limit -= min(checking, TUNING.most_checking_share * clock.limit)
        if incumbent.routing is None:
            self._obstacle = obvious_reason(instance, problem, fewest, clock)
        elif not instance.requests:
            is_proven = all(each.is_proven for each in problem.purchases(shortest).values())
            least = float(problem.capacity.cost_at(problem.allowed.low).sum())
            incumbent.raise_bound(incumbent.cost if is_proven else least, "background load")
        if self._obstacle or not instance.requests:
            return
        family = family_of(problem, settings, self._own, clock)
        self._has_family, stream = True, new_stream(settings.seed)
        start = incumbent.routing or family.first_trees(stream, clock)
        incumbent.offer(start, "first trees")
        if self._start:
            start, self._kept = adopted(instance, self._start, family, start, stream, clock)
            kept = zip(instance.requests, family.choices(self._kept).trees(), strict=True)
            self._replaced = sum(
                each.id in self._start.trees and not len(own) for each, own in kept
            )
            incumbent.offer(start, "the start plan", packed(instance, self._start, problem, start))
        crew = Crew(family, incumbent, clock, thread_count(settings))
        tactics = tactics_for(problem, start, TUNING)
        board = self._board = Board(
            settings, TUNING, tactics, family, clock, incumbent, crew, start
        )
        self._obstacle = infeasibility.treeless_reason(instance, board, fewest)
        if not self._obstacle:
            try:
                logger.info("%7.2f s  capacity is %s", clock.elapsed, tactics.name)
                METHODS[settings.method](board)
            finally:
                self._finish(board)

    def _finish(self, board: Board) -> None:
        incumbent = board.incumbent
        if incumbent.bound == math.inf:
            reason = infeasibility.proven_reason(self._instance, board)
            # Its search may find a plan, which refutes a claim by HiGHS.
            self._obstacle = reason if incumbent.bound == math.inf else None
        if incumbent.routing is None:
            return
        last_pass = LastPass(board.crew.steady_family, incumbent.routing, self._kept)
        last_pass.go_back(self._until_return)
        if self._settings.method != "anneal":
            left = max(0.0, self._clock.limit - self._clock.elapsed)
            clock = Clock(left + board.tuning.last_pass_seconds, within=self._until_return)
            last_pass.make_shallow(board.stream(0), clock)
            last_pass.go_back(self._until_return)
        self._final = last_pass.result(incumbent.cost)
        incumbent.offer(self._final, "the last pass")

    def _result(self, interrupted: bool) -> Plan:
        instance, settings, incumbent, board = (
            self._instance,
            self._settings,
            self._incumbent,
            self._board,
        )
        note = incumbent.doubt if incumbent else None
        routing = incumbent and (self._final or incumbent.routing)
        known = incumbent.purchases_for(routing) if incumbent and routing else None
        if incumbent and routing:
            # Once more, as an error in a thread that was left behind is lost.
            require_valid(incumbent.bound, incumbent.problem.cost(routing, known))
        if self._obstacle:
            return Plan(
                instance=instance, status="infeasible", settings=settings, reason=self._obstacle
            )
        if not incumbent or not routing:
            reason = note or infeasibility.unknown_reason(
                instance, settings, board, interrupted, self._has_family
            )
            return Plan(instance=instance, status="unknown", settings=settings, reason=reason)
        bound = incumbent.bound if math.isfinite(incumbent.bound) else None
        problem, order = incumbent.problem, None
        trees, backups = named_trees(instance, problem.protection, routing)
        if self._start:
            take_roles_of(self._start, instance, trees, backups)
        if problem.offers:
            order = named_order(
                instance, problem, problem.steps(routing), problem.purchases(routing, known)
            )
        plan = checked_plan(
            instance, trees, settings, backup_trees=backups, bound=bound, order=order
        )
        last = Progress(self._clock.elapsed, plan.cost, plan.bound)
        return replace(plan, reason=note, history=(*incumbent.history, last))

    def _start_if_better(self, start: Plan, plan: Plan) -> Plan:
        """Prefer the start plan, if it is valid and cheaper, when the search never began."""
        instance, settings, backups = self._instance, self._settings, start.backup_trees
        reason = "the solve ended before it began to search: this is its start"
        for order in (None, order_of(start)) if start.placement else (None,):
            with suppress(Rejected):
                own = checked_plan(
                    instance, start.trees, settings, backup_trees=backups, order=order
                )
                if plan.cost is None or (own.cost or 0.0) < plan.cost:
                    plan = replace(own, reason=reason)
        return plan
