"""Reads and writes plan files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mcopt.formats.storage.encoding import decode
from mcopt.formats.storage.files import PathLike, file_name, naming, read_bytes
from mcopt.formats.storage.json_text import parse_json, write_json
from mcopt.problem.checking.checker import tree_faults
from mcopt.problem.errors import InputError, require_type
from mcopt.problem.matching import matched, origin_of
from mcopt.problem.records.annealing import TracePoint
from mcopt.problem.records.in_use import unchecked
from mcopt.problem.records.instance import Edge, Instance, Limits, Request
from mcopt.problem.records.plan import (
    Plan,
    Progress,
    Settings,
    Status,
    plan_from_trees,
    relative_gap,
)
from mcopt.problem.records.record import (
    Count,
    Integer,
    NonNegative,
    Number,
    Positive,
    Record,
    Text,
    plain,
    with_header,
    without_header,
)

FORMAT = "mcopt-plan"
_FIGURES = ("cost", "links", "bound", "gap", "amhc", "seconds")
_SINCE_VERSION_3 = ("pins", "equipped_types", "placement")
_ORIGIN = ("capacity", "edges", "requests")
_SETTINGS_ALWAYS_WRITTEN = ("trees", "k", "method", "seed", "limits")


class _PlanFile(Record):
    """The shape of the file alone. Whether the plan is right is for the checker to say."""

    instance: str | None = None
    status: Status = "feasible"
    reason: str | None = None
    cost: Number | None = None
    links: Integer | None = None
    bound: Number | None = None
    gap: Number | None = None
    amhc: Number | None = None
    seconds: NonNegative = 0.0
    objective: Number | None = None
    objective_bound: Number | None = None
    settings: Settings = Settings()
    pins: Count = 0
    equipped: dict[Text, Integer | None] | None = None
    equipped_types: dict[Text, tuple[Integer, ...] | None] | None = None
    placement: dict[Text, tuple[tuple[Text, ...], ...] | None] | None = None
    trees: dict[Text, tuple[Text, ...] | None]
    backup_trees: dict[Text, tuple[Text, ...] | None] | None = None
    history: tuple[tuple[Number, Number | None, Number | None], ...] = ()
    moves: Count | None = None
    trace: tuple[tuple[Count, Number, Number, Number | None, Number], ...] = ()
    capacity: Positive | None = None
    edges: tuple[Edge, ...] = ()
    requests: tuple[Request, ...] = ()


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    """The content of the plan's file."""
    fields = {"instance": plan.instance.name, "status": plan.status, "reason": plan.reason}
    has_objective = plan.settings.custom_model or plan.objective is not None
    custom = ("objective", "objective_bound") if has_objective else ()
    figures = {name: getattr(plan, name) for name in (*_FIGURES, *custom)}
    settings = {name: getattr(plan.settings, name) for name in _SETTINGS_ALWAYS_WRITTEN}
    since_3 = {name: own for name in _SINCE_VERSION_3 if (own := getattr(plan, name))}
    # The record of the run goes in only where it is news, as older versions refuse it.
    run: dict[str, Any] = {"moves": plan.moves} if plan.is_cut_short else {}
    run = {"moves": plan.moves, "trace": plan.trace} if plan.settings.annealing else run
    # A file that had no origin gets none, as it may be for another instance than it was read with.
    has_origin = plan.found and plan.origin is not plan.instance
    known = unchecked(origin_of(plan), nodes=()).to_dict() if has_origin else {}
    run |= {name: known[name] for name in _ORIGIN if known.get(name)}
    is_version_3 = since_3 or run or plan.settings.own_method or plan.settings.own_candidates
    is_version_3 = is_version_3 or plan.settings.keep_trees or plan.settings.move_cost is not None
    return with_header(
        FORMAT,
        {
            **fields,
            **figures,
            "settings": settings | plain(plan.settings),
            "equipped": plan.equipped,
            **since_3,
            "trees": plan.trees,
            **({"backup_trees": plan.backup_trees} if plan.backup_trees else {}),
            "history": plan.history,
            **run,
        },
        version=3 if is_version_3 else 2 if plan.backup_trees or plan.settings.protect else 1,
    )


def plan_from_dict(data: Mapping[str, Any], instance: Instance) -> Plan:
    """The plan that the content of a plan file describes, in the instance's ids. Not checked."""
    given = without_header(FORMAT, data)
    if given.get("status") in ("infeasible", "unknown") and given.get("trees") is None:
        given["trees"] = {}
    file = _PlanFile(**given)
    fields: dict[str, Any] = dict(file) | {
        "equipped": {name: links for name, links in (file.equipped or {}).items() if links},
        "equipped_types": _listed(file.equipped_types or {}),
        "placement": plain(_listed(file.placement or {})),
        "trees": _listed(file.trees),
        "backup_trees": _listed(file.backup_trees or {}),
        "history": tuple(Progress(*point) for point in file.history),
        "trace": tuple(TracePoint(*point) for point in file.trace),
    }
    saved = {name: fields.pop(name) for name in _ORIGIN}
    if not file.capacity and not all(edge.capacity or edge.link_types for edge in file.edges):
        raise InputError("capacity: is required, as some of the edges have none of their own")
    origin = unchecked(instance, **saved) if file.edges else instance
    fields |= {"instance": origin, "origin": origin}
    plan = replace(matched(Plan(**fields), instance), instance=instance)
    return _completed(plan) if plan.found else plan


def _listed(trees: Mapping[str, tuple[Any, ...] | None]) -> dict[str, list[Any]]:
    return {name: list(tree) for name, tree in trees.items() if tree is not None}


def _completed(plan: Plan) -> Plan:
    """Work out the figures that a plan written by hand leaves out, where its trees allow."""
    instance, trees, backups = plan.instance, plan.trees, plan.backup_trees
    if plan.amhc is None and not tree_faults(
        instance, trees, Limits(), backup_trees=backups, protect=plan.settings.protect
    ):
        true = plan_from_trees(instance, trees, plan.settings, backup_trees=backups)
        plan = replace(plan, amhc=true.amhc)
    if plan.gap is None and plan.cost is not None and plan.bound is not None:
        plan = replace(plan, gap=relative_gap(plan.cost, plan.bound))
    return plan


def write_plan(plan: Plan, path: PathLike) -> None:
    """Write the plan file, atomically."""
    write_json(path, plan_to_dict(plan))


def read_plan(path: PathLike, instance: Instance) -> Plan:
    """Read a plan for `instance`. A wrong plan reads too: `mcopt.check` lists its faults."""
    require_type("instance", instance, Instance, "mcopt.read")
    with naming(file_name("path", path)):
        return plan_from_dict(parse_json(decode(read_bytes(path), str(path))), instance)
