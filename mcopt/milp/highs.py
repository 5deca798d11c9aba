"""The one adapter to HiGHS. It runs in the solver process and reports as it goes."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from typing import Any

import highspy
import numpy as np

from mcopt.milp.decoding import Cut
from mcopt.milp.messages import Bound, Compiled, Finished, Job, Message, Program, Solution
from mcopt.problem.arrays import Array, Routing
from mcopt.problem.errors import SolverError
from mcopt.problem.rounding import cost_granule

Status = highspy.HighsModelStatus
HEURISTICS = ("feasibility_jump", "rens", "rins", "root_reduced_cost")


def objective_scale(cost: Array) -> float:
    """A factor that makes the costs whole, or else lifts them well above HiGHS's tolerances."""
    sizes = np.abs(cost[cost != 0])
    if not len(sizes):
        return 1.0
    granule = cost_granule(sizes)
    if granule and sizes.max() <= 1e9 * granule:
        return 1 / granule
    return float(min(1e4 / sizes.min(), 1e13 / sizes.max()))


class Run:
    """One job. A solution that holds only within HiGHS's tolerance is cut off, and it goes on."""

    def __init__(self, model: Compiled, job: Job, report: Callable[[Message], None]) -> None:
        self._model, self._job, self._report = model, job, report
        self._scale, self._bound = objective_scale(model.program.cost), -math.inf
        self._highs = highspy.Highs()
        self._set(output_flag=False, mip_rel_gap=0.0, mip_abs_gap=0.0, small_matrix_value=1e-12)
        self._set(threads=job.threads, random_seed=job.seed % 2**31)
        self._require(self._highs.passModel(_as_lp(model.program, self._scale)), "the model")
        self._highs.cbMipImprovingSolution.subscribe(self._on_solution)
        self._highs.cbMipInterrupt.subscribe(self._on_pause)

    def take_plans_from(self, latest: Callable[[], Routing | None]) -> None:
        """Leave it to others to improve on the start. HiGHS checks the plans that it is given."""

        def on_query(event: Any) -> None:
            if (routing := latest()) is not None:
                event.data_in.setSolution(self._model.decoder.encode(routing).astype(float))

        start, columns = self._job.start, len(self._model.program.cost)
        # A plan does not give the flows, which HiGHS works out for a start only.
        if start is not None and len(self._model.decoder.encode(start)) == columns:
            self._set(mip_heuristic_effort=0.0, mip_allow_restart=False)
            self._set(**{f"mip_heuristic_run_{name}": False for name in HEURISTICS})
            self._highs.cbMipUserSolution.subscribe(on_query)

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        for variables, weights, limit in cuts:
            added = self._highs.addRow(
                -math.inf, limit, len(variables), variables.astype(np.int32), weights.astype(float)
            )
            self._require(added, "a cut")

    def solve(self, deadline: float) -> Finished:
        highs = self._highs
        while (left := deadline - time.monotonic()) > 0:
            self._set(time_limit=left)
            self._give_start()
            highs.run()
            status = highs.getModelStatus()
            if status == Status.kModelEmpty:
                lower, upper = self._model.program.row_bounds.T
                holds = (lower <= 0).all() and (upper >= 0).all() and self._offer(np.empty(0))
                return Finished("optimal" if holds else "infeasible")
            if status == Status.kUnboundedOrInfeasible and self._has_unbounded_costs():
                return Finished("unbounded")
            if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
                return Finished("infeasible")
            if status == Status.kUnbounded:
                return Finished("unbounded")
            if status not in (Status.kOptimal, Status.kTimeLimit):
                raise SolverError(f"HiGHS stopped with: {highs.modelStatusToString(status)}")
            if self._model.program.integer.any():
                self._offer_bound(highs.getInfo().mip_dual_bound)
            if status == Status.kTimeLimit:
                break
            values = self._rounded(highs.getSolution().col_value)
            if self._offer(values):
                return Finished("optimal")
            self._cut_off(values)
        return Finished("stopped")

    def _has_unbounded_costs(self) -> bool:
        program = self._model.program
        return bool(np.isinf(program.bounds[program.cost != 0]).any())

    def _give_start(self) -> None:
        # With every integer given, HiGHS completes the start by an LP. A partial start would have
        # it solve a restricted MILP first, whose bounds would reach the callback.
        if self._job.start is not None:
            start = highspy.HighsSolution()
            integers = self._model.decoder.encode(self._job.start).astype(float)
            start.col_value = np.pad(integers, (0, len(self._model.program.cost) - len(integers)))
            self._highs.setSolution(start)

    def _cut_off(self, values: Array) -> None:
        cuts = list(self._model.decoder.cuts(values[: self._model.decoded]))
        if not cuts:
            raise SolverError("the model's solution does not give every request a tree")
        self.add_cuts(cuts)

    def _on_solution(self, event: Any) -> None:
        self._offer(self._rounded(event.data_out.mip_solution))

    def _on_pause(self, event: Any) -> None:
        self._offer_bound(event.data_out.mip_dual_bound)

    def _rounded(self, values: Any) -> Array:
        return np.where(self._model.program.integer, np.rint(values), values)

    def _offer(self, values: Array) -> bool:
        """Report a solution, and return whether it holds exactly."""
        program, decoder = self._model.program, self._model.decoder
        if (routing := decoder.routing(values[: self._model.decoded])) is None:
            return False
        links, problem = decoder.links(values), decoder.problem
        needed = problem.capacity.links_for(np.arange(len(links)), problem.loads(routing))
        fits = bool((needed <= links).all())
        objective = math.fsum(program.cost * values) + program.offset
        wanted = values if self._job.model is self._model else None
        self._report(Solution(objective, routing, links, fits, wanted))
        return fits

    def _offer_bound(self, scaled: float) -> None:
        # HiGHS's own arithmetic may have put it a hair too high.
        bound = (scaled - 1e-7 - 1e-12 * abs(scaled)) / self._scale + self._model.program.offset
        if self._bound < bound < math.inf:
            self._bound = bound
            self._report(Bound(bound))

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._require(self._highs.setOptionValue(name, value), f"the option {name}={value}")

    @staticmethod
    def _require(status: Any, what: str) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refused {what}")


def _as_lp(program: Program, scale: float) -> Any:
    lp, kinds = highspy.HighsLp(), highspy.HighsVarType
    lp.num_col_, lp.num_row_ = len(program.cost), len(program.row_bounds)
    lp.col_cost_ = program.cost * scale
    lp.col_lower_, lp.col_upper_ = program.bounds.T.copy()
    lp.row_lower_, lp.row_upper_ = program.row_bounds.T.copy()
    lp.integrality_ = [kinds.kInteger if whole else kinds.kContinuous for whole in program.integer]
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = program.start, program.column, program.value
    return lp
