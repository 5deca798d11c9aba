"""What the solver's tests share: quick solves, and what must hold of any result."""

import math
import subprocess
import sys
import textwrap
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import highspy
import pytest

import mcopt
from mcopt.methods import pipeline, recipes
from mcopt.methods.stages import crowding
from mcopt.methods.stages.tuning import Tuning
from mcopt.milp.messages import Failed
from mcopt.milp.solver import worker
from mcopt.milp.solver.process import SolverProcess
from mcopt.problem.arrays import loads, staircase
from tests import brute_force

METHODS = ["auto", "search", "milp", "anneal"]
PAIRINGS = [
    (method, trees)
    for method in METHODS
    for trees in ("original", "relaxed", "any")
    if (method, trees) != ("anneal", "any")
]


@contextmanager
def highs_in_this_process():
    """Saves the start of a process per solve. HiGHS cannot be stopped early in here."""

    def run(_, job, clock, best=None):
        messages = []
        parent = SimpleNamespace(send=messages.append, receive_latest=best)
        # HiGHS refuses to change its number of threads, and 0 takes the one it has.
        messages.append(worker._work(job._replace(threads=0), parent))
        if isinstance(messages[-1], Failed):
            raise mcopt.SolverError(messages[-1].cause)
        yield from messages

    with patch.multiple(SolverProcess, start=lambda _: None, run=run):
        yield


def tuned(**changes):
    return patch.object(pipeline, "TUNING", Tuning(**changes))


def taken_as(name):
    """Send any instance the way of a slack, tight or loaded one."""
    return patch.object(pipeline, "tactics_for", lambda *_: getattr(crowding, name.upper()))


@contextmanager
def coarse_steps(is_coarse=True):
    """Merge steps and do without grains, so that a small case has steps that cost too little."""
    with ExitStack() as patches:
        if is_coarse:
            patches.enter_context(patch.object(staircase, "MOST_STEPS", 4))
            patches.enter_context(patch.object(loads, "MOST_GRAINS", 0))
        yield


def without(*stages):
    """Switch stages of the recipes off."""
    return patch.multiple(recipes, **dict.fromkeys(stages, lambda *_: None))


def solve(instance, method="auto", **options):
    """`mcopt.solve` for tiny instances. Without a `time_limit`, searches count their moves."""
    if method != "milp" and "time_limit" not in options:
        options = {"iterations": 2000, "time_limit": 60 if method == "auto" else None} | options
    with highs_in_this_process():
        return mcopt.solve(instance, method=method, **options)


def solve_model(model, **options):
    with highs_in_this_process():
        return mcopt.solve_model(model, **options)


def optimum_of_file(path, **options):
    """The optimum of an LP or MPS file by highspy alone, which is infinite if there is none."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, **options}.items():
        highs.setOptionValue(name, value)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def python_command(folder, script):
    """The command that runs `script` as a file in a new interpreter."""
    path = folder / "script.py"
    path.write_text(textwrap.dedent(script))
    return [sys.executable, str(path)]


def run_script(folder, script, **options):
    """What `script` prints. It must succeed."""
    done = subprocess.run(
        python_command(folder, script), capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def same_cost(cost):
    return pytest.approx(cost, rel=1e-9, abs=0)


def choices_of(plan):
    """The plan's trees and pairs, as brute force has them."""
    seconds = plan.backup_trees
    return {
        name: brute_force.Pair(tree, seconds[name]) if name in seconds else frozenset(tree)
        for name, tree in plan.trees.items()
    }


def assert_honest(plan, case, trees, optimum):
    """Nothing that the plan claims, at the end or on the way, contradicts brute force."""
    for step in (*plan.history, plan):
        assert step.bound is None or step.bound <= optimum * (1 + 1e-9)
        assert step.cost is None or step.cost >= optimum * (1 - 1e-9)
    if not plan.found:
        assert plan.status == "unknown" or optimum == math.inf
        assert plan.reason
        assert (plan.cost, plan.links, plan.gap, plan.trees, plan.equipped) == (*[None] * 3, {}, {})
        return
    members = brute_force.families(case.data, **case.options(trees))
    assert plan.trees.keys() == members.keys()
    for tree in (*plan.trees.values(), *plan.backup_trees.values()):
        assert len(set(tree)) == len(tree)
    choices = choices_of(plan)
    for request, choice in choices.items():
        assert choice in members[request]
    if not (plan.instance.whole_streams or plan.instance.scenarios or plan.equipped_types):
        has_types = any(edge.link_types for edge in plan.instance.edges)
        assert has_types or plan.equipped == brute_force.equipped(case.data, choices)
    assert mcopt.check(plan.instance, plan) == []
    assert plan.cost == same_cost(brute_force.cost(case.data, choices))
    depths = [brute_force.depth(case.data, choice) for choice in choices.values()]
    assert plan.amhc == pytest.approx(sum(depths) / len(depths))
    if plan.status == "optimal":
        assert (plan.cost, plan.bound, plan.gap) == (same_cost(optimum), plan.cost, 0)
    elif plan.bound is not None:
        assert plan.gap == pytest.approx((plan.cost - plan.bound) / plan.cost)
        assert plan.gap > 0


def assert_exact(plan, case, trees, optimum):
    assert_honest(plan, case, trees, optimum)
    assert plan.status == ("optimal" if optimum < math.inf else "infeasible")
