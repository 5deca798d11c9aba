"""Where nodes and edges go on a map, and the colours that both kinds of map share."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import networkx as nx
import numpy as np

from mcopt.problem.records.instance import Edge, Node
from mcopt.report.figures.tiers import fabric_tiers

# Lightness falls steadily, so the order survives colour blindness and a grey printer.
UTILIZATION_COLOURS = ("#6fc2a0", "#35a0a2", "#2678a6", "#2a4b99", "#1d1557")
SCALE_TOPS = (0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 1.0)

LEAST_ASPECT = 1.35  # A computed layout is widened to suit a screen.
TIERS_HEIGHT = 0.45
PIVOTS = 40
MAX_NODES_REFINED = 1200
REFINING_STEPS = 60

Point = tuple[float, float]


class Layout(NamedTuple):
    """Each node's place, north up, with the longer side from 0 to 1, and what decided it."""

    places: dict[str, Point]
    kind: Literal["coordinates", "tiers", "hops"]


def scale_top(utilizations: Iterable[float | None]) -> float:
    """A round utilisation for the darkest colour, so that a lightly loaded plan has contrast."""
    highest = max(filter(None, utilizations), default=1.0)
    return next((top for top in SCALE_TOPS if highest <= top + 1e-9), 1.0)


def colour_band(utilization: float, top: float) -> int:
    """The position of a utilisation's colour in UTILIZATION_COLOURS. A band includes its top."""
    bands = len(UTILIZATION_COLOURS)
    return min(max(math.ceil(utilization / top * bands - 1e-9) - 1, 0), bands - 1)


def lanes(edges: Iterable[Edge]) -> list[int]:
    """For each edge, how many parallel ones come before it, so that none hides another."""
    seen: Counter[tuple[str, str]] = Counter()
    found = []
    for edge in edges:
        found.append(seen[edge.source, edge.target])
        seen[edge.source, edge.target] += 1
    return found


def lay_out(nodes: Sequence[Node], edges: Iterable[Edge]) -> Layout:
    """Place the nodes, repeatably: by coordinates if most have them, else in tiers or by hops."""
    graph = nx.Graph()
    graph.add_nodes_from(node.id for node in nodes)
    graph.add_edges_from((edge.source, edge.target) for edge in edges)
    if len(graph) < 2:
        return Layout(dict.fromkeys(graph, (0.0, 0.0)), "hops")
    located = {n.id: (n.lon, n.lat) for n in nodes if n.lon is not None and n.lat is not None}
    if len(set(located.values())) > 1 and 2 * len(located) > len(nodes):
        return Layout(_framed(graph, _by_coordinates(graph, located)), "coordinates")
    if tiers := fabric_tiers(graph):
        return Layout(_framed(graph, _by_tiers(graph, tiers)), "tiers")
    return Layout(_framed(graph, _by_hops(graph)), "hops")


def _framed(graph: nx.Graph, points: np.ndarray) -> dict[str, Point]:
    points -= points.min(axis=0)
    points /= points.max()
    return {name: (x, y) for name, (x, y) in zip(graph, points.tolist(), strict=True)}


def _by_tiers(graph: nx.Graph, tiers: list[list[str]]) -> np.ndarray:
    placed = {
        name: ((position + 0.5) / len(tier), TIERS_HEIGHT * height / (len(tiers) - 1))
        for height, tier in enumerate(tiers)
        for position, name in enumerate(tier)
    }
    return np.array([placed[name] for name in graph])


def _by_coordinates(graph: nx.Graph, located: dict[str, Point]) -> np.ndarray:
    known = np.array(list(located.values()))
    lon, lat = known.T
    # Some published networks give drawing units instead of degrees.
    if np.abs(lat).max() <= 90 and np.abs(lon).max() <= 360:
        across_date_line = 0 < np.ptp(lon % 360) < np.ptp(lon) - 1
        squeeze = max(math.cos(math.radians(lat.mean())), 0.2)
        known = np.column_stack([(lon % 360 if across_date_line else lon) * squeeze, lat])
    known /= np.abs(known).max()  # Then no difference overflows.
    placed = dict(zip(located, known, strict=True))

    # A node without coordinates goes beside its placed neighbours, or else below the map.
    step = 0.04 * np.ptp(known, axis=0).max()
    for layer in list(nx.bfs_layers(graph, list(located)))[1:]:
        for name in sorted(layer):
            centre = np.mean([placed[other] for other in graph[name] if other in placed], axis=0)
            turn = 2.4 * len(placed)
            placed[name] = centre + step * np.array([math.cos(turn), math.sin(turn)])
    for count, name in enumerate([name for name in graph if name not in placed]):
        row, column = divmod(count, 20)
        placed[name] = known.min(axis=0) + step * np.array([column, -2 - row])
    return np.array([placed[name] for name in graph])


def _by_hops(graph: nx.Graph) -> np.ndarray:
    """Make distances follow hop counts: pivot scaling (Brandes and Pich), then stress majorisation.

    networkx's own layouts of this quality need SciPy.
    """
    names = list(graph)
    refine = len(names) <= MAX_NODES_REFINED
    sources = names if refine else names[:: len(names) // PIVOTS]
    hops = np.empty((len(sources), len(names)), dtype=np.float32)
    for row, source in enumerate(sources):
        reached = nx.single_source_shortest_path_length(graph, source)
        hops[row] = [reached.get(name, -1) for name in names]
    hops[hops < 0] = hops.max() + 1

    squares = hops[:: max(1, len(sources) // PIVOTS)].T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    left, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    points = left[:, :2] * np.sqrt(strengths[:2])
    # Twins, such as two leaves of one hub, would otherwise stay on one spot.
    points += np.random.default_rng(0).normal(scale=0.005 * np.ptp(points), size=points.shape)
    if refine:
        points = _with_less_stress(points, hops)
    centred = points - points.mean(axis=0)
    widest_first = np.linalg.svd(centred, full_matrices=False).Vh
    points = (centred @ widest_first.T).astype(float)
    width, height = np.ptp(points, axis=0)
    return points * [max(1, LEAST_ASPECT * height / width), 1]


def _with_less_stress(points: np.ndarray, hops: np.ndarray) -> np.ndarray:
    inverse = np.divide(1, hops, out=np.zeros_like(hops), where=hops > 0)
    weights = inverse**2
    for _ in range(REFINING_STEPS):
        x, y = points.T
        pull = inverse / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-9)
        wanted = (weights - pull) @ points + pull.sum(axis=1, keepdims=True) * points
        points = wanted / weights.sum(axis=1, keepdims=True)
    return points
