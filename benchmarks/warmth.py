"""Compiled kernels: loading them before a timing, and timing their first compilation."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from numba.core import event

import mcopt
from benchmarks.cases import Case
from benchmarks.isolation import PREPARATION_SECONDS, Figures, Stopwatch, measure
from mcopt.problem.records.protection import is_protected

FAMILIES = ("original", "relaxed", "any")


def family_of(case: Case, instance: mcopt.Instance) -> str:
    return "protected" if is_protected(instance, None) else case.trees


def warm_up(families: Iterable[str], like: mcopt.Instance | None = None) -> None:
    """Call the kernels of these families, where capacity is slack and where it binds.

    The pairs of protected requests count as the family `protected`. Link types, whole streams and
    scenarios have kernels of their own, which are called if the instance `like` has any.
    """
    for bandwidth in (1, 30):
        instance = mcopt.generate(nodes=12, edges=48, requests=10, bandwidths=[bandwidth])
        instance = instance.change_edges(max_links=4)
        if like and (like.whole_streams or like.scenarios or any(e.link_types for e in like.edges)):
            instance = instance.replace(whole_streams=True)
        mcopt.solve(instance, k=3, time_limit=0.3)  # whose trees are few enough to branch on
        for family in map(_options, families):
            mcopt.solve(instance, **family, k=3, extra_depth=2, time_limit=0.3)
            for depth in (None, 2):
                mcopt.solve(
                    instance, **family, k=3, extra_depth=depth, method="search", iterations=200
                )


def _options(family: str) -> dict[str, Any]:
    return {"protect": "span"} if family == "protected" else {"trees": family}


def fill_cache(cases: Iterable[Case], *families: str) -> Figures:
    """Compile in a process of its own, so that the compiler's memory is in no measurement."""
    return measure(partial(_fill, tuple(cases), families), PREPARATION_SECONDS)


def time_compilation() -> Iterator[Figures]:
    """Per family, a first default solve with an empty cache, and a second with what that left."""
    for trees in (*FAMILIES, "protected"):
        with tempfile.TemporaryDirectory() as cache:
            for run in ("first", "second"):
                work = partial(_solve_once, trees)
                figures = measure(work, PREPARATION_SECONDS, {"NUMBA_CACHE_DIR": cache})
                yield {"trees": trees, "run": run} | figures


def _fill(cases: tuple[Case, ...], families: tuple[str, ...], _: Stopwatch) -> None:
    warm_up(families)
    for case in cases:
        warm_up([family_of(case, instance := mcopt.read(case.path))], instance)


def _solve_once(trees: str, watch: Stopwatch) -> None:
    instance, compiling = mcopt.generate(nodes=20, edges=100, requests=30), event.TimingListener()
    watch.start()
    with event.install_listener("numba:compile", compiling):
        mcopt.solve(instance, **_options(trees), extra_depth=2, time_limit=2)
    watch.report(seconds=watch.elapsed, compiling_s=compiling.duration if compiling.done else 0.0)
