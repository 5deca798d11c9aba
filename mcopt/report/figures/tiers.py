"""Recognises a switching fabric, such as leaves and spines, by its shape alone."""

from __future__ import annotations

from collections import Counter
from statistics import fmean, median

import networkx as nx

LEAST_SWITCHES = 5
MOST_TIERS = 5


def fabric_tiers(graph: nx.Graph) -> list[list[str]] | None:
    """The nodes tier by tier from the bottom, each from left to right. None if it is no fabric.

    In a fabric, spans run between tiers, and most switches have the same neighbours as another.
    """
    hosts = {name: next(iter(graph[name])) for name, degree in graph.degree if degree == 1}
    around = {name: set(graph[name]) - hosts.keys() for name in graph if name not in hosts}
    # Peers, such as a pair of leaves, have the same other neighbours. Their span is within a tier.
    circle = {name: frozenset({name, *others}) for name, others in around.items()}
    fabric = nx.Graph()
    fabric.add_nodes_from(around)
    fabric.add_edges_from(
        (one, other)
        for one, other in graph.edges
        if one in circle and other in circle and circle[one] != circle[other]
    )
    if len(fabric) < LEAST_SWITCHES or not nx.is_connected(graph) or not _is_fabric(fabric):
        return None

    side = min(nx.bipartite.sets(fabric), key=lambda side: (_usual(fabric, side), -len(side)))
    usual = _usual(fabric, side)
    bottom = [name for name in fabric if name in side and fabric.degree[name] <= usual]
    layers = nx.bfs_layers(fabric, bottom)
    level = {name: height for height, layer in enumerate(layers) for name in layer}
    level |= {host: level[switch] - 1 for host, switch in hosts.items()}
    heights = sorted(set(level.values()))
    if len(heights) > MOST_TIERS:
        return None

    # The lowest switches keep the input's order, and every other node goes over its neighbours.
    across = {name: position / len(bottom) for position, name in enumerate(bottom)}
    for name in level:
        if name not in across:
            placed = [hosts[name]] if name in hosts else filter(across.__contains__, fabric[name])
            across[name] = fmean(map(across.__getitem__, placed))
    return [
        sorted((name for name in graph if level[name] == height), key=across.__getitem__)
        for height in heights
    ]


def _is_fabric(graph: nx.Graph) -> bool:
    alike = Counter(frozenset(graph[name]) for name in graph)
    twins = sum(count for others, count in alike.items() if count > 1 and len(others) > 1)
    return 2 * twins >= len(graph) and nx.is_connected(graph) and nx.is_bipartite(graph)


def _usual(graph: nx.Graph, names: set[str]) -> float:
    return median(graph.degree[name] for name in names)
