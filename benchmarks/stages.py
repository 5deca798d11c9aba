"""What each stage of `auto` is worth: the same solve with one stage switched off at a time."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from unittest.mock import patch

import mcopt
from benchmarks.cases import Case
from benchmarks.isolation import Figures, Stopwatch, measure
from benchmarks.warmth import family_of, warm_up
from mcopt.methods import recipes

LEAST_SECONDS = 0.02  # a stage that takes less is not worth a run without it


def time_stages(cases: Sequence[Case], threads: int | None) -> Iterator[Figures]:
    """Per case the whole of `auto`, and then a run without each stage that had work to do."""
    for case in cases:
        stages = [""]
        for stage in stages:  # the first run adds the others
            row = measure(partial(_solve, case, stage, threads), 2 + 1.1 * case.time_limit)
            stages += [] if stage else row.get("stages", [])
            yield {"case": str(case), "without": stage.replace("_", " ")} | row


class _Stages(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.names: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        found = re.search(r"stage '(.*)' took (.*) s", record.getMessage())
        if found and float(found[2]) >= LEAST_SECONDS and found[1] != "search on":
            self.names.append(found[1].replace(" ", "_"))


def _solve(case: Case, stage: str, threads: int | None, watch: Stopwatch) -> None:
    instance, logger, seen = mcopt.read(case.path), logging.getLogger("mcopt.solve"), _Stages()
    warm_up([family_of(case, instance)], instance)
    logger.setLevel(logging.INFO)
    logger.addHandler(seen)
    watch.start()
    with patch.object(recipes, stage, lambda *_: None) if stage else nullcontext():
        plan = mcopt.solve(instance, **case.family, time_limit=case.time_limit, threads=threads)
    watch.report(seconds=watch.elapsed, cost=plan.cost, bound=plan.bound, gap=plan.gap)
    watch.report(stages=seen.names)
