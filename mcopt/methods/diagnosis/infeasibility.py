"""Wording the reason of a solve that ends `infeasible` or `unknown`."""

from __future__ import annotations

import math
from contextlib import suppress

from mcopt.methods.diagnosis.obstacles import cap_advice, explained, listed, on_together, rate
from mcopt.methods.diagnosis.pair_obstacles import pair_reason
from mcopt.methods.stages.board import Board
from mcopt.problem.arrays.numbering import named_trees
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.problem.checking.link_rules import edge_label
from mcopt.problem.checking.moves import Moves
from mcopt.problem.records import fit
from mcopt.problem.records.instance import Edge, Instance, Request
from mcopt.problem.records.plan import Plan, Settings
from mcopt.runtime.clock import Clock, OutOfTime
from mcopt.runtime.rounds import Findings, Worker
from mcopt.search.chain import Chain, Schedule
from mcopt.search.rerouting import reroute_trees

BLAMING_SHARE = 0.5  # of the time left
OVERLOAD_SECONDS = 0.7
OVERLOAD_MOVES_PER_EDGE = 300


def treeless_reason(instance: Instance, board: Board, fewest: Array) -> str | None:
    """Name the requests for which the family is proven to hold no tree, if there are any."""
    problem, settings, clock = board.problem, board.settings, board.clock
    reasons = [
        _treeless(instance.requests[request], problem.protection.backup[request] != NONE, settings)
        for request in board.treeless
        if board.family.finds_every_first_tree(request)
    ]
    if reasons:  # the proof is in hand, and a receiver to blame would only say more
        clock = Clock(BLAMING_SHARE * clock.left, within=clock)
    with suppress(OutOfTime):
        if reason := pair_reason(instance, settings, problem, fewest, board.treeless, clock):
            return reason
    return listed(reasons, "\n") + _hint(settings) if reasons else None


def _treeless(request: Request, is_protected: bool, settings: Settings) -> str:
    if not is_protected:
        return (
            f"request {request.id!r} has no {_family(settings)} within its latency limits, "
            "although a path within them leads to each destination"
        )
    ends = listed([repr(end) for end in request.destinations], ", ", 12)
    return (
        f"request {request.id!r} has no protected pair of trees: the routes that receivers {ends} "
        "need do not merge into two trees. Loosen its latency limits, or split it into several"
    )


def lacking_trees(instance: Instance, board: Board) -> str | None:
    """Name the requests for which no first tree was found, though the family may hold one."""
    names = listed([repr(instance.requests[request].id) for request in board.treeless], ", ")
    kind = _family(board.settings)
    return f"no {kind} within the latency limits was found for request {names}" if names else None


def unknown_reason(
    instance: Instance, settings: Settings, board: Board | None, interrupted: bool, has_family: bool
) -> str:
    """Why a solve ended with neither a plan nor a proof, and what to try."""
    if board and (lacking := lacking_trees(instance, board)):
        return lacking
    if interrupted:
        return "no plan was found before the interruption"
    if board is None and has_family:
        return (
            "no plan was found within the limit, which ended before every request had its first "
            "trees. Try a longer --time-limit, or looser latency limits"
        )
    if board is None:
        smaller = "tighter latency limits" if settings.trees == "any" else "a smaller K"
        return (
            "no plan was found within the limit, which ended during the set-up. Try a longer "
            f"--time-limit, or {smaller}"
        )
    advice = ["a longer --time-limit" if settings.time_limit else "more --iterations"]
    advice += ["--method auto"] * (settings.method != "auto")
    advice += ["--trees any"] * (settings.trees != "any")
    return (
        "no plan was found within the limit: every choice of trees that was tried overloads an "
        f"edge. Try {', '.join(advice)}, or more links on an edge (--max-links)"
    )


def proven_reason(instance: Instance, board: Board) -> str:
    """What stands in the way, once a method has proven that the family holds no plan."""
    settings = board.settings
    if lacking := lacking_trees(instance, board):
        return f"no plan meets all the limits; {lacking}, so loosen those first{_hint(settings)}"
    return (
        f"every choice of one {_family(settings)} per request overloads an edge. In the least "
        f"overloaded one found:\n{_least_overloads(instance, board)}{_hint(settings)}"
    )


def pin_reason(moves: Moves, released: Plan, obstacle: str) -> str:
    """Why no plan keeps the pins, given the result of a solve that `released` them."""
    if released.status == "infeasible":
        return f"{released.reason}\nReleasing the pinned requests would not help."
    moved = set(moves.made_by(released))
    names = [repr(name) for name in moves.pinned if name in moved]
    if released.found:
        return (
            "no plan keeps every pinned request on its tree. There is one if these are released: "
            + ", ".join(names)
        )
    return (
        f"no plan keeps the pinned requests {listed(names, ', ', 12)} on their trees, and a short "
        f"search without the pins found none. Their load may count as background here:\n{obstacle}"
    )


def _least_overloads(instance: Instance, board: Board) -> str:
    chain, findings = Chain(board.family, board.stream(0)), Findings(board.incumbent, "rerouting")
    chain.restart(board.start)
    schedule = Schedule(0.5, 0.1, OVERLOAD_MOVES_PER_EDGE * len(instance.edges))
    worker = Worker(findings, chain.cool(reroute_trees, schedule, findings))
    worker.advance(math.inf, Clock(OVERLOAD_SECONDS))
    board.incumbent.offer(chain.best(), findings.source)
    trees, backups = named_trees(instance, board.problem.protection, chain.best())
    loads, on_edge = (
        fit.edge_loads(instance, trees, backups),
        fit.edge_users(instance, trees, backups),
    )
    full = [e for e in instance.edges if fit.is_overloaded(instance, e, loads[e.id])]
    rank = {name: position for position, name in enumerate(instance.request_by_id)}
    for group, purchase in board.problem.purchases(chain.best()).items():
        sides = [instance.edges[edge] for edge in board.problem.capacity.members[group]]
        if purchase.cost == math.inf and not set(sides) & set(full):
            full.append(max(sides, key=lambda edge: loads[edge.id]))

    def overload(edge: Edge) -> float:
        return loads[edge.id] + edge.background - fit.most_load(instance, edge)

    def explain(edge: Edge) -> str:
        users, when = on_together(sorted(on_edge.get(edge.id, []), key=lambda each: rank[each.id]))
        if overload(edge) <= 0:
            if not (ids := [request.id for request in on_edge.get(edge.id, [])]):
                return f"no mix of links that {edge_label(edge)} may have takes both ways' loads"
            how = "whole" if instance.whole_streams else "beside those of the other way"
            return (
                f"no mix of links that {edge_label(edge)} may have takes the streams of requests "
                f"{listed(ids, ', ', 12)} {how}"
            )
        return (
            f"{edge_label(edge)} is overloaded by {rate(instance, overload(edge), 9)} "
            f"({loads[edge.id] + edge.background:.12g} of "
            f"{rate(instance, fit.most_load(instance, edge))}), "
            f"by requests {listed(users, ', ', 12)}{when}"
        )

    return explained(sorted(full, key=overload, reverse=True), explain) + cap_advice(full)


def _family(settings: Settings) -> str:
    if settings.own_candidates:
        return "candidate tree"
    return "tree" if settings.trees == "any" else f"{settings.trees} tree at K={settings.k}"


def _hint(settings: Settings) -> str:
    return "" if settings.trees == "any" else "\nA larger K or --trees any may help."
