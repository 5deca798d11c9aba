"""What a plan was asked for and what it assumes, as labelled statements."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from mcopt.formats.drafts.finishing import AMPLE_LINKS
from mcopt.formats.storage.files import PathLike
from mcopt.problem.records.instance import Instance, Units
from mcopt.problem.records.latency import tightest
from mcopt.problem.records.plan import Plan
from mcopt.report.analysis.facts import Analysis, prices_moves
from mcopt.report.wording import counted, family, money, number

Statements = list[tuple[str, str]]  # A statement may have several lines.

LIMIT_MEANINGS = {
    "extra_hops": "detour allowed to each receiver",
    "extra_depth": "hops deeper than the shortest-path tree",
    "max_hops": "to each receiver",
    "max_delay_ms": "to each receiver",
}
WHOLE_STREAMS = "each whole on one link, by a controller or static routes and not by a hash"
LEVEL_MEANINGS = {"span": "span or shared risk", "node": "node, span or shared risk"}


def stated(statements: dict[str, str | None]) -> Statements:
    return [(label, text) for label, text in statements.items() if text]


def conditions(analysis: Analysis) -> Statements:
    """State the family, the limits, how loads are counted, and the method of the solve."""
    plan, asked = analysis.plan, analysis.plan.settings
    own = "your own candidates where given, otherwise " if asked.own_candidates else ""
    return stated(
        {
            "Trees": own + family(asked.trees, asked.k) if names_its_family(plan) else None,
            "Latency": _latency_limits(analysis),
            "Streams": WHOLE_STREAMS if plan.instance.whole_streams else None,
            "Scenarios": scenario_count(plan.instance),
            "Moves": _moves(plan),
            "Solved": _solver(plan) if plan.seconds > 0 else None,
        }
    )


def assumptions(analysis: Analysis, inputs: Iterable[PathLike]) -> Statements:
    """What a reader of the report must know beyond the `conditions`, defaults included."""
    instance = analysis.instance
    filled = "edge or link" if instance.whole_streams else "edge"
    ceiling = number(100 * instance.max_utilization)
    return stated(
        {
            "Latency": None if _latency_limits(analysis) else "no limit beyond the choice of trees",
            "Utilisation": f"no {filled} is filled beyond {ceiling}%",
            "Links": (
                "duplex: one link carries both directions of a span"
                if instance.duplex
                else "not duplex: each direction needs its own links"
            ),
            "Link cap": _caps(instance),
            "Protection": _protection(analysis),
            "Policies": _policies(instance),
            "Units": _units(instance.units),
            "Input": "\n".join(map(_input, inputs)),
            "Date": date.today().isoformat(),
        }
    )


def scenario_count(instance: Instance) -> str:
    if not instance.scenarios:
        return ""
    always = counted(sum(not request.when for request in instance.requests), "request")
    return f"{len(instance.scenarios):,}, with {always} always on; a load is that of its worst one"


def names_its_family(plan: Plan) -> bool:
    """Whether the plan's family was chosen. One written by hand may only have the defaults."""
    asked = plan.settings
    return not asked.own_method and (plan.seconds > 0 or bool(asked.model_fields_set))


def common_limits(plan: Plan) -> dict[str, Any]:
    return tightest(plan.instance.limits, plan.settings.limits).given()


def _latency_limits(analysis: Analysis) -> str:
    plan, requests = analysis.plan, analysis.instance.requests
    meanings = LIMIT_MEANINGS
    if analysis.levels:
        meanings = meanings | {"extra_depth": "hops deeper than the worst failure forces"}
    common = common_limits(plan)
    lines = [f"{name} {number(value)} ({meanings[name]})" for name, value in common.items()]
    limited = sum(bool(request.given()) for request in requests)
    if limited:
        lines.append(f"own limits on {counted(limited, 'request')}")
    if plan.settings.trees == "any" and not common and limited < len(requests):
        lines.append(f"no limit{' on the rest' if limited else ''}, so depth is unbounded")
    return "\n".join(lines)


def _moves(plan: Plan) -> str:
    parts = [f"{counted(plan.pins, 'request')} pinned"] if plan.pins else []
    if prices_moves(plan):
        if (price := plan.settings.move_cost) is not None:
            parts.append(f"a move costs {money(price, plan.instance.units)}")
        if own := sum(request.move_cost is not None for request in plan.instance.requests):
            parts.append(f"own prices on {counted(own, 'request')}")
    return "; ".join(parts)


def _solver(plan: Plan) -> str:
    asked = plan.settings
    method = (
        "a custom model" if asked.custom_model else f"method {asked.own_method or asked.method}"
    )
    method += f" ({asked.annealing.label})" if asked.annealing else ""
    moves = f", after {plan.moves:,} of {asked.iterations:,} moves" if plan.is_cut_short else ""
    return f"in {plan.seconds:.2f} s by {method}, seed {asked.seed}{moves}"


def _caps(instance: Instance) -> str | None:
    caps = {edge.max_links for edge in instance.edges}
    if not caps:
        return None
    if min(caps) >= AMPLE_LINKS:
        return "none"
    if len(caps) > 1:
        most = "any number" if max(caps) >= AMPLE_LINKS else counted(max(caps), "new link")
        return f"from {min(caps):,} to {most}, depending on the edge"
    return f"at most {counted(max(caps), 'new link')} on an edge"


def _protection(analysis: Analysis) -> str:
    lines = [
        f"two trees for {counted(count, 'request')}, against any single {LEVEL_MEANINGS[level]}"
        for level, count in Counter(analysis.levels.values()).items()
    ]
    return "\n".join(lines) or "none: each request has one tree"


def _policies(instance: Instance) -> str:
    lines = []
    if closed := sum(not node.transit for node in instance.nodes):
        lines.append(f"no transit through {counted(closed, 'node')}")
    if avoiding := sum(bool(request.avoid) for request in instance.requests):
        lines.append(f"tags to avoid on {counted(avoiding, 'request')}")
    for planes, count in Counter(each.planes for each in instance.requests if each.planes).items():
        lines.append(f"planes {' and '.join(planes)} on {counted(count, 'request')}")
    return "\n".join(lines)


def _units(units: Units) -> str:
    named = {"rates": units.rate, "costs": units.currency}
    known = [f"{kind} in {unit}" for kind, unit in named.items() if unit]
    return ", ".join(known) or "the input names none"


def _input(path: PathLike) -> str:
    """A file's name without its folder, which means nothing to the report's readers."""
    name = os.path.basename(os.path.normpath(path)).encode(errors="replace").decode()
    if not os.path.isfile(path):
        return name
    return f"{name}, changed {datetime.fromtimestamp(os.path.getmtime(path)):%Y-%m-%d %H:%M}"
