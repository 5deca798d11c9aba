"""The cuts that are listed before the search, in *families* of which one at a time is of use."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcopt.bounds.sharing.choices import Choices
from mcopt.bounds.sharing.cut_sets import cut_sets
from mcopt.bounds.sharing.knapsack_cuts import Sacks
from mcopt.bounds.sharing.simplex import Rows
from mcopt.milp.linear import Coefficients
from mcopt.problem.arrays.purchases import SUM_NOISE
from mcopt.problem.arrays.runs import Array, offsets, owners, positions_in
from mcopt.trees.spaces import Usage

MOST_GRAINS = 4


class Pool(NamedTuple):
    rows: Rows
    first_row: Array  # per family
    length: Array  # per row


def pool_of(choices: Choices, sacks: Sacks) -> Pool:
    """The nth rows of all batches of one kind are a family."""
    widths, counts = np.unique(choices.problem.demands.bandwidth, return_counts=True)
    grains = widths[np.argsort(-counts * widths, kind="stable")[:MOST_GRAINS]]
    kinds = [_linking(choices)], _capacity(sacks, grains), cut_sets(choices, grains)
    terms, limits, families, count = [], [], [], 0
    for kind, batches in enumerate(kinds):
        for (line, place, value), limit in batches:
            terms.append(Coefficients(line + count, place, value))
            limits.append(limit)
            families.append(np.arange(len(limit)) * len(kinds) + kind)
            count += len(limit)
    return _packed(Coefficients.joined(*terms), np.concatenate(limits), np.concatenate(families))


def _packed(terms: Coefficients, limit: Array, family: Array) -> Pool:
    """Sort the rows by family, without those that cannot be broken and without repeats."""
    (line, place, value), count = (own[terms.value != 0] for own in terms), len(limit)
    point = np.random.default_rng(0).random(place.max(initial=0) + 2)
    sums = np.bincount(line, value * point[place], count) + limit * point[-1]
    kept = np.unique(sums.round(9), return_index=True)[1]  # only repeats agree at a random point
    kept = kept[(np.bincount(line, value.clip(0), count) > limit)[kept]]
    kept = kept[np.argsort(family[kept], kind="stable")]
    sizes = np.bincount(line, minlength=count)
    slots = np.argsort(line, kind="stable")[positions_in(offsets(sizes)[kept], sizes[kept])]
    start, length = offsets(sizes[kept]), np.sqrt(np.bincount(line, value**2, count)[kept] + 1e-9)
    rows = Rows(start.astype(np.uint32), place[slots].astype(np.uint32), value[slots], limit[kept])
    return Pool(rows, offsets(np.unique(family[kept], return_counts=True)[1]), length)


def _linking(choices: Choices) -> tuple[Coefficients, Array]:
    """A tree crosses a span one way at most, and needs there the step that it would alone."""
    more = choices.alone - choices.low[choices.group]
    items = np.flatnonzero((more > 0) & choices.competes)
    _, group, row = Usage.of(choices.usage.request[items], choices.group[items])
    least, rows = choices.count[group], np.arange(len(group))
    np.minimum.at(least, row, more[items])
    terms = Coefficients(row, items, np.ones(len(items))).joined(
        Coefficients(rows, choices.first_increment[group] + least - 1, -np.ones(len(rows)))
    )
    return terms, np.zeros(len(rows))


def _capacity(sacks: Sacks, grains: Array) -> Iterator[tuple[Coefficients, Array]]:
    """All members of a sack fit in its room, and still do if both are rounded down to grains."""
    own, members, room = sacks
    of_member = owners(offsets(own["stop"] - own["first"]))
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
        yield terms, fits[own["room"]] / unit
