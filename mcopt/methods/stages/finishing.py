"""The last stage of a proof: HiGHS gets the whole MILP, less what reduced costs rule out."""

from __future__ import annotations

import math
from contextlib import closing, suppress
from functools import partial

import numpy as np

from mcopt.bounds.columns.column_generation import ColumnGeneration
from mcopt.bounds.columns.inequalities import NO_ROWS, Inequalities, for_a_model, stacked
from mcopt.bounds.lagrangian.root import Root
from mcopt.methods.stages.board import Board, stage
from mcopt.methods.stages.exact import failure_note, fits_a_model, run_job
from mcopt.methods.stages.relaxing import Relaxed, describe_family
from mcopt.milp.decoding import Inequality
from mcopt.milp.messages import Formulation, Job
from mcopt.milp.solver.process import ProcessFailed, SolverProcess
from mcopt.problem.errors import TooLargeError
from mcopt.runtime.clock import Clock
from mcopt.runtime.rounds import Findings, Slices


def _may_pay(board: Board, *_: object) -> bool:
    """Whether HiGHS is worth a try: where `relax` is of no use, only on a small model."""
    pairs = len(board.problem.demands.destination)
    is_small = pairs <= board.tuning.model_pairs_per_second * board.clock.left
    return is_small or (board.tactics.trees_count and not board.is_mostly_protected)


@stage(when=_may_pay)
def finish_with_highs(
    board: Board,
    relaxed: Relaxed | None,
    survival_cuts: Inequalities | None,
    generation: ColumnGeneration | None,
) -> None:
    """Hand HiGHS the best plan, all that could beat it, and the cuts found so far."""
    crew, clock = board.crew, board.clock
    if not (root := crew.beside_rounds(partial(_exact_root, board, relaxed))):
        return
    _search_for(board, board.tuning.head_start - clock.elapsed)
    crew.beside_rounds(partial(_shrink, board, root))
    try:
        with closing(SolverProcess()) as process, suppress(TooLargeError):
            if clock.running:
                process.start()
                _search_for(board, _head_start(board, root))
                crew.beside_rounds(partial(_shrink, board, root))
            if clock.running:
                _use_solver(board, root, process, survival_cuts or NO_ROWS, generation)
    except ProcessFailed as error:
        board.incumbent.drop_claims(failure_note(error))


def _search_for(board: Board, seconds: float) -> None:
    """Let the search run for a while. With `iterations`, a lone thread makes all its moves."""
    counts_moves = board.settings.iterations and board.crew.threads == 1
    board.crew.search_for(math.inf if counts_moves else seconds)


def _head_start(board: Board, root: Root) -> float:
    """The seconds to search before HiGHS begins. A lone thread will not search again."""
    tuning = board.tuning
    alone = min(tuning.lone_head_start, root.size / tuning.entries_per_lone_second)
    return min(tuning.head_start if board.crew.threads > 1 else alone, board.clock.left / 3)


def _follow(board: Board, findings: Findings, slices: Slices) -> None:
    """Do a relaxation's work outside the rounds, always against the best plan."""
    incumbent, is_done = board.incumbent, False
    while not is_done and board.clock.running:
        findings.cost = incumbent.cost
        is_done = next(slices, None) is None
        if findings.bound > -math.inf:
            incumbent.raise_bound(findings.bound, findings.source)


def _exact_root(board: Board, relaxed: Relaxed | None) -> Root | None:
    """Raise the Lagrangian bound unless `relax` has. None if the family has no exact model."""
    if (family := relaxed.family if relaxed else describe_family(board)) is None:
        board.incumbent.raise_bound(math.inf, "relaxation")
        return None
    if not isinstance(root := relaxed and relaxed.relaxation, Root):
        root = Root(board.problem, family.space, Findings(board.incumbent, "relaxation"))
        _follow(board, root.findings, root.converge())
    return root if family.is_exact else None


def _shrink(board: Board, root: Root) -> None:
    """Rule out what the best plan allows, and raise the bound on the rest, while that pays."""

    def slices() -> Slices:
        while root.shrink() < board.tuning.worth_shrinking:
            yield from root.converge()

    _follow(board, root.findings, slices())


def _use_solver(
    board: Board,
    root: Root,
    process: SolverProcess,
    survival_cuts: Inequalities,
    generation: ColumnGeneration | None,
) -> None:
    """Solve the reduced model. It has the best plan and all better ones, so its bounds hold.

    Listed steps are modelled as such. Only if the trees of that optimum cost more than its steps
    do are link types modelled, which takes far longer.
    """
    tuning, clock, incumbent = board.tuning, board.clock, board.incumbent
    if root.size > tuning.entries_per_second * clock.left and board.origin:
        return
    for by_steps in (True, False)[: 1 + bool(board.problem.offers)]:
        problem, space = root.reduced(start := incumbent.routing)
        if not (clock.running and fits_a_model(space)):
            return
        cuts = _cuts(board, survival_cuts, generation) if by_steps else []
        model, seed = Formulation(problem, space, by_steps), board.settings.seed
        job = Job(model, clock.left, seed, start, beside_search=True, cuts=cuts)
        board.crew.beside_rounds(partial(run_job, process, job, incumbent, clock, proves=True))


def _cuts(
    board: Board, survival_cuts: Inequalities, generation: ColumnGeneration | None
) -> list[Inequality]:
    if generation is None:
        return for_a_model(survival_cuts, board.problem, np.arange(len(board.problem.streams)))
    rows = [survival_cuts, *generation.cut_sets(Clock(board.tuning.cut_seconds, board.clock))]
    if not board.problem.is_plain:  # HiGHS finds the like of these itself for one load and size
        rows.append(generation.binding_rows())
    return for_a_model(stacked(rows), board.problem, generation.kind)
