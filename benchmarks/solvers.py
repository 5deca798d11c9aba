"""One case by one solver: `auto`, or a MILP handed whole to HiGHS or SCIP."""

from __future__ import annotations

import math
import tempfile
import time
import warnings
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import mcopt
from benchmarks.cases import Case
from benchmarks.engines import ENGINES
from benchmarks.isolation import Figures, Stopwatch, measure
from benchmarks.warmth import family_of, warm_up
from mcopt.problem.arrays.numbering import unlimited_problem
from mcopt.problem.arrays.rounding import round_up
from mcopt.problem.records.plan import relative_gap
from mcopt.runtime.clock import Clock
from mcopt.runtime.threads import thread_count
from mcopt.trees.families.catalogue import FAMILIES
from mcopt.trees.paths.limits import limited_problem
from mcopt.trees.spaces import Usage

PEERS = ("linked-highs", "textbook-highs", "linked-scip", "textbook-scip")
ENGINE_TOLERANCE = 1e-6


def installed_peers() -> list[str]:
    return [peer for peer in PEERS if peer.endswith("highs") or find_spec("pyscipopt")]


def time_solver(case: Case, solver: str, seed: int, threads: int | None) -> Figures:
    """Times count from the call, with the instance read and the kernels loaded."""
    threads = thread_count(mcopt.Settings(threads=threads))
    grace = max(2.0, 0.1 * case.time_limit)  # what `mcopt.solve` allows itself
    with tempfile.TemporaryDirectory() as folder:  # the parent's, as the child may be killed
        work = _auto if solver == "auto" else partial(_peer, solver, Path(folder) / "model.lp")
        figures = measure(partial(work, case, seed, threads), case.time_limit + grace)
    cost, bound = figures.get("cost"), figures.get("bound")
    figures.setdefault("status", "unknown" if cost is None else "feasible")
    if cost is not None and bound is not None:
        figures["gap"] = relative_gap(cost, bound)
    if figures["status"] in ("optimal", "infeasible"):
        figures["proof_s"] = figures["seconds"]
    return {"solver": solver, "seed": seed, "threads": threads} | figures


def _prepare(case: Case, watch: Stopwatch) -> mcopt.Instance:
    """Also times the set-up that every solver starts with: arrays, paths and candidate trees."""
    instance = mcopt.read(case.path)
    warm_up([family_of(case, instance)], instance)
    started = time.perf_counter()
    problem, _ = limited_problem(instance, mcopt.Limits(extra_depth=case.extra_depth), Clock())
    FAMILIES[case.trees](problem, case.k or 1, Clock())
    watch.report(setup_s=time.perf_counter() - started)
    return instance


def _auto(case: Case, seed: int, threads: int, watch: Stopwatch) -> None:
    instance = _prepare(case, watch)
    watch.start()
    plan = mcopt.solve(
        instance,
        **case.family,
        time_limit=case.time_limit,
        seed=seed,
        threads=threads,
        progress=lambda step: watch.report(cost=step.cost, bound=step.bound),
    )
    seconds = watch.elapsed
    first = next((step.seconds for step in plan.history if step.cost is not None), None)
    watch.report(
        seconds=seconds, status=plan.status, cost=plan.cost, bound=plan.bound, first_plan_s=first
    )


def _peer(name: str, file: Path, case: Case, seed: int, threads: int, watch: Stopwatch) -> None:
    import pyomo.environ  # noqa: F401 (registers the LP writer)

    formulation, engine_name = name.split("-")
    instance, engine = _prepare(case, watch), ENGINES[engine_name](seed, threads)
    warnings.simplefilter("ignore", mcopt.McoptWarning)  # a sample is noted in the table
    build = mcopt.build_model if formulation == "linked" else textbook_model
    build(mcopt.generate(nodes=4, edges=8, requests=1), trees=case.trees).write(str(file))
    watch.start()
    try:
        model = build(instance, **case.family)
    except mcopt.TooLargeError:
        watch.report(note="the model is too large to build")
        return
    model.write(str(file))
    engine.read(str(file))
    watch.report(model_s=watch.elapsed)
    record = _Record(instance, model.mcopt_provenance.is_sample, watch)
    left = case.time_limit - watch.elapsed
    record.finish(left > 0 and engine.solve(left, record.update))


def textbook_model(instance: mcopt.Instance, **family: Any) -> Any:
    """A capacity row on every edge, and no linking rows.

    `build_model` leaves out the capacity rows that its linking rows imply, so they are put back.
    """

    def every_edge(_: Usage, problem: Any) -> np.ndarray:
        return np.ones(len(problem.graph.source), bool)

    with patch.object(Usage, "contested", every_edge):
        model = mcopt.build_model(instance, **family)
    model.linking.deactivate()
    return model


class _Record:
    """An engine's figures by mcopt's rules: bounds round up, and a sample proves nothing."""

    def __init__(self, instance: mcopt.Instance, is_sample: bool, watch: Stopwatch) -> None:
        self._granule = unlimited_problem(instance).capacity.granule
        self._is_sample, self._watch = is_sample, watch
        self._cost, self._bound = math.inf, -math.inf
        if is_sample:
            watch.report(note="over a sample of the trees")

    def update(self, cost: float, bound: float) -> None:
        if cost < self._cost:
            if self._cost == math.inf:
                self._watch.report(first_plan_s=self._watch.elapsed)
            self._cost = round(cost / self._granule) * self._granule if self._granule else cost
            self._watch.report(cost=self._cost)
        if self._bound < bound < math.inf and not self._is_sample:
            self._bound = bound
            rounded = round_up(max(0.0, bound * (1 - ENGINE_TOLERANCE)), self._granule)
            self._watch.report(bound=min(rounded, self._cost))

    def finish(self, solved: bool) -> None:
        figures: Figures = {"seconds": self._watch.elapsed}
        if solved and not self._is_sample:
            found = self._cost < math.inf
            figures["status"] = "optimal" if found else "infeasible"
            figures["bound"] = self._cost if found else None
        self._watch.report(**figures)
