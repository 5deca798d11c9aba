"""Where to split a node: by pseudo-costs, which a few pivots on each side make reliable."""

from __future__ import annotations

from mcopt.bounds.sharing import simplex
from mcopt.bounds.sharing.choices import Options
from mcopt.bounds.sharing.simplex import Basis
from mcopt.bounds.sharing.workspace import Model, Node, lagrangian
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inner, tiny

WHOLE_WITHIN = 1e-6
MOST_TRIALS, RELIABLE, TRIAL_PIVOTS = 8, 4, 20  # trials at a node, and of one feature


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
def note_gain(record: Array, feature: int, side: int, use: float, gain: float) -> None:
    record[0, side, feature] += max(0.0, gain) / max(_moved(use, side), 0.05)
    record[1, side, feature] += 1


@inner
def weigh_features(model: Model, node: Node, record: Array) -> bool:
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
def choose_feature(model: Model, node: Node, record: Array) -> bool:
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
                note_gain(record, feature, side, node.uses[feature], gain)
                score *= max(gain, 1e-5)
                if trial.sizes[0].objective > cutoff and state.cutoff < lagrangian(
                    model.options, model.options.cost, node.rows, trial, node.work
                ):
                    keep_side(model.options, basis.is_open, feature, 1 - side)
                    return False
        if score > most:
            most, state.feature = score, feature
    return True
