"""The `search` method: local search and the Lagrangian bound, with no solver."""

from __future__ import annotations

import math
from functools import partial

from mcopt.methods.solving import Solving, side_by_side, thread_count
from mcopt.search.bounding import Root
from mcopt.search.chain import Chain, Schedule
from mcopt.search.incumbent import Incumbent
from mcopt.search.rerouting import reroute_trees
from mcopt.trees.clock import Clock

HOT, COLD = 0.5, 0.08
FIRST_MOVES_PER_EDGE = 30
GROWTH = 3
TIME_USED = 0.98
MOST_BOUND_ARCS = 8_000_000
BOUND_SHARE = 0.4


class Searcher:
    """One chain that cools again and again, each time more slowly."""

    def __init__(self, solving: Solving, number: int) -> None:
        self._solving = solving
        self._chain = Chain(solving.family, reroute_trees, solving.stream(number))
        self._chain.restart(solving.start)
        problem = solving.problem
        self._moves = FIRST_MOVES_PER_EDGE * (len(problem.graph.source) + len(problem.demands.root))
        self._last_seconds = 0.0

    def run_round(self, clock: Clock) -> None:
        """Cool once. A round that leaves no room for a longer one takes all the time left."""
        started, left = clock.elapsed, TIME_USED * clock.left
        is_last = self._last_seconds * GROWTH * (1 + GROWTH) > left
        schedule = Schedule(HOT, COLD, math.inf if is_last else self._moves, left)
        for routing in self._chain.cool(schedule, clock):
            self._solving.incumbent.offer(routing)
        self._moves, self._last_seconds = self._moves * GROWTH, clock.elapsed - started

    def run(self, clock: Clock) -> None:
        while clock.running:
            self.run_round(clock)


def search_until(solving: Solving, number: int, clock: Clock) -> None:
    if solving.can_search and clock.running:
        Searcher(solving, number).run(clock)


def find_root(solving: Solving, clock: Clock) -> Root | None:
    """The relaxation of the family, or None if a request turns out to have no tree."""
    family, space = solving.family, solving.family.columns(clock)
    if space is None:
        space = family.corridors(family.spread_pairs(), MOST_BOUND_ARCS, clock)
    if not space.is_complete():
        solving.incumbent.raise_bound(math.inf)
        return None
    return Root(solving.problem, space, solving.incumbent)


def solve_by_search(solving: Solving) -> None:
    if solving.settings.iterations:
        search_repeatably(solving, solving.settings.iterations)
        return

    def bound_then_search() -> None:
        if root := find_root(solving, solving.clock):
            root.converge(Clock(BOUND_SHARE * solving.clock.left, solving.clock), 0.002)
            search_until(solving, 0, solving.clock)

    others = range(1, thread_count(solving.settings))
    searches = [partial(search_until, solving, number, solving.clock) for number in others]
    side_by_side([bound_then_search, *searches], solving.clock)


def search_repeatably(solving: Solving, iterations: int) -> Root | None:
    """The bound first, then chains that do not hear of each other, so that timing plays no part."""
    shared, root = solving.incumbent, find_root(solving, solving.clock)
    if root:
        root.converge(solving.clock, 0.002)
    if not solving.can_search or not solving.clock.running:
        return root

    def search(number: int, own: Incumbent, clock: Clock) -> None:
        own.raise_bound(shared.bound)
        chain = Chain(solving.family, reroute_trees, solving.stream(number))
        chain.restart(solving.start)
        for routing in chain.cool(Schedule(HOT, COLD, iterations), clock):
            own.offer(routing)

    clocks = [Clock(within=solving.clock) for _ in range(thread_count(solving.settings))]
    found = [Incumbent(solving.problem, clock, solving.settings.gap) for clock in clocks]
    works = [partial(search, number, found[number], clocks[number]) for number in range(len(found))]
    side_by_side([*works], solving.clock)
    for own in found:
        if own.routing:
            shared.offer(own.routing)
    return root
