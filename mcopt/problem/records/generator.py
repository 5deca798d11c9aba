"""Random instances, by default in the set-up of Tang et al."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from random import Random
from typing import Annotated, Any

from pydantic import Field

from mcopt.problem.errors import InputError
from mcopt.problem.records.fit import link_sizes
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.protection import closed_nodes
from mcopt.problem.records.record import Count, Positive, Record
from mcopt.problem.records.validation import require_at_most

DEFAULT_CAPACITY = 100.0


class _Recipe(Record):
    nodes: Annotated[Count, Field(ge=2)] | None = None
    edges: Count | None = None
    requests: Count
    seed: Count
    min_destinations: Annotated[Count, Field(ge=1)] | None = None
    max_destinations: Annotated[Count, Field(ge=1)] | None = None
    capacity: Positive | None = None
    bandwidths: tuple[Positive, ...] = ()


def generate(
    *,
    nodes: int | None = None,
    edges: int | None = None,
    requests: int,
    seed: int = 1,
    network: Instance | None = None,
    min_destinations: int | None = None,
    max_destinations: int | None = None,
    capacity: float | None = None,
    bandwidths: Sequence[float] | None = None,
    name: str | None = None,
) -> Instance:
    """Add random requests to `network`, or to a random connected one of `nodes` and `edges`.

    Edges come in opposite pairs, and their links have `capacity`, 100 by default. A request goes
    to between `min_destinations` (2) and `max_destinations` (8) of the nodes that its root reaches.
    Its bandwidth is drawn from `bandwidths`, by default a hundredth of the smallest link capacity.

    For one seed, more requests give the same network and the same first requests.
    """
    recipe = _Recipe(
        nodes=nodes,
        edges=edges,
        requests=requests,
        seed=seed,
        min_destinations=min_destinations,
        max_destinations=max_destinations,
        capacity=capacity,
        bandwidths=bandwidths,  # type: ignore[arg-type]
    )
    require_at_most("requests", recipe.requests)
    if network is None:
        network = _random_network(recipe)
    elif not isinstance(network, Instance):
        raise InputError(f"network: should be an Instance, from mcopt.read, got {network!r}")
    elif nodes is not None or edges is not None:
        raise InputError("give either a network, or the numbers of nodes and edges, not both")
    elif capacity is not None:
        network = network.replace(capacity=capacity)
    added = itertools.islice(_random_requests(network, recipe), recipe.requests)
    return network.replace(name=name or network.name, requests=[*network.requests, *added])


def _random_network(recipe: _Recipe) -> Instance:
    nodes, edges = recipe.nodes, recipe.edges
    if nodes is None or edges is None:
        raise InputError("give the numbers of both nodes and edges, or a network")
    require_at_most("nodes", nodes)
    require_at_most("edges", edges)
    fewest, most = 2 * (nodes - 1), nodes * (nodes - 1)
    if edges % 2 or not fewest <= edges <= most:
        raise InputError(
            f"edges: {nodes} nodes, connected by opposite pairs, take an even number of edges "
            f"from {fewest} to {most}, got {edges}"
        )
    pairs = _connected_pairs(nodes, edges // 2, Random(f"network {recipe.seed}"))
    arcs = [arc for one, other in pairs for arc in ((one, other), (other, one))]
    return Instance.from_dict(
        {
            "name": f"random-{nodes}-{edges}-seed{recipe.seed}",
            "capacity": recipe.capacity or DEFAULT_CAPACITY,
            "nodes": [{"id": str(node)} for node in range(nodes)],
            "edges": [
                {"id": f"e{i}", "source": str(source), "target": str(target), "span": f"s{i // 2}"}
                for i, (source, target) in enumerate(arcs)
            ],
            "requests": [],
        }
    )


def _connected_pairs(nodes: int, count: int, random: Random) -> list[tuple[int, int]]:
    """A random spanning tree, then distinct pairs drawn uniformly."""
    order = random.sample(range(nodes), nodes)
    tree = [(order[i], order[random.randrange(i)]) for i in range(1, nodes)]
    pairs = {(min(pair), max(pair)) for pair in tree}
    while len(pairs) < count:
        one, other = random.randrange(nodes), random.randrange(nodes)
        if one != other:
            pairs.add((min(one, other), max(one, other)))
    return sorted(pairs)


def _random_requests(network: Instance, recipe: _Recipe) -> Iterator[dict[str, Any]]:
    most = recipe.max_destinations or max(8, recipe.min_destinations or 0)
    fewest = recipe.min_destinations or min(2, most, max(1, len(network.nodes) - 1))
    if fewest > most:
        raise InputError(f"min_destinations {fewest} is above max_destinations {most}")
    reach = {root: ends for root, ends in _reach(network).items() if len(ends) > fewest}
    if not reach:
        raise InputError(f"no node of the network reaches {fewest} others")
    roots = list(reach)
    smallest = min(size for edge in network.edges for size in link_sizes(network, edge))
    bandwidths = recipe.bandwidths or (smallest / 100,)
    random = Random(f"requests {recipe.seed}")
    for number in itertools.count():
        if f"r{number}" in network.request_by_id:
            continue
        root = random.choice(roots)
        size = random.randint(fewest, min(most, len(reach[root]) - 1))
        # One spare, in case the root is among them.
        ends = [end for end in random.sample(reach[root], size + 1) if end != root][:size]
        # `choices` draws once whatever the list's length, so bandwidths do not shift the rest.
        [bandwidth] = random.choices(bandwidths)
        yield {"id": f"r{number}", "root": root, "destinations": ends, "bandwidth": bandwidth}


def _reach(network: Instance) -> dict[str, list[str]]:
    """For each node, the nodes that it reaches and itself, in the instance's order."""
    import networkx as nx

    names = [node.id for node in network.nodes]
    position = {name: index for index, name in enumerate(names)}
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    closed = closed_nodes(network)
    graph.add_edges_from((e.source, e.target) for e in network.edges if e.source not in closed)
    reach = {}
    for component in nx.strongly_connected_components(graph):
        member = min(component)
        ends = sorted({member, *nx.descendants(graph, member)}, key=position.__getitem__)
        reach.update(dict.fromkeys(component, ends))
    from_closed = {name: {name} for name in closed}
    for edge in network.edges:
        if edge.source in closed:
            from_closed[edge.source].update(reach[edge.target])
    reach |= {name: sorted(ends, key=position.__getitem__) for name, ends in from_closed.items()}
    return {name: reach[name] for name in names}
