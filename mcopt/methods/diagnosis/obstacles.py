"""What rules out every plan and takes no search to find, in words that a planner can act on."""

from __future__ import annotations

import bisect
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from mcopt.problem.arrays.network import NO_HOP_LIMIT, Graph
from mcopt.problem.arrays.numbering import with_backups
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.purchases import GENEROSITY
from mcopt.problem.arrays.runs import NONE, Array, owners
from mcopt.problem.checking.link_rules import cap_label, edge_label
from mcopt.problem.records import fit
from mcopt.problem.records.fit import most_load
from mcopt.problem.records.instance import Edge, Instance, Request
from mcopt.problem.records.quantities import exact_rate
from mcopt.runtime.clock import Clock
from mcopt.trees.paths.distances import UNREACHED, delays_from, hops_from, positions_by_value
from mcopt.trees.paths.subgraphs import subgraphs

MOST_SHOWN = 5


def obvious_reason(instance: Instance, problem: Problem, fewest: Array, clock: Clock) -> str | None:
    """Look for a proof of infeasibility that holds in every family and takes no search."""
    requests = with_backups(instance, problem.protection)
    return (
        _background_overloads(instance, problem)
        or _unreachable(requests, problem, fewest)
        or _hop_reasons(requests, problem, fewest)
        or _delay_reasons(requests, problem, clock)
        or _size_reasons(instance, requests, problem, fewest, clock)
        or _node_reasons(instance, requests, problem)
        or None
    )


def explained(culprits: Sequence[Any], explain: Callable[[Any], str]) -> str:
    """Explain the first few culprits and count the rest, as explaining can take long."""
    shown = [explain(culprit) for culprit in culprits[:MOST_SHOWN]]
    return listed(shown + [""] * (len(culprits) - len(shown)), "\n")


def _requests_with(problem: Problem, faulty_pairs: Array) -> list[int]:
    """The requests that own these pairs, less the backups of those that are among them."""
    requests = np.unique(owners(problem.demands.start)[faulty_pairs])
    return requests[np.unique(problem.protection.owner[requests], return_index=True)[1]].tolist()


def _plain_pairs(problem: Problem) -> Array:
    """Per pair, whether it is unprotected. `pair_obstacles.py` has the limits of the others."""
    protection = problem.protection
    return (protection.backup[protection.owner] == NONE)[owners(problem.demands.start)]


def _pairs_alike(
    problem: Problem, kinds: Array, wanted: Array, clock: Clock
) -> Iterator[tuple[Graph, int, Any, Array]]:
    """Group the `wanted` pairs, as (subgraph, root, value in `kinds`, pairs)."""
    roots = problem.demands.root[owners(problem.demands.start)]
    for requests, graph in subgraphs(problem, clock) if wanted.any() else ():
        pairs = problem.demands.pairs_of(requests)
        pairs = pairs[wanted[pairs]]
        for root, own in positions_by_value(roots[pairs]):
            for kind, alike in positions_by_value(kinds[pairs[own]]):
                clock.check()
                yield graph, root, kind, pairs[own[alike]]


def _background_overloads(instance: Instance, problem: Problem) -> str:
    def fits_alone(edge: Edge) -> bool:
        return not fit.is_overloaded(instance, edge, 0.0)

    def fits_no_mix(group: int) -> bool:
        purchase = problem.buy(group, np.zeros(2), [np.empty(0, int)] * 2)
        return purchase.is_proven and purchase.cost == math.inf

    def explain(edge: Edge) -> str:
        if fits_alone(edge):
            return f"no mix of links on {edge_label(edge)} takes the background load of both ways"
        return (
            f"{edge_label(edge)} is overloaded by its background load alone: "
            f"{rate(instance, edge.background)}, where it can take at most "
            f"{rate(instance, most_load(instance, edge))}"
        )

    edges, capacity = instance.edges, problem.capacity
    loaded = np.flatnonzero(capacity.background)
    overloaded = [edges[edge] for edge in loaded if not fits_alone(edges[edge])]
    if not overloaded:
        listed_groups = problem.offers.keys() & capacity.group[loaded].tolist()
        groups = filter(fits_no_mix, sorted(listed_groups))
        overloaded = [edges[capacity.members[group, 0]] for group in groups]
    return explained(overloaded, explain) + cap_advice(overloaded)


