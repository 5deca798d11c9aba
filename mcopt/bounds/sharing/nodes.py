"""One node of the search tree: solve its linear program, add cuts, close options and split it."""

from __future__ import annotations

from mcopt.bounds.sharing import simplex
from mcopt.bounds.sharing.choices import Options
from mcopt.bounds.sharing.cutting import add_cuts, drop_idle_rows, take_next_row
from mcopt.bounds.sharing.splitting import choose_feature, keep_side, note_gain, weigh_features
from mcopt.bounds.sharing.workspace import Model, Node, find_uses, lagrangian
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inner, kernel

PRUNED, SPLIT, WHOLE, UNFINISHED, STUCK = range(5)
MOST_TIGHT = 400  # past so many rows, HiGHS's sparse factors beat a dense inverse
PIVOTS_AT_ONCE, LEAST_DEPTH = 300, 0.02


@inner
def _raise_bound(options: Options, node: Node) -> None:
    state, basis = node.state[0], node.basis
    bound = lagrangian(options, options.cost, node.rows, basis, node.work)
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
        note_gain(record, state.feature, state.side, state.share, gain)
        state.side = NONE
    if state.bound > state.cutoff:
        return PRUNED
    if not basis.sizes[0].objective <= cutoff or basis.sizes[0].tight > MOST_TIGHT:
        return STUCK
    if not is_solved:
        return UNFINISHED
    find_uses(options, basis, node.work, node.uses)
    drop_idle_rows(node)
    is_split = weigh_features(model, node, record)
    state.rounds -= 1
    if (state.rounds >= 0 or not is_split) and add_cuts(model, node, LEAST_DEPTH * is_split):
        return UNFINISHED
    if not is_split:
        return WHOLE
    if not choose_feature(model, node, record):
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
    find_uses(options, basis, work, node.uses)
    for _ in range(row_count):
        take_next_row(options, node)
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
    sizes.objective = lagrangian(options, model.blurred, rows, basis, work)
    for option in range(len(basis.reduced)):
        basis.reduced[option] = work.options[option]
