"""The dual simplex method, for choosing a mix of options within a few hundred rows.

It exists for speed alone: a node of the search tree takes several times less than with
HiGHS's simplex method. It proves nothing, as `workspace.py` works each bound out from its
multipliers, however poor.

A chooser's shares add up to 1. That takes no row: one of its options, the *key*, has whatever the
others leave, and they count by their difference from it (Dantzig and Van Slyke, 1967). Of the
inverse of the basis only the columns of the tight rows are kept, as the others are unit vectors.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.bounds.sharing.choices import Options
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inner, tiny

FEASIBLE, LEAST_PIVOT, ZERO = 1e-7, 1e-7, 1e-12
DUAL_SLACK = 1e-9  # in typical link costs, as are all costs here

SIZES = np.dtype([*[(name, "i8") for name in ("rows", "tight", "effort")], ("objective", "f8")])


class Rows(NamedTuple):
    """Inequalities: the weights of a plan's features add up to at most `limit`."""

    start: Array
    feature: Array
    weight: Array
    limit: Array


class Basis(NamedTuple):
    """It has a *place* for each row, which holds an option or the slack of some row."""

    sizes: Array
    basic: Array  # per place, an option, or ~row for a slack
    value: Array  # per place
    inverse: Array  # places by tight rows
    tight: Array  # the rows whose slack is not basic
    multiplier: Array  # per tight row
    key: Array  # per chooser
    reduced: Array  # per option, its reduced cost
    is_open: Array  # per option, whether it may be chosen


class Scratch(NamedTuple):
    features: Array  # 0 between uses
    options: Array
    choosers: Array
    column: Array  # per place
    entries: Array  # per row
    listed: Array  # per option or row
    open_options: Array


def new_basis(rows: int, choosers: int, options: int) -> Basis:
    (basic, tight), (value, multiplier) = np.zeros((2, rows), np.int64), np.zeros((2, rows))
    inverse, key = np.empty((rows, rows)), np.zeros(choosers, np.int64)
    per_option = np.zeros(options), np.ones(options, bool)
    return Basis(np.zeros(1, SIZES), basic, value, inverse, tight, multiplier, key, *per_option)


def new_scratch(rows: int, choosers: int, options: int, features: int) -> Scratch:
    return Scratch(
        features=np.zeros(features),
        options=np.zeros(options),
        choosers=np.zeros(choosers),
        column=np.zeros(rows),
        entries=np.zeros(rows),
        listed=np.zeros(rows, np.int64),
        open_options=np.zeros(options + 1, np.uint32),
    )


@tiny
def option_sum(options: Options, option: int, per_feature: Array) -> float:
    total = 0.0
    for slot in range(options.first_slot[option], options.first_slot[option + 1]):
        total += per_feature[options.feature[slot]]
    return total


@tiny
def spread_option(options: Options, option: int, amount: float, per_feature: Array) -> None:
    for slot in range(options.first_slot[option], options.first_slot[option + 1]):
        per_feature[options.feature[slot]] += amount


@tiny
def row_sum(rows: Rows, row: int, per_feature: Array) -> float:
    total = 0.0
    for slot in range(rows.start[row], rows.start[row + 1]):
        total += rows.weight[slot] * per_feature[rows.feature[slot]]
    return total


@tiny
def spread_row(rows: Rows, row: int, amount: float, per_feature: Array) -> None:
    for slot in range(rows.start[row], rows.start[row + 1]):
        per_feature[rows.feature[slot]] += amount * rows.weight[slot]


@tiny
def clear(values: Array, count: int) -> None:
    for place in range(count):
        values[place] = 0


@tiny
def _add_line(inverse: Array, place: int, amount: float, other: int, count: int) -> None:
    own, added = inverse[place], inverse[other]
    for column in range(count):
        own[column] += amount * added[column]


@inner
def key_shares(options: Options, basis: Basis, shares: Array) -> None:
    for chooser in range(len(shares)):
        shares[chooser] = 1.0
    for place in range(basis.sizes[0].rows):
        if basis.basic[place] >= 0:
            shares[options.chooser[basis.basic[place]]] -= basis.value[place]


@inner
def include_row(options: Options, rows: Rows, basis: Basis, work: Scratch, slack: float) -> None:
    """Take the next of `rows` into the basis, with its `slack` at the present solution."""
    sizes = basis.sizes[0]
    row = sizes.rows
    clear(basis.inverse[row], sizes.tight)
    spread_row(rows, row, 1.0, work.features)
    for place in range(row * (sizes.tight > 0)):
        option = basis.basic[place]
        if option >= 0:
            entry = option_sum(options, option, work.features)
            entry -= option_sum(options, basis.key[options.chooser[option]], work.features)
            if entry:
                _add_line(basis.inverse, row, -entry, place, sizes.tight)
    for slot in range(rows.start[row], rows.start[row + 1]):
        work.features[rows.feature[slot]] = 0.0
    basis.basic[row], basis.value[row] = ~row, slack
    sizes.rows += 1
    sizes.effort += 15 * sizes.tight


