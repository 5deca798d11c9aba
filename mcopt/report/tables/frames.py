"""A plan as pandas tables. Without a plan they have their columns and no rows."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd

from mcopt.problem.bulk import in_bulk
from mcopt.problem.errors import InputError
from mcopt.report.analysis.facts import Analysis, EdgeUse
from mcopt.report.analysis.failures import Cut
from mcopt.report.analysis.order import ports_per_site
from mcopt.report.analysis.rerouting import Stranding
from mcopt.report.analysis.routes import Tree, delay_difference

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
}  # fmt: skip
HISTORY_COLUMNS = {"seconds": float, "cost": float, "bound": float}
DIFFERENCE_COLUMNS = {
    "edge": str, "source": str, "target": str, "links_before": int, "links_after": int,
    "cost_change": float, "load_before": float, "load_after": float, "requests_added": object,
    "requests_removed": object,
}  # fmt: skip

RATE_COLUMNS = (
    "link_capacity", "return_capacity", "installed", "capacity", "background", "load", "bandwidth",
    "bandwidth_lost",
)  # fmt: skip
MONEY_COLUMNS = ("unit_cost", "cost")


def order_table(analysis: Analysis) -> pd.DataFrame:
    units = analysis.instance.units
    rows = [
        (
            *(line.name, line.edges[0].source, line.edges[0].target, bool(line.edges[1:])),
            *(
                line.links,
                line.capacities[0],
                line.capacities[1] if line.edges[1:] else None,
            ),
            *(units.rate, line.unit_cost, line.cost, units.currency),
        )
        for line in analysis.order
    ]
    return _frame(rows, ORDER_COLUMNS)


def port_table(analysis: Analysis) -> pd.DataFrame:
    rows = [
        (site, ports, capacity, analysis.instance.units.rate)
        for site, capacity, ports in ports_per_site(analysis.instance, analysis.order)
    ]
    return _frame(rows, PORT_COLUMNS)


def edge_table(analysis: Analysis) -> pd.DataFrame:
    rows = [
        (
            *(use.edge.id, use.edge.source, use.edge.target, use.edge.span, use.state),
            *(use.links, use.paid_links, use.cost, use.edge.installed, use.capacity),
            *(use.edge.background, use.load, use.utilization, len(use.requests)),
        )
        for use in (analysis.edges if analysis.plan.found else ())
    ]
    return _frame(rows, EDGE_COLUMNS)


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
    return _frame(rows, REQUEST_COLUMNS | (PROTECTED_REQUEST_COLUMNS if analysis.levels else {}))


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
    return _frame([row for own in rows.values() for row in own], FORWARDING_COLUMNS)


@in_bulk()
def failure_table(analysis: Analysis, *, nodes: bool = False) -> pd.DataFrame:
    cuts = analysis.cuts(nodes=nodes)
    stranding = Stranding(analysis.plan, cuts)
    frame = failure_counts(cuts, stranding)
    after = len(FAILURE_COLUMNS)
    frame.insert(after, "lost", pd.Series([cut.lost for cut in cuts], dtype=object))
    frame.insert(after + 1, "unreachable", pd.Series(stranding.names(), dtype=object))
    return frame


def failure_counts(cuts: Sequence[Cut], stranding: Stranding) -> pd.DataFrame:
    """The failure table without the receivers' names. It says the kind unless all are spans."""
    rows = [
        (cut.failure.name, *_ends(cut), cut.bandwidth, len(cut.losses), cut.receivers, stranded)
        for cut, stranded in zip(cuts, stranding.counts(), strict=True)
    ]
    frame = _frame(rows, FAILURE_COLUMNS)
    if not all(cut.is_span for cut in cuts):
        frame["kind"] = [cut.failure.kind for cut in cuts]
    return frame


def exposure_table(analysis: Analysis) -> pd.DataFrame:
    rows = [(*cut.failure, *_ends(cut), cut.sites, cut.lost) for cut in analysis.exposed]
    return _frame(rows, EXPOSURE_COLUMNS)


def change_table(analysis: Analysis) -> pd.DataFrame:
    trees, links, *_ = analysis.changes or ((), ())
    rows: list[tuple[Any, ...]] = [
        (
            *("links", each.name, "added" if each.after > each.before else "dropped"),
            *((each.edges[0].source, each.edges[0].target) if each.edges else (None, None)),
            *(each.before, each.after),
        )
        for each in links
    ]
    rows += [
        (
            *("backup tree" if each.is_backup else "tree", each.request, each.change),
            *(None, None, None, None, each.added, each.removed),
        )
        for each in trees
    ]
    return _frame(rows, CHANGE_COLUMNS)


def history_table(analysis: Analysis) -> pd.DataFrame:
    return _frame(analysis.plan.history, HISTORY_COLUMNS)


def difference_table(before: Analysis, after: Analysis) -> pd.DataFrame:
    """One row per edge that differs between two plans. One that a plan lacks counts as unused."""
    for side in (before, after):
        if not side.plan.found:
            raise InputError(f"there is no plan to compare: one status is {side.plan.status}")
    old_uses = {use.edge.id: use for use in before.edges}
    new_uses = {use.edge.id: use for use in after.edges}
    rows = []
    for name, known in (old_uses | new_uses).items():
        edge, unused = known.edge, EdgeUse(known.edge, requests=[])
        old, new = old_uses.get(name, unused), new_uses.get(name, unused)
        then, now = Counter(old.requests), Counter(new.requests)
        added, removed = list(now - then), list(then - now)
        cost_change = new.cost - old.cost
        same_load = math.isclose(old.load, new.load)
        if added or removed or cost_change or old.links != new.links or not same_load:
            rows.append(
                (
                    *(name, edge.source, edge.target, old.links, new.links, cost_change),
                    *(old.load, new.load, added, removed),
                )
            )
    return _frame(rows, DIFFERENCE_COLUMNS)


def _ends(cut: Cut) -> tuple[str, str]:
    return (cut.edges[0].source, cut.edges[0].target) if cut.is_span else ("", "")


def _frame(rows: Sequence[tuple[Any, ...]], columns: dict[str, Any]) -> pd.DataFrame:
    """Make a frame with these columns and types, padding short rows with None."""
    whole = [row + (None,) * (len(columns) - len(row)) for row in rows]
    return pd.DataFrame(whole, columns=list(columns)).astype(columns)
