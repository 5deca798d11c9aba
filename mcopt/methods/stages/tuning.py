"""The thresholds and schedules by which stages are run. None bears on a proof's validity.

The constants within one algorithm stand beside it, in `search/` and `bounds/`.
Temperatures and gaps are in typical link costs. An effort of 1e9 is about a second of one thread.
"""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from mcopt.problem.records.record import Count, NonNegative, Positive, Record

Share = Annotated[NonNegative, Field(le=1)]


class Tuning(Record):
    # What kind of network it is, judged by the first trees.
    headroom: Positive = 1.5  # an edge binds if so many times its load need a further link
    slack_share: Share = 0.01  # with no more of the edges binding, capacity is slack
    loaded_users: NonNegative = 14  # with so many requests to a link, the network is loaded

    # Rerouting single requests.
    hot: Positive = 0.5  # where a full cooling starts
    warm: Positive = 0.2  # where a short one starts, from the best plan
    cold: Positive = 0.08  # where both end
    first_moves: Positive = 20  # of the first full cooling, per edge and request
    growth: Annotated[Positive, Field(gt=1)] = 3  # each cooling is so many times longer
    exchanges: Share = 0.5  # of the moves where loads count, over the destinations of a request
    guidance: Share = 0.5  # the spread of prices between links that the relaxation buys and others
    guiding_gap: Share = 0.05  # a relaxation with a wider relative gap misleads

    # Choosing link counts.
    first_link_effort: Positive = 1e8  # of the first cooling of link counts
    link_effort_per_move: Positive = 2000  # where `iterations` gives the length of the search
    hottest_links: Positive = 1.5  # where a long cooling starts
    hottest_listed: Positive = 0.55  # likewise, in what an edge with listed steps pays on average
    heating_effort: Positive = 5e6  # per edge; one so long starts at `hot`, a shorter one lower
    link_cooling: Annotated[Positive, Field(lt=1)] = 0.15  # its last temperature over its first
    dive_allowance: Positive = 12  # a dive may take so many times the cooling that follows it
    first_dives: Count = 2  # so many are always made
    dive_share: Share = 0.2  # and later ones if they take no more than this share of a cooling
    put_off_dive: Positive = 4e8  # the effort that a first one counts for where trees are kept
    dive_noise: Share = 0.15  # the blur of link costs in those
    rerouting_share: Share = 0.03  # of the effort on a loaded network

    # While there is no plan.
    first_unloading_effort: Positive = 1e9
    planning_effort: NonNegative = 2e5  # before any bound, per request and edge in its reach
    most_planning_effort: NonNegative = 4e9

    # The paper's annealing.
    annealing_moves_per_path: Positive = 10_000
    frozen_moves_per_path: Count = 20  # in a row that leave the energy as it is
    annealing_floor: Positive = 1e-4  # where a run ends that has not frozen

    # Where the clock comes in, as shares of the time limit.
    unhurried_share: Share = 0.25  # until then, and while a proof is near, it steers no search
    cooled_share: Share = 0.98  # a cooling that it hurries ends then
    stretch: Positive = 1.3  # the last is made so much too long, for the clock to hurry
    near_gap: NonNegative = 3  # a proof is near within this gap

    # Relaxations and branching.
    most_arcs: Count = 8_000_000  # in the corridors of a bound
    arcs_per_second: Positive = 200_000  # of the time limit
    least_arc_seconds: Positive = 5  # a shorter limit counts as this
    narrow_gap: NonNegative = 12  # within it, branching is likely to finish and gets most threads
    worth_shrinking: Share = 0.9  # rule options out again after a pass that leaves less than this

    # Branch and cut over all the trees of a small network.
    few_pairs: Count = 600  # with more destinations, the trees are not even listed
    few_tree_edges: Count = 250_000
    few_items: Count = 6_000  # that compete for room
    few_members: Count = 30_000  # those, each once per measure and scenario that it is on in
    few_steps: Count = 64  # of one group
    proving_effort: NonNegative = 3e9  # until then, every thread proves
    promising_rest: Share = 0.35  # and again once no more than this is left of the first gap
    searching_turn: Count = 5  # but one round in so many is shared with the search
    fresh_news: NonNegative = 1.3  # as are all, up to so many times the effort at its last plan

    # Branch and cut on the links of a protected network.
    promising_gap: Share = 0.3  # with a wider relative one, it may end once its bound levels off
    mostly_protected: Share = 0.5  # past this share of the trees, the stage `relax` is left out

    # The linear program over trees and links.
    most_prices: Count = 4_000_000  # kinds of request times edges
    closing_margin: NonNegative = 1.5  # it leaves so many times what its closing bound last took
    listed_lp_share: Share = (
        0.35  # of the limit; on listed steps it may then give way to the search
    )
    least_listed_gain: Share = 0.015  # which it does if twice the time has raised the bound by less
    further_lp_share: Share = 0.85  # of the time left after its first share, on a loaded network

    # The whole MILP in HiGHS.
    head_start: NonNegative = 0.3  # seconds of search before it; a better plan makes it smaller
    lone_head_start: NonNegative = 3  # at most, for a thread that cannot search beside it
    entries_per_lone_second: Positive = 500  # a smaller model gets less of that
    cut_seconds: NonNegative = 0.5  # at most, to find more cut-sets for it
    entries_per_second: NonNegative = 1_500  # of a model whose first LP ends in the time left
    model_pairs_per_second: NonNegative = 50  # a larger loaded or protected network does without

    # The solve that finds which pins to release.
    release_price: Positive = 100  # of each
    release_seconds: Positive = 5

    # The end of a solve.
    checking_seconds: NonNegative = 3e-6  # kept back from the limit, per edge of a tree
    pair_checking_seconds: NonNegative = 3e-4  # and per protected destination
    returning_seconds: NonNegative = 1.5e-4  # and per tree of a start plan
    most_checking_share: Share = 0.2
    last_pass_seconds: NonNegative = 0.5  # for shallower trees, past the time limit


TUNING = Tuning()
