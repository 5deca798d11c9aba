"""Where a default may have made the plan dearer or weaker than meant, and the option to try."""

from __future__ import annotations

from bisect import bisect_right

from mcopt.problem.checking.link_rules import cap_label
from mcopt.problem.mixes import cheapest_mix
from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge, Request
from mcopt.problem.records.ordering import NO_CAP
from mcopt.problem.records.protection import strictest
from mcopt.report.analysis.edge_use import EdgeUse
from mcopt.report.analysis.facts import Analysis
from mcopt.report.analysis.placement import link_uses, unpacked
from mcopt.report.text.conditions import common_limits, names_its_family
from mcopt.report.wording import counted, ends, money, some

NEARLY_FULL = 0.9  # of what an edge may carry
SPANS_IN_A_SUMMARY, SPANS_IN_A_REPORT = 3, 300


def advice(analysis: Analysis, *, in_report: bool = False) -> list[tuple[str, str]]:
    """The hints for a plan, each as a finding and what to do about it."""
    most = SPANS_IN_A_REPORT if in_report else SPANS_IN_A_SUMMARY
    found = [_split_streams(analysis, most), _lost_protection(analysis)]
    if analysis.plan.cost:
        found += (_other_trees(analysis), _both_directions(analysis), _at_the_cap(analysis))
        found.append(_dearer_types(analysis))
    return [each for each in found if each]


def _split_streams(analysis: Analysis, most: int) -> tuple[str, str] | None:
    """Hint at --whole-streams where the plan counts on spreading a stream over several links."""
    if analysis.instance.whole_streams or not analysis.plan.found:
        return None
    failing, doubtful = unpacked(analysis.instance, analysis.in_use)
    findings = []
    for verb, edges in (("do", failing), ("may", doubtful)):
        spans: dict[str, list[Edge]] = {}
        for edge in edges:
            spans.setdefault(edge.span or edge.id, []).append(edge)
        if names := [f"{name} ({ends(own)})" for name, own in spans.items()]:
            where = f"{counted(len(names), 'span')}: {some(names, most)}"
            findings.append(f"Streams {verb} not pack into the links of {where}.")
    action = "If a stream cannot be spread over several links, use --whole-streams."
    return ("\n".join(findings), action) if findings else None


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
    paying = {line.edges[0].id: line.edges[0].span for line in analysis.order}
    spans = list(filter(None, paying.values()))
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
    cap = cap_label([use.edge for use in full])
    return (
        f"{counted(len(full), 'full edge')} {'are' if full[1:] else 'is'} at {cap}: "
        f"{some([ends([use.edge]) for use in full], 1)}.",
        "A higher cap may cost less: see --max-links, or the edge's own max_links.",
    )


def _dearer_types(analysis: Analysis) -> tuple[str, str] | None:
    """Hint at --max-links where more links of other types would carry the same loads for less."""
    instance, saving = analysis.instance, 0.0
    if instance.whole_streams or analysis.plan.settings.custom_model or not analysis.has_types:
        return None
    uses = {use.edge.id: use for use in analysis.in_use}
    for group in {line.edges[0].id: line.edges for line in analysis.order}.values():
        prices = fit.price_list(instance, group)._replace(max_links=NO_CAP)
        needs = [fit.capacity_needed(instance, edge, uses[edge.id].load) for edge in group]
        if (mix := cheapest_mix(prices, needs).mix) and sum(mix) > group[0].max_links:
            saving += max(uses[group[0].id].cost - prices.cost(mix), 0)
    if saving <= fit.TOLERANCE * (analysis.plan.cost or 0):
        return None
    return (
        f"More links of smaller types would save {money(saving, instance.units)} on these trees.",
        "To allow them, see --max-links, or the edge's own max_links.",
    )


def _full_at_the_cap(analysis: Analysis) -> list[EdgeUse]:
    """The edges at their cap of links that are nearly full, or too full for some request."""
    instance = analysis.instance
    by_width = sorted(analysis.requests, key=lambda request: request.bandwidth)
    widths = [request.bandwidth for request in by_width]

    def is_full(use: EdgeUse) -> bool:
        usable = instance.max_utilization * use.capacity
        if use.total_load >= NEARLY_FULL * usable:
            return True
        room = widest = usable - use.edge.background
        if instance.whole_streams:
            sizes = [each.capacity for each in link_uses(analysis.plan, use)]
            widest = min(room, instance.max_utilization * max(sizes, default=use.capacity))
        too_wide = range(bisect_right(widths, room - use.load), bisect_right(widths, widest))
        carried = set(use.requests) if too_wide else set()

        def is_shut_out(request: Request) -> bool:
            load = max(map(use.load_in, request.when), default=use.load)
            return request.id not in carried and request.bandwidth > room - load

        return any(is_shut_out(by_width[position]) for position in too_wide)

    return [use for use in analysis.fullest if use.links == use.edge.max_links and is_full(use)]
