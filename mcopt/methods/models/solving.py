"""Solving a model as the user left it."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from mcopt.methods.models.building import Provenance
from mcopt.methods.stages.exact import IMPRECISE_NOTE, SAMPLE_NOTE, failure_note
from mcopt.milp.messages import Bound, Compiled, Finished, Job, Program, Solution
from mcopt.milp.solver.matrix import compile_model, row_name
from mcopt.milp.solver.process import ProcessFailed, SolverProcess
from mcopt.milp.solver.ranges import require_usable_numbers
from mcopt.problem.arrays.numbering import named_order, named_trees
from mcopt.problem.arrays.rounding import cost_granule, round_up
from mcopt.problem.checking.checker import check
from mcopt.problem.errors import InputError, Interrupted
from mcopt.problem.records.fit import TOLERANCE
from mcopt.problem.records.plan import Plan, Progress, Settings, plan_from_trees
from mcopt.runtime.clock import Clock
from mcopt.runtime.incumbent import refutation
from mcopt.runtime.threads import thread_count
from mcopt.runtime.watching import ProgressCallback, watch
from mcopt.solve import DEFAULT_TIME_LIMIT


def solve_model(
    model: Any,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 1,
    progress: ProgressCallback | None = None,
) -> Plan:
    """Solve a model from `build_model`, with whatever linear parts were added or changed.

    The plan has the model's links, even where its trees need fewer, and the model's variables get
    their values. If the objective is no longer the cost, `status` and `objective_bound` speak of
    that objective, and `bound` and `gap` are None.
    """
    provenance = getattr(model, "mcopt_provenance", None)
    if not isinstance(provenance, Provenance):
        raise InputError("solve_model takes a model from mcopt.build_model")
    changes = {"time_limit": time_limit, "threads": threads, "seed": seed, "custom_model": True}
    run = _CustomRun(model, provenance, Settings(**dict(provenance.settings) | changes))
    interrupted = watch(run.work, run.clock, lambda: run.history, progress)
    plan = replace(run.plan(), seconds=run.clock.elapsed)
    if interrupted:
        raise Interrupted(plan)
    return plan


class _CustomRun:
    """Objectives are those of the compiled program, which always minimises."""

    def __init__(self, model: Any, provenance: Provenance, settings: Settings) -> None:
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
                self._follow(process, self._compile())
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

    def _follow(self, process: SolverProcess, compiled: Compiled) -> None:
        program, settings, last = compiled.program, self._settings, math.inf
        priced = program.cost != 0
        granule = cost_granule(np.abs(program.cost)) if program.integer[priced].all() else 0.0
        job = Job(compiled, self.clock.left, settings.seed, threads=thread_count(settings))
        for message in process.run(job, self.clock):
            if isinstance(message, Solution):
                last = message.objective
                if message.fits and (not self._best or last <= self._best.objective):
                    self._best = message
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

    def _record(self) -> None:
        if self._minimises_cost:
            figures = self._best and self._best.objective, self._proven_bound()
            if not self.history or self.history[-1][1:] != figures:
                self.history.append(Progress(self.clock.elapsed, *figures))

    def plan(self) -> Plan:
        instance, settings, best = self._provenance.instance, self._settings, self._best
        note = self._doubt or self._note
        if best is None and self._bound == math.inf and self._proves():
            reason = self._provenance.obstacle or "no plan meets all the constraints of the model"
            return Plan(instance=instance, status="infeasible", settings=settings, reason=reason)
        if best is None:
            reason = note or "no plan was found within the limit"
            return Plan(instance=instance, status="unknown", settings=settings, reason=reason)
        assert best.values is not None
        for variable, value in zip(self._variables, best.values.tolist(), strict=True):
            variable.set_value(value + 0.0, skip_validation=True)
        bound = self._proven_bound()
        problem = self._provenance.decoder.problem
        links = best.links[problem.capacity.members].min(axis=1)
        trees, backups = named_trees(instance, problem.protection, best.routing)
        plan = plan_from_trees(
            instance,
            trees,
            settings,
            backup_trees=backups,
            bound=bound if self._minimises_cost else None,
            order=named_order(instance, problem, links, best.purchases),
        )
        plan = replace(
            plan,
            status="optimal" if bound == best.objective else plan.status,
            reason=note,
            objective=self._sign * best.objective + 0.0,
            objective_bound=None if bound is None else self._sign * bound + 0.0,
            history=tuple(self.history),
        )
        if faults := check(instance, plan):
            raise InputError(f"the changed model gives a plan that is not valid: {faults[0]}")
        return plan
