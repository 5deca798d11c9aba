"""A linear Pyomo model as the arrays that HiGHS takes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn.standard_repn import generate_standard_repn

from mcopt.milp.messages import Program
from mcopt.problem.errors import InputError

UNDERSTOOD = (
    *(pyo.Block, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Param, pyo.RangeSet),
    *(pyo.Set, pyo.SetOf, pyo.Suffix, pyo.Var, pyo.BuildAction, pyo.BuildCheck),
)


def compile_model(
    model: Any, first: list[Any], pause: Callable[[], None] = lambda: None
) -> tuple[Program, list[Any]]:
    """The model's active part, and its variables in column order, starting with `first`.

    `pause` is called before each row, and may raise to give up.
    """
    for kind in model.collect_ctypes(active=True) - set(UNDERSTOOD):
        raise InputError(
            f"the model has a {kind.__name__}, but HiGHS takes only linear constraints"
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
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InputError(f"{owner.name} cannot be evaluated: {error}") from None
        if not form.is_linear():
            raise InputError(f"{owner.name} is not linear")
        for variable in form.linear_vars:
            if column.setdefault(id(variable), len(variables)) == len(variables):
                variables.append(variable)
        return [column[id(each)] for each in form.linear_vars], form.linear_coefs, form.constant

    start, index, value, rows = [0], [], [], []
    for row in model.component_data_objects(pyo.Constraint, active=True):
        pause()
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        columns, weights, constant = linear(body, row)
        index += columns
        value += weights
        start.append(len(index))
        rows.append([limit - constant for limit in _interval(lower, upper)])
    columns, weights, offset = linear(objectives[0].expr, objectives[0])
    cost = np.zeros(len(variables))
    cost[columns] = weights
    if not (np.isfinite(value).all() and np.isfinite(cost).all()) or np.isnan(rows).any():
        raise InputError("the model has a coefficient that is not a finite number")
    sign = 1 if objectives[0].is_minimizing() else -1
    program = Program(
        sign=sign,
        cost=sign * cost,
        offset=sign * float(offset),
        bounds=np.array([_bounds(variable) for variable in variables], float).reshape(-1, 2),
        integer=np.array([variable.is_integer() for variable in variables], bool),
        row_bounds=np.array(rows, float).reshape(-1, 2),
        start=np.array(start, np.int32),
        column=np.array(index, np.int32),
        value=np.array(value, float),
    )
    return program, variables


def _interval(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _bounds(variable: Any) -> tuple[float, float]:
    """Fixing a variable narrows its bounds and never widens them."""
    if not (variable.is_integer() or variable.is_continuous()):
        raise InputError(f"{variable.name} is neither continuous nor integer")
    lower, upper = _interval(*variable.bounds)
    if not variable.fixed:
        return lower, upper
    if variable.value is None:
        raise InputError(f"{variable.name} is fixed, but has no value")
    return max(lower, variable.value), min(upper, variable.value)
