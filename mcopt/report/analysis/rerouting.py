"""Which receivers no rerouting could reach after a failure, over the edges that a plan has.

A set of failures is the bits of an integer, so one sweep from a root answers for all of them.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from operator import and_

from mcopt.problem.records.instance import Edge, Request
from mcopt.problem.records.plan import Plan
from mcopt.problem.records.protection import Failure, Origin, closed_nodes, origins_of
from mcopt.report.analysis.failures import Cut, is_on

Steps = Mapping[str, list[tuple[str, int]]]  # by node: a neighbour, and what fails on the way


class Stranding:
    """The receivers to which each cut leaves no allowed path over the plan's live edges.

    The counts and the names are those of each cut's own scenario.
    """

    def __init__(self, plan: Plan, cuts: Sequence[Cut]) -> None:
        self._requests = plan.instance.requests if plan.found else ()
        self._scenarios = [cut.scenario for cut in cuts]
        wanted: dict[tuple[Origin, ...], set[str]] = defaultdict(set)
        for request in self._requests:
            wanted[origins_of(request)].update(request.destinations)
        by_policy: dict[tuple[str, ...], dict[str, set[str]]] = defaultdict(dict)
        for origins, ends in wanted.items():
            for root, avoid in origins:
                by_policy[avoid].setdefault(root, set()).update(ends)

        network = _LiveNetwork(plan, cuts)
        found = {avoid: network.separating(avoid, roots) for avoid, roots in by_policy.items()}
        self._positions = {
            origins: {
                end: [*_bits(reduce(and_, (found[avoid][root][end] for root, avoid in origins)))]
                for end in ends
            }
            for origins, ends in wanted.items()
        }

    def of(self, request: Request) -> Mapping[str, list[int]]:
        """For each receiver, the positions of the cuts that leave no path to it."""
        return self._positions[origins_of(request)]

    def harmful(self) -> int:
        """How many cuts strand a receiver in any scenario."""
        return len({n for ends in self._positions.values() for own in ends.values() for n in own})

    def counts(self) -> list[int]:
        """For each cut, how many receivers it strands. A node counts once per request."""
        if any(self._scenarios):
            return [sum(map(len, stranded.values())) for stranded in self.names()]
        weights: dict[tuple[Origin, ...], Counter[str]] = defaultdict(Counter)
        for request in self._requests:
            weights[origins_of(request)].update(request.destinations)
        counts = [0] * len(self._scenarios)
        for origins, ends in weights.items():
            for end, weight in ends.items():
                for position in self._positions[origins][end]:
                    counts[position] += weight
        return counts

    def names(self) -> list[dict[str, list[str]]]:
        """For each cut, the receivers that it strands, by request."""
        names: list[dict[str, list[str]]] = [{} for _ in self._scenarios]
        for request in self._requests:
            positions = self.of(request)
            for end in request.destinations:
                for position in positions[end]:
                    if is_on(request, self._scenarios[position]):
                        names[position].setdefault(request.id, []).append(end)
        return names


class _LiveNetwork:
    def __init__(self, plan: Plan, cuts: Sequence[Cut]) -> None:
        live = set(plan.equipped).union(*plan.trees.values(), *plan.backup_trees.values())
        self._closed = closed_nodes(plan.instance)
        self._position = {cut.failure: position for position, cut in enumerate(cuts)}
        self._edges: dict[str, Edge] = {}
        self._causes: dict[str, int] = {}
        for position, cut in enumerate(cuts):
            bit = 1 << position
            for edge in cut.edges:
                if edge.installed or edge.id in live:
                    self._edges[edge.id] = edge
                    known = self._causes.get(edge.id)
                    self._causes[edge.id] = known | bit if known else bit

    def separating(
        self, avoid: tuple[str, ...], wanted: Mapping[str, Iterable[str]]
    ) -> dict[str, dict[str, int]]:
        """For each root and receiver, the failures that lie on every allowed path between them."""
        onward, back = defaultdict(list), defaultdict(list)
        for name, edge in self._edges.items():
            if not any(tag in avoid for tag in edge.tags):
                onward[edge.source].append((edge.target, self._causes[name]))
                back[edge.target].append((edge.source, self._causes[name]))

        own = {root: self._position.get(Failure("node", root)) for root in wanted}
        lost = {root: 0 if position is None else 1 << position for root, position in own.items()}
        found = {root: dict.fromkeys(ends, lost[root]) for root, ends in wanted.items()}
        everything = (1 << len(self._position)) - 1
        unanswered = {root: everything & ~bits for root, bits in lost.items()}
        while unanswered:
            pivot, asked = next(iter(unanswered.items()))
            from_pivot = _on_every_path(pivot, onward, self._closed, asked)
            to_pivot = {pivot: 0}
            if pivot not in self._closed and len(unanswered) > 1:
                to_pivot = _on_every_path(pivot, back, self._closed, asked)
            # A failure that leaves two transit roots joined both ways leaves them the same reach.
            for root in [pivot, *(to_pivot.keys() & unanswered.keys()) - self._closed - {pivot}]:
                apart = from_pivot.get(root, asked) | to_pivot[root] | ~asked
                if answered := unanswered[root] & ~apart:
                    for end in found[root]:
                        found[root][end] |= from_pivot.get(end, asked) & answered
                unanswered[root] &= apart
                if not unanswered[root]:
                    del unanswered[root]
        return found


def _on_every_path(start: str, steps: Steps, closed: frozenset[str], asked: int) -> dict[str, int]:
    """For each node, the `asked` failures on all paths to it, by a dominator fixpoint.

    It leaves out the nodes that all of them cut off, and so ends early at a root on a stub.
    """
    masks = {start: 0}
    changed = deque([start])
    while changed:
        node = changed.popleft()
        for target, causes in steps.get(node, ()):
            known = masks.get(target, asked)
            if known and (narrowed := known & (masks[node] | causes & asked)) != known:
                masks[target] = narrowed
                if target not in closed:
                    changed.append(target)
    return masks


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (position := mask.bit_length() - 1)
        mask ^= 1 << position
