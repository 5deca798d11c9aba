"""One solve: from an instance to arrays, through a method, to a checked plan."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

from mcopt.methods.diagnosis import infeasibility
from mcopt.methods.diagnosis.obstacles import MOST_SHOWN, obvious_reason
from mcopt.methods.recipes import METHODS
from mcopt.methods.stages.board import Board
from mcopt.methods.stages.crew import Crew
from mcopt.methods.stages.crowding import tactics_for
from mcopt.methods.stages.tuning import TUNING
from mcopt.methods.starts import (
    Adopted,
    adopted,
    keep_links,
    packed,
    with_kept_trees,
    without_fixed_load,
)
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.numbering import named_order, named_trees
from mcopt.problem.checking.checker import Rejected, checked_plan
from mcopt.problem.checking.moves import Moves, has_move_cost, moves_from
from mcopt.problem.errors import InputError, Interrupted, warn
from mcopt.problem.matching import take_roles_of
from mcopt.problem.records.fit import TOLERANCE, Trees
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.ordering import Order
from mcopt.problem.records.plan import Plan, Progress, Settings, order_of, relative_gap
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
        self,
        instance: Instance,
        settings: Settings,
        start: Plan | None,
        own: OwnTrees,
        moves: Moves | None = None,
    ) -> None:
        if settings.method == "anneal" and settings.trees == "any":
            raise InputError("anneal draws from candidate trees: use trees original or relaxed")
        self._whole, self._settings, self._start, self._given = instance, settings, start, own
        self._clock = Clock(settings.time_limit)
        self._moves = moves = moves or moves_from(start, instance, settings)
        self._instance = without_fixed_load(instance, moves)  # which is all that the solver sees
        position = {name: place for place, name in enumerate(self._instance.request_by_id)}
        self._own = [
            (position[name], tree, depth)
            for request, tree, depth in own
            if moves.prices.get(name := instance.requests[request].id) != math.inf
        ]
        self._until_return = Clock()  # the last pass outlasts the other clock
        self._incumbent: Incumbent | None = None
        self._has_family = False
        self._board: Board | None = None
        self._obstacle: str | None = None  # why the instance is infeasible
        self._final: Routing | None = None  # after the last pass
        self._adopted: Adopted | None = None
        self._replaced = 0  # the requests of the start that have none there

    def run(self, progress: ProgressCallback | None) -> Plan:
        interrupted = self._watch(progress)
        if freed := [f"{name!r} ({fault})" for name, fault in self._moves.freed.items()]:
            names = ", ".join([*freed[:MOST_SHOWN], *map(repr, [*self._moves.freed][MOST_SHOWN:])])
            warn(f"the start plan's tree is no longer valid, so these may move: {names}")
        if self._replaced:
            warn(
                f"the start plan has no tree within this family and its limits for "
                f"{self._replaced} of the requests; they start on other trees"
            )
        plan, pinned = self._result(interrupted), self._moves.pinned
        if self._obstacle and pinned and not interrupted:
            reason, interrupted = self._blame_pins(self._obstacle)
            plan = replace(plan, reason=reason)
        if self._start and self._board is None and not self._obstacle:
            plan = self._start_if_better(self._start, plan)
        if self._incumbent and self._settings.method != "milp":
            plan = replace(plan, moves=self._incumbent.moves, trace=self._incumbent.trace)
        plan = replace(plan, seconds=self._clock.elapsed, start=self._start, pins=len(pinned))
        logger.info("%7.2f s  checked: %s", plan.seconds, plan.status)
        if interrupted:
            raise Interrupted(plan)
        return plan

    def _watch(self, progress: ProgressCallback | None) -> bool:
        try:
            return watch(self._work, self._clock, self._history, progress)
        finally:
            self._until_return.stop()

    def _blame_pins(self, obstacle: str) -> tuple[str, bool]:
        """Find the pins to release, by a short solve in which they have a high price instead."""
        assert self._incumbent
        high = TUNING.release_price * self._incumbent.problem.capacity.typical_cost
        moves = self._moves._replace(
            prices={name: high * (own == math.inf) for name, own in self._moves.prices.items()}
        )
        seconds = min(TUNING.release_seconds, 1 + max(0.0, self._clock.limit - self._clock.elapsed))
        effort = {"method": "auto", "time_limit": seconds, "iterations": None, "gap": 0.1}
        settings = self._settings.model_copy(update=effort)
        trial = Pipeline(self._whole, settings, self._start, self._given, moves)
        released = trial._result(interrupted := trial._watch(None))
        return infeasibility.pin_reason(self._moves, released, obstacle), interrupted

    def _history(self) -> list[Progress]:
        return self._incumbent.history if self._incumbent else []

    def _work(self) -> None:
        instance, settings, clock = self._instance, self._settings, self._clock
        problem, fewest = limited_problem(instance, settings.limits, clock, settings.protect)
        problem = with_kept_trees(instance, problem, self._moves)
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
            freed = self._moves.freed
            self._adopted = adopted(instance, self._start, freed, family, start, stream, clock)
            start, unchanged, _ = self._adopted
            kept = zip(instance.request_by_id, family.choices(unchanged).trees(), strict=True)
            lost = {name for name, own in kept if not len(own)} - freed.keys()
            self._replaced = len(lost & self._start.trees.keys())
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
        _, unchanged, former = self._adopted or (None, None, None)
        last_pass = LastPass(board.crew.steady_family, incumbent.routing, unchanged)
        last_pass.go_back(self._until_return)
        if former and self._moves.freed:
            last_pass.keep_routes(former, board.stream(0), self._until_return)
        if self._settings.method != "anneal":
            left = max(0.0, self._clock.limit - self._clock.elapsed)
            clock = Clock(left + board.tuning.last_pass_seconds, within=self._until_return)
            last_pass.make_shallow(board.stream(0), clock)
            last_pass.go_back(self._until_return)
        self._final = last_pass.result(incumbent.cost)
        incumbent.offer(self._final, "the last pass")

    def _result(self, interrupted: bool) -> Plan:
        instance, settings, incumbent = self._whole, self._settings, self._incumbent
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
                self._instance, settings, self._board, interrupted, self._has_family
            )
            return Plan(instance=instance, status="unknown", settings=settings, reason=reason)
        bound = incumbent.bound if math.isfinite(incumbent.bound) else None
        problem, order = incumbent.problem, None
        trees, backups = named_trees(self._instance, problem.protection, routing)
        if self._start:
            take_roles_of(self._start, instance, trees, backups)
        if problem.offers:
            bought = problem.purchases(routing, known)
            order = named_order(self._instance, problem, problem.steps(routing), bought)
            if self._start:
                keep_links(instance, self._start, order)
        trees, backups = self._moves.trees | trees, self._moves.backup_trees | backups
        plan = self._checked(trees, backups, order, bound)
        last = Progress(self._clock.elapsed, *plan.minimised)
        return replace(plan, reason=note, history=(*incumbent.history, last))

    def _checked(
        self, trees: Trees, backups: Trees, order: Order | None, bound: float | None = None
    ) -> Plan:
        """The plan of these trees. With a move cost, `bound` is on its objective."""
        instance, settings = self._whole, self._settings
        checked = partial(
            checked_plan, instance, trees, settings, backup_trees=backups, order=order
        )
        if not (self._start and has_move_cost(instance, settings)):
            return checked(bound=bound)
        objective = self._moves.objective(plan := checked())
        if bound is not None and relative_gap(objective, bound) <= TOLERANCE:
            plan, bound = replace(plan, status="optimal"), objective
        return replace(plan, objective=objective, objective_bound=bound)

    def _start_if_better(self, start: Plan, plan: Plan) -> Plan:
        """Prefer the start plan, if it is valid and cheaper, when the search never began."""
        reason = "the solve ended before it began to search: this is its start"
        for order in (order_of(start), None) if start.placement else (None,):
            with suppress(Rejected):
                own = self._checked(start.trees, start.backup_trees, order)
                if (least := plan.minimised[0]) is None or (own.cost or 0.0) < least:
                    plan = replace(own, reason=reason)
        return plan
