"""Loaded and protected networks of the kinds that operators run. Bandwidths are in Mbit/s."""

from __future__ import annotations

import itertools
import math
from random import Random
from typing import Any

import networkx as nx

import mcopt

Record = dict[str, Any]

KM_PER_MS = 200
KM_PER_COST = 50
PORT_COST = 10


def iptv(nodes: int, spans: int, width_km: float, channels: int, seed: int) -> mcopt.Instance:
    """Channels from two headends. The most popular go everywhere, the rest to ever fewer nodes."""
    random = Random(seed)
    mesh = _mesh(nodes, spans, width_km, random)
    closeness = nx.closeness_centrality(mesh)
    hubs = sorted(mesh, key=lambda node: (-mesh.degree[node], -closeness[node]))
    headends = hubs[0], next(hub for hub in hubs[1:] if not mesh.has_edge(hubs[0], hub))
    requests = []
    for rank in range(1, channels + 1):
        root = random.choice(headends)
        others = [node for node in mesh if node != root]
        audience = round(len(others) * min(1.0, (channels / 60 / rank) ** 0.55))
        ends = random.sample(others, max(1, audience))
        [bandwidth] = random.choices([4, 8, 25], [35, 50, 15])
        requests.append(_request(f"channel{rank}", root, ends, bandwidth))
    return _instance(mesh, requests, max_links=8, capacity=1000, max_utilization=0.8)


def dual_iptv(nodes: int, spans: int, width_km: float, channels: int, seed: int) -> mcopt.Instance:
    """The same, but every channel comes from both headends and survives the loss of a node."""
    single = iptv(nodes, spans, width_km, channels, seed)
    one, other = sorted({request.root for request in single.requests})
    requests = [
        _request(request.id, one, ends, request.bandwidth) | {"backup_root": other}
        for request in single.requests
        if (ends := [end for end in request.destinations if end not in (one, other)])
    ]
    return single.replace(requests=requests, protect="node")


def backbone(nodes: int, spans: int, ducts: int, streams: int, seed: int) -> mcopt.Instance:
    """Thin streams that must survive a cut. At some hubs, two spans leave in one duct."""
    random = Random(seed)
    mesh, requests = _mesh(nodes, spans, 750, random), []
    for hub in random.sample([node for node in mesh if mesh.degree[node] > 3], ducts):
        for far in random.sample(list(mesh[hub]), 2):
            mesh.edges[hub, far].setdefault("risks", []).append(f"duct-{hub}")
    for number in range(streams):
        root, *ends = random.sample(list(mesh), 1 + random.randint(2, 8))
        requests.append(_request(f"stream{number}", root, ends, random.choice([1000, 2000])))
    return _instance(mesh, requests, max_links=2, capacity=100_000, protect="span")


def contribution(nodes: int, spans: int, feeds: int, seed: int) -> mcopt.Instance:
    """Video feeds from anywhere to a few of six studios, and now and then to one other node."""
    random = Random(seed)
    mesh = _mesh(nodes, spans, 750, random)
    studios, requests = random.sample(list(mesh), 6), []
    for number in range(feeds):
        root = random.choice(list(mesh))
        ends = random.sample([studio for studio in studios if studio != root], random.randint(1, 3))
        if random.random() < 0.7:
            ends.append(random.choice([node for node in mesh if node not in (root, *ends)]))
        [bandwidth] = random.choices([300, 1500, 3000, 12000], [1, 1, 2, 1])
        requests.append(_request(f"feed{number}", root, ends, bandwidth))
    return _instance(mesh, requests, max_links=6, capacity=100_000, max_utilization=0.9)


def studio(spines: int, leaves: int, flows: int, seed: int) -> mcopt.Instance:
    """Uncompressed video between the leaves of a leaf-and-spine fabric, over one spine each."""
    random = Random(seed)
    names = [f"leaf{number}" for number in range(leaves)]
    fabric = nx.Graph(itertools.product(names, (f"spine{number}" for number in range(spines))))
    requests = []
    for number in range(flows):
        [receivers] = random.choices([1, 2, 3, 6], [2, 2, 1, 1])
        root, *ends = random.sample(names, 1 + receivers)
        [bandwidth] = random.choices([1300, 2600, 10400], [1, 2, 1])
        requests.append(_request(f"flow{number}", root, ends, bandwidth))
    return _instance(
        fabric, requests, 8, capacity=100_000, max_utilization=0.9, limits={"extra_hops": 0}
    )


def feeds(nodes: int, spans: int, count: int, seed: int) -> mcopt.Instance:
    """A few feeds across a continent, of which a handful fill a link."""
    random = Random(seed)
    mesh = _mesh(nodes, spans, 3000, random)
    ends = (random.sample(list(mesh), 1 + random.randint(1, 5)) for _ in range(count))
    requests = [
        _request(f"feed{number}", root, rest, random.choice([1000, 3000, 3000, 8000]))
        for number, (root, *rest) in enumerate(ends)
    ]
    return _instance(mesh, requests, max_links=6, capacity=10_000, max_utilization=0.9)


