"""The stages that look for plans, and the schedule that each search thread follows."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from functools import cached_property

from mcopt.bounds.covering.branching import BranchAndBound
from mcopt.methods.stages.board import Board, stage
from mcopt.methods.stages.relaxing import Relaxed
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.rounds import Findings, Slices, Worker
from mcopt.search.chain import Chain, Schedule
from mcopt.search.diving import dive, unload
from mcopt.search.link_moves import cool_link_counts
from mcopt.search.penalties import Penalties, new_penalties
from mcopt.search.rerouting import reroute_trees


class Search:
    """The searchers of a solve. From the moment it is made, every free thread runs one."""

    def __init__(self, board: Board) -> None:
        self._board, self._near_gap = board, board.tuning.near_gap
        self.guide: Array | None = None  # the links per group in the linear relaxation
        searchers = [_Searcher(board, self, number) for number in range(board.crew.threads)]
        workers = [Worker(each.findings, each.slices()) for each in searchers]
        board.crew.employ(lambda: workers if board.origin else ())

    def follow(self, relaxed: Relaxed | None) -> None:
        """Favour the links that a relaxation buys. If it branches, a proof is near sooner."""
        self.guide = relaxed.links if relaxed else None
        if relaxed and isinstance(relaxed.relaxation, BranchAndBound):
            self._near_gap = self._board.tuning.narrow_gap

    def clock_may_steer(self) -> bool:
        return self._board.clock_may_steer(self._near_gap)


@stage(when=lambda board: board.origin and not board.incumbent.routing)
def find_a_plan(board: Board) -> None:
    """Search with every thread until there is a plan, or it is time to doubt that there is one."""
    crew, reach, tuning = board.crew, board.family.reach, board.tuning
    effort = min(
        tuning.planning_effort * (reach.stop - reach.first).sum(), tuning.most_planning_effort
    )
    until = crew.rounds.effort + effort
    while not board.incumbent.routing and crew.rounds.effort < until and crew.play_round():
        pass


@stage()
def search_on(board: Board, search: Search) -> None:
    """Search until the limit. A thread that was freed by the clock waits until that may steer."""
    crew = board.crew
    while crew.play_round(idle=int(crew.has_worked_beside and not search.clock_may_steer())):
        pass


def haste(board: Board, applies: Callable[[], bool]) -> Callable[[], float]:
    """Make a gauge of the share of the time left that has passed since `applies` first held."""
    clock, since = board.clock, math.inf
    end = board.tuning.cooled_share * clock.limit

    def share() -> float:
        nonlocal since
        if since == math.inf and clock.elapsed < end and applies():
            since = clock.elapsed
        return (clock.elapsed - since) / (end - since) if since < end else 0.0

    return share


class _Searcher:
    """One thread's search. It cools again and again, each time more slowly."""

    def __init__(self, board: Board, search: Search, number: int) -> None:
        self._board, self._tuning, self._search, self._number = board, board.tuning, search, number
        self.findings = Findings(board.incumbent, "rerouting")
        self._dives, self._dive_effort = 0, 0.0
        if board.problem.kept:  # few trees should change, so a dive waits for a long cooling
            self._dives, self._dive_effort = self._tuning.first_dives, self._tuning.put_off_dive

    @cached_property
    def _chain(self) -> Chain:
        board, demands = self._board, self._board.problem.demands
        share = self._tuning.exchanges * len(demands.root) / len(demands.destination)
        stream = board.stream(self._number)
        return Chain(board.family, stream, exchanges=share * board.tactics.loads_count)

    @cached_property
    def _penalties(self) -> Penalties:
        return new_penalties(self._board.problem.graph, self._chain.ledger)

    def slices(self) -> Slices:
        board, tuning, problem = self._board, self._tuning, self._board.problem
        assert board.origin is not None
        self._chain.restart(board.origin)
        if iterations := board.settings.iterations:
            if board.tactics.loads_count:
                yield from self._choose_links(iterations * tuning.link_effort_per_move)
            yield from self._reroute(self._chain.best(), tuning.hot, iterations, guided=True)
            return
        for cycle in itertools.count():
            length = tuning.growth**cycle
            moves = (
                length
                * tuning.first_moves
                * (len(problem.graph.source) + len(problem.demands.root))
            )
            if not board.tactics.trees_count:
                yield from self._unload(length * tuning.first_unloading_effort)
                if problem.kept:
                    yield from self._polish(length * tuning.first_link_effort)
                yield from self._choose_links(length * tuning.first_link_effort)
                yield from self._polish(tuning.rerouting_share * length * tuning.first_link_effort)
                continue
            before = self._chain.effort
            yield from self._reroute(self._best_known(), tuning.warm, moves / 5)
            yield from self._reroute(self._chain.best(), tuning.hot, moves, guided=True)
            if board.tactics.loads_count:
                yield from self._choose_links(self._chain.effort - before)

    def _stretched(self, effort: float) -> float:
        """Once the clock may steer, a cooling takes all the time left: one long one beats two."""
        board, clock, spent = self._board, self._board.clock, self._board.crew.rounds.effort
        is_last = not (board.tactics.trees_count or board.settings.iterations)
        if not (is_last and self._search.clock_may_steer()):
            return effort
        return max(effort, self._tuning.stretch * spent * clock.left / clock.elapsed)

    def _best_known(self) -> Routing:
        self._chain.offer(self.findings)
        return self.findings.routing or self._chain.best()

    def _schedule(self, hot: float, cold: float, length: float) -> Schedule:
        board = self._board
        may_hurry = (lambda: False) if board.settings.iterations else self._search.clock_may_steer
        return Schedule(hot, cold, length, haste(board, may_hurry))

    def _reroute(self, routing: Routing, hot: float, moves: float, guided: bool = False) -> Slices:
        self.findings.source = "rerouting"
        self._chain.restart(routing, self._appeal() if guided else 1.0)
        schedule = self._schedule(hot * self._chain.heat, self._tuning.cold, moves)
        yield from self._chain.cool(reroute_trees, schedule, self.findings)

    def _polish(self, effort: float) -> Slices:
        """Reroute briefly from the best plan, for a set effort."""
        chain, tuning, before = self._chain, self._tuning, self._chain.effort
        self.findings.source = "rerouting"
        chain.restart(self._best_known())
        schedule = Schedule(
            tuning.warm, tuning.cold, math.inf, lambda: (chain.effort - before) / effort
        )
        yield from chain.cool(reroute_trees, schedule, self.findings)

    def _unload(self, effort: float) -> Slices:
        """While no plan is known, look for any that fits."""
        self._chain.offer(self.findings)
        if self.findings.routing is None:
            self.findings.source = "unloading"
            yield from unload(self._chain, self._penalties, effort, self.findings)

    def _choose_links(self, effort: float) -> Slices:
        """Dive, and then move links, from the dive's plan if that is the best."""
        chain, penalties, tuning, findings = (
            self._chain,
            self._penalties,
            self._tuning,
            self.findings,
        )
        chain.restart(self._best_known())
        if self._dives < tuning.first_dives or self._dive_effort < tuning.dive_share * effort:
            findings.source, before = "dive", chain.effort
            noise = (
                tuning.dive_noise if self._number > 1 or self._dives >= tuning.first_dives else 0.0
            )
            yield from dive(chain, penalties, tuning.dive_allowance * effort, noise, findings)
            self._dives, self._dive_effort = self._dives + 1, chain.effort - before
        yield from self._unload(effort)
        findings.source = "link moves"
        chain.restart(self._best_known())
        effort = self._stretched(effort)
        heat = math.sqrt(effort / len(penalties.edges) / tuning.heating_effort)
        hottest = tuning.hottest_listed if self._board.problem.offers else tuning.hottest_links
        hot = chain.heat * min(hottest, tuning.hot * heat)
        schedule = self._schedule(hot, tuning.link_cooling * hot, effort)
        yield from cool_link_counts(chain, penalties, schedule, findings)

    def _appeal(self) -> Array | float:
        """Give a factor on each link's cost: below 1 where the relaxation buys it, else above."""
        board, tuning, findings = self._board, self._tuning, self.findings
        if self._search.guide is None or findings.bound < (1 - tuning.guiding_gap) * findings.cost:
            return 1.0
        bought = (self._search.guide - board.problem.allowed.low).clip(0, 1)
        return 1 + tuning.guidance * (0.5 - bought[board.problem.capacity.group])
