"""The process in which HiGHS runs."""

import contextlib
import math
import subprocess
import time

import psutil
import pytest

import mcopt
from mcopt.milp.messages import Formulation, Job, Solution
from mcopt.milp.solver.process import SolverProcess
from mcopt.problem.arrays.numbering import routing_of, unlimited_problem
from mcopt.runtime.clock import Clock
from mcopt.trees.families.catalogue import Original
from tests.small_cases import hard, triangle, unprovable
from tests.solving import python_command, run_script

pytestmark = pytest.mark.slow


def test_it_starts_from_a_script_without_a_main_guard(tmp_path):
    triangle().save(tmp_path / "instance.json")
    script = """
        import mcopt
        print("begun")
        print(mcopt.solve(mcopt.read("instance.json"), method="milp").status)
    """
    assert run_script(tmp_path, script, cwd=tmp_path).split() == ["begun", "optimal"]


def test_files_in_the_working_folder_do_not_shadow_its_imports(tmp_path, monkeypatch):
    for name in ("mcopt", "highspy", "queue", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")
    monkeypatch.chdir(tmp_path)
    assert mcopt.solve(triangle(), method="milp").status == "optimal"


def test_the_number_of_threads_may_change_between_solves():
    costs = [mcopt.solve(triangle(), method="milp", threads=count).cost for count in (1, 3)]
    assert costs == [2, 2]


def test_it_dies_with_its_parent(tmp_path):
    arguments = unprovable("milp")
    arguments.pop("instance").save(tmp_path / "instance.json")
    script = f"""
        import mcopt
        def tell(step):
            if step.bound:  # only HiGHS gives one
                print("solving", flush=True)
        instance = mcopt.read("instance.json")
        mcopt.solve(instance, time_limit=600, progress=tell, **{arguments})
    """
    command = python_command(tmp_path, script)
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as parent:
        try:
            assert parent.stdout.readline()
            [child] = psutil.Process(parent.pid).children()
        finally:
            parent.kill()
    with contextlib.suppress(psutil.NoSuchProcess):
        for _ in range(600):
            if child.status() == psutil.STATUS_ZOMBIE:  # nothing reaps orphans in a container
                return
            time.sleep(0.05)
        child.kill()
        pytest.fail("the solver process outlived its parent")


def test_its_sudden_end_is_the_reason_and_not_a_proof():
    before = set(psutil.Process().children())

    def kill_solver(_):
        for child in set(psutil.Process().children()) - before:
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()

    plan = mcopt.solve(hard(), k=16, method="milp", progress=kill_solver)
    assert (plan.status, plan.bound) == ("feasible", None)
    assert plan.cost == mcopt.shortest_path_plan(hard()).cost
    assert "solver process ended" in plan.reason


def test_a_time_out_ends_it():
    before = set(psutil.Process().children())
    plan = mcopt.solve(time_limit=1.5, **unprovable("milp"))
    assert plan.status in ("unknown", "feasible")
    assert set(psutil.Process().children()) <= before


def test_highs_takes_up_a_plan_that_is_sent_during_a_job():
    instance = mcopt.generate(nodes=12, edges=50, requests=15, seed=2)
    problem, clock = unlimited_problem(instance), Clock(60)
    columns = Original(problem, 4, clock).columns(clock)
    poor, best = columns.first_trees(), routing_of(instance, mcopt.solve(instance).trees)
    assert problem.cost(best) < problem.cost(poor) < math.inf
    job = Job(Formulation(problem, columns), 60, 1, poor, beside_search=True)

    def last_trees(latest):
        messages = list(process.run(job, clock, lambda: latest))
        last = [each for each in messages if isinstance(each, Solution)][-1]
        return list(map(set, last.routing.trees()))

    with contextlib.closing(SolverProcess()) as process:  # there are many optimal plans
        assert last_trees(poor) != last_trees(best) == list(map(set, best.trees()))
