"""Solving a model as the user left it."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from mcopt.methods.models.provenance import NO_PLAN, NO_TREES, Provenance, provenance_of
from mcopt.methods.models.uses import hold_flows_to_trees, speaks_of_flows
from mcopt.methods.pipeline import Pipeline
from mcopt.methods.stages.exact import IMPRECISE_NOTE, SAMPLE_NOTE, failure_note
from mcopt.milp.messages import Bound, Compiled, Finished, Job, Program, Solution
from mcopt.milp.solver.matrix import compile_model, row_name
from mcopt.milp.solver.process import ProcessFailed, SolverProcess
from mcopt.milp.solver.ranges import require_usable_numbers
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.rounding import cost_granule, round_up
from mcopt.problem.checking.checker import tree_faults
from mcopt.problem.errors import InputError, Interrupted, require_type, warn
from mcopt.problem.matching import matched
from mcopt.problem.records.fit import TOLERANCE
from mcopt.problem.records.plan import Plan, Progress, Settings
from mcopt.runtime.clock import Clock
from mcopt.runtime.incumbent import refutation
from mcopt.runtime.threads import thread_count
from mcopt.runtime.watching import ProgressCallback, watch
from mcopt.solve import DEFAULT_TIME_LIMIT

START_SHARE, START_SECONDS = 0.2, 10.0  # the most for finding a start, and as much for trying it
START_MOVES = 4  # per request and edge


def solve_model(
    model: Any,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 1,
    gap: float | None = None,
    start: Plan | None = None,
    solver: Any = None,
    progress: ProgressCallback | None = None,
) -> Plan:
    """Solve a model from `build_model`, with whatever linear parts were added or changed.

    The plan has the model's links, even where its trees need fewer, and the model's variables get
    their values. If the objective is no longer the cost, `status` and `objective_bound` speak of
    that objective, and `bound` and `gap` are None.

    HiGHS begins with the trees of `start`, or else of a short search, if the model accepts them.
    It stops at a relative `gap`. `solver` is a Pyomo solver, or its name, to use in its place.
    """
    provenance = provenance_of(model, "solve_model")
    changes = {"time_limit": time_limit, "threads": threads, "seed": seed, "gap": gap}
    settings = Settings(**dict(provenance.settings) | changes | {"custom_model": True})
    routing = None if start is None else _start_of(provenance, start)
    if speaks_of_flows(model, provenance):
        hold_flows_to_trees(model, provenance)
    if solver is not None:
        from mcopt.methods.models.other_solvers import solved_by

        if threads or seed != 1 or progress:
            raise InputError("solver: takes no threads, seed or progress; use its own options")
        clock = Clock()
        plan = solved_by(solver, model, provenance, settings, routing)
        return replace(plan, seconds=clock.elapsed)
    run = _CustomRun(model, provenance, settings, routing)
    interrupted = watch(run.work, run.clock, lambda: run.history, progress)
    if run.refuses_start:
        warn("start: its trees were not found to meet the model's constraints, so it is not used")
    plan = replace(run.plan(), seconds=run.clock.elapsed)
    if interrupted:
        raise Interrupted(plan)
    return plan


def _start_of(provenance: Provenance, start: Plan) -> Routing | None:
    require_type("start", start, Plan, "mcopt.solve")
    start = matched(start, provenance.instance)
    if any(each.pinned or each.move_cost for each in provenance.instance.requests):
        warn("start: a model has no pins or move costs; add them as rows on model.uses")
    asked, backups = provenance.settings, start.backup_trees
    if faults := tree_faults(
        provenance.instance, start.trees, asked.limits, backup_trees=backups, protect=asked.protect
    ):
        warn(f"start: {faults[0]}, so it is not used")
    return None if faults else provenance.routing_of(start)


class _CustomRun:
    """Objectives are those of the compiled program, which always minimises."""

    def __init__(
        self, model: Any, provenance: Provenance, settings: Settings, start: Routing | None
    ) -> None:
        self._start, self.refuses_start = start, False
        self._model, self._provenance, self._settings = model, provenance, settings
        self.clock = Clock(settings.time_limit)
        self.history: list[Progress] = []
        self._best: Solution | None = None
        self._bound = -math.inf  # infinite if there is no solution
        self._doubt: str | None = None  # why HiGHS's bounds were dropped
        self._note = SAMPLE_NOTE if provenance.is_sample else None

    def work(self) -> None:
        try:
            with closing(SolverProcess()) as process:
                process.start()
                compiled = self._compile()
                self._try_start(process, compiled)
                self._follow(process, compiled)
        except ProcessFailed as error:
            self._drop_bounds(failure_note(error))

    def _compile(self) -> Compiled:
        """Solutions are read as plans, so they need whole links, and those of background load."""
        model, provenance, decoder = self._model, self._provenance, self._provenance.decoder
        program, self._variables = compile_model(model, provenance.decoded, self.clock.check)
        require_usable_numbers(model, program, self._variables)
        for column in np.flatnonzero(~program.integer[: decoder.whole_count]):
            raise InputError(
                f"{self._variables[column].name} was made continuous, but a plan needs it whole; "
                "to solve a relaxation, use Pyomo's SolverFactory"
            )
        low = decoder.problem.allowed.low[decoder.problem.capacity.group] * decoder.buying.by_steps
        program.bounds[: len(low), 0] = np.maximum(program.bounds[: len(low), 0], low)
        self._sign, self._minimises_cost = program.sign, self._is_cost(program)
        return Compiled(program, decoder, len(provenance.decoded))

    def _try_start(self, process: SolverProcess, compiled: Compiled) -> None:
        """Solve with the start's trees and at least its links, which finds the user's variables."""
        seconds = min(START_SHARE * self.clock.left, START_SECONDS)
        if not (routing := self._start or self._searched(seconds)):
            return
        bounds, whole = compiled.program.bounds.copy(), compiled.decoder.encode(routing)
        bounds[: len(whole), 0] = np.maximum(bounds[: len(whole), 0], whole)
        held = compiled._replace(program=compiled.program._replace(bounds=bounds))
        job = Job(held, seconds, self._settings.seed, threads=thread_count(self._settings))
        for message in process.run(job, self.clock) if (np.diff(bounds) >= 0).all() else ():
            if isinstance(message, Solution):
                self._keep(message)
                self._record()
        self.refuses_start = bool(self._start and not self._best and self.clock.running)

    def _searched(self, seconds: float) -> Routing | None:
        known, instance = self._provenance, self._provenance.instance
        moves = START_MOVES * len(instance.requests) * len(instance.edges)
        if known.obstacle or not (moves and seconds):
            return None
        effort = {"method": "search", "iterations": moves, "time_limit": seconds, "gap": None}
        settings = self._settings.model_copy(update=effort)
        plan = Pipeline(instance, settings, None, known.own).run(lambda _: self.clock.check())
        return known.routing_of(plan) if plan.found else None

    def _keep(self, solution: Solution) -> None:
        if solution.fits and (not self._best or solution.objective <= self._best.objective):
            self._best = solution

    def _follow(self, process: SolverProcess, compiled: Compiled) -> None:
        program, settings, last = compiled.program, self._settings, math.inf
        priced = program.cost != 0
        granule = cost_granule(np.abs(program.cost)) if program.integer[priced].all() else 0.0
        job = Job(compiled, self.clock.left, settings.seed, threads=thread_count(settings))
        job = job._replace(solution=self._best.values if self._best else None)
        for message in process.run(job, self.clock):
            if isinstance(message, Solution):
                last = message.objective
                self._keep(message)
            elif isinstance(message, Bound):
                variable_part = message.objective - program.offset
                self._bound = round_up(variable_part, granule) + program.offset
            else:
                self._conclude(message, last)
            if best := self._best:
                noise = TOLERANCE * (np.abs(program.cost * best.values).sum() + abs(program.offset))
                if self._bound > best.objective + noise:
                    claim, value = self._sign * self._bound, self._sign * best.objective
                    self._drop_bounds(refutation(claim, value))
            self._record()
            (_, found, bound), gap = self.history[-1], settings.gap
            if gap and found and bound is not None and abs(found - bound) <= gap * abs(found):
                return

    def _conclude(self, end: Finished, last: float) -> None:
        if end.outcome == "unbounded":
            raise InputError("the model has no best solution: its objective is not bounded")
        if end.outcome in ("optimal", "infeasible"):
            self._bound = last if end.outcome == "optimal" else math.inf
        elif end.broken_row is not None:
            self._note = (
                f"HiGHS's best solution meets {row_name(self._model, end.broken_row)} only within "
                "its tolerances; bring that constraint's coefficients closer together"
            )
        elif end.outcome == "imprecise":
            self._note = IMPRECISE_NOTE
        elif end.outcome == "treeless":
            self._note = NO_TREES

    def _drop_bounds(self, doubt: str) -> None:
        self._doubt = self._doubt or doubt
        self.history[:] = [step._replace(bound=None) for step in self.history]

    def _is_cost(self, program: Program) -> bool:
        """Whether the objective is still the plan's cost, so that its bound is the plan's too."""
        sides, cost = self._provenance.decoder.buying.link_costs()
        paid = program.cost[sides].sum(axis=1) / (1 + (sides[:, 0] == sides[:, 1]))
        # Pyomo moves the cost of a fixed link into the offset.
        low, high = program.bounds[sides, 0].max(axis=1), program.bounds[sides, 1].min(axis=1)
        fixed = low == high
        return bool(
            program.sign == 1
            and not np.delete(program.cost, sides).any()
            and np.allclose(paid[~fixed], cost[~fixed], 1e-13, 0)
            and math.isclose(program.offset, (cost - paid)[fixed] @ low[fixed])
        )

    def _proven_bound(self) -> float | None:
        bound = min(self._bound, self._best.objective if self._best else math.inf)
        return bound if math.isfinite(bound) and self._proves() else None

    def _proves(self) -> bool:
        return not (self._doubt or self._provenance.is_sample)

    def _figures(self) -> tuple[float | None, float | None]:
        """The best objective and its bound, in the model's own sense."""
        best, bound, sign = self._best, self._proven_bound(), self._sign
        return sign * best.objective if best else None, None if bound is None else sign * bound

    def _record(self) -> None:
        if not self.history or self.history[-1][1:] != self._figures():
            self.history.append(Progress(self.clock.elapsed, *self._figures()))

    def plan(self) -> Plan:
        instance, settings, best = self._provenance.instance, self._settings, self._best
        note = self._doubt or self._note
        if best is None and self._bound == math.inf and self._proves():
            reason = self._provenance.obstacle or NO_PLAN
            return Plan(instance=instance, status="infeasible", settings=settings, reason=reason)
        if best is None:
            reason = note or "no plan was found within the limit"
            return Plan(instance=instance, status="unknown", settings=settings, reason=reason)
        assert best.values is not None
        for variable, value in zip(self._variables, best.values.tolist(), strict=True):
            variable.set_value(value + 0.0, skip_validation=True)
        solution = best._replace(objective=self._sign * best.objective)
        plan = self._provenance.plan_of(
            solution, settings, self._figures()[1], self._minimises_cost
        )
        return replace(plan, reason=note, history=tuple(self.history))
