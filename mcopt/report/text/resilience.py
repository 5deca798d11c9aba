"""Failures and protection in words."""

from __future__ import annotations

from collections import Counter

from mcopt.report.analysis.facts import Analysis
from mcopt.report.analysis.failures import Cut
from mcopt.report.analysis.rerouting import Stranding
from mcopt.report.text.conditions import LEVEL_MEANINGS
from mcopt.report.wording import aligned, counted, during, number, rate, some

EXPOSURES_SHOWN = 3


def guarantee(analysis: Analysis) -> str:
    """Say which failures the pairs of trees survive. Empty for an unprotected plan."""
    levels, total = Counter(analysis.levels.values()), len(analysis.requests)
    lines = [
        f"{'every request' if count == total else counted(count, 'request')}: no single "
        f"{LEVEL_MEANINGS[level]} takes both routes to a receiver"
        for level, count in levels.items()
    ]
    exceptions = ["the exposed receivers"] if analysis.exposed else []
    if "node" in levels:
        exceptions.append("a receiver's own node or only root")
    if exceptions:
        lines.append(f"except for {', and '.join(exceptions)}")
    if levels and (rest := total - levels.total()):
        lines.append(f"{counted(rest, 'request')}: unprotected")
    return "\n".join(lines)


def exposures(analysis: Analysis) -> str:
    lines = []
    for cut in analysis.exposed[:EXPOSURES_SHOWN]:
        place = f"{cut.failure.kind} {cut.place}" if cut.is_span else cut.place
        lines.append(f"{some(cut.sites, 3)}, behind {place}: {counted(len(cut.losses), 'request')}")
    if rest := len(analysis.exposed[EXPOSURES_SHOWN:]):
        lines.append(f"and others behind {counted(rest, 'more failure')}, which --report lists")
    return "\n".join(lines)


def route_delays(analysis: Analysis) -> str:
    """The largest delay difference, which a receiver's buffer must cover to switch seamlessly."""
    known = analysis.delay_differences
    if not known:
        return "not known, as edges have no delay" if analysis.levels else ""
    ms, request, receiver = max(known.values(), key=lambda each: each.ms)
    text = f"a receiver's two routes differ by at most {number(ms)} ms ({request} at {receiver})"
    if unknown := len(analysis.levels) - len(known):
        text += f"\nnot known for {counted(unknown, 'request')} on edges without a delay"
    return text


def worst_cuts(analysis: Analysis) -> str:
    if not (cut := analysis.worst_cut):
        return ""
    lines = [f"{cut.place} loses {_loss(analysis, cut)}"]
    if not analysis.levels and (cut := analysis.baseline.worst_cut):
        lines.append(f"with shortest-path trees, {cut.place} loses {_loss(analysis, cut)}")
    return "\n".join(lines)


def failure_summary(analysis: Analysis, top: int, *, nodes: bool = False) -> str:
    """The text that `mcopt failures` prints: the `top` worst cuts, then the totals."""
    if not analysis.requests:
        return "No cut takes anything down: the plan carries no traffic."
    cuts = analysis.cuts(nodes=nodes)
    if not (harmful := sum(bool(cut.losses) for cut in cuts)):
        return f"None of the {len(cuts):,} cuts interrupts service: every receiver keeps a route."
    stranding = Stranding(analysis.plan, cuts)
    rows = [("Cut", "Bandwidth lost", "Requests", "Receivers", "Unreachable")] + [
        (
            cut.place + during(cut.scenario),
            rate(cut.bandwidth, analysis.instance.units),
            *map(number, (len(cut.losses), cut.receivers, count)),
        )
        for cut, count in zip(cuts[: min(top, harmful)], stranding.counts(), strict=False)
    ]
    lines = [
        *aligned(rows),
        "",
        f"Cuts that interrupt service: {harmful:,} of {len(cuts):,}.",
        "Cuts that leave a receiver unreachable over equipped or installed edges: "
        f"{stranding.harmful():,}.",
    ]
    baseline = analysis.baseline
    worst = next(iter(baseline.cuts(nodes=True)), None) if nodes else baseline.worst_cut
    if worst:
        lines.append(
            f"With {analysis.baseline_name} the worst is {worst.place}: {_loss(analysis, worst)}."
        )
    return "\n".join(lines)


def _loss(analysis: Analysis, cut: Cut) -> str:
    units = analysis.instance.units
    return (
        f"{'' if units.rate else 'bandwidth '}{rate(cut.bandwidth, units)} "
        f"({counted(len(cut.losses), 'request')}, {counted(cut.receivers, 'receiver')})"
        f"{during(cut.scenario)}"
    )
