"""One node of the search tree: its linear program, cuts, bound, fixing, and where to branch.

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
from mcopt.bounds.sharing.knapsack_cuts import Packing, Sacks, new_packing, separate
from mcopt.bounds.sharing.pool import Pool
from mcopt.bounds.sharing.simplex import Basis, Rows, Scratch, clear, option_sum, row_sum
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inner, kernel, tiny

PRUNED, SPLIT, WHOLE, UNFINISHED, STUCK = range(5)
WHOLE_WITHIN, LEAST_VIOLATION = 1e-6, 1e-5
BOUND_MARGIN = 1e-13  # of the terms of a bound
MOST_ROWS, MOST_TIGHT = 640, 400  # past so many, HiGHS's sparse factors beat a dense inverse
PIVOTS_AT_ONCE, TRIAL_PIVOTS = 300, 20
MOST_TRIALS, RELIABLE = 8, 4  # at a node, and of one feature
MOST_FROM_POOL, LEAST_DEPTH, IDLE_SOLVES = 15, 0.02, 3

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
def _price(options: Options, cost: Array, rows: Rows, basis: Basis, work: Scratch) -> float:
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
def _find_uses(options: Options, basis: Basis, work: Scratch, uses: Array) -> None:
    clear(uses, len(uses))
    simplex.key_shares(options, basis, work.choosers)
    for chooser in range(len(basis.key)):
        simplex.spread_option(options, basis.key[chooser], work.choosers[chooser], uses)
    for place in range(basis.sizes[0].rows):
        if basis.basic[place] >= 0:
            simplex.spread_option(options, basis.basic[place], basis.value[place], uses)


@inner
def _copy_row(source: Rows, row: int, rows: Rows, into: int) -> None:
    first, stop, slot = source.start[row], source.start[row + 1], rows.start[into]
    for each in range(first, stop):
        rows.feature[slot], rows.weight[slot] = source.feature[each], source.weight[each]
        slot += 1
    rows.limit[into], rows.start[into + 1] = source.limit[row], slot


@inner
def _drop_idle_rows(node: Node) -> None:
    basis, rows, number = node.basis, node.rows, node.work.listed
    sizes, kept, places = basis.sizes[0], 0, 0
    for column in range(sizes.tight):
        node.idle[basis.tight[column]] = -1
    for row in range(sizes.rows):
        number[row] = NONE
        if node.idle[row] < IDLE_SOLVES:
            number[row], node.idle[kept] = kept, node.idle[row] + 1
            kept += 1
    slot = first = 0
    for row in range(sizes.rows):
        stop = rows.start[row + 1]
        if number[row] != NONE:
            for each in range(first, stop):
                rows.feature[slot], rows.weight[slot] = rows.feature[each], rows.weight[each]
                slot += 1
            rows.limit[number[row]], rows.start[number[row] + 1] = rows.limit[row], slot
        first = stop
    for place in range(sizes.rows):
        basic = basis.basic[place]
        if basic >= 0 or number[~basic] != NONE:
            basis.basic[places] = basic if basic >= 0 else ~number[~basic]
            basis.value[places] = basis.value[place]
            for column in range(sizes.tight):
                basis.inverse[places, column] = basis.inverse[place, column]
            places += 1
    for column in range(sizes.tight):
        basis.tight[column] = number[basis.tight[column]]
    sizes.rows = kept
    sizes.effort += kept * (20 + sizes.tight // 4)


@inner
def _take_next_row(options: Options, node: Node) -> None:
    row = node.basis.sizes[0].rows
    node.idle[row], slack = 0, node.rows.limit[row] - row_sum(node.rows, row, node.uses)
    simplex.include_row(options, node.rows, node.basis, node.work, slack)


@inner
def _list_broken(pool: Pool, uses: Array, least_depth: float, broken: Array) -> int:
    """Keep the deepest of the families' deepest rows in `broken`, in order, and count them."""
    count = 0
    for family in range(len(pool.first_row) - 1):
        best, deepest = NONE, least_depth
        for row in range(pool.first_row[family], pool.first_row[family + 1]):
            over = row_sum(pool.rows, row, uses) - pool.rows.limit[row]
            if over > LEAST_VIOLATION and over > deepest * pool.length[row]:
                best, deepest = row, over / pool.length[row]
        if best != NONE:
            place, count = count, min(count + 1, len(broken) - 1)
            while place and broken[place - 1].depth < deepest:
                broken[place].row, broken[place].depth = (
                    broken[place - 1].row,
                    broken[place - 1].depth,
                )
                place -= 1
            broken[place].row, broken[place].depth = best, deepest
            least_depth = deepest if place == len(broken) - 1 else least_depth
    return count


