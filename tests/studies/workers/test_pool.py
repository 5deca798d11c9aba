import contextlib
import os
import signal
import subprocess
import sys

import psutil
import pytest

import mcopt
from mcopt.runtime import children
from mcopt.studies.workers import pool
from tests.solving import python_command, run_script
from tests.studies.sweeps import SMALL, wait_until

pytestmark = pytest.mark.slow


def is_gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_worker_that_dies_fails_one_call_and_is_replaced():
    with pool.LocalPool(1) as workers:
        first = workers.submit(os.getpid).result()
        fatal, later = workers.submit(os.kill, first, signal.SIGTERM), workers.submit(os.getpid)
        with pytest.raises(mcopt.SolverError, match="the worker process ended"):
            fatal.result()
        second = later.result()
    assert second != first
    assert not psutil.pid_exists(second)


@pytest.mark.parametrize("fault", ["no interpreter", "no import"])
def test_workers_that_cannot_start_are_one_clear_error(fault, tmp_path, monkeypatch):
    if fault == "no interpreter":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    else:
        monkeypatch.setattr(children, "LAUNCH", "import absent_module")
    with pytest.raises(mcopt.McoptError, match="a worker process could not start"):
        mcopt.study({"instances": SMALL, "method": "anneal"}, tmp_path)


def test_code_without_a_file_or_a_guard_runs_once_and_gets_a_milp_solved(tmp_path):
    """As in a notebook: `__main__` cannot be imported, and an event loop is running."""
    cell = f"""if True:
        import asyncio, mcopt
        print("once")
        async def cell():
            keys = {{"instances": {SMALL}, "method": "milp"}}
            print(*mcopt.study(keys, "out")["status"])
        asyncio.run(cell())
    """
    done = subprocess.run(
        [sys.executable, "-"], input=cell, cwd=tmp_path, text=True, capture_output=True, timeout=300
    )
    assert (done.stdout, done.stderr) == ("once\noptimal\n", "")


def test_a_busy_worker_of_an_unguarded_script_dies_with_it(tmp_path):
    script = """
        import mcopt
        quick = {"nodes": 5, "edges": 10, "requests": 2}
        sweep = [{"iterations": 10**13}, {"iterations": 10}]
        mcopt.study({"instances": quick, "method": "anneal", "sweep": sweep}, "out", workers=2)
    """
    with subprocess.Popen(python_command(tmp_path, script), cwd=tmp_path) as parent:
        try:
            wait_until(lambda: list(tmp_path.glob("out/plans/*.json")))
            workers = psutil.Process(parent.pid).children()
            with pytest.raises(mcopt.InputError, match="another study is running"):
                mcopt.study({"instances": SMALL}, tmp_path / "out")
        finally:
            parent.kill()
    assert len(workers) == 2
    wait_until(lambda: all(map(is_gone, workers)), 20)


def test_the_parent_compiles_what_the_workers_need(tmp_path):
    script = """
        import sys
        import mcopt
        from numba.core.dispatcher import Dispatcher
        from mcopt.studies.workers.task import compile_kernels

        def loaded():
            ours = [module for name, module in sys.modules.items() if name.startswith("mcopt.")]
            found = [each for module in ours for each in vars(module).values()]
            kernels = {each for each in found if isinstance(each, Dispatcher)}
            return {(kernel.__name__, types) for kernel in kernels for types in kernel.signatures}

        drawn = mcopt.generate(nodes=30, edges=160, requests=40)
        slack = drawn.replace(edges=[dict(edge) | {"delay_ms": 1.0} for edge in drawn.edges])
        for trees, method in [("original", "anneal"), ("relaxed", "search"), ("any", "search")]:
            compile_kernels([mcopt.Settings(trees=trees, method=method)])
            before = loaded()
            assert before
            for instance, delay in ((slack, None), (slack.scale_demand(15), 6)):
                options = {"iterations": 200, "extra_depth": 0, "max_delay_ms": delay}
                mcopt.solve(instance, trees=trees, method=method, **options)
            print(*(name for name, _ in loaded() - before))
    """
    assert run_script(tmp_path, script) == ""
