"""What a re-plan changes against the plan that it started from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

from mcopt.problem.matching import as_made
from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge
from mcopt.problem.records.plan import Plan
from mcopt.report.analysis.order import Kind, Purchase, purchases


class TreeChange(NamedTuple):
    """How one tree differs from the start's. `added` and `removed` are edge ids."""

    request: str
    is_backup: bool
    change: Literal["moved", "new", "dropped"]
    added: list[str]
    removed: list[str]


class LinkChange(NamedTuple):
    """A span or an edge whose new links differ. It has no `edges` if it has left the network."""

    name: str
    edges: list[Edge]
    before: int
    after: int
    kind: Kind | None = None  # where the links are counted type by type


class Changes(NamedTuple):
    trees: list[TreeChange]
    links: list[LinkChange]
    trees_kept: int  # that both plans have, moved or not
    cost_before: float | None  # the start's, less its links that have been installed since

    @property
    def tree_counts(self) -> Counter[str]:
        return Counter(tree.change for tree in self.trees)

    @property
    def link_counts(self) -> tuple[int, int]:
        """How many links are added, and how many dropped."""
        steps = [each.after - each.before for each in self.links]
        return sum(max(step, 0) for step in steps), sum(max(-step, 0) for step in steps)


def changes(start: Plan, plan: Plan) -> Changes:
    """The trees and links that differ from `start`, which may be for an earlier instance."""
    start = as_made(start, plan.instance)
    trees = [
        *_tree_changes(start.trees, plan.trees, is_backup=False),
        *_tree_changes(start.backup_trees, plan.backup_trees, is_backup=True),
    ]
    kept = len(plan.trees) + len(plan.backup_trees) - sum(tree.change == "new" for tree in trees)
    return Changes(trees, list(_link_changes(start, plan)), kept, _still_to_pay(start, plan))


def _still_to_pay(start: Plan, plan: Plan) -> float | None:
    now = plan.instance.edge_by_id

    def paid_for(then: Edge) -> float:
        left = _still_to_buy(start, now.get(then.id, then))
        return sum(each.cost for each in purchases(start, then)) - sum(each.cost for each in left)

    paid = sum(min(map(paid_for, group)) for group in fit.link_groups(start.instance))
    return None if start.cost is None else start.cost - paid


def _tree_changes(before: fit.Trees, after: fit.Trees, *, is_backup: bool) -> Iterator[TreeChange]:
    for name in {**after, **before}:
        old, new = before.get(name, ()), after.get(name, ())
        if old != new and (differing := set(old) ^ set(new)):
            yield TreeChange(
                request=name,
                is_backup=is_backup,
                change="new" if not old else "moved" if new else "dropped",
                added=[edge for edge in new if edge in differing],
                removed=[edge for edge in old if edge in differing],
            )


def _link_changes(start: Plan, plan: Plan) -> Iterator[LinkChange]:
    for group in fit.link_groups(plan.instance):
        if any(edge.id in start.equipped or edge.id in plan.equipped for edge in group):
            yield from _group_changes(start, plan, group, group)
    gone = {name: n for name, n in start.equipped.items() if name not in plan.instance.edge_by_id}
    for group in fit.link_groups(start.instance) if gone else ():
        if edges := [edge for edge in group if gone.pop(edge.id, 0)]:
            yield from (c._replace(edges=[]) for c in _group_changes(start, plan, group, edges))
    for name, links in gone.items():
        yield LinkChange(name, [], links, 0)


def _group_changes(
    start: Plan, plan: Plan, group: list[Edge], edges: list[Edge]
) -> Iterator[LinkChange]:
    """Compare the links on that one of a group's `edges` on which the start has most to buy."""
    edge = max(edges, key=lambda edge: sum(each.links for each in _still_to_buy(start, edge)))
    old, new = _still_to_buy(start, edge), purchases(plan, edge)
    has_types = edge.link_types or edge.id in start.equipped_types
    by_type = has_types and all(each.link_capacity for each in old)
    counts: dict[Kind | None, list[int]] = {}
    for side, bought in enumerate((old, new)):
        for each in bought:
            counts.setdefault(each.kind if by_type else None, [0, 0])[side] += each.links
    for kind, (before, after) in counts.items():
        if before != after:
            yield LinkChange(group[0].span or group[0].id, group, before, after, kind)


def _still_to_buy(start: Plan, edge: Edge) -> list[Purchase]:
    """The start's new links on `edge`, less those installed since. An unknown type has speed 0."""
    if not (links := start.equipped.get(edge.id)):
        return []
    then = start.instance.edge_by_id.get(edge.id)
    if not then or not (bought := purchases(start, then)):
        return [Purchase(0, links, 0)]
    built, left = edge.installed - then.installed, []

    def unlikelihood(each: Purchase) -> tuple[bool, bool, float]:
        size = each.link_capacity
        return size not in edge.installed_links, built % size > 0, -size

    for each in sorted(bought, key=unlikelihood):
        done = int(min(max(built / each.link_capacity + 1e-6, 0), each.links))
        built -= done * each.link_capacity
        left.append(each._replace(links=each.links - done))
    return left
