"""The Pyomo model of an instance, for users to change, solve or export."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Unpack

from mcopt.formats.model_files import require_model_path, write_model
from mcopt.formats.storage.files import PathLike
from mcopt.methods.diagnosis.obstacles import obvious_reason
from mcopt.methods.diagnosis.pair_obstacles import pair_reason
from mcopt.methods.stages.exact import SAMPLE_NOTE, whole_space
from mcopt.milp.decoding import Decoder
from mcopt.milp.messages import Formulation
from mcopt.milp.models.components import Names
from mcopt.milp.models.formulations import formulate
from mcopt.problem.arrays.numbering import failure_names
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.errors import require_type, warn
from mcopt.problem.records.calls import settings_for
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import LimitOptions
from mcopt.problem.records.plan import Settings
from mcopt.runtime.clock import Clock
from mcopt.trees.families.catalogue import FAMILIES
from mcopt.trees.listed.listing import sample_relaxed
from mcopt.trees.paths.limits import limited_problem


@dataclass
class Provenance:
    """What `solve_model` must know of a model. It rides on the model, and survives `clone`."""

    instance: Instance
    settings: Settings
    decoder: Decoder
    decoded: list[Any]
    is_sample: bool
    obstacle: str | None  # why the instance itself is infeasible


def build_model(
    instance: Instance, *, trees: str | None = None, k: int = 4, **limits: Unpack[LimitOptions]
) -> Any:
    """The MILP as a Pyomo ConcreteModel, with the objective `cost` and `links[edge id]`.

    For `original` and `relaxed`, `pick[request id, i]` chooses the request's candidate i, and
    `depth[request id]` is the depth of the one chosen. Where `relaxed` has too many trees to list,
    the model holds a sample of them, with a warning.
    """
    require_type("instance", instance, Instance, "mcopt.read")
    settings, clock = settings_for(instance, limits, trees=trees, k=k, method="milp"), Clock()
    problem, fewest = limited_problem(instance, settings.limits, clock, settings.protect)
    family = FAMILIES[settings.trees](problem, settings.k, clock)
    space = whole_space(family, clock)
    is_sample = space is None
    if space is None:
        space = sample_relaxed(family.grafter, settings.seed, clock)
        warn(SAMPLE_NOTE)
    model, decoder, decoded = formulate(Formulation(problem, space), _names(instance, problem))
    obstacle = obvious_reason(instance, problem, fewest, clock) or pair_reason(
        instance, settings, problem, fewest, range(len(instance.requests)), clock
    )
    model.mcopt_provenance = Provenance(instance, settings, decoder, decoded, is_sample, obstacle)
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
    **limits: Unpack[LimitOptions],
) -> None:
    """Write the model of `build_model` as an LP or MPS file, by the ending of `path`."""
    require_model_path(path)
    write_model(build_model(instance, trees=trees, k=k, **limits), path)
