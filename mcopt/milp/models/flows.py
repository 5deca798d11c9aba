"""The model of the `any` family: one unit of flow per destination, through its corridor.

Flows link straight to an edge's links wherever that is exact: the breadth-first tree of a request's
routes then meets its hop limits and uses no other edge. Elsewhere a variable `use` says whether the
request's tree has the edge. It is binary where the edge is contested, where the request needs
several steps, or where its flows must be whole routes of one tree. It is continuous where it only
lets both ways of a duplex span share a `linking` row.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo

from mcopt.milp.decoding import FlowDecoder
from mcopt.milp.models.components import Names, Terms, add_rows, weighted
from mcopt.milp.models.protection import Crossings, keep_apart
from mcopt.milp.models.purchases import LinkModel
from mcopt.problem.arrays.network import NO_HOP_LIMIT
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array, offsets, positions_in
from mcopt.trees.spaces import DESTINATION, ROOT, Corridors, Usage


def flow_model(
    links: LinkModel, corridors: Corridors, shares_flows: bool
) -> tuple[Any, FlowDecoder, list[Any]]:
    """Add the flows to `links`. Returns the model, its decoder, and the variables that it reads."""
    model, problem, names, usage = links.model, links.problem, links.names, links.usage
    measured = _measured_requests(problem, corridors)[usage.request]
    more = links.needs(usage.edge, usage.request)
    binary = links.contested[usage.edge] | measured | (more > 1)
    explicit = binary | ((more > 0) & _both_ways(problem, usage))

    keys = [
        (names.requests[request], names.edges[edge])
        for request, edge in zip(usage.request.tolist(), usage.edge.tolist(), strict=True)
    ]
    model.use = pyo.Var([keys[item] for item in np.flatnonzero(explicit)], bounds=(0, 1))
    users = [[model.use[key]] if has else [] for key, has in zip(keys, explicit, strict=True)]
    for item in np.flatnonzero(binary):
        users[item][0].domain = pyo.Binary
    links.add_loads(users)

    parents = defaultdict(list)
    for item in np.flatnonzero(measured):
        child = names.nodes[problem.graph.target[usage.edge[item]]]
        parents[keys[item][0], child].append((1, users[item][0]))
    add_rows(model, "one_parent", {key: weighted(row) <= 1 for key, row in parents.items()})

    ceilings = {
        item: (users[item][0], 0) if explicit[item] else links.opened(edge)
        for item, edge in enumerate(usage.edge.tolist())
        if explicit[item] or more[item] > 0
    }
    is_priced = problem.kept.payable[usage.request] > 0 if problem.kept else False
    stand_in = _stand_ins(corridors, usage, explicit | is_priced | (not shares_flows))
    wanted, sizes = np.unique(stand_in), np.diff(corridors.first_arc)
    crossings = _add_flows(model, problem, corridors, names, usage, ceilings, wanted.tolist())
    if problem.is_protected:
        keep_apart(links, crossings)
    flow_of_arc = positions_in(offsets(sizes[wanted])[np.searchsorted(wanted, stand_in)], sizes)
    decoder = FlowDecoder(
        problem, links.buying, usage, binary, flow_of_arc, usage.item[corridors.entry]
    )
    binaries = [users[item][0] for item in np.flatnonzero(binary)]
    binaries += _add_moves(links, crossings)
    return model, decoder, [*links.variables, *binaries, *model.flow.values()]


def _add_moves(links: LinkModel, crossings: Crossings) -> list[Any]:
    """Add and return a binary per priced request. Unless it is 1, flows take their kept routes."""
    model, problem, names = links.model, links.problem, links.names
    if not (kept := problem.kept):
        return []
    graph, demands, prices, rows = problem.graph, problem.demands, kept.payable, {}
    priced = np.flatnonzero(prices).tolist()
    payers = {names.requests[each]: prices[each] for each in kept.owner[priced].tolist()}
    model.moved = pyo.Var(list(payers), domain=pyo.Binary)
    links.add_costs([(float(price), model.moved[name]) for name, price in payers.items()])
    for request in priced:
        tree, moved = kept.trees.tree(request), model.moved[names.requests[kept.owner[request]]]
        parent = dict(zip(graph.target[tree].tolist(), tree.tolist(), strict=True))
        for pair in range(demands.start[request], demands.start[request + 1]):
            node = end = demands.destination[pair]
            while (edge := parent.get(node)) is not None:
                key = names.requests[request], names.nodes[end], names.edges[edge]
                rows[key] = weighted([*crossings[pair].get(edge, ()), (1, moved)]) >= 1
                node = graph.source[edge]
    add_rows(model, "stays", rows)
    return list(model.moved.values())


def _measured_requests(problem: Problem, corridors: Corridors) -> Array:
    """The requests with a rule that their corridors do not enforce, so that rows must."""
    is_paired = problem.protection.backup[problem.protection.owner] != NONE
    measured = is_paired | (problem.demands.delay_limit < math.inf)
    loose = ~corridors.layered & (problem.demands.hop_limit[corridors.pair] < NO_HOP_LIMIT)
    measured[corridors.request[loose]] = True
    return measured


def _both_ways(problem: Problem, usage: Usage) -> Array:
    """Per item, whether its request can use the other edge of its group too."""
    crossing = Usage.of(usage.request, problem.capacity.group[usage.edge]).item
    return np.bincount(crossing)[crossing] > 1


def _stand_ins(corridors: Corridors, usage: Usage, explicit: Array) -> Array:
    """Per corridor, the one whose flow serves it: equal ones share a flow if they have no `use`.

    Their bandwidths may differ. But none of their edges is contested, so all need the same step.
    """
    first_like: dict[Any, int] = {}
    stand_in = np.arange(len(corridors.pair))
    for corridor in range(len(corridors.pair)):
        key: Any = corridor
        if not explicit[usage.item[corridors.entries(corridor)]].any():
            arcs = corridors.arcs(corridor)
            parts = (
                corridors.tail[arcs],
                corridors.head[arcs],
                corridors.edge[corridors.entry[arcs]],
            )
            key = np.stack(parts).tobytes()
        stand_in[corridor] = first_like.setdefault(key, corridor)
    return stand_in


def _add_flows(
    model: Any,
    problem: Problem,
    corridors: Corridors,
    names: Names,
    usage: Usage,
    ceilings: dict[int, tuple[Any, int]],
    wanted: list[int],
) -> Crossings:
    """Add the flows and their rows. `ceilings` has the variable and offset that cap an item's."""
    demands = problem.demands
    labels = {
        corridor: (
            names.requests[corridors.request[corridor]],
            names.nodes[demands.destination[corridors.pair[corridor]]],
        )
        for corridor in wanted
    }
    arcs = [(*labels[each], arc) for each in wanted for arc in range(len(corridors.arcs(each)))]
    model.flow = pyo.Var(arcs, bounds=(0, 1))
    flows = iter(model.flow.values())
    balance, carried, hops, delay = {}, {}, {}, {}
    crossings: Crossings = {}
    for corridor, label in labels.items():
        own = corridors.arcs(corridor)
        flow = [next(flows) for _ in own]
        balance.update(_balance_rows(label, flow, corridors.tail[own], corridors.head[own]))
        by_entry: dict[int, Terms] = defaultdict(list)
        for entry, variable in zip(corridors.entry[own].tolist(), flow, strict=True):
            by_entry[entry].append((1, variable))
        if problem.is_protected or problem.kept:
            by_edge = {int(corridors.edge[entry]): row for entry, row in by_entry.items()}
            crossings[int(corridors.pair[corridor])] = by_edge
        for entry, row in by_entry.items():
            if ceiling := ceilings.get(usage.item[entry]):
                key = (*label, names.edges[corridors.edge[entry]])
                carried[key] = weighted([*row, (-1, ceiling[0])]) <= -ceiling[1]
        hop_limit = int(demands.hop_limit[corridors.pair[corridor]])
        if hop_limit < NO_HOP_LIMIT and not corridors.layered[corridor]:
            hops[label] = weighted((1, variable) for variable in flow) <= hop_limit
        if 0 < (limit := demands.delay_limit[corridors.request[corridor]]) < math.inf:
            shares = problem.graph.delay[corridors.edge[corridors.entry[own]]] / limit
            delay[label] = weighted(zip(shares.tolist(), flow, strict=True)) <= 1
    named = {"balance": balance, "carried": carried, "hops": hops, "delay": delay}
    for name, rows in named.items():
        add_rows(model, name, rows)
    return crossings


def _balance_rows(
    label: tuple[Any, Any], flow: list[Any], tail: Array, head: Array
) -> dict[Any, Any]:
    """The flow conservation rows of one corridor, with one unit leaving the root."""
    terms: dict[int, list[Any]] = defaultdict(list, {ROOT: [], DESTINATION: []})
    for variable, leaves, enters in zip(flow, tail.tolist(), head.tolist(), strict=True):
        terms[leaves].append((1, variable))
        terms[enters].append((-1, variable))
    del terms[DESTINATION]
    return {(*label, state): weighted(row) == int(state == ROOT) for state, row in terms.items()}
