"""The formulation for each description of a family."""

from __future__ import annotations

from typing import Any

from mcopt.milp.decoding import Decoder
from mcopt.milp.messages import Formulation
from mcopt.milp.models.columns import column_model
from mcopt.milp.models.components import Names
from mcopt.milp.models.flows import flow_model
from mcopt.milp.models.link_types import TypeModel
from mcopt.milp.models.purchases import LinkModel
from mcopt.milp.models.steps import StepModel
from mcopt.trees.spaces import Columns


def formulate(formulation: Formulation, names: Names) -> tuple[Any, Decoder, list[Any]]:
    """The Pyomo model, how to read its solutions, and the variables that the decoder reads."""
    problem, space, by_steps = formulation
    kind = LinkModel if not problem.offers else StepModel if by_steps else TypeModel
    links = kind(problem, names, space.usage())
    return column_model(links, space) if isinstance(space, Columns) else flow_model(links, space)
