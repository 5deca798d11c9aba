"""`solve`: an instance in, a checked plan out. Its imports wait until it is called."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mcopt.problem.records.annealing import Annealing
    from mcopt.problem.records.instance import Instance
    from mcopt.problem.records.plan import Plan, Progress

DEFAULT_TIME_LIMIT = 60.0

Candidates = Mapping[str, Iterable[Iterable[str]]]


def solve(
    instance: Instance,
    *,
    trees: str | None = None,
    k: int = 4,
    method: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    gap: float | None = None,
    start: Plan | None = None,
    move_cost: float | None = None,
    keep_trees: bool = False,
    extra_hops: int | None = None,
    extra_depth: int | None = None,
    max_hops: int | None = None,
    max_delay_ms: float | None = None,
    protect: str | None = None,
    annealing: Annealing | None = None,
    candidates: Candidates | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Plan:
    """Find the cheapest plan among the trees of a family, and a bound on how cheap one can be.

    `trees` is "original", "relaxed" or "any", and `method` is "auto", "search", "milp" or "anneal".
    `protect` is "span" or "node". Protected requests need "any", which is then the default in place
    of "original".
    The solve ends when the gap is at most `gap`, or after `time_limit` seconds: 60, unless
    `iterations` sets the number of moves instead. It goes on from the trees of `start`. Moving a
    request off its tree there costs `move_cost`, and with `keep_trees` none may move.
    `annealing` has the settings of the method "anneal". `candidates` has trees of your own by
    request id, each a list of edge ids, in place of the family's for those requests.
    `progress` is called about ten times a second, in the calling thread.

    An infeasible instance is a result, with a `reason`. Ctrl-C raises `Interrupted`, whose `plan`
    is the best so far.
    """
    from mcopt.methods.pipeline import Pipeline
    from mcopt.problem.errors import require_type, warn
    from mcopt.problem.matching import matched
    from mcopt.problem.records.calls import settings_for
    from mcopt.problem.records.instance import Instance
    from mcopt.problem.records.plan import Plan
    from mcopt.trees.families.own_trees import own_trees

    require_type("instance", instance, Instance, "mcopt.read")
    if start is not None:
        require_type("start", start, Plan, "mcopt.read_plan")
        start = matched(start, instance)
    limits = {
        "extra_hops": extra_hops,
        "extra_depth": extra_depth,
        "max_hops": max_hops,
        "max_delay_ms": max_delay_ms,
        "protect": protect,
    }
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_TIME_LIMIT
    settings = settings_for(
        instance,
        limits,
        trees=trees,
        k=k,
        method=method,
        seed=seed,
        time_limit=time_limit,
        iterations=iterations,
        threads=threads,
        gap=gap,
        annealing=annealing,
        move_cost=move_cost,
        keep_trees=keep_trees,
    )
    if not (start and start.found) and (keep_trees or move_cost is not None):
        warn("move_cost and keep_trees do nothing without a start plan that has trees")
    elif keep_trees and None in (r.pinned for r in instance.requests if r.move_cost is not None):
        warn("keep_trees outweighs a request's own move_cost, unless its pinned is false")
    settings, own = own_trees(instance, settings, candidates)
    return Pipeline(instance, settings, start, own).run(progress)
