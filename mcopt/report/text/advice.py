"""Where a default may have made the plan dearer or weaker than meant, and the option to try."""

from __future__ import annotations

from bisect import bisect_right

from mcopt.problem.records.protection import strictest
from mcopt.report.analysis.facts import Analysis, EdgeUse
from mcopt.report.text.conditions import common_limits, names_its_family
from mcopt.report.wording import counted, ends, some

NEARLY_FULL = 0.9  # of what an edge may carry


def advice(analysis: Analysis) -> list[tuple[str, str]]:
    """The hints for a plan, each as a finding and what to do about it."""
    found = [_lost_protection(analysis)]
    if analysis.plan.cost:
        found += (_other_trees(analysis), _both_directions(analysis), _at_the_cap(analysis))
    return [each for each in found if each]


def _lost_protection(analysis: Analysis) -> tuple[str, str] | None:
    """Hint at --protect where the start was solved at a stricter level than this plan."""
    start = analysis.plan.start
    if not start or not (then := start.settings.protect):
        return None
    now = [analysis.levels.get(request.id) for request in analysis.requests]
    if not (weaker := sum(strictest(level, then) != level for level in now)):
        return None
    return (
        f"This plan protects {counted(weaker, 'request')} less than the one that it started from.",
        f"To keep that protection, give --protect {then} again.",
    )


def _other_trees(analysis: Analysis) -> tuple[str, str] | None:
    plan = analysis.plan
    if plan.settings.trees == "any" or plan.settings.custom_model or not names_its_family(plan):
        return None
    is_limited = common_limits(plan) or all(request.given() for request in analysis.requests)
    limit = "" if is_limited else ", with the loosest --max-delay-ms or --extra-depth you accept"
    return (
        "Other trees may cost less: only candidate trees were considered.",
        f"Try --trees any{limit}.",
    )


def _both_directions(analysis: Analysis) -> tuple[str, str] | None:
    spans = [line.edges[0].span for line in analysis.order if line.edges[0].span]
    if not (twice := len(spans) - len(set(spans))):
        return None
    return (
        f"The plan pays for both directions of {counted(twice, 'span')} separately.",
        "If one link carries both ways, use --duplex.",
    )


def _at_the_cap(analysis: Analysis) -> tuple[str, str] | None:
    full = _full_at_the_cap(analysis)
    if not full:
        return None
    caps = sorted({use.links for use in full})
    cap = counted(caps[0], "new link") if len(caps) == 1 else f"{caps[0]} to {caps[-1]} new links"
    return (
        f"{counted(len(full), 'full edge')} {'are' if full[1:] else 'is'} at the cap of {cap}: "
        f"{some([ends([use.edge]) for use in full], 1)}.",
        "A higher cap may cost less: see --max-links, or the edge's own max_links.",
    )


def _full_at_the_cap(analysis: Analysis) -> list[EdgeUse]:
    """The edges at their cap of links that are nearly full, or too full for some request."""
    by_width = sorted((request.bandwidth, request.id) for request in analysis.requests)
    widths = [width for width, _ in by_width]

    def is_full(use: EdgeUse) -> bool:
        usable = analysis.instance.max_utilization * use.capacity
        if use.total_load >= NEARLY_FULL * usable:
            return True
        room = usable - use.edge.background
        too_wide = range(bisect_right(widths, room - use.load), bisect_right(widths, room))
        carried = set(use.requests) if too_wide else set()
        return any(by_width[position][1] not in carried for position in too_wide)

    return [use for use in analysis.fullest if use.links == use.edge.max_links and is_full(use)]
