"""What mcopt remembers of a model that it has built, and the plan of a solution."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcopt.milp.decoding import Decoder
from mcopt.milp.messages import Solution
from mcopt.milp.models.components import Names
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.numbering import named_order, named_trees, routing_of
from mcopt.problem.arrays.runs import Array
from mcopt.problem.checking.checker import check
from mcopt.problem.errors import InputError
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.plan import Plan, Settings, plan_from_trees
from mcopt.trees.families.own_trees import OwnTrees
from mcopt.trees.spaces import Columns, Corridors

NO_PLAN = "no plan meets all the constraints of the model"
NO_TREES = (
    "the solution of the changed model does not give every request one tree within its limits; "
    "keep the constraints one_tree or balance active"
)


@dataclass
class Provenance:
    """It rides on the model, and survives `clone`."""

    instance: Instance
    settings: Settings
    own: OwnTrees
    names: Names
    space: Columns | Corridors
    decoder: Decoder
    decoded: list[Any]
    is_sample: bool
    obstacle: str | None  # why the instance itself is infeasible
    cost: Any  # the expression of the first objective
    built: set[str]  # the names of mcopt's own components

    def values(self) -> Array:
        """Of the decoded variables. A solver gives none to a variable that no row has."""
        known = [(each.lb or 0) if each.value is None else each.value for each in self.decoded]
        return np.array(known, float)

    def rounded(self) -> Array:
        values, whole = self.values(), self.decoder.whole_count
        return np.append(np.rint(values[:whole]), values[whole:])

    def routing_of(self, plan: Plan) -> Routing:
        protected = self.decoder.problem.protection.protected
        backups = [plan.backup_trees[self.instance.requests[each].id] for each in protected]
        return routing_of(self.instance, plan.trees, backups)

    def plan_of(
        self, solution: Solution, settings: Settings, bound: float | None, is_cost: bool
    ) -> Plan:
        """The checked plan. Its objective and `bound` are in the model's own sense."""
        instance, problem = self.instance, self.decoder.problem
        links = solution.links[problem.capacity.members].min(axis=1)
        trees, backups = named_trees(instance, problem.protection, solution.routing)
        plan = plan_from_trees(
            instance,
            trees,
            settings,
            backup_trees=backups,
            bound=bound if is_cost else None,
            order=named_order(instance, problem, links, solution.purchases),
        )
        plan = replace(
            plan,
            status="optimal" if bound == solution.objective else plan.status,
            objective=solution.objective + 0.0,
            objective_bound=None if bound is None else bound + 0.0,
        )
        if faults := check(instance, plan):
            raise InputError(f"the changed model gives a plan that is not valid: {faults[0]}")
        return plan


def provenance_of(model: Any, caller: str) -> Provenance:
    if not isinstance(provenance := getattr(model, "mcopt_provenance", None), Provenance):
        raise InputError(f"{caller} takes a model from mcopt.build_model")
    return provenance
