"""The page's tables that need no script: the order, the ports, the exposed and the changes."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mcopt.problem.records.instance import Edge, Instance
from mcopt.report.analysis.facts import Analysis
from mcopt.report.analysis.order import ports_per_site
from mcopt.report.wording import counted, money, number, rate, some

MOST_NAMES_IN_A_CELL = 12


class Listing(NamedTuple):
    """A table of the page, as rows of text. The last `figures` columns stand to the right."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    figures: int = 0
    total: Sequence[str] = ()


def order(analysis: Analysis) -> Listing:
    plan, units = analysis.plan, analysis.instance.units
    rows = [
        (
            *(line.name, _between(line.edges), number(line.links), line.speed(units)),
            *(money(line.unit_cost, units), money(line.cost, units)),
        )
        for line in analysis.order
    ]
    total = ("Total", "", number(plan.links or 0), "", "", money(plan.cost or 0, units))
    return Listing(("Span", "Ends", "Links", "Speed", "Unit cost", "Cost"), rows, 4, total)


def ports(analysis: Analysis) -> Listing:
    sites: dict[str, Counter[float]] = defaultdict(Counter)
    total: Counter[float] = Counter()
    for site, capacity, count in ports_per_site(analysis.instance, analysis.order):
        sites[site][capacity] = count
        total[capacity] += count

    def written(counts: Counter[float]) -> str:
        units = analysis.instance.units
        speeds = sorted(counts, reverse=True)
        return "\n".join(f"{counts[speed]:,} \xd7 {rate(speed, units)}" for speed in speeds)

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
    rows = [
        (
            each.name,
            _between(each.edges) if each.edges else "no longer in the network",
            *map(number, (each.before, each.after)),
        )
        for each in (analysis.changes.links if analysis.changes else ())
    ]
    return Listing(("Span", "Ends", "New links before", "New links now"), rows, 2)


def tree_changes(analysis: Analysis) -> Listing:
    """List the trees that differ from the start's. Those that change alike share a row."""
    alike = defaultdict(list)
    for each in analysis.changes.trees if analysis.changes else ():
        change = f"{'backup tree' if each.is_backup else 'tree'} {each.change}"
        alike[change, tuple(sorted(each.added)), tuple(sorted(each.removed))].append(each.request)
    rows = [
        (", ".join(requests), change, *(_edges(analysis.instance, names) for names in edges))
        for (change, *edges), requests in alike.items()
    ]
    return Listing(("Requests", "Change", "Edges added", "Edges removed"), rows)


def _edges(instance: Instance, names: Sequence[str]) -> str:
    if names[MOST_NAMES_IN_A_CELL:]:
        return counted(len(names), "edge")
    known = instance.edge_by_id
    return "; ".join(_between([known[name]]) if name in known else name for name in names)


def _between(edges: Sequence[Edge]) -> str:
    sign = "\u2013" if edges[1:] else "\u2192"
    return f"{edges[0].source} {sign} {edges[0].target}"
