"""What the kernels of the search tree work on, and the bound of a node.

A node holds the plans that take only its open options. Each of them meets every row, so it costs at
least its cost plus each multiplier times (left side - limit). That sum falls into a price per
option, and is least when each chooser takes its cheapest. This is the node's bound, at any
multipliers of 0 or more. An option is closed only if its price alone lifts that above the cutoff.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.bounds.sharing import simplex
from mcopt.bounds.sharing.choices import Options
from mcopt.bounds.sharing.knapsack_cuts import Packing, Sacks, new_packing
from mcopt.bounds.sharing.pool import Pool
from mcopt.bounds.sharing.simplex import Basis, Rows, Scratch, clear, option_sum
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner

BOUND_MARGIN = 1e-13  # of the terms of a bound
MOST_ROWS, MOST_FROM_POOL = 640, 15  # in a node, and in one round of cuts

BROKEN = np.dtype([("row", "i8"), ("depth", "f8")])
STATE = np.dtype(
    [
        *[(name, "f8") for name in ("cutoff", "bound")],
        ("blur", "f8"),  # the most that it adds to the objective
        ("rounds", "i8"),  # of cuts, still to go
        *[(name, "i8") for name in ("feature", "side")],  # of a branch; the side is NONE once done
        *[(name, "f8") for name in ("objective", "share")],  # and that of its feature, before it
    ]
)


class Model(NamedTuple):
    options: Options
    blurred: Array  # per option, a slightly higher cost, which breaks the simplex method's ties
    sacks: Sacks
    pool: Pool
    usual_gain: Array  # per feature, before anything is known of branching on it


class Node(NamedTuple):
    """One thread's working arrays."""

    state: Array
    rows: Rows
    idle: Array  # per row, the solves since it was tight
    basis: Basis
    trial: Basis
    work: Scratch
    packing: Packing
    uses: Array  # per feature
    promise: Array  # per feature
    broken: Array


def new_node(model: Model) -> Node:
    options, choosers = len(model.blurred), len(model.options.first) - 1
    features, packing = len(model.usual_gain), new_packing(model.sacks)
    widest = np.diff(model.pool.rows.start).max(initial=len(packing.used) + len(packing.best))
    slots = MOST_ROWS * int(widest)
    start, feature = np.zeros(MOST_ROWS + 1, np.uint32), np.empty(slots, np.uint32)
    return Node(
        state=np.zeros(1, STATE),
        rows=Rows(start, feature, np.empty(slots), np.empty(MOST_ROWS)),
        idle=np.zeros(MOST_ROWS, np.int64),
        basis=simplex.new_basis(MOST_ROWS, choosers, options),
        trial=simplex.new_basis(MOST_ROWS, choosers, options),
        work=simplex.new_scratch(MOST_ROWS, choosers, options, features),
        packing=packing,
        uses=np.zeros(features),
        promise=np.zeros(features),
        broken=np.zeros(MOST_FROM_POOL + 1, BROKEN),
    )


def take_effort(node: Node) -> int:
    effort = node.basis.sizes[0]["effort"] + node.trial.sizes[0]["effort"]
    node.basis.sizes[0]["effort"] = node.trial.sizes[0]["effort"] = 0
    return int(effort)


@inner
def lagrangian(options: Options, cost: Array, rows: Rows, basis: Basis, work: Scratch) -> float:
    """Put each open option's price above its chooser's least into `work`, and return the bound."""
    total, size = 0.0, 0.0
    for column in range(basis.sizes[0].tight):
        row, multiplier = basis.tight[column], basis.multiplier[column]
        simplex.spread_row(rows, row, multiplier, work.features)
        total -= multiplier * rows.limit[row]
        size += multiplier * abs(rows.limit[row])
        for slot in range(rows.start[row], rows.start[row + 1]):
            size += multiplier * abs(rows.weight[slot])
    for chooser in range(len(basis.key)):
        least = math.inf
        for option in range(options.first[chooser], options.first[chooser + 1]):
            if basis.is_open[option]:
                work.options[option] = cost[option] + option_sum(options, option, work.features)
                least = min(least, work.options[option])
        for option in range(options.first[chooser], options.first[chooser + 1]):
            work.options[option] -= least
        total, size = total + least, size + abs(least)
    clear(work.features, len(work.features))
    basis.sizes[0].effort += 2 * len(cost) + len(options.feature) // 2
    return total - BOUND_MARGIN * size if total < math.inf else total


@inner
def find_uses(options: Options, basis: Basis, work: Scratch, uses: Array) -> None:
    clear(uses, len(uses))
    simplex.key_shares(options, basis, work.choosers)
    for chooser in range(len(basis.key)):
        simplex.spread_option(options, basis.key[chooser], work.choosers[chooser], uses)
    for place in range(basis.sizes[0].rows):
        if basis.basic[place] >= 0:
            simplex.spread_option(options, basis.basic[place], basis.value[place], uses)
