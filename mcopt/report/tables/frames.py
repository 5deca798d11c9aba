"""A plan as pandas tables. Without a plan they have their columns and no rows."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from mcopt.problem.bulk import in_bulk
from mcopt.problem.errors import InputError
from mcopt.problem.matching import as_made
from mcopt.problem.records.plan import Plan
from mcopt.report.analysis.edge_use import EdgeUse
from mcopt.report.analysis.facts import Analysis
from mcopt.report.analysis.failures import Cut
from mcopt.report.analysis.order import ports_per_site
from mcopt.report.analysis.placement import link_positions
from mcopt.report.analysis.rerouting import Stranding
from mcopt.report.analysis.routes import Tree, delay_difference
from mcopt.report.analysis.work import Step
from mcopt.report.text import replanning

ORDER_COLUMNS = {
    "span": str, "source": str, "target": str, "two_way": bool, "links": int,
    "link_capacity": float, "return_capacity": float, "rate_unit": object, "unit_cost": float,
    "cost": float, "currency": object,
}  # fmt: skip
PORT_COLUMNS = {"site": str, "ports": int, "link_capacity": float, "rate_unit": object}
EDGE_COLUMNS = {
    "edge": str, "source": str, "target": str, "span": object, "state": str, "new_links": int,
    "links_to_order": int, "cost": float, "installed": float, "capacity": float,
    "background": float, "load": float, "utilization": float, "requests": int,
}  # fmt: skip
REQUEST_COLUMNS = {
    "request": str, "root": str, "destinations": object, "bandwidth": float, "tree_edges": int,
    "depth": int, "shortest_depth": int, "extra_depth": int, "extra_hops": int, "delay_ms": float,
}  # fmt: skip
PROTECTED_REQUEST_COLUMNS = {
    "protect": object, "backup_root": object, "backup_tree_edges": "Int64",
    "delay_difference_ms": float,
}  # fmt: skip
ROUTE_COLUMNS = {
    "request": str, "root": str, "destination": str, "hops": int, "extra_hops": int,
    "delay_ms": float, "path": object, "edges": object,
}  # fmt: skip
PROTECTED_ROUTE_COLUMNS = {
    "backup_root": object, "backup_hops": "Int64", "backup_extra_hops": "Int64",
    "backup_delay_ms": float, "backup_path": object, "backup_edges": object,
    "delay_difference_ms": float,
}  # fmt: skip
FORWARDING_COLUMNS = {
    "node": str, "request": str, "tree": str, "bandwidth": float, "incoming_edge": object,
    "previous_node": object, "outgoing_edges": object, "next_nodes": object, "is_receiver": bool,
}  # fmt: skip
PLACEMENT_COLUMNS = {
    "edge": str, "source": str, "target": str, "link": int, "state": str, "link_capacity": float,
    "link_type": object, "load": float, "utilization": float, "requests": object,
}  # fmt: skip
SCENARIO_COLUMNS = {
    "scenario": str, "requests": int, "bandwidth": float, "utilization": float,
    "fullest_edge": object, "worst_for_edges": int, "sole_spans": object, "sole_cost": float,
}  # fmt: skip
FAILURE_COLUMNS = {
    "span": str, "source": str, "target": str, "bandwidth_lost": float, "requests_lost": int,
    "receivers_lost": int, "receivers_unreachable": int,
}  # fmt: skip
EXPOSURE_COLUMNS = {
    "kind": str, "name": str, "source": str, "target": str, "sites": object, "exposed": object,
}  # fmt: skip
CHANGE_COLUMNS = {
    "kind": str, "name": str, "change": str, "source": object, "target": object,
    "links_before": "Int64", "links_after": "Int64", "edges_added": object, "edges_removed": object,
    "step": "Int64", "note": object,
}  # fmt: skip
HISTORY_COLUMNS = {"seconds": float, "cost": float, "bound": float}
TRACE_COLUMNS = {
    "moves": int, "temperature": float, "cost": float, "best_cost": float, "accepted": float,
}  # fmt: skip
DIFFERENCE_COLUMNS = {
    "edge": str, "source": str, "target": str, "links_before": int, "links_after": int,
    "cost_change": float, "load_before": float, "load_after": float, "requests_added": object,
    "requests_removed": object,
}  # fmt: skip

RATE_COLUMNS = (
    "link_capacity", "return_capacity", "installed", "capacity", "background", "load", "bandwidth",
    "bandwidth_lost",
)  # fmt: skip
MONEY_COLUMNS = ("unit_cost", "cost", "one_off", "monthly", "sole_cost")


def order_table(analysis: Analysis) -> pd.DataFrame:
    units, order = analysis.instance.units, analysis.order
    rows = [
        (
            *(line.name, line.edges[0].source, line.edges[0].target, bool(line.edges[1:])),
            *(line.links, line.capacities[0], line.capacities[1] if line.edges[1:] else None),
            *(units.rate, line.unit_cost, line.cost, units.currency),
        )
        for line in order
    ]
    frame = _frame(rows, ORDER_COLUMNS)
    _add(frame, analysis.has_types, link_type=(line.type_name for line in order))
    if analysis.has_rent:
        parts = [(line.one_off, line.monthly, line.months) for line in order]
        frame = frame.join(_frame(parts, {"one_off": float, "monthly": float, "months": float}))
    return frame


def port_table(analysis: Analysis) -> pd.DataFrame:
    sites, unit = ports_per_site(analysis.instance, analysis.order), analysis.instance.units.rate
    rows = [(site, n, kind[0], unit) for site, own in sites.items() for kind, n in own.items()]
    names = (name for own in sites.values() for _, name in own)
    return _add(_frame(rows, PORT_COLUMNS), analysis.has_types, link_type=names)


def edge_table(analysis: Analysis) -> pd.DataFrame:
    uses = analysis.edges if analysis.plan.found else []
    rows = [
        (
            *(use.edge.id, use.edge.source, use.edge.target, use.edge.span, use.state),
            *(use.links, use.paid_links, use.cost, use.edge.installed, use.capacity),
            *(use.edge.background, use.load, use.utilization, len(use.requests)),
        )
        for use in uses
    ]
    frame = _frame(rows, EDGE_COLUMNS)
    _add(frame, analysis.has_types, new_link_types=(_types(analysis, use) for use in uses))
    installed = [use.edge.installed_links for use in uses]
    _add(frame, any(installed), installed_links=map(list, installed))
    worst = (use.worst_scenario for use in uses)
    return _add(frame, analysis.instance.scenarios, worst_scenario=worst)


def placement_table(analysis: Analysis) -> pd.DataFrame:
    rows = [
        (
            *(link.edge.id, link.edge.source, link.edge.target, link.number, link.state),
            *(link.capacity, link.type_name, link.load, link.utilization, link.requests),
        )
        for link in analysis.links
    ]
    frame = _frame(rows, PLACEMENT_COLUMNS)
    worst = (link.worst_scenario for link in analysis.links)
    return _add(frame, analysis.instance.scenarios, worst_scenario=worst)


def scenario_table(analysis: Analysis) -> pd.DataFrame:
    return _frame(analysis.scenarios, SCENARIO_COLUMNS)


@in_bulk()
def request_table(analysis: Analysis) -> pd.DataFrame:
    """One row per request, with the depth and delay of its deeper or slower tree."""
    rows = []
    for request in analysis.requests:
        name, ends, trees = request.id, request.destinations, analysis.trees_of(request)
        fewest, depths = analysis.fewest_hops[name], [tree.hops() for tree in trees]
        depth = max(hops[end] for hops in depths for end in ends)
        shortest_depth = max(fewest.values())
        extra_hops = max(hops[end] - fewest[end] for hops in depths for end in ends)
        delays = [delay for tree in trees for delay in tree.delays().values()]
        row: tuple[Any, ...] = (
            *(name, request.root, list(ends), request.bandwidth, len(analysis.plan.trees[name])),
            *(depth, shortest_depth, depth - shortest_depth, extra_hops),
            math.nan if any(map(math.isnan, delays)) else max(delays),
        )
        if trees[1:]:
            apart = analysis.delay_differences.get(name)
            size = len(analysis.plan.backup_trees[name])
            row += (analysis.levels[name], trees[1].root, size, apart.ms if apart else None)
        rows.append(row)
    frame = _frame(rows, REQUEST_COLUMNS | (PROTECTED_REQUEST_COLUMNS if analysis.levels else {}))
    planes = [list(request.planes) for request in analysis.requests]
    frame = _add(frame, any(planes), planes=planes)
    return _add(frame, analysis.instance.scenarios, when=(list(r.when) for r in analysis.requests))


@in_bulk()
def route_table(analysis: Analysis) -> pd.DataFrame:
    rows = []
    for request in analysis.requests:
        fewest, trees = analysis.fewest_hops[request.id], analysis.trees_of(request)
        first, *backup = ((tree, tree.delays()) for tree in trees)
        for end in request.destinations:
            row = (request.id, request.root, end, *_route(*first, end, fewest[end]))
            for tree, delays in backup:
                apart = delay_difference(first[1][end], delays[end])
                row += (tree.root, *_route(tree, delays, end, fewest[end]), apart)
            rows.append(row)
    return _frame(rows, ROUTE_COLUMNS | (PROTECTED_ROUTE_COLUMNS if analysis.levels else {}))


def _route(tree: Tree, delays: dict[str, float], end: str, fewest: int) -> tuple[Any, ...]:
    route = tree.route(end)
    path = [tree.root, *[edge.target for edge in route]]
    # One of a protected receiver's routes may well be shorter than the other has to be.
    return len(route), max(len(route) - fewest, 0), delays[end], path, [edge.id for edge in route]


@in_bulk()
def forwarding_table(analysis: Analysis) -> pd.DataFrame:
    """One row per node and tree through it: its incoming edge and its outgoing ones."""
    rows: dict[str, list[tuple[Any, ...]]] = {node.id: [] for node in analysis.instance.nodes}
    for request in analysis.requests:
        receivers = set(request.destinations)
        for role, tree in zip(("first", "backup"), analysis.trees_of(request), strict=False):
            for node, onward in tree.leaving().items():
                edge = tree.entering.get(node)
                row = (node, request.id, role, request.bandwidth)
                way_in = (edge.id, edge.source) if edge else (None, None)
                ways_out = [each.id for each in onward], [each.target for each in onward]
                rows[node].append((*row, *way_in, *ways_out, node in receivers))
    frame = _frame([row for own in rows.values() for row in own], FORWARDING_COLUMNS)
    if analysis.instance.whole_streams:
        _add_link_numbers(frame, analysis)
    whens = (list(analysis.instance.request_by_id[name].when) for name in frame.request)
    return _add(frame, analysis.instance.scenarios, when=whens)


def _add_link_numbers(forwarding: pd.DataFrame, analysis: Analysis) -> None:
    positions = link_positions(analysis.plan).items()
    numbers = {(name, ("first", "backup")[two], e): at + 1 for (name, two, e), at in positions}
    rows = list(forwarding.itertuples())
    into = [numbers.get((row.request, row.tree, row.incoming_edge)) for row in rows]
    forwarding["incoming_link"] = pd.array(into, dtype="Int64")
    onward = ([numbers.get((row.request, row.tree, e)) for e in row.outgoing_edges] for row in rows)
    forwarding["outgoing_links"] = pd.Series(list(onward), dtype=object)


@in_bulk()
def failure_table(analysis: Analysis, *, nodes: bool = False) -> pd.DataFrame:
    cuts = analysis.cuts(nodes=nodes)
    stranding = Stranding(analysis.plan, cuts)
    frame = failure_counts(analysis, cuts, stranding)
    after = len(FAILURE_COLUMNS)
    frame.insert(after, "lost", pd.Series([cut.lost for cut in cuts], dtype=object))
    frame.insert(after + 1, "unreachable", pd.Series(stranding.names(), dtype=object))
    return frame


def failure_counts(analysis: Analysis, cuts: Sequence[Cut], stranding: Stranding) -> pd.DataFrame:
    """The failure table without the receivers' names. It says the kind unless all are spans."""
    rows = [
        (cut.failure.name, *_ends(cut), cut.bandwidth, len(cut.losses), cut.receivers, stranded)
        for cut, stranded in zip(cuts, stranding.counts(), strict=True)
    ]
    frame = _frame(rows, FAILURE_COLUMNS)
    if not all(cut.is_span for cut in cuts):
        frame["kind"] = [cut.failure.kind for cut in cuts]
    return _add(frame, analysis.instance.scenarios, scenario=(cut.scenario for cut in cuts))


