"""Refusing the numbers of a user's model that HiGHS would refuse or misread."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.core as pyo

from mcopt.milp.messages import Program
from mcopt.milp.solver.matrix import row_name
from mcopt.milp.solver.rows import INFINITE
from mcopt.problem.arrays.runs import Array, owners
from mcopt.problem.errors import InputError

LARGEST_COEFFICIENT = 1e15  # HiGHS's large_matrix_value
WIDEST_RANGE = 1e18  # in a row that can only be scaled: HiGHS would drop its small end


def require_usable_numbers(model: Any, program: Program, variables: list[Any]) -> None:
    row_of, sizes = owners(program.start), np.abs(program.value)

    def refusal(place: str, number: float, column: int, limit: float) -> InputError:
        return InputError(
            f"{place} has the coefficient {number:g} for {variables[column].name}, but HiGHS takes "
            f"only finite numbers below {limit:g} in size"
        )

    for term in np.flatnonzero(~(sizes < LARGEST_COEFFICIENT)):
        place, column = row_name(model, row_of[term]), program.column[term]
        raise refusal(place, program.value[term], column, LARGEST_COEFFICIENT)
    objective = next(model.component_data_objects(pyo.Objective, active=True)).name
    for column in np.flatnonzero(~(np.abs(program.cost) < INFINITE)).tolist():
        raise refusal(objective, program.sign * program.cost[column], column, INFINITE)
    if not np.isfinite(program.offset):
        raise InputError(f"{objective} has a constant that is not a finite number")
    for row in _out_of_reach(program.row_bounds):
        raise _bad_limit(row_name(model, row))
    for column in _out_of_reach(program.bounds):
        raise _bad_limit(variables[column].name)

    largest = np.zeros(len(program.row_bounds))
    np.maximum.at(largest, row_of, sizes)
    free = ~program.integer | (program.bounds[:, 0] < 0)
    only_scaled = np.bincount(row_of, free[program.column], len(largest)) > 0
    for term in np.flatnonzero(only_scaled[row_of] & (sizes * WIDEST_RANGE < largest[row_of])):
        raise InputError(
            f"{row_name(model, row_of[term])} has coefficients from {sizes[term]:g} to "
            f"{largest[row_of[term]]:g}, which is too wide a range for HiGHS; change the units"
        )


def _out_of_reach(intervals: Array) -> Array:
    return np.flatnonzero(~((intervals[:, 0] < INFINITE) & (intervals[:, 1] > -INFINITE)))


def _bad_limit(place: str) -> InputError:
    return InputError(
        f"{place} has a limit that HiGHS refuses: it should be a number below {INFINITE:g} in size"
    )
