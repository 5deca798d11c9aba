"""The cuts that are listed before the search, in *families* of which one at a time is of use."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcopt.bounds.columns.inequalities import MOST_LINKS_ASKED, ROUNDING_MARGIN
from mcopt.bounds.sharing.choices import Choices
from mcopt.bounds.sharing.knapsack_cuts import Sacks
from mcopt.bounds.sharing.simplex import Rows
from mcopt.milp.linear import Coefficients
from mcopt.problem.arrays.purchases import SUM_NOISE
from mcopt.problem.arrays.runs import Array, offsets, owners, positions_in
from mcopt.trees.spaces import Usage

MOST_GRAINS, MOST_DIVISORS = 4, 3
MOST_SETS, MOST_SET_NODES, MOST_SET_EDGES = 1500, 12, 7


class Pool(NamedTuple):
    rows: Rows
    first_row: Array  # per family
    length: Array  # per row


class _Batch(NamedTuple):
    terms: Coefficients
    limit: Array
    family: Array


def pool_of(choices: Choices, sacks: Sacks) -> Pool:
    widths, counts = np.unique(choices.problem.demands.bandwidth, return_counts=True)
    grains = widths[np.argsort(-counts * widths, kind="stable")[:MOST_GRAINS]]
    kinds = [_linking(choices)], _capacity(sacks, grains), _cut_sets(choices, grains)
    terms, limits, families, count = [], [], [], 0
    for kind, batches in enumerate(kinds):
        for (line, place, value), limit, family in batches:
            terms.append(Coefficients(line + count, place, value))
            limits.append(limit)
            families.append(family * len(kinds) + kind)
            count += len(limit)
    line, place, value = Coefficients.joined(*terms)
    line, place, value = line[value != 0], place[value != 0], value[value != 0]
    limit, family = np.concatenate(limits), np.concatenate(families)
    # Rows with the same sum at a random point are repeats.
    sums = np.bincount(
        line, value * np.random.default_rng(0).random(place.max(initial=0) + 1)[place], count
    )
    most = np.bincount(line, value.clip(0), count)
    kept = np.unique((sums + limit * np.pi).round(9), return_index=True)[1]
    kept = kept[(most > limit)[kept]]
    kept = kept[np.argsort(family[kept], kind="stable")]
    sizes = np.bincount(line, minlength=count)
    slots = np.argsort(line, kind="stable")[positions_in(offsets(sizes)[kept], sizes[kept])]
    start, length = offsets(sizes[kept]), np.sqrt(np.bincount(line, value**2, count)[kept] + 1e-9)
    rows = Rows(start.astype(np.uint32), place[slots].astype(np.uint32), value[slots], limit[kept])
    return Pool(rows, offsets(np.unique(family[kept], return_counts=True)[1]), length)


def _linking(choices: Choices) -> _Batch:
    """A tree crosses a span one way at most, and needs there the step that it would alone."""
    more = choices.alone - choices.low[choices.group]
    items = np.flatnonzero((more > 0) & choices.competes)
    _, group, row = Usage.of(choices.usage.request[items], choices.group[items])
    least, rows = choices.count[group], np.arange(len(group))
    np.minimum.at(least, row, more[items])
    terms = Coefficients(row, items, np.ones(len(items))).joined(
        Coefficients(rows, choices.first_increment[group] + least - 1, -np.ones(len(rows)))
    )
    return _Batch(terms, np.zeros(len(rows)), rows)


def _capacity(sacks: Sacks, grains: Array) -> Iterator[_Batch]:
    """All members of a sack fit in its room, and still do if both are rounded down to grains."""
    own, members, room = sacks
    of_member, numbers = owners(offsets(own["stop"] - own["first"])), np.arange(len(own))
    of_rise, rises = owners(offsets(own["count"])), positions_in(own["room"], own["count"])
    increments = positions_in(own["increment"], own["count"])
    for grain in (None, *grains):
        worth, fits = (np.floor(x / grain) if grain else x for x in (members["weight"], room))
        total, unit = np.bincount(of_member, worth, len(own)), np.full(len(own), 1e-300)
        fits = np.minimum(fits, np.repeat(total * (1 + SUM_NOISE), own["count"] + 1))
        np.maximum.at(unit, of_member, worth)
        terms = Coefficients(of_member, members["item"], worth / unit[of_member]).joined(
            Coefficients(of_rise, increments, (fits[rises] - fits[rises + 1]) / unit[of_rise])
        )
        yield _Batch(terms, fits[own["room"]] / unit, numbers)


def _cut_sets(choices: Choices, grains: Array) -> Iterator[_Batch]:
    """What must cross a set of edges needs whole links there, as in `columns/rounding.py`."""
    problem, usage, columns = choices.problem, choices.usage, choices.columns
    edges = np.unique(usage.edge[own := choices.competes])
    sets = _small_cuts(problem.graph.source[edges].tolist(), problem.graph.target[edges].tolist())
    if not len(sets):
        return
    has, slots = np.zeros((columns.option_count, len(edges)), np.float32), own[usage.item]
    has[owners(columns.first_edge)[slots], edges.searchsorted(columns.edges[slots])] = 1
    counts = (
        has[a:b] @ sets.T for a, b in zip(columns.first_tree, columns.first_tree[1:], strict=False)
    )
    crossings = np.array([each.min(axis=0) for each in counts], float)
    together = problem.traffic.together(np.arange(len(crossings)))
    group, (of_set, member) = problem.capacity.group[edges], np.nonzero(sets)
    count, first = choices.count[group], offsets(choices.count[group])
    of_step, more = owners(first), positions_in(np.zeros_like(count), count)
    step, line = positions_in(first[member], count[member]), np.repeat(of_set, count[member])
    feature, numbers = (choices.first_increment[group[of_step]] + more)[step], np.arange(len(sets))
    rooms = [choices.rooms(edges[of_step], more + each, 0) for each in (0, 1)]
    rooms.append(choices.rooms(edges, 0, 0))
    for grain in (None, *grains):
        worth, below, above, free = (
            np.floor(x / grain) if grain else x for x in (problem.demands.bandwidth, *rooms)
        )
        load = np.max([worth[each] @ crossings[each] for each in together], axis=0)
        need = load * (1 - ROUNDING_MARGIN) - (sets @ free) * (1 + ROUNDING_MARGIN)
        is_cut, need = need > 0, np.where(need > 0, need, 1.0)
        new = np.stack((below, above)) - free[of_step]
        sizes = Counter((new[1] / (more + 1))[(more < 2) & (new[1] > 0)].tolist())
        sizes.update((above - below)[above > below].tolist())
        own = is_cut[line]
        for divisor in (need, *(size for size, _ in sizes.most_common(MOST_DIVISORS))):
            divisor = np.maximum(divisor * (1 + 3 * ROUNDING_MARGIN), need / MOST_LINKS_ASKED)
            whole = np.ceil(need / divisor)
            fraction = need / divisor - (whole - 1)
            links = new[:, step[own]] / divisor[line[own]]
            counted = np.floor(links) + np.minimum(1, links % 1 / fraction[line[own]])
            counted = np.minimum(counted, whole[line[own]])
            yield _Batch(
                Coefficients(line[own], feature[own], counted[0] - counted[1]),
                -whole * is_cut,
                numbers,
            )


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
        grown = {}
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
