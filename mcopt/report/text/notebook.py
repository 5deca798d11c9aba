"""How instances and plans show themselves in a notebook."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from mcopt.problem.packing import peak
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.ordering import streams_of
from mcopt.problem.records.plan import Plan
from mcopt.report.analysis.facts import Analysis
from mcopt.report.text.conditions import WHOLE_STREAMS, scenario_count
from mcopt.report.text.summary import facts, headline
from mcopt.report.wording import counted, link_type, number, percent, rate, some

STYLE = 'style="text-align:left;vertical-align:top;white-space:pre-wrap"'


def instance_html(instance: Instance) -> str:
    units = instance.units
    receivers = sum(len(request.destinations) for request in instance.requests)
    bandwidth = peak(streams_of(instance.requests))
    installed = sum(bool(edge.installed) for edge in instance.edges)
    capacity = "set per edge" if instance.capacity is None else rate(instance.capacity, units)
    offers = {(each.capacity, each.name or "") for e in instance.edges for each in e.link_types}
    limits = [f"{name} {number(value)}" for name, value in instance.limits.given().items()]
    rows = {
        "Network": f"{counted(len(instance.nodes), 'node')}, {counted(len(instance.edges), 'edge')}"
        + (", duplex" if instance.duplex else ""),
        "Requests": f"{len(instance.requests):,} to {counted(receivers, 'receiver')}, "
        f"bandwidth {rate(bandwidth, units)} {'at the peak' if instance.scenarios else 'in all'}",
        "Scenarios": scenario_count(instance),
        "Streams": WHOLE_STREAMS if instance.whole_streams else "",
        "Link types": some([link_type(*each, units) for each in sorted(offers)], 8),
        "Link capacity": f"{capacity}, usable up to {percent(instance.max_utilization)}",
        "Installed": f"on {counted(installed, 'edge')}" if installed else "",
        "Latency": ", ".join(limits),
        "Protection": instance.protect or "",
    }
    return _table(instance.name, ((label, text) for label, text in rows.items() if text))


def plan_html(plan: Plan) -> str:
    return _table(headline(plan), facts(Analysis(plan)))


def _table(title: str, rows: Iterable[tuple[str, str]]) -> str:
    body = "".join(
        f"<tr><th {STYLE}>{label}</th><td {STYLE}>{escape(text)}</td></tr>" for label, text in rows
    )
    # The classes keep MathJax from typesetting a name with dollar signs.
    return (
        '<table class="tex2jax_ignore mathjax_ignore"><caption style="caption-side:top;'
        f'text-align:left;font-weight:bold">{escape(title)}</caption>{body}</table>'
    )
