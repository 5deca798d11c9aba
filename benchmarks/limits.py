"""Whether a shorter time limit loses a plan or a bound that a longer run has found by then."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import mcopt
from benchmarks.cases import Case
from benchmarks.isolation import Figures, Stopwatch, measure
from benchmarks.warmth import family_of, warm_up

SHORTER_LIMITS = (10.0, 5.0, 2.0)


def time_limits(cases: Sequence[Case], threads: int | None) -> Iterator[Figures]:
    """Per case a run at its own limit, and one at each shorter limit that would have stopped it."""
    for case in cases:
        yield (longest := _run(case, threads))
        for limit in SHORTER_LIMITS:
            if limit < min(case.time_limit, longest.get("seconds", math.inf)):
                known = [step for step in longest.get("history", []) if step[0] <= limit]
                _, cost, bound = known[-1] if known else (None,) * 3
                row = _run(replace(case, time_limit=limit), threads)
                yield row | {"longest_cost": cost, "longest_bound": bound}


def _run(case: Case, threads: int | None) -> Figures:
    figures = measure(partial(_solve, case, threads), 2 + 1.1 * case.time_limit)
    return {"case": str(case), "time_limit": case.time_limit} | figures


def _solve(case: Case, threads: int | None, watch: Stopwatch) -> None:
    warm_up([family_of(case, instance := mcopt.read(case.path))], instance)
    watch.start()
    plan = mcopt.solve(instance, **case.family, time_limit=case.time_limit, threads=threads)
    watch.report(seconds=watch.elapsed, cost=plan.cost, bound=plan.bound, gap=plan.gap)
    watch.report(history=[tuple(step) for step in plan.history])
