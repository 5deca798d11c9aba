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


def formulate(
    formulation: Formulation, names: Names, shares_flows: bool = True
) -> tuple[Any, Decoder, list[Any]]:
    """Build the Pyomo model. Returns it, its decoder, and the variables that the decoder reads.

    Requests must not share flows in a model to which a user may add rows that tell them apart.
    """
    problem, space, by_steps = formulation
    kind = LinkModel if not problem.offers else StepModel if by_steps else TypeModel
    links = kind(problem, names, space.usage())
    if isinstance(space, Columns):
        return column_model(links, space)
    return flow_model(links, space, shares_flows)