def exposure_table(analysis: Analysis) -> pd.DataFrame:
    rows = [(*cut.failure, *_ends(cut), cut.sites, cut.lost) for cut in analysis.exposed]
    return _frame(rows, EXPOSURE_COLUMNS)


def change_table(analysis: Analysis) -> pd.DataFrame:
    """One row per change, in the order of work. Links that are already built have no step."""
    if not (changes := analysis.changes):
        return _frame([], CHANGE_COLUMNS)
    built = Step([each for each in changes.links if each.change == "built"])
    rows: list[tuple[Any, ...]] = []
    both = set(changes.both_moved)
    for number, step in enumerate([built, *analysis.steps]):
        for each in step.links:
            ends = (each.edges[0].source, each.edges[0].target) if each.edges else (None, None)
            row = ("links", each.name, each.change, *ends, each.before, each.after, None, None)
            rows.append((*row, number or None, None, *(each.kind or ())))
        for name, is_backup, change, added, removed in step.trees:
            notes = [replanning.NO_ORDER] * step.is_stuck + [replanning.BOTH_TREES] * (name in both)
            tree = ("backup tree" if is_backup else "tree", name, change, None, None, None, None)
            rows.append((*tree, [*added], [*removed], number, "; ".join(notes) or None))
    typed = {"link_capacity": float, "link_type": object}
    return _frame(rows, CHANGE_COLUMNS | (typed if any(c.kind for c in changes.links) else {}))


