"""A linear Pyomo model as the arrays that HiGHS takes."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn.standard_repn import generate_standard_repn

from mcopt.milp.messages import Program
from mcopt.milp.solver.rows import NOISE
from mcopt.problem.errors import InputError
from mcopt.problem.records.fit import TOLERANCE

UNDERSTOOD = (
    *(pyo.Block, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Param, pyo.RangeSet),
    *(pyo.Set, pyo.SetOf, pyo.Suffix, pyo.Var, pyo.BuildAction, pyo.BuildCheck),
)
SOS_SUFFIXES = ("sosno", "ref", "sos", "sosref")  # how AMPL's solvers are told of ordered sets
UNEVALUABLE = (ValueError, TypeError, ArithmeticError)


def compile_model(
    model: Any, first: list[Any], pause: Callable[[], None] = lambda: None
) -> tuple[Program, list[Any]]:
    """Turn the model's active part into a `Program`, and list its variables, `first` first.

    `pause` is called before each row, and may raise to give up.
    """
    for kind in model.collect_ctypes(active=True) - set(UNDERSTOOD):
        raise InputError(
            f"the model has a {kind.__name__}, but HiGHS takes only linear constraints"
        )
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.local_name in SOS_SUFFIXES and len(suffix):
            raise InputError(
                f"the suffix {suffix.name} declares an SOS, but HiGHS takes only linear constraints"
            )
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        names = ", ".join(each.name for each in objectives) or "none"
        raise InputError(f"the model needs exactly one active objective, but has {names}")
    variables = list(first)
    column = {id(variable): position for position, variable in enumerate(variables)}

    def linear(expression: Any, owner: Any) -> tuple[list[int], Any, float]:
        try:
            form = generate_standard_repn(expression, quadratic=False)
        except UNEVALUABLE as error:
            raise _unevaluable(owner, error) from None
        if not form.is_linear():
            raise InputError(f"{owner.name} is not linear")
        for variable in form.linear_vars:
            if column.setdefault(id(variable), len(variables)) == len(variables):
                variables.append(variable)
        return [column[id(each)] for each in form.linear_vars], form.linear_coefs, form.constant

    start, index, value, rows = [0], [], [], []
    for row in model.component_data_objects(pyo.Constraint, active=True):
        pause()
        try:
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        except UNEVALUABLE as error:
            raise _unevaluable(row, error) from None
        columns, weights, constant = linear(body, row)
        index += columns
        value += weights
        start.append(len(index))
        lower, upper = _interval(lower, upper)
        noise = NOISE * abs(constant) if constant % 1 else 0  # of the sum of fixed terms
        rows.append((lower - constant - noise, upper - constant + noise))
    columns, weights, offset = linear(objectives[0].expr, objectives[0])
    cost = np.zeros(len(variables))
    cost[columns] = weights
    sign = 1 if objectives[0].is_minimizing() else -1
    bounds = np.array([_bounds(variable) for variable in variables], float).reshape(-1, 2)
    integer = np.array([variable.is_integer() for variable in variables], bool)
    bounds[integer, 0] = np.ceil(bounds[integer, 0] - TOLERANCE)
    bounds[integer, 1] = np.floor(bounds[integer, 1] + TOLERANCE)
    program = Program(
        sign=sign,
        cost=sign * cost,
        offset=sign * float(offset),
        bounds=bounds,
        integer=integer,
        row_bounds=np.array(rows, float).reshape(-1, 2),
        start=np.array(start, np.int32),
        column=np.array(index, np.int32),
        value=np.array(value, float),
    )
    return program, variables


def row_name(model: Any, row: int) -> str:
    """The name of the constraint that became this row."""
    rows = model.component_data_objects(pyo.Constraint, active=True)
    return next(islice(rows, row, None)).name


def _unevaluable(owner: Any, error: Exception) -> InputError:
    return InputError(f"{owner.name} cannot be evaluated: {' '.join(str(error).split())}")


def _interval(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _bounds(variable: Any) -> tuple[float, float]:
    """A variable's bounds, which fixing it narrows and never widens."""
    if not (variable.is_integer() or variable.is_continuous()):
        raise InputError(f"{variable.name} is neither continuous nor integer")
    try:
        lower, upper = _interval(*variable.bounds)
    except UNEVALUABLE as error:
        raise _unevaluable(variable, error) from None
    if not variable.fixed:
        return lower, upper
    if variable.value is None:
        raise InputError(f"{variable.name} is fixed, but has no value")
    return max(lower, variable.value), min(upper, variable.value)
