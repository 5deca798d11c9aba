"""A proof comes with the same plan, however the threads happen to run."""

import random
import time
from pathlib import Path
from unittest.mock import patch

import pytest

import mcopt
from benchmarks import workloads
from mcopt.bounds.columns.master import Master
from mcopt.methods import pipeline, recipes
from mcopt.methods.stages.relaxing import describe_family
from mcopt.milp.solver.process import SolverProcess
from mcopt.runtime.rounds import Worker
from tests.small_cases import protected_mesh, triangle

NSFNET = Path(__file__).parents[3] / "data" / "nsfnet.json"
CASES = {
    "by the relaxation": (lambda: mcopt.read(NSFNET), {}),
    "by branching": (lambda: mcopt.generate(nodes=30, edges=180, requests=50, seed=3), {"k": 8}),
    "over routes": (
        lambda: mcopt.generate(nodes=25, edges=150, requests=40, seed=1),
        {"trees": "any", "extra_depth": 0},
    ),
    "by the linear program": (lambda: workloads.studio(3, 8, 400, seed=1), {}),
    "with protection": (lambda: protected_mesh(6).instance, protected_mesh(6).limits),
}


def stalling(method, rng, seconds):
    def stalled(*arguments):
        time.sleep(seconds * rng.random() ** 3)
        return method(*arguments)

    return stalled


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("name", CASES)
def test_stalled_threads_change_nothing(name, threads):
    build, options = CASES[name]
    instance, rng, plans = build(), random.Random(1), []
    for seconds in (0, 0.01, 0.01):
        with (
            patch.object(SolverProcess, "start", side_effect=AssertionError("HiGHS was called")),
            patch.object(Worker, "advance", stalling(Worker.advance, rng, seconds)),
            patch.object(Master, "solve", stalling(Master.solve, rng, 5 * seconds)),
        ):
            plans.append(mcopt.solve(instance, threads=threads, time_limit=600, **options))
    assert {plan.status for plan in plans} == {"optimal"}
    assert plans[0].trees == plans[1].trees == plans[2].trees
    assert plans[0].backup_trees == plans[1].backup_trees == plans[2].backup_trees


def test_the_last_pass_ignores_trees_that_were_listed_by_the_clock():
    """A proof may come before the listing ends, and listed trees have another oracle."""

    def list_trees(board):
        board.crew.beside_rounds(lambda: describe_family(board))
        assert board.family.scanner

    with (
        patch.dict(recipes.METHODS, auto=list_trees),
        patch.object(pipeline, "LastPass", wraps=pipeline.LastPass) as last_pass,
    ):
        mcopt.solve(triangle(), trees="relaxed")
    assert last_pass.call_args.args[0].scanner is None