def history_table(analysis: Analysis) -> pd.DataFrame:
    return _frame(analysis.plan.history, HISTORY_COLUMNS)


def trace_table(analysis: Analysis) -> pd.DataFrame:
    return _frame(analysis.plan.trace, TRACE_COLUMNS)


def difference_table(earlier: Plan, after: Analysis) -> pd.DataFrame:
    """One row per edge that differs between two plans. One that a plan lacks counts as unused."""
    before = Analysis(as_made(earlier, after.instance))
    for side in (before, after):
        if not side.plan.found:
            raise InputError(f"there is no plan to compare: one status is {side.plan.status}")
    old_uses = {use.edge.id: use for use in before.edges}
    new_uses = {use.edge.id: use for use in after.edges}
    rows, has_types = [], before.has_types or after.has_types
    for name, known in (old_uses | new_uses).items():
        edge, unused = known.edge, EdgeUse(known.edge, requests=[])
        old, new = old_uses.get(name, unused), new_uses.get(name, unused)
        then, now = Counter(old.requests), Counter(new.requests)
        added, removed = list(now - then), list(then - now)
        cost_change = new.cost - old.cost
        same_load = math.isclose(old.load, new.load)
        types = (_types(before, old), _types(after, new)) if has_types else ()
        same_links = sorted(types[0]) == sorted(types[1]) if types else old.links == new.links
        if added or removed or cost_change or not same_links or not same_load:
            rows.append(
                (
                    *(name, edge.source, edge.target, old.links, new.links, cost_change),
                    *(old.load, new.load, added, removed, *types),
                )
            )
    typed = {"types_before": object, "types_after": object} if has_types else {}
    return _frame(rows, DIFFERENCE_COLUMNS | typed)


def _types(analysis: Analysis, use: EdgeUse) -> list[str]:
    return [each.text(analysis.instance.units) for each in use.bought]


def _add(frame: pd.DataFrame, applies: object, **columns: Iterable[Any]) -> pd.DataFrame:
    """Append columns of names or lists, if they apply."""
    for name, values in columns.items() if applies else ():
        frame[name] = pd.Series(list(values), dtype=object)
    return frame


def _ends(cut: Cut) -> tuple[str, str]:
    return (cut.edges[0].source, cut.edges[0].target) if cut.is_span else ("", "")


def _frame(rows: Sequence[tuple[Any, ...]], columns: dict[str, Any]) -> pd.DataFrame:
    """Make a frame with these columns and types, padding short rows with None."""
    whole = [row + (None,) * (len(columns) - len(row)) for row in rows]
    return pd.DataFrame(whole, columns=list(columns)).astype(columns)