@inner
def _add_cuts(model: Model, node: Node, least_depth: float) -> bool:
    """Add the deepest cut of each sack and family. Returns whether any is broken."""
    pool, sizes = model.pool, node.basis.sizes[0]
    count = _list_broken(pool, node.uses, least_depth, node.broken)
    is_broken = count > 0
    for place in range(min(count, len(node.idle) - sizes.rows)):
        _copy_row(pool.rows, node.broken[place].row, node.rows, sizes.rows)
        _take_next_row(model.options, node)
    for sack in model.sacks.sacks:
        if sizes.rows < len(node.idle) and separate(
            model.sacks, sack, node.packing, node.uses, node.rows, sizes.rows
        ):
            is_broken = True
            _take_next_row(model.options, node)
    sizes.effort += len(pool.rows.feature) + 150 * len(model.sacks.members)
    return is_broken


@inner
def keep_side(options: Options, is_open: Array, feature: int, side: int) -> None:
    """Close the options that have `feature` if `side` is 0, and else its chooser's others."""
    chooser = options.feature_chooser[feature]
    for option in range(options.first[chooser], options.first[chooser + 1]):
        has = False
        for slot in range(options.first_slot[option], options.first_slot[option + 1]):
            has |= options.feature[slot] == feature
        is_open[option] &= has == side