def facilities(sites: int, customers: int, seed: int) -> mcopt.Instance:
    """Single-source facility location: a link to a site opens it, and has room for a few."""
    random = Random(seed)
    widths = [random.randint(10, 35) for _ in range(customers)]
    names = [f"site{n}" for n in range(sites)] + [f"customer{n}" for n in range(customers)]
    place = {name: (100 * random.random(), 100 * random.random()) for name in names}
    edges: list[Record] = []
    for site in names[:sites]:
        room = round(2 * sum(widths) / sites * random.uniform(0.6, 1.4))
        price = round(40 * room**0.5 * random.uniform(0.8, 1.2))
        edges.append({"source": "root", "target": site, "capacity": room, "cost": price})
        for end in names[sites:]:
            price = round(math.dist(place[site], place[end]))
            edges.append({"source": site, "target": end, "capacity": 35, "cost": price})
    return mcopt.Instance.from_dict(
        {
            "nodes": [{"id": name} for name in ("root", *names)],
            "edges": [edge | {"id": f"e{number}"} for number, edge in enumerate(edges)],
            "requests": [
                _request(end, "root", [end], width)
                for end, width in zip(names[sites:], widths, strict=True)
            ],
        }
    )


def quoted(instance: mcopt.Instance, speeds: tuple[int, ...], seed: int) -> mcopt.Instance:
    """The same network with a price list: ten times the speed costs about three times as much.

    The slowest link costs about what the edge's did, and one span in five lacks the fastest.
    """
    random, edges = Random(seed), instance.to_dict()["edges"]
    for span in zip(edges[::2], edges[1::2], strict=True):
        offered, base = speeds[: len(speeds) - (random.random() < 0.2)], span[0]["cost"]
        prices = [
            base * (each / speeds[0]) ** 0.52 * random.uniform(0.85, 1.15) for each in offered
        ]
        types = [{"capacity": c, "cost": round(p)} for c, p in zip(offered, prices, strict=True)]
        for edge in span:
            edge.update(link_types=types, cost=None, max_links=4)
    return instance.replace(edges=edges)


def season(instance: mcopt.Instance, days: int, always: int, seed: int) -> mcopt.Instance:
    """All but `always` of the requests become bookings for one to three days in a row.

    Half of a day's bookings come from one of its two venues.
    """
    random, requests = Random(seed), instance.to_dict()["requests"]
    nodes = [node.id for node in instance.nodes]
    venues = [random.sample(nodes, 2) for _ in range(days)]
    for request in requests[always:]:
        first, [length] = random.randrange(days), random.choices([1, 2, 3], [40, 9, 1])
        request["when"] = [f"day{day + 1}" for day in range(first, min(days, first + length))]
        venue = random.choice(venues[first])
        if random.random() < 0.5 and venue not in request["destinations"]:
            request["root"] = venue
    return instance.replace(requests=requests)


def _mesh(nodes: int, spans: int, width_km: float, random: Random) -> nx.Graph:
    """Towns in a square: the shortest spans that join them, then those that save the most detour.

    A span's saving is the length of today's route over its own, with a port counted as distance.
    """
    place = {
        f"n{n}": (random.random() * width_km, random.random() * width_km) for n in range(nodes)
    }
    possible = nx.Graph()
    for one, other in itertools.combinations(place, 2):
        possible.add_edge(one, other, km=math.dist(place[one], place[other]))
    mesh, spacing = nx.minimum_spanning_tree(possible, "km"), width_km / math.sqrt(nodes)
    while mesh.number_of_edges() < spans:
        route = nx.floyd_warshall_numpy(mesh, list(place), "km")
        detour = dict(zip(itertools.product(place, place), route.flat, strict=True))
        one, other, km = max(
            (span for span in possible.edges(data="km") if not mesh.has_edge(*span[:2])),
            key=lambda span: detour[span[:2]] / (span[2] + spacing),
        )
        mesh.add_edge(one, other, km=km)
    return mesh


def _request(name: str, root: str, ends: list[str], bandwidth: float) -> Record:
    return {"id": name, "root": root, "destinations": ends, "bandwidth": bandwidth}


def _instance(
    network: nx.Graph, requests: list[Record], max_links: int, **fields: Any
) -> mcopt.Instance:
    edges: list[Record] = []
    for number, (one, other, km) in enumerate(network.edges(data="km")):
        span = {"span": f"s{number}", "max_links": max_links}
        span |= {"risks": network.edges[one, other].get("risks", [])}
        if km is not None:
            span |= {"cost": PORT_COST + round(km / KM_PER_COST)}
            span |= {"delay_ms": round(km / KM_PER_MS, 3)}
        for source, target in ((one, other), (other, one)):
            edges.append({"id": f"e{len(edges)}", "source": source, "target": target, **span})
    nodes = [{"id": node} for node in network]
    return mcopt.Instance.from_dict(
        {"nodes": nodes, "edges": edges, "requests": requests, "duplex": True, **fields}
    )
