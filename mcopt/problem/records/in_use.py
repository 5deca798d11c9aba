"""The part of a network that a plan uses. A plan on a dense network leaves most edges idle."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from mcopt.problem.records.fit import Trees
from mcopt.problem.records.instance import Instance


def part_in_use(
    instance: Instance,
    trees: Trees,
    equipped: Iterable[str] = (),
    backup_trees: Trees | None = None,
) -> Instance:
    """The instance without some spans that have no tree, no background load and no new link.

    Those need no links and cost nothing, so loads, links and costs come out as on the whole.
    """
    used = set(equipped).union(*trees.values(), *(backup_trees or {}).values())
    if 2 * len(used) > len(instance.edges):
        return instance
    busy = {edge.span or edge.id for edge in instance.edges if edge.id in used or edge.background}
    edges = tuple(edge for edge in instance.edges if (edge.span or edge.id) in busy)
    return unchecked(instance, edges=edges)


def unchecked(instance: Instance, **changes: Any) -> Instance:
    """A copy with these fields changed, which is not validated."""
    fields = {name: getattr(instance, name) for name in Instance.model_fields}
    return Instance.model_construct(**fields | changes)
