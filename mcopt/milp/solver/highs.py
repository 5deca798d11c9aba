"""HiGHS on a whole model. It runs in the solver process and reports as it goes."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from mcopt.milp.messages import Bound, Compiled, Finished, Job, Message, Program, Solution
from mcopt.milp.solver.objective import Objective
from mcopt.milp.solver.rows import Rows
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.runs import Array
from mcopt.problem.errors import SolverError

Status = highspy.HighsModelStatus
HEURISTICS = ("feasibility_jump", "rens", "rins", "root_reduced_cost")
FOR_PROOF_ONLY: dict[str, Any] = {f"mip_heuristic_run_{name}": False for name in HEURISTICS}
FOR_PROOF_ONLY |= {"mip_heuristic_effort": 0.0, "mip_allow_restart": False}
# Given a good plan, many quick nodes prove it sooner than a few with strong branching and cuts.
FOR_PROOF_ONLY |= {"mip_pscost_minreliable": 2, "mip_allow_cut_separation_at_nodes": False}
FOR_PROOF_ONLY |= {"mip_pool_soft_limit": 100}
NO_OPTIMUM = (Status.kInfeasible, Status.kUnbounded, Status.kUnboundedOrInfeasible)
STRICT_TOLERANCE = 1e-10


class Run:
    """Solves one job: HiGHS gets a relaxation, which is tightened until its optimum holds."""

    def __init__(self, model: Compiled, job: Job, report: Callable[[Message], None]) -> None:
        self._model, self._job, self._report = model, job, report
        self._rows = Rows(model)
        self._cuts = [model.decoder.cut_of(each) for each in job.cuts]
        self._bound, self._best = -math.inf, math.inf
        self._start = job.solution if job.start is None else model.decoder.encode(job.start)
        self._objective = Objective(model.program)
        self._last_bound: float | None = None  # scaled; after it, HiGHS only looks for a solution
        self._broken_row: int | None = None
        self._may_be_unbounded = False
        self._highs = highspy.Highs()
        self._set(output_flag=False, mip_rel_gap=0.0, mip_abs_gap=0.0, small_matrix_value=1e-12)
        self._set(threads=job.threads, random_seed=job.seed % 2**31)
        self._highs.cbMipImprovingSolution.subscribe(self._on_solution)
        self._highs.cbMipInterrupt.subscribe(self._on_pause)

    def take_plans_from(self, latest: Callable[[], Routing | None]) -> None:
        """Feed HiGHS the `latest` plans, which it checks, and turn its own heuristics off."""

        def on_query(event: Any) -> None:
            if (routing := latest()) is not None:
                self._start = self._model.decoder.encode(routing)
                event.data_in.setSolution(self._relaxed.completed(self._start))

        # A plan does not give the flows, which HiGHS works out for a start only.
        if self._start is not None and len(self._start) == len(self._model.program.cost):
            self._set(**FOR_PROOF_ONLY)
            self._highs.cbMipUserSolution.subscribe(on_query)

    def solve(self, deadline: float) -> Finished:
        while time.monotonic() < deadline:
            self._load()
            self._set(time_limit=max(0.0, deadline - time.monotonic()))
            self._highs.run()
            if finished := self._conclude(self._highs.getModelStatus()):
                return finished
        return Finished("stopped")

    def _load(self) -> None:
        highs, self._relaxed = self._highs, self._rows.relaxed()
        program = self._relaxed.program(self._objective.scaled_cost * (not self._may_be_unbounded))
        self._require(highs.passModel(as_lp(program)), "the model")
        for variables, weights, limit in self._cuts:
            added = highs.addRow(
                -math.inf, limit, len(variables), variables.astype(np.int32), weights.astype(float)
            )
            self._require(added, "a cut")
        # With every integer given, HiGHS completes the start by an LP. A partial start would have
        # it solve a restricted MILP first, whose bounds would reach the callback.
        if self._start is not None:
            start = highspy.HighsSolution()
            start.col_value = self._relaxed.completed(self._start)
            highs.setSolution(start)

    def _conclude(self, status: Any) -> Finished | None:
        """Act on HiGHS's `status`. Returns the end of the job, or None to run it again."""
        if status == Status.kModelEmpty:
            return Finished("optimal" if self._offer(np.empty(0)) else "infeasible")
        if status in NO_OPTIMUM:
            return self._without_optimum(status)
        if status not in (Status.kOptimal, Status.kTimeLimit):
            raise SolverError(f"HiGHS stopped with: {self._highs.modelStatusToString(status)}")
        info, is_mip = self._highs.getInfo(), self._model.program.integer.any()
        if status == Status.kTimeLimit:
            self._offer_bound(info.mip_dual_bound if is_mip else -math.inf)
            return Finished("stopped")
        bound = info.mip_dual_bound if is_mip else info.objective_function_value
        self._offer_bound(bound)
        values = self._rounded(self._highs.getSolution().col_value)
        if not self._offer(values):
            return self._exclude(values, bound)
        if self._may_be_unbounded:
            return Finished("unbounded")
        bound = bound if self._last_bound is None else self._last_bound
        if self._objective.is_proven(values, bound):
            return Finished("optimal")
        finer = Objective(self._model.program, self._best)
        if self._last_bound is not None or finer.largest >= self._objective.largest:
            return Finished("imprecise", self._broken_row)
        self._objective = finer
        return None

    def _without_optimum(self, status: Any) -> Finished | None:
        program = self._model.program
        if self._last_bound is not None:
            return Finished("imprecise", self._broken_row)
        costs_are_bounded = np.isfinite(program.bounds[program.cost != 0]).all()
        if status == Status.kInfeasible or costs_are_bounded or self._may_be_unbounded:
            return Finished("infeasible")
        self._may_be_unbounded = True  # it is if it has any solution at all
        return None

    def _exclude(self, values: Array, bound: float) -> Finished | None:
        """Tighten the relaxation against an optimum that does not hold exactly."""
        model, broken = self._model, self._rows.broken(values)
        cuts = list(model.decoder.cuts(values[: model.decoded]))
        self._cuts += cuts
        if self._rows.refine(broken, flows_too=not cuts) or cuts:
            return None
        if not len(broken):
            if model.decoder.routing(values[: model.decoded]) is None:
                if self._job.model is model:  # a user has changed it
                    return Finished("treeless")
                raise SolverError("the model's solution does not give every request a tree")
            return Finished("imprecise")
        self._broken_row = int(broken[0])
        if self._last_bound is not None:
            return Finished("imprecise", self._broken_row)
        # So strict a HiGHS wrongly rejects some solutions, so it proves nothing from here on.
        self._last_bound = bound
        self._set(mip_feasibility_tolerance=STRICT_TOLERANCE)
        self._set(primal_feasibility_tolerance=STRICT_TOLERANCE)
        return None

    def _on_solution(self, event: Any) -> None:
        self._offer(self._rounded(event.data_out.mip_solution))

    def _on_pause(self, event: Any) -> None:
        self._offer_bound(event.data_out.mip_dual_bound)

    def _rounded(self, values: Any) -> Array:
        program = self._model.program
        values = np.array(values)[: len(program.cost)]
        return np.where(program.integer, np.rint(values), values).clip(*program.bounds.T)

    def _offer(self, values: Array) -> bool:
        """Report a solution, and return whether it holds exactly."""
        decoder, is_custom = self._model.decoder, self._job.model is self._model
        if (routing := decoder.routing(values[: self._model.decoded])) is None:
            return False
        purchases = decoder.buying.purchases(values, routing, may_mend=not is_custom)
        fits = purchases is not None and not decoder.steps_lacking(values, routing).any()
        fits, links = (
            fits and not (is_custom and len(self._rows.broken(values))),
            decoder.links(values),
        )
        objective = self._objective.value(values)
        self._best = min(self._best, objective) if fits else self._best
        self._report(
            Solution(
                objective, routing, links, purchases or {}, fits, values if is_custom else None
            )
        )
        return fits

    def _offer_bound(self, scaled: float) -> None:
        proves = self._last_bound is None and not self._may_be_unbounded
        if (
            proves
            and math.isfinite(scaled)
            and (bound := self._objective.bound(scaled)) > self._bound
        ):
            self._bound = bound
            self._report(Bound(bound))

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._require(self._highs.setOptionValue(name, value), f"the option {name}={value}")

    @staticmethod
    def _require(status: Any, what: str) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refused {what}")


def as_lp(program: Program) -> Any:
    lp, kinds = highspy.HighsLp(), highspy.HighsVarType
    lp.num_col_, lp.num_row_ = len(program.cost), len(program.row_bounds)
    lp.col_cost_ = program.cost
    lp.col_lower_, lp.col_upper_ = program.bounds.T.copy()
    lp.row_lower_, lp.row_upper_ = program.row_bounds.T.copy()
    lp.integrality_ = [kinds.kInteger if whole else kinds.kContinuous for whole in program.integer]
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = program.start, program.column, program.value
    return lp