def _unreachable(requests: list[Request], problem: Problem, fewest: Array) -> str:
    graph, demands = problem.graph, problem.demands

    def cut_off(position: int) -> list[str]:
        hops = hops_from(graph.outgoing, demands.root[position], problem.allowed_edges(position))
        ends = zip(
            requests[position].destinations,
            demands.destination[demands.pairs(position)],
            strict=True,
        )
        return [repr(name) for name, end in ends if hops[end] == UNREACHED]

    def explain(position: int) -> str:
        if not cut_off(position):
            position = problem.protection.backup[position]
        request, rules = requests[position], []
        rules += [f"avoids {' and '.join(request.avoid)}"] * bool(request.avoid)
        rules += [f"keeps off the plane {other}" for other in request.planes[1:]]
        rules += ["passes only transit nodes"] * bool(problem.policies.is_closed.any())
        kind = f"that {' and '.join(rules)} " if rules else ""
        return (
            f"request {request.id!r}: {listed(cut_off(position), ', ')} is unreachable, no path "
            f"{kind}leads there from {request.root!r}"
        )

    own = fewest[: len(problem.protection.first_excused) - 1]  # a backup's are the same
    return explained(_requests_with(problem, np.flatnonzero(own == UNREACHED)), explain)


def _hop_reasons(requests: list[Request], problem: Problem, fewest: Array) -> str:
    demands = problem.demands

    def explain(position: int) -> str:
        request, pairs = requests[position], demands.pairs(position)
        return (
            f"request {request.id!r}: no path from {request.root!r} to "
            f"{request.destinations[fewest[pairs].argmax()]!r} meets max_hops "
            f"{demands.hop_limit[pairs].max()}; the least that would do is {fewest[pairs].max()}"
        )

    is_too_far = (fewest > demands.hop_limit) & _plain_pairs(problem)
    return explained(_requests_with(problem, is_too_far), explain)


def _delay_reasons(requests: list[Request], problem: Problem, clock: Clock) -> str:
    demands = problem.demands
    limit, least = demands.delay_limit[owners(demands.start)], np.zeros(len(demands.destination))
    wanted = (limit < math.inf) & _plain_pairs(problem)
    for graph, root, hops, pairs in _pairs_alike(problem, demands.hop_limit, wanted, clock):
        delays = delays_from(graph.outgoing, root, graph.delay, hops)
        least[pairs] = delays[demands.destination[pairs]]

    def explain(position: int) -> str:
        request, pairs = requests[position], demands.pairs(position)
        worst = least[pairs].argmax()
        hop_limit = int(demands.hop_limit[pairs][worst])
        within = f" of at most {hop_limit} hops" * (hop_limit < NO_HOP_LIMIT)
        return (
            f"request {request.id!r}: no path{within} from {request.root!r} to "
            f"{request.destinations[worst]!r} meets max_delay_ms "
            f"{demands.delay_limit[position] / (1 + fit.TOLERANCE):.10g}; the least that would "
            f"do is {least[pairs][worst]:.10g}"
        )

    return explained(_requests_with(problem, least > limit), explain)


def _size_reasons(
    instance: Instance, requests: list[Request], problem: Problem, fewest: Array, clock: Clock
) -> str:
    """Explain the requests that are too wide for every path, even with all links bought."""
    demands, room = problem.demands, problem.capacity.most_loads(problem.allowed.high)
    largest = np.full(len(room), math.inf)
    if instance.whole_streams:
        largest[:] = [_largest_link(instance, edge) for edge in instance.edges]
    room = np.minimum(room, largest * GENEROSITY)
    sizes = np.unique(room)
    too_small = np.searchsorted(sizes, demands.bandwidth)[owners(demands.start)]  # how many are
    blocked = np.zeros(len(demands.destination), bool)
    narrow: list[Edge] = []
    for graph, root, count, pairs in _pairs_alike(problem, too_small, too_small > 0, clock):
        hops = hops_from(graph.outgoing, root, room > sizes[count - 1])
        blocked[pairs] = hops[demands.destination[pairs]] > demands.hop_limit[pairs]

    def explain(position: int) -> str:
        request, pairs = requests[position], demands.pairs(position)
        pair = pairs.start + blocked[pairs].argmax()
        edge = instance.edges[place := _bottleneck(problem, position, pair, room)]
        most, whole = most_load(instance, edge) - edge.background, ""
        if request.bandwidth > largest[place] * GENEROSITY:
            most, whole = min(most, largest[place]), ", as a whole stream must fit on one link"
        else:
            narrow.append(edge)
        within = " within the hop limit" * (demands.hop_limit[pair] < NO_HOP_LIMIT).item()
        within += "".join(f" in the plane {own}" for own in request.planes[:1])
        return (
            f"request {request.id!r} is too large: its bandwidth "
            f"{rate(instance, request.bandwidth)} fits no path{within} from {request.root!r} to "
            f"{request.destinations[pair - pairs.start]!r}. The widest has capacity for "
            f"{rate(instance, most)}, on {edge_label(edge)}{whole}"
        )

    blocked &= _plain_pairs(problem) | (fewest <= demands.hop_limit)
    return explained(_requests_with(problem, blocked), explain) + cap_advice(narrow)


