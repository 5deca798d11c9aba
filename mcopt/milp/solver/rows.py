"""A program's rows in a form that HiGHS's tolerances cannot misjudge, and their exact check.

Where a point misses a row by less than 1e-6 of its coefficients, presolve may take the point as
feasible, drop others in its favour, and then reject it: the optimum is lost. With whole
coefficients up to `BASE`, whole points meet a row or miss it by far more than that. Every row
here is implied by the one that it stands for, so bounds stay valid.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from mcopt.milp.messages import Compiled, Program
from mcopt.problem.arrays.runs import Array, offsets, owners

BASE = 10_000
FIRST_DIGITS, MOST_DIGITS = 2, 8
INFINITE = 1e20  # HiGHS's infinite_cost and infinite_bound
NOISE = 1e-12  # of a coefficient: 0.1 + 0.2 <= 0.3 must hold
WHOLE_TOLERANCE, CONTINUOUS_TOLERANCE = 1e-9, 1e-6  # of the terms of a row


class Rows:
    """The rows of a model, each with the number of digits to which HiGHS is to see it."""

    def __init__(self, model: Compiled) -> None:
        program = self._program = model.program
        self._owner, limits = owners(program.start), program.row_bounds
        self._continuous = self._per_row(~program.integer[program.column]) > 0
        # The decoder's continuous variables are flows, which are whole in any tree.
        whole = program.integer | (np.arange(len(program.cost)) < model.decoded)
        roundable = whole & (program.bounds[:, 0] >= 0)
        self._digits = np.where(self._per_row(~roundable[program.column]), 0, FIRST_DIGITS)
        odd = (program.value != np.rint(program.value)) | (np.abs(program.value) > BASE)
        self._plain = (self._per_row(odd) == 0) & (limits == np.rint(limits)).all(axis=1)
        self._smallest = np.full(len(limits), np.inf)
        np.minimum.at(self._smallest, self._owner, np.abs(program.value))
        self._smallest[np.isinf(self._smallest)] = 1e-3  # a row without variables

    def broken(self, values: Array) -> Array:
        """The rows that these values miss by more than rounding explains."""
        terms = self._program.value * values[self._program.column]
        total, size = self._per_row(terms), np.maximum(self._per_row(np.abs(terms)), self._smallest)
        tolerance = size * np.where(self._continuous, CONTINUOUS_TOLERANCE, WHOLE_TOLERANCE)
        lower, upper = self._program.row_bounds.T
        return np.flatnonzero((total < lower - tolerance) | (total > upper + tolerance))

    def refine(self, rows: Array, *, flows_too: bool) -> bool:
        """Round these rows less from now on. Returns whether any can be."""
        rows = rows[~self._plain[rows] & (self._digits[rows] > 0)]
        rows = rows[(self._digits[rows] < MOST_DIGITS) & (flows_too | ~self._continuous[rows])]
        self._digits[rows] = np.where(self._continuous[rows], 0, self._digits[rows] + 1)
        return bool(len(rows))

    def relaxed(self) -> Relaxed:
        program, relaxed = self._program, Relaxed(self._program, self._plain)
        for row in np.flatnonzero(~self._plain).tolist():
            terms = slice(program.start[row], program.start[row + 1])
            columns, weights = program.column[terms], program.value[terms]
            (lower, upper), digits = program.row_bounds[row].tolist(), int(self._digits[row])
            if not digits:
                scale = _scale(np.abs(weights))
                relaxed.add(columns, weights * scale, lower * scale, upper * scale)
                continue
            for side, limit in ((weights, upper), (-weights, -lower)):
                if limit >= INFINITE:
                    continue
                if self._continuous[row]:
                    factor = BASE / np.abs(side).max()
                    rounded = np.floor(side * factor) / BASE
                    relaxed.add(columns, rounded, -math.inf, math.ceil(limit * factor) / BASE)
                else:
                    relaxed.add_in_digits(columns, *_whole_row(side, limit, digits))
        return relaxed

    def _per_row(self, terms: Array) -> Array:
        return np.bincount(self._owner, terms, len(self._program.row_bounds))


class Relaxed:
    """A program under construction: the rows marked in `kept`, and those added."""

    def __init__(self, program: Program, kept: Array) -> None:
        self._original = program
        terms = kept[owners(program.start)]
        self._columns, self._weights = [program.column[terms]], [program.value[terms]]
        self._sizes, self._limits = [np.diff(program.start)[kept]], [program.row_bounds[kept]]
        self._carries: list[tuple[Array, Array, int]] = []  # the rest of the row of each
        self._reach: list[float] = np.abs(program.bounds).max(axis=1).tolist()  # per column

    def add(self, columns: Array, weights: Array, lower: float, upper: float) -> None:
        used = weights != 0
        self._columns.append(columns[used])
        self._weights.append(weights[used])
        self._sizes.append(np.array([used.sum()]))
        self._limits.append(np.array([[lower, upper]], float))

    def add_in_digits(self, columns: Array, weights: list[int], limit: int) -> None:
        """Add `weights` x <= `limit` as in long addition: a row per digit, and whole carries.

        The rows, times powers of BASE, add up to the given one. And a whole x that meets that
        meets them all, if each carry is the least that its own row allows.
        """
        while max(map(abs, weights), default=0) > BASE:
            high = [(weight + BASE // 2) // BASE for weight in weights]
            low = np.array([w - h * BASE for w, h in zip(weights, high, strict=True)], float)
            limit, low_limit = divmod(limit, BASE)
            own, low, carry = columns[low != 0], low[low != 0], len(self._reach)
            reach = np.abs(low) @ [self._reach[column] for column in own.tolist()]
            self._reach.append(float(np.ceil(reach / BASE)) + 1)
            self._carries.append((own, low, low_limit))
            self.add(np.append(own, carry), np.append(low, -BASE), -math.inf, low_limit)
            columns, weights = np.append(columns, carry), [*high, 1]
        self.add(columns, np.array(weights, float), -math.inf, limit)

    def program(self, cost: Array) -> Program:
        """The finished program, whose columns are those of the original and then the carries."""
        original, count = self._original, len(self._carries)
        reach = np.array(self._reach[len(original.cost) :])
        return original._replace(
            cost=np.pad(cost, (0, count)),
            bounds=np.concatenate((original.bounds, np.column_stack((-reach, reach)))),
            integer=np.pad(original.integer, (0, count), constant_values=True),
            row_bounds=np.concatenate(self._limits),
            start=offsets(np.concatenate(self._sizes)).astype(np.int32),
            column=np.concatenate(self._columns).astype(np.int32),
            value=np.concatenate(self._weights),
        )

    def completed(self, first: Array) -> Array:
        """A value for every column, given the `first` ones: zeros, and the carries they need."""
        values = np.pad(first.astype(float), (0, len(self._reach) - len(first)))
        for carry, (columns, weights, limit) in enumerate(self._carries, len(self._original.cost)):
            values[carry] = math.ceil((weights @ values[columns] - limit) / BASE)
        return values


def _scale(sizes: Array) -> float:
    """The factor that makes the smallest coefficient 1, or centres a wide range on 1."""
    return float(1 / max(sizes.min(), math.sqrt(sizes.min() * sizes.max()) / 1e3))


def _whole_row(weights: Array, limit: float, digits: int) -> tuple[list[int], int]:
    """A row in whole numbers that follows from `weights` x <= `limit` for whole x >= 0.

    The row is scaled up, and its weights are rounded down unless some factor makes them whole. Its
    left side is then whole and no larger, so the limit may be rounded down too.
    """
    sizes = np.abs(weights)
    if not len(sizes):
        return [], 0 if limit >= -NOISE else -1
    if digits == FIRST_DIGITS and (factor := _common_factor(sizes)):
        scaled, noise = np.rint(weights * factor), abs(limit) + sizes.max()
    else:
        factor = float(BASE**digits) / sizes.max() * (1 - 4 * NOISE)
        scaled, noise = np.floor((weights - NOISE * sizes) * factor), abs(limit) + sizes.min()
    return [int(each) for each in scaled], math.floor((limit + 4 * NOISE * noise) * factor)


def _common_factor(sizes: Array) -> float | None:
    """The least factor that makes all sizes whole numbers of at most `FIRST_DIGITS` digits."""
    factor = float(1 / sizes.min())
    while (scaled := sizes * factor).max() <= BASE**FIRST_DIGITS:
        broken = scaled[np.abs(scaled - np.rint(scaled)) > NOISE * scaled]
        if not len(broken):
            return factor
        if (more := Fraction(broken[0]).limit_denominator(BASE).denominator) == 1:
            break
        factor *= more
    return None
