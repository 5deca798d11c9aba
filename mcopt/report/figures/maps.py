"""Networks drawn with matplotlib: a whole plan, or one request's candidate trees."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from typing import Any, Unpack

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

import mcopt
from mcopt.problem.errors import InputError
from mcopt.problem.records import latency
from mcopt.problem.records.instance import Edge, Instance, Node, Request
from mcopt.problem.records.keywords import LimitOptions
from mcopt.problem.records.plan import Plan
from mcopt.report.analysis.facts import Analysis
from mcopt.report.figures import layout
from mcopt.report.figures.labels import name_nodes
from mcopt.report.figures.plots import BLUE, ORANGE, axes_or_new
from mcopt.report.text.summary import headline
from mcopt.report.wording import counted, money, rate

INK, FAINT, HIGHLIGHT = "#1b2433", "#c3c9d4", "#ffc58a"
LINE_STYLES = {"new": "-", "installed": (0, (3, 1.5)), "unused": (0, (1, 2))}
LANE_WIDTH = 0.006
MAX_NODES_NAMED = 100
MAX_CANDIDATES_DRAWN = 12
MAX_NODES_AROUND_CANDIDATES = 30

Places = Mapping[str, layout.Point]


def plot_plan(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the network, with new, installed and unused edges, coloured by utilisation.

    Among installed edges, new ones are highlighted. With link types, faster ones are wider.
    Traffic keeps to the right: of a span's two lines, each is on the right of its direction.
    """
    analysis = Analysis(plan)
    uses = analysis.edges
    instance = plan.instance
    places = layout.lay_out(instance.nodes, instance.edges).places
    segments = _segments(instance.edges, places)
    ax = axes_or_new(ax, (8.5, 7))
    width = min(max(18 / math.sqrt(len(segments) or 1), 0.3), 1.8)
    top = layout.scale_top(use.utilization for use in uses)

    typed = [use for use in uses if use.bought and analysis.has_types]
    fastest = {use.edge.id: max(each.link_capacity for each in use.bought) for use in typed}
    speeds = sorted(set(fastest.values()))
    widths = dict(zip(speeds, np.linspace(0.5, 1.5, len(speeds)) * width, strict=True))

    live = {use.edge.id for use in uses if use.state != "unused"}
    idle = [line for name, line in segments.items() if name not in live]
    _draw_lines(ax, idle, "unused", FAINT, width / 2)
    added = [segments[use.edge.id] for use in uses if use.state == "new"]
    if len(added) < len(live):
        ax.add_collection(LineCollection(added, colors=HIGHLIGHT, linewidths=4 * width))
    for state in ("installed", "new"):
        shown = [use for use in uses if use.state == state]
        shown.sort(key=lambda use: use.utilization or 0)  # The fullest on top.
        bands = [layout.colour_band(use.utilization or 0, top) for use in shown]
        colours = [layout.UTILIZATION_COLOURS[band] for band in bands]
        own = [widths.get(fastest.get(use.edge.id, 0), width) for use in shown]
        _draw_lines(ax, [segments[use.edge.id] for use in shown], state, colours, own)
    _draw_nodes(ax, places, places, s=10 * width, color="white", edgecolors=INK)

    title = headline(plan)
    if plan.found:
        cost = money(plan.cost or 0, instance.units)
        title += f"\ncost {cost}, {counted(plan.links or 0, 'new link')}"
        title += ", each edge in its worst scenario" * bool(instance.scenarios)
        named = {f"new {rate(speed, instance.units)}": own for speed, own in widths.items()}
        _explain_plan(ax, top, {use.state for use in uses} - ({"new"} if named else set()), named)
    _frame(ax, title)
    if len(places) <= MAX_NODES_NAMED:
        name_nodes(ax, places, instance.edges, places)
    return ax


