"""HiGHS on a relaxation in which only the links are whole. It gives bounds, and no plans."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import highspy

from mcopt.milp.messages import Bound, Finished, LinkJob, Message
from mcopt.milp.solver.highs import FOR_PROOF_ONLY, Status, as_lp
from mcopt.problem.errors import SolverError

MARGIN = 1e-6  # relative; HiGHS's bounds hold only within its tolerances
OPTIONS: dict[str, Any] = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}


def branch_on_links(job: LinkJob, report: Callable[[Message], None]) -> Finished:
    """Report bounds as they rise, none above the job's ceiling.

    HiGHS drops what costs more than the ceiling, so its own bound says nothing of such solutions,
    and its "infeasible" means only that none is cheaper.
    """
    program, highs, best = job.program, highspy.Highs(), -math.inf
    unit = program.cost[program.cost > 0].min()

    def offer_bound(scaled: float) -> None:
        nonlocal best
        if (bound := min(job.ceiling, scaled * unit * (1 - MARGIN))) > best:
            report(Bound(best := bound))

    def on_pause(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            offer_bound(event.data_out.mip_dual_bound)

    options: dict[str, Any] = OPTIONS | FOR_PROOF_ONLY
    options |= {"time_limit": job.seconds, "random_seed": job.seed % 2**31, "threads": job.threads}
    options |= {"objective_bound": job.ceiling / unit * (1 + MARGIN)}
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refused the option {name}={value}")
    if (
        highs.passModel(as_lp(program._replace(cost=program.cost / unit)))
        == highspy.HighsStatus.kError
    ):
        return Finished("stopped")  # numbers too far apart for it; the whole model can be scaled
    highs.cbMipInterrupt.subscribe(on_pause)
    highs.run()
    status = highs.getModelStatus()
    if status == Status.kInfeasible:
        offer_bound(math.inf)
    elif status in (Status.kOptimal, Status.kTimeLimit):
        offer_bound(highs.getInfo().mip_dual_bound)
    return Finished("stopped")
