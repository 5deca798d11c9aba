"""The Pyomo model of an instance, for users to change, solve or export."""

from __future__ import annotations

from typing import Any, Unpack

from mcopt.formats.model_files import require_model_path, write_model
from mcopt.formats.storage.files import PathLike
from mcopt.methods.diagnosis.obstacles import obvious_reason
from mcopt.methods.diagnosis.pair_obstacles import pair_reason
from mcopt.methods.models.provenance import Provenance
from mcopt.methods.models.uses import PlanningModel
from mcopt.methods.stages.exact import SAMPLE_NOTE, whole_space
from mcopt.milp.messages import Formulation
from mcopt.milp.models.components import Names
from mcopt.milp.models.formulations import formulate
from mcopt.problem.arrays.numbering import failure_names
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.errors import require_type, warn
from mcopt.problem.records.calls import settings_for
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import LimitOptions
from mcopt.runtime.clock import Clock
from mcopt.solve import Candidates
from mcopt.trees.families.own_trees import family_of, own_trees
from mcopt.trees.listed.listing import sample_relaxed
from mcopt.trees.paths.limits import limited_problem


def build_model(
    instance: Instance,
    *,
    trees: str | None = None,
    k: int = 4,
    candidates: Candidates | None = None,
    **limits: Unpack[LimitOptions],
) -> Any:
    """The MILP as a Pyomo ConcreteModel, with the objective `cost` and `links[edge id]`.

    For `original` and `relaxed`, `pick[request id, i]` chooses the request's candidate i, and
    `depth[request id]` is the depth of the one chosen. Where `relaxed` has too many trees to list,
    the model holds a sample of them, with a warning. In every family, `uses[request id, edge id]`
    says whether the request's tree has the edge, and `traffic[edge id]` is the edge's load.
    """
    return _model(instance, trees, k, candidates, limits, shares_flows=False)


def _model(
    instance: Instance, trees: str | None, k: int, candidates: Any, limits: Any, shares_flows: bool
) -> Any:
    require_type("instance", instance, Instance, "mcopt.read")
    settings, clock = settings_for(instance, limits, trees=trees, k=k, method="milp"), Clock()
    settings, own = own_trees(instance, settings, candidates)
    problem, fewest = limited_problem(instance, settings.limits, clock, settings.protect)
    family = family_of(problem, settings, own, clock)
    space = whole_space(family, clock)
    is_sample = space is None
    if space is None:
        space = sample_relaxed(family.grafter, settings.seed, clock)
        warn(SAMPLE_NOTE)
    names = _names(instance, problem)
    model, decoder, decoded = formulate(Formulation(problem, space), names, shares_flows)
    obstacle = obvious_reason(instance, problem, fewest, clock) or pair_reason(
        instance, settings, problem, fewest, range(len(instance.requests)), clock
    )
    model.__class__, built = PlanningModel, set(model.component_map())
    model.mcopt_provenance = Provenance(
        instance, settings, own, names, space, decoder, decoded, is_sample, obstacle,
        model.cost.expr, built,
    )  # fmt: skip
    return model


def _names(instance: Instance, problem: Problem) -> Names:
    lists = instance.edges, instance.requests, instance.nodes
    edges, requests, nodes = ([each.id for each in records] for records in lists)
    ending = " backup"
    while any(name + ending in instance.request_by_id for name in requests):
        ending += "'"
    requests += [requests[each] + ending for each in problem.protection.protected.tolist()]
    failures = failure_names(instance) if problem.is_protected else []
    return Names(edges, requests, nodes, [str(failure) for failure in failures], instance.scenarios)


def export(
    instance: Instance,
    path: PathLike,
    *,
    trees: str | None = None,
    k: int = 4,
    candidates: Candidates | None = None,
    **limits: Unpack[LimitOptions],
) -> None:
    """Write the model of `build_model` as an LP or MPS file, by the ending of `path`."""
    require_model_path(path)
    write_model(_model(instance, trees, k, candidates, limits, shares_flows=True), path)
