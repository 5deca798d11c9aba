"""Cut-sets over listed trees: what must cross a set of edges needs whole links there.

Each request crosses a set at least as often as the tree of its that does so least. That load, in
bandwidth or in whole grains, is rounded as in `bounds/columns/rounding.py`. Any set will do.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mcopt.bounds.columns.inequalities import MOST_LINKS_ASKED, ROUNDING_MARGIN
from mcopt.bounds.sharing.choices import Choices
from mcopt.milp.linear import Coefficients
from mcopt.problem.arrays.runs import Array, offsets, owners, positions_in
from mcopt.trees.spaces import Columns

MOST_SETS, MOST_SET_NODES, MOST_SET_EDGES = 1500, 12, 7
MOST_DIVISORS = 3


def cut_sets(choices: Choices, grains: Array) -> Iterator[tuple[Coefficients, Array]]:
    """Yield batches of one row per set: the terms, and the limits."""
    problem, edges = choices.problem, np.unique(choices.usage.edge[choices.competes])
    sets = _small_cuts(problem.graph.source[edges].tolist(), problem.graph.target[edges].tolist())
    if not len(sets):
        return
    crossings = _least_crossings(choices.columns, edges, sets)
    together = problem.traffic.together(np.arange(len(crossings)))
    group, (of_set, member) = problem.capacity.group[edges], np.nonzero(sets)
    count, first = choices.count[group], offsets(choices.count[group])
    # The increments of all edges, and then a term for each increment of each set.
    of_step, more = owners(first), positions_in(np.zeros_like(count), count)
    step, line = positions_in(first[member], count[member]), np.repeat(of_set, count[member])
    feature = (choices.first_increment[group[of_step]] + more)[step]
    rooms = np.array([choices.rooms(edges[of_step], more + each, 0) for each in (0, 1)])
    amounts = problem.demands.bandwidth, rooms, choices.rooms(edges, 0, 0)
    for grain in (None, *grains):
        worth, room, free = (np.floor(each / grain) if grain else each for each in amounts)
        load = np.max([worth[each] @ crossings[each] for each in together], axis=0)
        need = load * (1 - ROUNDING_MARGIN) - (sets @ free) * (1 + ROUNDING_MARGIN)
        is_cut, need, new = need > 0, np.where(need > 0, need, 1.0), room - free[of_step]
        own = is_cut[line]
        for size in (need, *map(np.array, _link_sizes(new, more))):
            divisor = np.maximum(size * (1 + 3 * ROUNDING_MARGIN), need / MOST_LINKS_ASKED)
            before, after = _counted(new[:, step[own]], need[line[own]], divisor[line[own]])
            limit = -np.ceil(need / divisor) * is_cut
            yield Coefficients(line[own], feature[own], before - after), limit


def _least_crossings(columns: Columns, edges: Array, sets: Array) -> Array:
    """The fewest edges of each set in any tree of each request: requests by sets."""
    has, slots = (
        np.zeros((columns.option_count, len(edges)), np.float32),
        np.isin(columns.edges, edges),
    )
    has[owners(columns.first_edge)[slots], edges.searchsorted(columns.edges[slots])] = 1
    return np.array(
        [(has[a:b] @ sets.T).min(axis=0) for a, b in pairwise(columns.first_tree)], float
    )


def _link_sizes(new: Array, more: Array) -> list[float]:
    """The commonest rooms that a step adds, from the `new` room before and after each."""
    sizes = Counter((new[1] / (more + 1))[(more < 2) & (new[1] > 0)].tolist())
    sizes.update((new[1] - new[0])[new[1] > new[0]].tolist())
    return [size for size, _ in sizes.most_common(MOST_DIVISORS)]


def _counted(room: Array, need: Array, divisor: Array) -> Array:
    whole, links = np.ceil(need / divisor), room / divisor
    fraction = need / divisor - (whole - 1)
    return np.minimum(np.floor(links) + np.minimum(1, links % 1 / fraction), whole)


def _small_cuts(source: list[int], target: list[int]) -> Array:
    """Mark the edges into and out of connected sets of nodes that have few: sets by edges."""
    leaving, entering, near = Counter[int](), Counter[int](), Counter[int]()  # bit sets by node
    for edge, (one, other) in enumerate(zip(source, target, strict=True)):
        leaving[one] |= 1 << edge
        entering[other] |= 1 << edge
        near[one] |= 1 << other
        near[other] |= 1 << one
    level = {1 << node: (leaving[node], entering[node], near[node]) for node in near}
    cuts = {cut: None for out, into, _ in level.values() for cut in (out, into)}
    for _ in range(min(MOST_SET_NODES, len(near) // 2) - 1):
        grown: dict[int, tuple[int, int, int]] = {}
        for nodes, (out, into, around) in level.items():
            rest = around & ~nodes
            while rest and max(len(cuts), len(grown)) < MOST_SETS:
                node = rest.bit_length() - 1
                rest ^= 1 << node
                own = out | leaving[node], into | entering[node], around | near[node]
                sides = own[0] & ~own[1], own[1] & ~own[0]
                if max(map(int.bit_count, sides)) <= MOST_SET_EDGES:
                    grown[nodes | 1 << node] = own
                    cuts |= dict.fromkeys(sides)
        level = grown
    width = len(source) // 8 + 1
    packed = np.frombuffer(b"".join(cut.to_bytes(width, "little") for cut in cuts), np.uint8)
    bits = np.unpackbits(packed.reshape(-1, width), axis=1, bitorder="little")
    return bits[:, : len(source)].astype(np.float32)
