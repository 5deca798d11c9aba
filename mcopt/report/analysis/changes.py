"""What a re-plan changes against the plan that it started from."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from mcopt.problem.matching import as_made, named_links
from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge
from mcopt.problem.records.plan import Plan, order_of
from mcopt.report.analysis.order import Kind, Purchase, purchases
from mcopt.report.analysis.placement import link_positions

Change = Literal["moved", "new", "dropped", "extended", "pruned", "relinked"]
# The edges of a tree and, with whole streams, the speed and number of its link on each.
Seats = dict[str, tuple[float, int] | None]


class TreeChange(NamedTuple):
    """How one tree differs from the start's. Where it changes links, the edge is in both."""

    request: str
    is_backup: bool
    change: Change
    added: Seats
    removed: Seats


class LinkChange(NamedTuple):
    """A span or an edge whose links to buy differ. It has no `edges` if nothing is known of it."""

    name: str
    edges: list[Edge]
    change: Literal["added", "dropped", "built"]
    before: int
    after: int
    kind: Kind | None = None  # where the links are counted type by type

    @property
    def links(self) -> int:
        return abs(self.after - self.before)


class Changes(NamedTuple):
    trees: list[TreeChange]
    links: list[LinkChange]
    trees_kept: int  # that both plans have, moved or not
    cost_before: float | None  # the start's, less its links that have been installed since
    start: Plan  # on its own edges and requests, under the present ids

    @property
    def tree_counts(self) -> Counter[str]:
        return Counter(tree.change for tree in self.trees)

    @property
    def link_counts(self) -> Counter[str]:
        return sum((Counter({each.change: each.links}) for each in self.links), Counter())

    @property
    def both_moved(self) -> list[str]:
        """The protected requests whose two trees both move."""
        moved = Counter(tree.request for tree in self.trees if tree.change == "moved")
        return [name for name, trees in moved.items() if trees > 1]


def changes(start: Plan, plan: Plan) -> Changes:
    """The trees and links that differ from `start`, which may be for an earlier instance."""
    start = as_made(start, plan.instance)
    trees = list(_tree_changes(start, plan))
    kept = len(plan.trees) + len(plan.backup_trees) - sum(tree.change == "new" for tree in trees)
    return Changes(trees, list(_link_changes(start, plan)), kept, _still_to_pay(start, plan), start)


def seating(plan: Plan) -> Callable[[str, bool], Seats]:
    """Gives the seats of a request's tree, or of its backup."""
    order, positions = order_of(plan), link_positions(plan)
    links = {
        (edge.id, position): link
        for edge in plan.instance.edges
        if edge.id in plan.placement
        for position, link in enumerate(named_links(plan.instance, edge, order.mix(edge)))
    }

    def seats(name: str, is_backup: bool) -> Seats:
        tree = (plan.backup_trees if is_backup else plan.trees).get(name, ())
        if not links:
            return dict.fromkeys(tree)
        return {e: links.get((e, positions.get((name, is_backup, e), -1))) for e in tree}

    return seats


def _still_to_pay(start: Plan, plan: Plan) -> float | None:
    now = plan.instance.edge_by_id

    def paid_for(then: Edge) -> float:
        left = still_to_buy(start, now.get(then.id, then))
        return sum(each.cost for each in purchases(start, then)) - sum(each.cost for each in left)

    paid = sum(min(map(paid_for, group)) for group in fit.link_groups(start.instance))
    return None if start.cost is None else start.cost - paid


def _tree_changes(start: Plan, plan: Plan) -> Iterator[TreeChange]:
    before, after = seating(start), seating(plan)
    keys = [(name, False) for name in plan.trees | start.trees]
    for key in keys + [(name, True) for name in plan.backup_trees | start.backup_trees]:
        if (old := before(*key)) == (new := after(*key)):
            continue
        same = {e for e in old if e in new and (old[e] == new[e] or None in (old[e], new[e]))}
        added, removed = ({e: own[e] for e in own if e not in same} for own in (new, old))
        if added or removed:
            yield TreeChange(*key, _change(start, plan, old, new), added, removed)


def _change(start: Plan, plan: Plan, old: Seats, new: Seats) -> Change:
    """A tree has moved only if some node now gets the stream by another edge."""
    if not (old and new):
        return "new" if new else "dropped"
    added, removed, then = new.keys() - old, old.keys() - new, start.instance.edge_by_id
    entered = {plan.instance.edge_by_id[name].target for name in added}
    if any(name not in then or then[name].target in entered for name in removed):
        return "moved"
    return "extended" if added else "pruned" if removed else "relinked"


def _link_changes(start: Plan, plan: Plan) -> Iterator[LinkChange]:
    for group in fit.link_groups(plan.instance):
        if any(edge.id in start.equipped or edge.id in plan.equipped for edge in group):
            yield from _group_changes(start, plan, group, group)
    gone = {name: n for name, n in start.equipped.items() if name not in plan.instance.edge_by_id}
    for group in fit.link_groups(start.instance) if gone else ():
        if edges := [edge for edge in group if gone.pop(edge.id, 0)]:
            yield from _group_changes(start, plan, group, edges)
    for name, links in gone.items():
        yield LinkChange(name, [], "dropped", links, 0)


def _group_changes(
    start: Plan, plan: Plan, group: list[Edge], edges: list[Edge]
) -> Iterator[LinkChange]:
    """Compare the links on that one of a group's `edges` on which the start has most to buy."""
    edge = max(edges, key=lambda edge: sum(each.links for each in still_to_buy(start, edge)))
    old, new = still_to_buy(start, edge), purchases(plan, edge)
    has_types = edge.link_types or edge.id in start.equipped_types
    by_type = has_types and all(each.link_capacity for each in old)
    then = start.instance.edge_by_id.get(edge.id)
    ordered = (then and purchases(start, then)) or old
    counts: dict[Kind | None, list[int]] = defaultdict(lambda: [0, 0, 0])
    for side, bought in enumerate((ordered, old, new)):
        for each in bought:
            counts[each.kind if by_type else None][side] += each.links
    name = group[0].span or group[0].id
    for kind, (planned, before, after) in counts.items():
        if planned > before:
            yield LinkChange(name, group, "built", planned - before, 0, kind)
        if before != after:
            change: Literal["added", "dropped"] = "added" if after > before else "dropped"
            yield LinkChange(name, group, change, before, after, kind)


def still_to_buy(start: Plan, edge: Edge) -> list[Purchase]:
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
