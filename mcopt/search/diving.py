"""A dive: all link counts chosen anew, from fractions of links down to whole ones.

At first no link is granted and all load pays its fair share of one, as in the linear relaxation.
Level by level the trees adapt to the prices, and the links that are nearly full are granted.
"""

from __future__ import annotations

import math

from mcopt.runtime.compiled import kernel
from mcopt.runtime.randomness import below, uniform
from mcopt.runtime.rounds import Findings, Slices
from mcopt.search.chain import SLICE_EFFORT, Chain
from mcopt.search.ledger import Ledger, keep_move
from mcopt.search.penalties import (
    FEE,
    RAMP,
    SWEEPS_PER_ROUND,
    Penalties,
    grant,
    last_link_share,
    reroute_off,
    set_fair_price,
    sweep,
)
from mcopt.trees.oracles import Oracle
from mcopt.trees.query import Query, Reach

LEVELS = 20
FIRST_LEVEL_WEIGHT = 4  # the trees have furthest to go on the first level
LAST_FULLNESS = 0.4  # the last level grants the links that are so full
TRIES_PER_TREE_EDGE = 0.25  # on each level
LEVEL_FEE, LEVEL_RAMP = 0.02, 0.2  # of the fair price, and of a link
OFF_PEAK = 0.75  # with scenarios, so much of an edge's peak is free: only the busiest ones pay
CROWDING = 0.3  # a link that is little used looks so much dearer, and a full one cheaper
SETTLING_GROWTH, MOST_SWEEPS, MOST_SWEEP_EFFORT = 1.05, 300, 30 * SLICE_EFFORT
HURRIED_GROWTH, HURRIED_SWEEP = 2.0, 15  # one such sweep counts for so many
UNLOADING_GROWTH, FORGETTING, MOST_RATE = 1.2, 0.98, 1e6


def dive(
    chain: Chain, penalties: Penalties, effort: float, noise: float, findings: Findings
) -> Slices:
    """Choose all link counts anew in about `effort`, with costs blurred by the share `noise`."""
    ledger, query = chain.ledger, chain.query
    tries = TRIES_PER_TREE_EDGE * max(ledger.trees["size"].sum(), 60 * len(ledger.trees))
    _grant_least(ledger, penalties, query, noise)
    for level in range(LEVELS):
        weight = 1 if level else FIRST_LEVEL_WEIGHT
        left, until = math.ceil(weight * tries), chain.effort + weight * effort / (1.5 * LEVELS)
        _price_level(ledger, penalties, OFF_PEAK * chain.has_scenarios)
        while left and (since := chain.effort) < until:
            left -= _adapt_trees(*chain.kit, penalties, left, int(min(until, since + SLICE_EFFORT)))
            yield chain.hand_in(findings, since)
        _grant_full(ledger, penalties, 1 - (1 - LAST_FULLNESS) * (level + 1) / LEVELS)
    yield from _settle(chain, penalties, effort / 4, findings)


def unload(chain: Chain, penalties: Penalties, effort: float, findings: Findings) -> Slices:
    """Fit the load into the most links allowed, whatever they cost, or give up after `effort`.

    An edge that was crowded of late keeps a high fee, so that those who can leave it do.
    """
    edges, pace, ledger = penalties.edges, penalties.pace[0], chain.ledger
    until, fits = chain.effort + effort, False
    edges["rate"], edges["ramp"] = edges["fair"], 0.0
    pace["growth"] = UNLOADING_GROWTH
    while not fits and (since := chain.effort) < until:
        edges["granted"], edges["room"] = ledger.edges["high"], ledger.edges["limit"]
        edges["rate"] = (FORGETTING * edges["rate"]).clip(edges["fair"], MOST_RATE * edges["fair"])
        edges["fee"] = FEE * edges["rate"]
        pace["until"], pace["round"] = since + MOST_SWEEP_EFFORT, pace["round"] + 1
        _adapt_trees(*chain.kit, penalties, len(ledger.trees) // 4, since + SLICE_EFFORT)
        fits = _settle_further(*chain.kit, penalties)
        yield chain.hand_in(findings, since)


def _settle(chain: Chain, penalties: Penalties, effort: float, findings: Findings) -> Slices:
    """Raise the penalties until the load fits the granted links, faster once `effort` is spent."""
    pace, until, fits = penalties.pace[0], chain.effort + effort, False
    penalties.edges["fee"] = FEE * penalties.edges["fair"]
    penalties.edges["ramp"] = RAMP * penalties.edges["stride"]
    sweeps = 0
    while not fits and sweeps < MOST_SWEEPS:
        since, is_late = chain.effort, chain.effort > until
        pace["until"] = since + max(SLICE_EFFORT, min(MOST_SWEEP_EFFORT, effort / 20))
        pace["growth"] = HURRIED_GROWTH if is_late else SETTLING_GROWTH
        pace["round"] += sweeps % SWEEPS_PER_ROUND == 0  # what the requests asked goes out of date
        fits, sweeps = (
            _settle_further(*chain.kit, penalties),
            sweeps + (HURRIED_SWEEP if is_late else 1),
        )
        yield chain.hand_in(findings, since)


@kernel
def _grant_least(ledger: Ledger, penalties: Penalties, query: Query, noise: float) -> None:
    for position in range(len(ledger.edges)):
        edge = ledger.edges[position]
        edge.appeal = ledger.edges[edge.twin].appeal = 1 + noise * (2 * uniform(query.stream) - 1)
        grant(ledger, penalties, position, edge.low)


@kernel
def _price_level(ledger: Ledger, penalties: Penalties, off_peak: float) -> None:
    for position in range(len(ledger.edges)):
        edge, penalty = ledger.edges[position], penalties.edges[position]
        twin = ledger.edges[edge.twin]
        set_fair_price(ledger.meter, edge, penalty, 0.0)
        penalty.rate, penalty.fee = penalty.fair * edge.appeal, LEVEL_FEE * penalty.fair
        penalty.ramp = LEVEL_RAMP * penalty.stride
        if position != edge.twin:  # what one way needs of a duplex span, the other has for nothing
            shared = edge.free + edge.size * (twin.load - twin.free) / twin.size
            penalty.room = max(penalty.room, shared)
        if off_peak:
            penalty.room = max(penalty.room, off_peak * max(edge.load, twin.load))
        if edge.step > penalty.granted:
            penalty.rate *= 1 + CROWDING * (1 - 2 * min(1.0, last_link_share(ledger, position)))
        if edge.excess > 0:
            penalty.rate *= 2


@kernel
def _adapt_trees(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, penalties: Penalties, most: int,
    until: int,
) -> int:  # fmt: skip
    """Try random requests off random edges, and return the number of tries."""
    tries = 0
    while tries < most and query.effort[0] <= until:
        tree = ledger.trees[below(query.stream, len(ledger.trees))]
        reroute_off(
            ledger, oracle, reach, query, penalties, tree.first + below(query.stream, tree.size)
        )
        tries += 1
    keep_move(ledger)
    return tries


@kernel
def _grant_full(ledger: Ledger, penalties: Penalties, fullness: float) -> None:
    for position in range(len(ledger.edges)):
        links, granted = ledger.edges[position].step, penalties.edges[position].granted
        is_full = last_link_share(ledger, position) > fullness
        grant(ledger, penalties, position, links if is_full else min(links, granted))


@kernel
def _settle_further(
    ledger: Ledger, oracle: Oracle, reach: Reach, query: Query, penalties: Penalties
) -> bool:
    fits, _ = sweep(ledger, oracle, reach, query, penalties)
    keep_move(ledger)
    return fits
