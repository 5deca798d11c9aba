"""The checker's rules for the trees of one request: shape, policies, latency and protection."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from mcopt.problem.checking.prospects import Surveyor, beyond_help
from mcopt.problem.records import fit, latency
from mcopt.problem.records.instance import Instance, Level, Limits, Request
from mcopt.problem.records.latency import Hops
from mcopt.problem.records.plan import Settings
from mcopt.problem.records.protection import avoided_tags, backup_of, is_allowed

Tree = Sequence[str]


def judged_requests(
    instance: Instance,
    part: Instance,
    requests: Sequence[Request],
    trees: fit.Trees,
    backup_trees: fit.Trees,
    asked: Settings,
) -> Iterator[tuple[str, list[str], int]]:
    """Yield each request's id, the faults of its trees, and the depth of the deeper one."""
    latency.require_delays(instance, asked.limits)
    shared = latency.tightest(instance.limits, asked.limits)
    applied = [
        (request, latency.tightest(request, shared) if request.given() else shared)
        for request in requests
    ]
    relative = [
        request
        for request, own in applied
        if own.extra_hops is not None or own.extra_depth is not None
    ]
    judge = TreeJudge(
        part, Surveyor(instance, asked.protect), latency.fewest_hops(instance, relative)
    )
    for request, own in applied:
        name = request.id
        yield name, *judge.request(request, own, trees.get(name), backup_trees.get(name))


class TreeJudge:
    """Checks trees whose edges are in `part`. `plain` has the fewest hops over all, by root."""

    def __init__(self, part: Instance, surveyor: Surveyor, plain: Mapping[str, Hops]) -> None:
        self._part, self._surveyor, self._plain = part, surveyor, plain
        self._known = set(part.edge_by_id)

    def request(
        self, request: Request, limits: Limits, tree: Tree | None, backup: Tree | None
    ) -> tuple[list[str], int]:
        """The faults of a request's trees, and the depth of the deeper one."""
        if tree is None:
            return ["it has no tree"], 0
        faults, depth = self._tree(request, request, limits, tree)
        if not (level := self._surveyor.level(request)):
            if backup is not None:
                faults.append("it has a backup tree, but is not protected")
            return faults, depth
        if backup is None:
            return [*faults, "it is protected, but has no backup tree"], depth
        more, other_depth = self._tree(request, backup_of(request), limits, backup)
        faults += [f"backup tree: {fault}" for fault in more]
        faults = faults or list(self._shared_failures(request, level, tree, backup))
        return faults, max(depth, other_depth)

    def _tree(
        self, request: Request, served: Request, limits: Limits, tree: Tree
    ) -> tuple[list[str], int]:
        """The faults and the depth of one tree. `served` has that tree's root and plane."""
        if not self._known.issuperset(tree):
            return [f"unknown edge {name!r}" for name in tree if name not in self._known], 0
        hops = latency.tree_hops(self._part, served, tree)
        faults = (
            _shape_faults(self._part, served, tree, hops)
            or list(self._policy_faults(served, tree))
            or [
                *self._distance_faults(request, hops, limits),
                *_delay_faults(self._part, served, tree, limits),
            ]
        )
        return faults, max(hops.values())

    def _policy_faults(self, request: Request, tree: Tree) -> Iterator[str]:
        closed, barred = self._surveyor.closed, avoided_tags(request)
        for edge in map(self._part.edge_by_id.__getitem__, tree if barred or closed else ()):
            if is_allowed(edge, request, closed):
                continue
            if avoided := [tag for tag in edge.tags if tag in request.avoid]:
                yield f"edge {edge.id} has the tag {avoided[0]!r}, which the request avoids"
            elif other := [tag for tag in edge.tags if tag in barred]:
                yield f"edge {edge.id} is in the plane {other[0]!r}, which is the other tree's"
            else:
                yield f"edge {edge.id} leaves {edge.source!r}, which is not a transit node"

    def _distance_faults(self, request: Request, hops: Hops, limits: Limits) -> list[str]:
        # Policies and protection only raise h(d), so the plain figure often settles the matter.
        plain = self._plain.get(request.root, {})
        if request.backup_root:  # it may reach a destination that the root does not
            plain = {end: plain.get(end, 0) for end in request.destinations}
        faults = list(_hop_faults(request, hops, limits, plain))
        if faults and not self._surveyor.is_plain(request):
            fewest = plain | self._surveyor.fewest_hops(request)
            faults = list(_hop_faults(request, hops, limits, fewest))
        return faults

    def _shared_failures(
        self, request: Request, level: Level, tree: Tree, backup: Tree
    ) -> Iterator[str]:
        first = latency.routes(self._part, request, tree)
        second = latency.routes(self._part, backup_of(request), backup)
        for end in request.destinations:
            one, other = (
                self._surveyor.hitting([edge.id for edge in routes[end]], level)
                for routes in (first, second)
            )
            if shared := (one & other) - beyond_help(request, end):
                prospect = self._surveyor.prospect(request, end)
                assert prospect is not None  # both trees reach it
                for failure in sorted(shared - prospect.unavoidable):
                    yield f"both routes to {end!r} fail with {failure}"


def _shape_faults(
    instance: Instance, request: Request, tree: Sequence[str], hops: Hops
) -> list[str]:
    # Each node of `hops` but the root was entered by an edge of its own, on the way to a
    # destination. If that accounts for all the edges, they are a tree with nothing to spare.
    if len(hops) == len(tree) + 1 and all(map(hops.__contains__, request.destinations)):
        return []
    entered = {request.root}
    for name in tree:
        target = instance.edge_by_id[name].target
        if target in entered:
            return [f"edge {name} enters {target!r}, which is already in the tree"]
        entered.add(target)
    if missed := [end for end in request.destinations if end not in hops]:
        return [f"destination {end!r} is not reached from the root" for end in missed]
    spare = [name for name in tree if instance.edge_by_id[name].target not in hops]
    return [f"edge {name} leads to no destination" for name in spare]


def _hop_faults(request: Request, hops: Hops, limits: Limits, fewest: Hops) -> Iterator[str]:
    ends = request.destinations
    for name in ("max_hops", "extra_hops", "extra_depth"):
        if (limit := getattr(limits, name)) is None:
            continue
        if name == "extra_hops":
            allowed = [fewest[end] + limit for end in ends]
        else:
            base = max(map(fewest.__getitem__, ends)) if name == "extra_depth" else 0
            allowed = [base + limit] * len(ends)
        for end, most in zip(ends, allowed, strict=True):
            if hops[end] > most:
                yield f"{end!r} is {hops[end]} hops away, but {name} {limit} allows {most}"


def _delay_faults(
    instance: Instance, request: Request, tree: Sequence[str], limits: Limits
) -> Iterator[str]:
    if limits.max_delay_ms is None:
        return
    for end, route in latency.routes(instance, request, tree).items():
        delay = 0.0
        for edge in route:  # as the solver adds them: from Python 3.12, `sum` rounds otherwise
            delay += edge.delay_ms or 0.0
        if delay > limits.max_delay_ms * (1 + fit.TOLERANCE):
            yield f"{end!r} is {delay:g} ms away, but max_delay_ms is {limits.max_delay_ms:g}"
