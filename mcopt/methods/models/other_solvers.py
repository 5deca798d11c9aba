"""The plan of a model that a Pyomo solver has solved."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mcopt.methods.models.provenance import NO_PLAN, NO_TREES, Provenance, provenance_of
from mcopt.methods.models.uses import own_parts, speaks_of_flows
from mcopt.milp.messages import Solution
from mcopt.problem.arrays.network import Routing
from mcopt.problem.errors import InputError, error_text, warn
from mcopt.problem.records.plan import Plan, Settings
from mcopt.trees.spaces import DESTINATION, ROOT, Corridors

WHOLE_TOLERANCE, ROW_TOLERANCE = 1e-4, 1e-6


def plan_from_model(model: Any) -> Plan:
    """The checked plan in the variables of a model that you have solved. It has no bound.

    Your own constraints are judged on the plan's trees. Variables that hold no valid plan are an
    `InputError`.
    """
    known = provenance_of(model, "plan_from_model")
    return _read(model, known, known.settings.model_copy(update={"custom_model": True}), None)


def _read(model: Any, known: Provenance, settings: Settings, bound: float | None) -> Plan:
    decoder, values = known.decoder, known.rounded()
    if known.instance.requests and all(v.value is None or v.fixed for v in known.decoded):
        raise InputError("the model's variables have no values: solve it first")
    for column in np.flatnonzero(np.abs(values - known.values()) > WHOLE_TOLERANCE):
        variable = known.decoded[column]
        raise InputError(f"{variable.name} is {variable.value:g}, but a plan needs it whole")
    for variable, value in zip(known.decoded, values.tolist(), strict=True):
        variable.set_value(value + 0.0, skip_validation=True)
    if (routing := decoder.routing(values)) is None:
        raise InputError(NO_TREES)
    if (purchases := decoder.buying.purchases(values, routing, may_mend=False)) is None:
        raise InputError("the links in the model's variables do not carry its trees")
    if speaks_of_flows(model, known) and not model.component("whole_trees"):
        _put_flows(model, known, routing)
    for row in own_parts(model, known, pyo.Constraint):
        if (value := pyo.value(row.body, exception=False)) is None:
            raise InputError(f"{row.name} has a variable without a value: solve the model again")
        if row.slack() < -ROW_TOLERANCE * max(1, abs(value)):
            raise InputError(
                f"{row.name} does not hold on the plan's own trees. If it is on flows, look up "
                "model.uses before you solve, which bars loops of flow"
            )
    goal = _objective(model)
    value, is_cost = pyo.value(goal), goal.expr is known.cost and goal.is_minimizing()
    if bound is not None and math.isclose(bound, value, rel_tol=ROW_TOLERANCE):
        bound = value
    elif bound is not None and goal.sense * (bound - value) > 0:
        bound = None  # the plan refutes it
    solution = Solution(value, routing, decoder.links(values), purchases, True, None)
    return known.plan_of(solution, settings, bound, is_cost)


def _objective(model: Any) -> Any:
    goals = list(model.component_data_objects(pyo.Objective, active=True))
    if len(goals) != 1:
        raise InputError(f"the model needs exactly one active objective, but has {len(goals)}")
    return goals[0]


def _put_flows(model: Any, known: Provenance, routing: Routing) -> None:
    """Give the flows and `use` the values that these trees have."""
    corridors = known.space
    assert isinstance(corridors, Corridors)
    names, flows, true = known.names, list(model.flow.values()), []
    for corridor, request in enumerate(corridors.request.tolist()):
        tree, arcs = set(routing.tree(request).tolist()), corridors.arcs(corridor)
        own = [arc for arc in arcs if corridors.edge[corridors.entry[arc]] in tree]
        route: dict[int, list[int]] = {ROOT: []}
        for _ in own:
            for arc in (arc for arc in own if corridors.tail[arc] in route):
                route.setdefault(corridors.head[arc], [*route[corridors.tail[arc]], arc])
        true += [(flows[arc], arc in route[DESTINATION]) for arc in arcs]
    trees = dict(zip(names.requests, routing.trees(), strict=True))
    taken = {(name, names.edges[edge]) for name, tree in trees.items() for edge in tree}
    for variable, value in (*true, *((own, key in taken) for key, own in model.use.items())):
        low, high = [variable.value] * 2 if variable.fixed else variable.bounds
        if not (low or 0) <= value <= (1 if high is None else high):
            raise InputError(f"{variable.name} is out of its bounds on the plan's own trees")
        variable.set_value(int(value))


def solved_by(
    given: Any, model: Any, known: Provenance, settings: Settings, start: Routing | None
) -> Plan:
    """Solve with a Pyomo solver, or the one of this name. Its bound is taken at its word."""
    solver = pyo.SolverFactory(given) if isinstance(given, str) else given
    name = given if isinstance(given, str) else getattr(given, "name", type(given).__name__)
    if not hasattr(solver, "available") or not solver.available(exception_flag=False):
        raise InputError(f"solver: {given!r} is not a Pyomo solver that is installed here")
    goal, options = _objective(model), {"timelimit": settings.time_limit, "load_solutions": False}
    if start and solver.warm_start_capable():
        options["warmstart"] = True
        for variable, value in zip(known.decoded, known.decoder.encode(start), strict=False):
            variable.set_value(variable.value if variable.fixed else value, skip_validation=True)
    elif start:
        warn(f"start: the solver {name} takes none, so it is not used")
    none = Plan(instance=known.instance, status="unknown", settings=settings)
    with _gap_set(solver, name, settings.gap):
        try:
            results = solver.solve(model, **options)
        except Exception as error:
            return replace(none, reason=f"the solver {name} failed: {error_text(error)}")
    ending, word = str(results.solver.termination_condition), f"on the word of the solver {name}"
    if ending == "infeasible" and not known.is_sample:
        return replace(none, status="infeasible", reason=known.obstacle or f"{NO_PLAN}, {word}")
    if not len(results.solution):
        return replace(none, reason=f"the solver {name} found no plan, and ended with: {ending}")
    model.solutions.load_from(results)
    bound = results.problem.lower_bound if goal.is_minimizing() else results.problem.upper_bound
    is_known = isinstance(bound, int | float) and math.isfinite(bound) and not known.is_sample
    try:
        plan = _read(model, known, settings, bound if is_known else None)
    except InputError as error:
        return replace(none, reason=f"the solution of the solver {name} is no plan: {error}")
    note = None if plan.objective_bound is None else f"the bound is {word}, and is not checked"
    return replace(plan, reason=note)


@contextmanager
def _gap_set(solver: Any, name: str, gap: float | None) -> Iterator[None]:
    """Only Pyomo's newer interfaces have a name for the gap. Without one, they are to prove."""
    config = getattr(solver, "config", ())
    key = next((each for each in ("rel_gap", "mip_gap") if each in config), None)
    if key is None and gap is not None:
        raise InputError(f"gap: set it in the options of the solver {name}")
    before = config[key] if key else None  # type: ignore[call-overload]
    if key:
        setattr(config, key, gap if gap is not None else before or 0.0)
    try:
        yield
    finally:
        if key:
            setattr(config, key, before)
