"""The formulation for each description of a family."""

from __future__ import annotations

from typing import Any

from mcopt.milp.decoding import Decoder
from mcopt.milp.messages import Formulation
from mcopt.milp.models.columns import column_model
from mcopt.milp.models.flows import flow_model
from mcopt.milp.models.purchases import Names
from mcopt.trees.spaces import Columns


def formulate(formulation: Formulation, names: Names) -> tuple[Any, Decoder, list[Any]]:
    """The Pyomo model, how to read its solutions, and the variables that the decoder reads."""
    problem, space = formulation
    if isinstance(space, Columns):
        return column_model(problem, space, names)
    return flow_model(problem, space, names)
