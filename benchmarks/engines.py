"""HiGHS and SCIP on an LP file, with their own defaults but for a zero gap."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Protocol

# Takes the best cost and the best bound so far, either of which may be infinite.
Listener = Callable[[float, float], None]


class Engine(Protocol):
    def read(self, path: str) -> None: ...

    def solve(self, seconds: float, listen: Listener) -> bool:
        """Returns whether the model was solved: to its optimum, or by proving that it has none."""


class Highs:
    def __init__(self, seed: int, threads: int) -> None:
        import highspy

        self._highs, self._status = highspy.Highs(), highspy.HighsModelStatus
        options = {"output_flag": False, "mip_rel_gap": 0.0, "threads": threads}
        for name, value in (options | {"random_seed": seed}).items():
            self._highs.setOptionValue(name, value)

    def read(self, path: str) -> None:
        self._highs.readModel(path)

    def solve(self, seconds: float, listen: Listener) -> bool:
        def on_event(event: Any) -> None:
            listen(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)

        highs, statuses = self._highs, self._status
        highs.setOptionValue("time_limit", seconds)
        highs.cbMipImprovingSolution.subscribe(on_event)
        highs.cbMipInterrupt.subscribe(on_event)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status not in (statuses.kOptimal, statuses.kInfeasible, statuses.kTimeLimit):
            raise RuntimeError(f"HiGHS stopped with: {highs.modelStatusToString(status)}")
        found = highs.getSolution().value_valid
        listen(info.objective_function_value if found else math.inf, info.mip_dual_bound)
        return status != statuses.kTimeLimit


class Scip:
    """SCIP solves in one thread."""

    def __init__(self, seed: int, threads: int) -> None:
        import pyscipopt

        self._scip, self._events = pyscipopt.Model(), pyscipopt.SCIP_EVENTTYPE
        self._scip.hideOutput()
        self._scip.setParam("randomization/randomseedshift", seed)

    def read(self, path: str) -> None:
        self._scip.readProblem(path)

    def solve(self, seconds: float, listen: Listener) -> bool:
        scip = self._scip

        def on_event(*_: Any) -> None:
            cost = scip.getSolObjVal(scip.getBestSol()) if scip.getNSols() else math.inf
            bound = scip.getDualbound()
            listen(cost, -math.inf if scip.isInfinity(abs(bound)) else bound)

        scip.setParam("limits/time", seconds)
        events = [self._events.BESTSOLFOUND, self._events.DUALBOUNDIMPROVED]
        scip.attachEventHandlerCallback(on_event, events)
        scip.optimize()
        if (status := scip.getStatus()) not in ("optimal", "infeasible", "timelimit"):
            raise RuntimeError(f"SCIP stopped with: {status}")
        on_event()
        return status != "timelimit"


ENGINES: dict[str, Callable[[int, int], Engine]] = {"highs": Highs, "scip": Scip}