@inner
def solve_column(options: Options, rows: Rows, basis: Basis, work: Scratch, option: int) -> None:
    """Find how much each basic value falls when `option` takes over from its key."""
    sizes, key, count = basis.sizes[0], basis.key[options.chooser[option]], 0
    spread_option(options, option, 1.0, work.features)
    spread_option(options, key, -1.0, work.features)
    for column in range(sizes.tight):
        entry = row_sum(rows, basis.tight[column], work.features)
        if entry:
            work.entries[count], work.listed[count] = entry, column
            count += 1
    for place in range(sizes.rows):
        basic, line = basis.basic[place], basis.inverse[place]
        total = row_sum(rows, ~basic, work.features) if basic < 0 else 0.0
        for each in range(count):
            total += line[work.listed[each]] * work.entries[each]
        work.column[place] = total
    spread_option(options, option, -1.0, work.features)
    spread_option(options, key, 1.0, work.features)
    sizes.effort += rows.start[sizes.rows] + sizes.rows * (5 + count // 2)


@inner
def tighten(basis: Basis, place: int) -> None:
    """Give a column to the row whose slack is about to leave `place`."""
    sizes = basis.sizes[0]
    for other in range(sizes.rows):
        basis.inverse[other, sizes.tight] = other == place
    basis.tight[sizes.tight], basis.multiplier[sizes.tight] = ~basis.basic[place], 0.0
    basis.basic[place] = 0  # so that its row counts once, until the pivot fills the place
    sizes.tight += 1


@inner
def pivot(basis: Basis, column: Array, place: int, entering: int) -> None:
    sizes, line, scale = basis.sizes[0], basis.inverse[place], 1 / column[place]
    for each in range(sizes.tight):
        line[each] *= scale
    step = basis.value[place] * scale
    for other in range(sizes.rows):
        if other != place and abs(column[other]) > ZERO:
            _add_line(basis.inverse, other, -column[other], place, sizes.tight)
            basis.value[other] -= step * column[other]
            sizes.effort += 8 + sizes.tight // 5
    basis.basic[place], basis.value[place] = entering, step


@inner
def _loosen(basis: Basis, work: Scratch, place: int, column: int) -> None:
    """Let the slack of a tight row enter at `place`, and drop its column."""
    sizes = basis.sizes[0]
    for other in range(sizes.rows):
        work.column[other] = basis.inverse[other, column]
    pivot(basis, work.column, place, ~basis.tight[column])
    sizes.tight -= 1
    for other in range(sizes.rows):
        basis.inverse[other, column] = basis.inverse[other, sizes.tight]
    basis.tight[column] = basis.tight[sizes.tight]
    basis.multiplier[column] = basis.multiplier[sizes.tight]


@inner
def _swap_key(options: Options, basis: Basis, chooser: int, share: float) -> int:
    """Make another basic option the key. Returns the old key's place, or NONE if there is none."""
    sizes, found = basis.sizes[0], NONE
    for place in range(sizes.rows):
        if basis.basic[place] >= 0 and options.chooser[basis.basic[place]] == chooser:
            if found == NONE:
                found = place
            else:
                _add_line(basis.inverse, found, 1.0, place, sizes.tight)
    if found != NONE:
        _add_line(basis.inverse, found, -2.0, found, sizes.tight)
        basis.key[chooser], basis.basic[found] = basis.basic[found], basis.key[chooser]
        basis.value[found] = share
    return found


@inner
def _replace_key(options: Options, rows: Rows, basis: Basis, work: Scratch, chooser: int) -> None:
    """Replace a closed key that is its chooser's only basic option by the cheapest open one."""
    best, least = basis.key[chooser], math.inf
    for option in range(options.first[chooser], options.first[chooser + 1]):
        if basis.is_open[option] and basis.reduced[option] < least:
            best, least = option, basis.reduced[option]
    for option in range(options.first[chooser], options.first[chooser + 1]):
        basis.reduced[option] -= least
    solve_column(options, rows, basis, work, best)
    for place in range(basis.sizes[0].rows):
        basis.value[place] -= work.column[place]
    basis.key[chooser] = best
    basis.sizes[0].objective += least


@tiny
def _infeasibility(value: float, is_open: bool) -> float:
    return -value if is_open else abs(value)


@inner
def _leaving(options: Options, rows: Rows, basis: Basis, work: Scratch) -> int:
    """The place of the steepest infeasible value, or NONE. A key that is one gets a place first."""
    sizes, shares, best, steepest = basis.sizes[0], work.choosers, NONE, 0.0
    key_shares(options, basis, shares)
    for chooser in range(len(shares)):
        is_wrong = _infeasibility(shares[chooser], basis.is_open[basis.key[chooser]]) > FEASIBLE
        if is_wrong and _swap_key(options, basis, chooser, shares[chooser]) == NONE:
            _replace_key(options, rows, basis, work, chooser)
            return sizes.rows
    for place in range(sizes.rows):
        basic, line = basis.basic[place], basis.inverse[place]
        off = _infeasibility(basis.value[place], basic < 0 or basis.is_open[basic])
        if off > FEASIBLE:
            length = 1.0 * (basic < 0) + ZERO
            for column in range(sizes.tight):
                length += line[column] * line[column]
            sizes.effort += sizes.tight
            if off * off > steepest * length:
                best, steepest = place, off * off / length
    return best


@inner
def _rates(
    options: Options, rows: Rows, basis: Basis, work: Scratch, place: int, count: int
) -> None:
    """Find how fast each reduced cost changes as the value at `place` is priced out."""
    sizes, sign = basis.sizes[0], -math.copysign(1.0, basis.value[place])
    for column in range(sizes.tight):
        work.entries[column] = sign * basis.inverse[place, column]
        if abs(work.entries[column]) > ZERO:
            spread_row(rows, basis.tight[column], work.entries[column], work.features)
    for chooser in range(len(basis.key)):
        work.choosers[chooser] = option_sum(options, basis.key[chooser], work.features)
    for each in range(count):
        option = work.open_options[each]
        rate = option_sum(options, option, work.features)
        work.options[each] = rate - work.choosers[options.chooser[option]]
    clear(work.features, len(work.features))
    sizes.effort += rows.start[sizes.rows] // 2 + (count + len(basis.key)) * 12


@inner
def _entering(basis: Basis, work: Scratch, count: int) -> tuple[int, float]:
    """The ratio test of Harris: an option or ~column, and the step. That is infinite on a ray."""
    most, tight = math.inf, basis.sizes[0].tight
    for each in range(count):
        rate = -work.options[each]
        if rate > LEAST_PIVOT:
            most = min(most, (max(0.0, basis.reduced[work.open_options[each]]) + DUAL_SLACK) / rate)
    for column in range(tight):
        rate = -work.entries[column]
        if rate > LEAST_PIVOT:
            most = min(most, (basis.multiplier[column] + DUAL_SLACK) / rate)
    best, step, largest = 0, math.inf, LEAST_PIVOT
    for each in range(count):
        rate, reduced = -work.options[each], max(0.0, basis.reduced[work.open_options[each]])
        if (rate > largest) & (reduced <= most * rate):
            best, step, largest = work.open_options[each], reduced / rate, rate
    for column in range(tight):
        rate = -work.entries[column]
        if rate > largest and basis.multiplier[column] <= most * rate:
            best, step, largest = ~column, basis.multiplier[column] / rate, rate
    return best, step


@inner
def optimise(
    options: Options, rows: Rows, basis: Basis, work: Scratch, cutoff: float, most_pivots: int
) -> bool:
    """Pivot until the objective passes `cutoff`, or else to the optimum. Returns whether it did."""
    sizes, count = basis.sizes[0], 0
    for option in range(len(basis.is_open)):
        work.open_options[count] = option
        count += basis.is_open[option]
    for _ in range(most_pivots):
        place = _leaving(options, rows, basis, work)
        if place == NONE or sizes.objective > cutoff:
            return True
        if place == sizes.rows:
            continue
        if basis.basic[place] < 0:
            tighten(basis, place)
        _rates(options, rows, basis, work, place, count)
        entering, step = _entering(basis, work, count)
        off = abs(basis.value[place])
        step = min(step, (cutoff + 1 - sizes.objective) / off)
        sizes.objective += step * off
        for each in range(count):
            basis.reduced[work.open_options[each]] += step * work.options[each]
        for column in range(sizes.tight):
            basis.multiplier[column] = max(
                0, basis.multiplier[column] + step * work.entries[column]
            )
        if sizes.objective > cutoff:
            return True
        if entering < 0:
            _loosen(basis, work, place, ~entering)
        else:
            solve_column(options, rows, basis, work, entering)
            pivot(basis, work.column, place, entering)
    return False