def plot_candidates(
    instance: Instance,
    request_id: str,
    *,
    trees: str = "original",
    k: int = 4,
    axes: Any = None,
    **limits: Unpack[LimitOptions],
) -> list[Axes]:
    """Draw a request's first candidate trees: one on each of `axes`, or up to twelve."""
    room = MAX_CANDIDATES_DRAWN if axes is None else np.size(axes)
    listing = mcopt.candidate_trees(instance, request_id, trees=trees, k=k, **limits)
    candidates = list(islice(listing, room + 1))
    if not candidates:
        raise InputError(f"request {request_id!r} has no candidate tree to draw")
    shown = candidates[:room]
    request = instance.request_by_id[request_id]
    if axes is None:
        columns = min(len(shown), 2 if len(shown) == 4 else 3)
        rows = math.ceil(len(shown) / columns)
        figure, axes = plt.subplots(
            rows, columns, figsize=(4.4 * columns, 3.1 * rows + 0.4), layout="constrained"
        )
        count = (
            f"the first {room} candidates"
            if candidates[room:]
            else counted(len(shown), "candidate")
        )
        title = f"{request_id}: {count} from {request.root}\nsquare: root, orange dots: receivers"
        figure.suptitle(title, fontsize=11, parse_math=False)

    places, edges = _surroundings(instance, shown)
    segments = _segments(edges, places)
    panels = list(np.ravel(axes))
    for position, (ax, tree) in enumerate(zip(panels, shown, strict=False), start=1):
        _draw_lines(ax, list(segments.values()), "unused", FAINT, 0.8)
        branches = [instance.edge_by_id[name] for name in tree]
        _draw_tree(ax, request, branches, places, segments)
        depth = latency.depth(instance, request, tree)
        _frame(ax, f"Tree {position}: {counted(len(tree), 'edge')}, depth {depth}")
        name_nodes(ax, [request.root, *(edge.target for edge in branches)], branches, places)
    for ax in panels[len(shown) :]:
        ax.set_axis_off()
    return panels[: len(shown)]


def _surroundings(instance: Instance, trees: list[list[str]]) -> tuple[Places, list[Edge]]:
    """Lay out what is drawn behind trees: a small network whole, else the part that they touch.

    Coordinates are set aside: in a small panel, they crowd near cities into one spot.
    """
    nodes = list(instance.nodes)
    if len(nodes) > MAX_NODES_AROUND_CANDIDATES:
        used = [instance.edge_by_id[name] for tree in trees for name in tree]
        touched = {end for edge in used for end in (edge.source, edge.target)}
        nodes = [node for node in nodes if node.id in touched]
    names = {node.id for node in nodes}
    edges = [edge for edge in instance.edges if edge.source in names and edge.target in names]
    return layout.lay_out([Node(id=node.id) for node in nodes], edges).places, edges


def _segments(edges: Sequence[Edge], places: Places) -> dict[str, np.ndarray]:
    segments = {}
    for edge, lane in zip(edges, layout.lanes(edges), strict=True):
        ends = np.array([places[edge.source], places[edge.target]])
        dx, dy = ends[1] - ends[0]
        right = np.array([dy, -dx]) / (math.hypot(dx, dy) or 1)
        segments[edge.id] = ends + right * LANE_WIDTH * (lane + 0.5)
    return segments


def _draw_lines(ax: Axes, lines: list[np.ndarray], state: str, colours: Any, width: Any) -> None:
    if lines:
        ax.add_collection(
            LineCollection(
                lines, colors=colours, linewidths=width, linestyle=LINE_STYLES[state], label=state
            )
        )


def _draw_tree(
    ax: Axes, request: Request, tree: list[Edge], places: Places, segments: Mapping[str, np.ndarray]
) -> None:
    arrow = {"arrowstyle": "-|>", "color": BLUE, "linewidth": 1.6, "shrinkA": 3, "shrinkB": 3}
    for edge in tree:
        start, end = segments[edge.id]
        ax.annotate("", end, start, arrowprops=arrow)
    _draw_nodes(ax, places, places, s=12, color="white", edgecolors="#8a93a3")
    _draw_nodes(ax, request.destinations, places, s=42, color=ORANGE)
    _draw_nodes(ax, [request.root], places, s=55, color=INK, marker="s")


def _draw_nodes(ax: Axes, names: Collection[str], places: Places, **style: Any) -> None:
    xs, ys = ([places[name][axis] for name in names] for axis in (0, 1))
    ax.scatter(xs, ys, zorder=4, linewidths=0.8, **style)


def _explain_plan(
    ax: Axes, top: float, states: Collection[str], widths: Mapping[str, float]
) -> None:
    scale = ScalarMappable(Normalize(0, top), ListedColormap(layout.UTILIZATION_COLOURS))
    ax.figure.colorbar(
        scale,
        ax=ax,
        shrink=0.45,
        label="utilisation",
        ticks=np.linspace(0, top, len(layout.UTILIZATION_COLOURS) + 1),
        format=PercentFormatter(1),
    )
    handles = [
        Line2D([], [], color=FAINT if state == "unused" else BLUE, linestyle=style, label=state)  # type: ignore[arg-type]
        for state, style in LINE_STYLES.items()
        if state in states
    ]
    handles += [Line2D([], [], color=BLUE, linewidth=w, label=name) for name, w in widths.items()]
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)


def _frame(ax: Axes, title: str) -> None:
    ax.set_title(title, fontsize=10, parse_math=False)
    ax.margins(x=0.16, y=0.11)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
