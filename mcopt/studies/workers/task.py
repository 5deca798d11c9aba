"""One run, as a worker does it: plain data in and out, and no disk."""

from __future__ import annotations

import json
import platform
import zlib
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from typing import Any, NamedTuple

from mcopt import __version__
from mcopt.formats.plan_json import plan_to_dict
from mcopt.problem.errors import error_text
from mcopt.problem.records.generator import generate
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.plan import Settings
from mcopt.solve import solve
from mcopt.studies.workers.own_methods import run_own, unpacked_method

LIBRARIES = ("highspy", "numba", "numpy", "pyomo")
PROVING_SECONDS = 0.3


class Outcome(NamedTuple):
    plan: dict[str, Any] | None = None  # the content of its file
    error: str | None = None
    versions: dict[str, str] | None = None


def perform(packed: bytes, arguments: Mapping[str, Any]) -> Outcome:
    """`arguments` are those of `solve`, or a user's `own` method and its `settings`."""
    try:
        instance = Instance.from_dict(json.loads(zlib.decompress(packed)))
        if "own" in arguments:
            plan = run_own(unpacked_method(arguments["own"]), instance, arguments["settings"])
        else:
            plan = solve(instance, **arguments)
        return Outcome(plan_to_dict(plan), None, versions())
    except Exception as error:  # as text, since not every exception survives pickling
        return Outcome(error=error_text(error))


@cache
def versions() -> dict[str, str]:
    system = {"python": platform.python_version(), "platform": platform.platform()}
    return {"mcopt": __version__, **{name: metadata.version(name) for name in LIBRARIES}, **system}


def compile_kernels(runs: Iterable[Settings]) -> None:
    """Fill numba's disk cache, or each worker would compile the same kernels for itself."""
    # Small, but not so easy that the solve ends before it has searched and bounded.
    drawn = generate(nodes=16, edges=60, requests=16)
    edges = [dict(edge) | {"max_links": 4, "delay_ms": 1.0} for edge in drawn.edges]
    slack = drawn.replace(edges=edges)
    tight = slack.replace(capacity=4, limits={"max_delay_ms": 6})
    hopeless = slack.replace(limits={"max_delay_ms": 0.5})  # for the kernels that find the cause
    kinds = {(each.trees, each.method, each.protect or "") for each in runs}
    for trees, method, protect in sorted(kinds):
        heuristic = "anneal" if method == "anneal" else "search"
        # `relaxed` takes other kernels once its trees are too many to list.
        for k in (3, 8) if trees == "relaxed" else (8,):
            options: dict[str, Any] = {"trees": trees, "k": k, "extra_depth": 1, "threads": 1}
            if protect:
                options |= {"protect": protect, "extra_depth": 3}
            for instance in (slack, tight, hopeless):
                solve(instance, method=heuristic, iterations=20, **options)
            if method == "auto":
                solve(tight, iterations=20, time_limit=PROVING_SECONDS, **options)