@inner
def _copy_basis(basis: Basis, copy: Basis) -> None:
    sizes = basis.sizes[0]
    copy.sizes[0].rows, copy.sizes[0].tight = sizes.rows, sizes.tight
    copy.sizes[0].objective = sizes.objective
    for place in range(sizes.rows):
        copy.basic[place], copy.value[place] = basis.basic[place], basis.value[place]
        copy.tight[place], copy.multiplier[place] = basis.tight[place], basis.multiplier[place]
        own, line = copy.inverse[place], basis.inverse[place]
        for column in range(sizes.tight):
            own[column] = line[column]
    for chooser in range(len(basis.key)):
        copy.key[chooser] = basis.key[chooser]
    for option in range(len(basis.reduced)):
        copy.reduced[option], copy.is_open[option] = basis.reduced[option], basis.is_open[option]
    sizes.effort += sizes.rows * (5 + sizes.tight // 4) + len(basis.reduced)


@tiny
def _moved(use: float, side: int) -> float:
    return 1 - use if side else use


@inner
def _note_gain(record: Array, feature: int, side: int, use: float, gain: float) -> None:
    record[0, side, feature] += max(0.0, gain) / max(_moved(use, side), 0.05)
    record[1, side, feature] += 1


@inner
def _weigh_features(model: Model, node: Node, record: Array) -> bool:
    """Give each fractional feature its promise by pseudo-costs. Returns whether there is one."""
    is_split = False
    for feature in range(len(node.uses)):
        node.promise[feature], use = 0.0, node.uses[feature]
        if WHOLE_WITHIN < use < 1 - WHOLE_WITHIN:
            node.promise[feature], is_split = 1.0, True
            for side in range(2):
                gains = record[0, side, feature] + model.usual_gain[feature]
                rate = gains / (record[1, side, feature] + 1)
                node.promise[feature] *= max(rate * _moved(use, side), 1e-5)
    return is_split


@inner
def _choose_feature(model: Model, node: Node, record: Array) -> bool:
    """Choose where to branch, after trying the most promising features that have no record.

    Returns False if a trial has instead ruled one side out.
    """
    state, basis, trial, most = node.state[0], node.basis, node.trial, 0.0
    state.feature = NONE
    for _ in range(MOST_TRIALS):
        feature = 0
        for other in range(len(node.promise)):
            feature = other if node.promise[other] > node.promise[feature] else feature
        score = node.promise[feature]
        if not score:
            break
        node.promise[feature] = 0.0
        if min(record[1, 0, feature], record[1, 1, feature]) < RELIABLE:
            score = 1.0
            for side in range(2):
                _copy_basis(basis, trial)
                keep_side(model.options, trial.is_open, feature, side)
                cutoff = state.cutoff + state.blur
                simplex.optimise(model.options, node.rows, trial, node.work, cutoff, TRIAL_PIVOTS)
                gain = min(trial.sizes[0].objective, cutoff) - basis.sizes[0].objective
                _note_gain(record, feature, side, node.uses[feature], gain)
                score *= max(gain, 1e-5)
                if trial.sizes[0].objective > cutoff and state.cutoff < _price(
                    model.options, model.options.cost, node.rows, trial, node.work
                ):
                    keep_side(model.options, basis.is_open, feature, 1 - side)
                    return False
        if score > most:
            most, state.feature = score, feature
    return True


@inner
def _raise_bound(options: Options, node: Node) -> None:
    state, basis = node.state[0], node.basis
    bound = _price(options, options.cost, node.rows, basis, node.work)
    state.bound = bound if bound > state.bound else state.bound
    for option in range(len(basis.is_open) if bound <= state.cutoff else 0):
        if bound + node.work.options[option] * (1 - 1e-9) > state.cutoff:
            basis.is_open[option] = False


@kernel
def explore(model: Model, node: Node, record: Array) -> int:
    """Do a slice of work on the node, and say what has become of it."""
    options, state, basis = model.options, node.state[0], node.basis
    cutoff = state.cutoff + state.blur
    if state.side != NONE:
        keep_side(options, basis.is_open, state.feature, state.side)
    is_solved = simplex.optimise(options, node.rows, basis, node.work, cutoff, PIVOTS_AT_ONCE)
    _raise_bound(options, node)
    if is_solved and state.side != NONE:
        gain = min(basis.sizes[0].objective, cutoff) - state.objective
        _note_gain(record, state.feature, state.side, state.share, gain)
        state.side = NONE
    if state.bound > state.cutoff:
        return PRUNED
    if not basis.sizes[0].objective <= cutoff or basis.sizes[0].tight > MOST_TIGHT:
        return STUCK
    if not is_solved:
        return UNFINISHED
    _find_uses(options, basis, node.work, node.uses)
    _drop_idle_rows(node)
    is_split = _weigh_features(model, node, record)
    state.rounds -= 1
    if (state.rounds >= 0 or not is_split) and _add_cuts(model, node, LEAST_DEPTH * is_split):
        return UNFINISHED
    if not is_split:
        return WHOLE
    if not _choose_feature(model, node, record):
        state.rounds = max(state.rounds, 1)
        return UNFINISHED
    if state.feature == NONE:  # the numbers have broken down
        return STUCK
    state.objective, state.share = basis.sizes[0].objective, node.uses[state.feature]
    return SPLIT


@kernel
def restore(model: Model, node: Node, basic: Array, is_tight: Array) -> None:
    """Work out the basis with the node's keys and rows, and these options and tight rows."""
    options, basis, work, rows = model.options, node.basis, node.work, node.rows
    sizes, row_count = basis.sizes[0], len(is_tight)
    sizes.rows = sizes.tight = 0
    _find_uses(options, basis, work, node.uses)
    for _ in range(row_count):
        _take_next_row(options, node)
    for option in basic:
        simplex.solve_column(options, rows, basis, work, option)
        place, largest = NONE, simplex.LEAST_PIVOT
        for row in range(row_count):
            if is_tight[row] and basis.basic[row] < 0 and abs(work.column[row]) > largest:
                place, largest = row, abs(work.column[row])
        if place != NONE:
            simplex.tighten(basis, place)
            simplex.pivot(basis, work.column, place, option)
    for column in range(sizes.tight):
        total = 0.0
        for place in range(row_count):
            option = basis.basic[place]
            if option >= 0:
                more = model.blurred[option] - model.blurred[basis.key[options.chooser[option]]]
                total -= more * basis.inverse[place, column]
        basis.multiplier[column] = max(0.0, total)
    sizes.objective = _price(options, model.blurred, rows, basis, work)
    for option in range(len(basis.reduced)):
        basis.reduced[option] = work.options[option]
