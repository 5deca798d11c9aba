"""The order of work of a re-plan: steps from the start to the plan, of which none overloads a link.

A tree is set up on its new edges before it leaves the old ones, so for a while it loads both.
Whether some order fits is as hard to tell as a packing, so a few greedy ones are tried.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from mcopt.problem import packing
from mcopt.problem.records.instance import Request
from mcopt.problem.records.plan import Plan
from mcopt.report.analysis.changes import (
    Changes,
    LinkChange,
    Seats,
    TreeChange,
    seating,
    still_to_buy,
)
from mcopt.report.analysis.order import purchases

TRIES = 4


class Step(NamedTuple):
    """Changes that may be made in any order, or else trees for which no order was found."""

    links: Sequence[LinkChange] = ()
    trees: Sequence[TreeChange] = ()
    is_stuck: bool = False


def order_of_work(plan: Plan, changes: Changes) -> list[Step]:
    """Build, free what is no longer needed, move trees, set up the new, and give up links."""
    trees = changes.trees
    queue = [tree for tree in trees if tree.added and tree.removed]
    best = moves = _moves(plan, changes, queue) if queue else [Step()]
    for _ in range(TRIES - 1):
        if stuck := moves[-1].trees:  # they may have lost their room to trees that could wait
            moves = _moves(plan, changes, [*stuck, *(t for step in moves[:-1] for t in step.trees)])
            best = min(best, moves, key=lambda steps: len(steps[-1].trees))
    steps = [
        Step(links=[each for each in changes.links if each.change == "added"]),
        Step(trees=[tree for tree in trees if not tree.added]),
        *best,
        Step(trees=[tree for tree in trees if not tree.removed]),
        Step(links=[each for each in changes.links if each.change == "dropped"]),
    ]
    return [step for step in steps if step.links or step.trees]


def _moves(plan: Plan, changes: Changes, queue: list[TreeChange]) -> list[Step]:
    """Move all the trees that fit, time and again. The last step has those that never do."""
    requests, steps, loads = plan.instance.request_by_id, [], _Loads(plan, changes)
    while queue:
        moving: dict[str, TreeChange] = {}  # by request, so that its other tree is left in peace
        for tree in queue:
            if tree.request not in moving and loads.admit(requests[tree.request], tree.added):
                loads.add(requests[tree.request], tree.added, 1)
                moving[tree.request] = tree
        if not moving:
            break
        for tree in moving.values():
            loads.add(requests[tree.request], tree.removed, -1)
        steps.append(Step(trees=list(moving.values())))
        queue = [tree for tree in queue if moving.get(tree.request) is not tree]
    return [*steps, Step(trees=queue, is_stuck=True)]


class _Loads:
    """By scenario, the load of each edge and link, from when the first tree is about to move."""

    def __init__(self, plan: Plan, changes: Changes) -> None:
        self._instance, requests, seats = plan.instance, plan.instance.request_by_id, seating(plan)
        self._always: dict[Hashable, float] = defaultdict(float)
        self._during: dict[Hashable, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._capacity: dict[str, float] = {}
        for name, request in requests.items():
            self.add(request, seats(name, False), 1)
            self.add(request, seats(name, True), 1)
        for tree in (tree for tree in changes.trees if tree.added):
            self.add(requests[tree.request], tree.added, -1)
            self.add(requests[tree.request], tree.removed, 1)
        for edge in plan.instance.edges:
            old, new = Counter[float](), Counter[float]()
            for links, bought in (
                (old, still_to_buy(changes.start, edge)),
                (new, purchases(plan, edge)),
            ):
                for each in bought:
                    links[each.link_capacity] += each.links
            self._capacity[edge.id] = edge.installed + sum(s * n for s, n in (old | new).items())

    def add(self, request: Request, seats: Seats, sign: int) -> None:
        for place in (*seats, *(seat for seat in seats.items() if seat[1])):
            self._always[place] += sign * request.bandwidth * (not request.when)
            for scenario in request.when:
                self._during[place][scenario] += sign * request.bandwidth

    def admit(self, request: Request, seats: Seats) -> bool:
        """Whether the request fits on these edges and links too, in each of its scenarios."""

        def fits(place: Hashable, background: float, capacity: float) -> bool:
            during = self._during[place]
            others = max((during[name] for name in request.when or during), default=0)
            load = self._always[place] + others + request.bandwidth + background
            return packing.fits(load, capacity, self._instance.max_utilization)

        return all(
            fits(name, self._instance.edge_by_id[name].background, self._capacity[name])
            and (not link or fits((name, link), 0, link[0]))
            for name, link in seats.items()
        )
