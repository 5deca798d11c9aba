"""The data for the page's scripts, with each tree once, and nodes and edges by position."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import pandas as pd

from mcopt.problem.bulk import in_bulk
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.protection import origins_of
from mcopt.report.analysis.facts import Analysis, has_own_objective, progress_steps
from mcopt.report.analysis.rerouting import Stranding
from mcopt.report.figures import layout
from mcopt.report.tables import frames
from mcopt.report.tables.spreadsheets import plain_rows
from mcopt.report.wording import RATE_UNITS


@in_bulk()
def script_data(analysis: Analysis, scale_top: float) -> dict[str, Any]:
    """Gather the network, and the plan if there is one, as `network.js` reads them."""
    instance, plan = analysis.instance, analysis.plan
    places, kind = layout.lay_out(instance.nodes, instance.edges)
    nodes = {name: position for position, name in enumerate(places)}
    edges = {edge.id: position for position, edge in enumerate(instance.edges)}
    bands = {
        use.edge.id: layout.colour_band(use.utilization or 0, scale_top)
        for use in analysis.edges
        if use.state != "unused"
    }
    cuts = analysis.cuts(nodes=analysis.guards_nodes)
    stranding = Stranding(plan, cuts)
    return {
        "units": instance.units.model_dump() | {"ladder": RATE_UNITS},
        "rateColumns": frames.RATE_COLUMNS,
        "colours": layout.UTILIZATION_COLOURS,
        "scaleTop": scale_top,
        "layout": kind,
        "duplex": instance.duplex,
        "nodes": [(name, round(x, 6), round(y, 6)) for name, (x, y) in places.items()],
        "edges": [
            (
                each.id,
                nodes[each.source],
                nodes[each.target],
                lane,
                bands.get(each.id),
                each.delay_ms,
            )
            for each, lane in zip(instance.edges, layout.lanes(instance.edges), strict=True)
        ],
        "bought": {
            position: [(each.links, each.link_capacity) for each in use.bought]
            for position, use in enumerate(analysis.edges)
            if use.bought and analysis.has_types
        },
        "spans": _two_way_spans(instance),
        "cuts": [[edges[edge.id] for edge in cut.edges] for cut in cuts],
        **_requests(analysis, stranding, nodes, edges),
        "tables": {
            "edges": _table(frames.edge_table(analysis)),
            "requests": _table(frames.request_table(analysis).drop(columns="destinations")),
            "failures": _table(frames.failure_counts(analysis, cuts, stranding)),
            "placement": _table(frames.placement_table(analysis)),
            "scenarios": _table(frames.scenario_table(analysis)),
        },
        "progress": {name: progress_steps(plan, name) for name in ("cost", "bound")},
        "progressIsCost": not has_own_objective(plan),
    }


def _requests(
    analysis: Analysis, stranding: Stranding, nodes: dict[str, int], edges: dict[str, int]
) -> dict[str, Any]:
    """Each request's trees, and by origin and level the receivers' fewest hops and fatal cuts."""
    origins: dict[object, tuple[int, dict[int, list[int]]]] = {}
    requests = []
    for request in analysis.requests:
        key = origins_of(request), analysis.levels.get(request.id)
        position, prospects = origins.setdefault(key, (len(origins), {}))
        fewest, stranded = analysis.fewest_hops[request.id], stranding.of(request)
        receivers = [nodes[end] for end in request.destinations]
        for end, receiver in zip(request.destinations, receivers, strict=True):
            if receiver not in prospects:
                prospects[receiver] = [fewest[end], *stranded[end]]
        trees = analysis.trees_of(request)
        branches = [[edges[edge.id] for edge in tree.entering.values()] for tree in trees]
        requests.append((receivers, branches, [nodes[tree.root] for tree in trees], position))
    return {"requests": requests, "origins": [prospects for _, prospects in origins.values()]}


def _two_way_spans(instance: Instance) -> list[list[int]]:
    spans = defaultdict(list)
    for position, edge in enumerate(instance.edges):
        if edge.span:
            spans[edge.span].append(position)
    return [pair for pair in spans.values() if pair[1:]]


def _table(frame: pd.DataFrame) -> dict[str, Any]:
    return {"columns": list(frame.columns), "rows": list(plain_rows(frame))}
