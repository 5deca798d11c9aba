"""What a re-plan changes against the plan that it started from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge
from mcopt.problem.records.plan import Plan
from mcopt.report.analysis.order import order_lines, purchases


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
    trees = [
        *_tree_changes(start.trees, plan.trees, is_backup=False),
        *_tree_changes(start.backup_trees, plan.backup_trees, is_backup=True),
    ]
    kept = len(plan.trees) + len(plan.backup_trees) - sum(tree.change == "new" for tree in trees)
    return Changes(trees, list(_link_changes(start, plan)), kept, _still_to_pay(start, plan))


def _still_to_pay(start: Plan, plan: Plan) -> float | None:
    now = plan.instance.edge_by_id
    paid = sum(
        (line.links - max(_still_to_buy(start, now.get(e.id, e)) for e in line.edges))
        * line.unit_cost
        for line in order_lines(start, start.instance)
    )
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
        before = max(_still_to_buy(start, edge) for edge in group)
        if before != (after := plan.equipped.get(group[0].id, 0)):
            yield LinkChange(group[0].span or group[0].id, group, before, after)
    gone = {name: n for name, n in start.equipped.items() if name not in plan.instance.edge_by_id}
    for group in fit.link_groups(start.instance) if gone else ():
        if links := max([gone.pop(edge.id, 0) for edge in group]):
            yield LinkChange(group[0].span or group[0].id, group, links, 0)
    for name, links in gone.items():
        yield LinkChange(name, [], links, 0)


def _still_to_buy(start: Plan, edge: Edge) -> int:
    """The start's new links on `edge`, less those that have been installed since."""
    links = start.equipped.get(edge.id, 0)
    if links and (then := start.instance.edge_by_id.get(edge.id)):
        built = (edge.installed - then.installed) / purchases(start, then)[0].link_capacity
        links -= int(min(max(built + 1e-6, 0), links))
    return links
