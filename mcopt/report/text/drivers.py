"""The scenarios that drive a plan, in words."""

from __future__ import annotations

from mcopt.report.analysis.facts import Analysis
from mcopt.report.wording import counted, ends, money, percent, rate, some

SCENARIOS_SHOWN = 3


def busiest(analysis: Analysis) -> str:
    """The scenarios with the most bandwidth on. Empty without scenarios."""
    ranked = sorted(analysis.scenarios, key=lambda each: (-each.bandwidth, -each.utilization))
    return "\n".join(
        f"{each.name}: {rate(each.bandwidth, analysis.instance.units)} in "
        f"{counted(each.requests, 'request')}, fullest edge at {percent(each.utilization)}"
        for each in ranked[:SCENARIOS_SHOWN]
    )


def sole_causes(analysis: Analysis) -> str:
    """The scenarios that some link is bought for alone, the dearest first."""
    if not (analysis.scenarios and analysis.order):
        return ""
    sole = [each for each in analysis.scenarios if each.sole_spans]
    sole.sort(key=lambda each: -each.sole_cost)
    instance, units = analysis.instance, analysis.instance.units
    place = {e.name if instance.duplex else e.edges[0].id: ends(e.edges) for e in analysis.order}
    lines = [
        f"{each.name} alone: {'' if units.currency else 'cost '}{money(each.sole_cost, units)}, "
        f"on {some([place[name] for name in each.sole_spans], 2)}"
        for each in sole[:SCENARIOS_SHOWN]
    ]
    if rest := len(sole[SCENARIOS_SHOWN:]):
        lines.append(f"and {counted(rest, 'more scenario')}, which a report's table lists")
    return "\n".join(lines) or "no one scenario alone"
