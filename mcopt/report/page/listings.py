"""The page's tables that need no script: the order, the ports, the exposed and the changes."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mcopt.problem.records.instance import Edge
from mcopt.report.analysis.facts import Analysis
from mcopt.report.analysis.order import Kind, ports_per_site
from mcopt.report.wording import counted, link_type, money, number, rate, some

MOST_NAMES_IN_A_CELL = 12
GONE = "no longer in the network"


class Listing(NamedTuple):
    """A table of the page, as rows of text. The last `figures` columns stand to the right."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    figures: int = 0
    total: Sequence[str] = ()


def order(analysis: Analysis) -> Listing:
    """List what to buy. Where prices have parts, those stand beside the cost over the term."""
    plan, units, lines = analysis.plan, analysis.instance.units, analysis.order
    amounts = {"Cost": [line.cost for line in lines]}
    if analysis.has_rent:
        one_off, monthly = [line.one_off for line in lines], [line.monthly for line in lines]
        amounts = {"One-off": one_off, "Monthly": monthly, "Over the term": amounts["Cost"]}
    rows = [
        (
            *(line.name, _between(line.edges), number(line.links), line.speed(units)),
            *(money(amount, units) for amount in (line.unit_cost, *own)),
        )
        for line, *own in zip(lines, *amounts.values(), strict=True)
    ]
    sums = [money(math.fsum(own), units) for own in amounts.values()]
    total = ("Total", "", number(plan.links or 0), "", "", *sums)
    headings = ("Span", "Ends", "Links", "Speed", "Unit cost", *amounts)
    return Listing(headings, rows, len(headings) - 2, total)


def ports(analysis: Analysis) -> Listing:
    sites = ports_per_site(analysis.instance, analysis.order)
    total: Counter[Kind] = Counter()
    for line in analysis.order:
        total[max(line.capacities), None] += 2 * line.links

    def written(counts: Counter[Kind]) -> str:
        units = analysis.instance.units
        kinds = sorted(counts, key=lambda kind: -kind[0])
        return "\n".join(f"{counts[kind]:,} \xd7 {link_type(*kind, units)}" for kind in kinds)

    rows = [(site, written(counts)) for site, counts in sites.items()]
    return Listing(("Site", "New ports"), rows, 1, ("Total", written(total)))


def exposed(analysis: Analysis) -> Listing:
    rows = [
        (
            ", ".join(cut.sites),
            f"{cut.failure} ({_between(cut.edges)})" if cut.is_span else str(cut.failure),
            some([loss.request.id for loss in cut.losses], MOST_NAMES_IN_A_CELL),
            rate(cut.bandwidth, analysis.instance.units),
        )
        for cut in analysis.exposed
    ]
    return Listing(("Exposed receivers", "Depend on", "Requests", "Bandwidth"), rows, 1)


def link_changes(analysis: Analysis) -> Listing:
    """List the links that differ from the start's, and last those that have been built since."""
    links, instance = analysis.changes.links if analysis.changes else [], analysis.instance
    speed = ["Speed"] if any(each.kind for each in links) else []

    def place(edges: list[Edge]) -> str:
        if not edges:
            return GONE
        return _between(edges) + f", {GONE}" * (edges[0].id not in instance.edge_by_id)

    rows = [
        (
            *(each.name, place(each.edges)),
            *(link_type(*each.kind, instance.units) if each.kind else "" for _ in speed),
            *(each.change, number(each.before), number(each.after)),
        )
        for each in sorted(links, key=lambda each: each.change == "built")
    ]
    return Listing(("Span", "Ends", *speed, "Change", "To buy before", "To buy now"), rows, 2)


def tree_changes(analysis: Analysis) -> Listing:
    """List the trees that differ from the start's, by step. Those that change alike share a row."""
    alike = defaultdict(list)
    for step, own in enumerate(analysis.steps, 1):
        for name, is_backup, change, *edges in own.trees:
            added, removed = (tuple(sorted(each)) for each in edges)
            alike[f"{'backup ' * is_backup}tree {change}", added, removed, step].append(name)
    known = analysis.changes.start.instance.edge_by_id if analysis.changes else {}
    known = known | analysis.instance.edge_by_id
    rows = [
        (", ".join(requests), change, _edges(known, added), _edges(known, removed), str(step))
        for (change, added, removed, step), requests in alike.items()
    ]
    return Listing(("Requests", "Change", "Edges added", "Edges removed", "Step"), rows, 1)


def _edges(known: dict[str, Edge], names: Sequence[str]) -> str:
    if names[MOST_NAMES_IN_A_CELL:]:
        return counted(len(names), "edge")
    return "; ".join(_between([known[name]]) if name in known else name for name in names)


def _between(edges: Sequence[Edge]) -> str:
    sign = "\u2013" if edges[1:] else "\u2192"
    return f"{edges[0].source} {sign} {edges[0].target}"