def _largest_link(instance: Instance, edge: Edge) -> float:
    """What the largest link that an edge has, or may get, can carry."""
    new = fit.link_sizes(instance, edge) if edge.max_links else ()
    return instance.max_utilization * max((0.0, *fit.installed_links(instance, edge), *new))


def _bottleneck(problem: Problem, request: int, pair: int, room: Array) -> int:
    """The narrowest edge on the widest path of a pair: the last to be needed, widest first."""
    order, demands = np.argsort(-room, kind="stable"), problem.demands
    rank, allowed = np.argsort(order), problem.allowed_edges(request)

    def connects(last: int) -> bool:
        hops = hops_from(problem.graph.outgoing, demands.root[request], allowed & (rank <= last))
        return bool(hops[demands.destination[pair]] <= demands.hop_limit[pair])

    return int(order[bisect.bisect_left(range(len(order)), True, key=connects)])


def _node_reasons(instance: Instance, requests: list[Request], problem: Problem) -> str:
    """Explain the nodes whose edges cannot carry all that starts there, or all that ends there."""
    graph, demands = problem.graph, problem.demands
    room = problem.capacity.most_loads(problem.allowed.high)
    sides = {
        "out of": (graph.source, demands.root, np.arange(len(demands.root))),
        "into": (graph.target, demands.destination, owners(demands.start)),
    }
    overloads = []
    full: list[Edge] = []
    for way, (ends, nodes, senders) in sides.items():
        wanted = problem.traffic.peaks(senders, nodes, graph.node_count)[0]
        is_short = wanted > np.bincount(ends, room, graph.node_count) * (1 + 1e-12)
        overloads += [(way, node, wanted[node]) for node in np.flatnonzero(is_short).tolist()]

    def explain(overload: tuple[str, int, float]) -> str:
        way, node, wanted = overload
        ends, nodes, senders = sides[way]
        edges = [instance.edges[edge] for edge in np.flatnonzero(ends == node)]
        full.extend(edges)
        most = math.fsum(most_load(instance, edge) - edge.background for edge in edges)
        users, when = on_together([requests[each] for each in senders[nodes == node]])
        return (
            f"the edges {way} {instance.nodes[node].id!r} are overloaded by "
            f"{rate(instance, wanted - most, 9)}, whatever the trees: requests "
            f"{listed(users, ', ', 12)} need {rate(instance, wanted)}{when}, and "
            f"{listed(list(map(edge_label, edges)), ', ')} can take {rate(instance, most)}"
        )

    return explained(overloads, explain) + cap_advice(full)


def on_together(requests: Sequence[Request]) -> tuple[list[str], str]:
    """The ids of the requests in the busiest scenario of these, and words that name it."""
    loads: dict[str, float] = defaultdict(float)
    for request in requests:
        for scenario in request.when:
            loads[scenario] += request.bandwidth
    worst = max(loads, key=loads.__getitem__, default=None)
    users = dict.fromkeys(each.id for each in requests if not each.when or worst in each.when)
    return list(users), f" in scenario {worst!r}" * (worst is not None)


def cap_advice(edges: Sequence[Edge]) -> str:
    """Advise a higher `max_links` for these overloaded edges."""
    if not edges:
        return ""
    is_used_up = any(edge.installed and not edge.max_links for edge in edges)
    reached = ", which those installed have reached" * is_used_up
    return (
        f"\nThe cause is {cap_label(edges)} on an edge{reached}. "
        "Raise it with --max-links N or --max-links none, or in the max_links of the edge."
    )


def rate(instance: Instance, value: float, digits: int = 12) -> str:
    """Format a rate with its unit. A difference of two rates has fewer `digits` that count."""
    return exact_rate(float(f"{value:.{digits}g}"), instance.units.rate)


def listed(items: list[str], separator: str, most: int = MOST_SHOWN) -> str:
    more = [f"and {len(items) - most} more"] if items[most:] else []
    return separator.join(items[:most] + more)
