"""Studies on a real Dask scheduler and two worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
import time
import warnings
from contextlib import ExitStack, contextmanager

import pytest

import mcopt
from mcopt.studies.workers import cluster
from tests.cli.in_process import run
from tests.studies.sweeps import REPEATABLE, SMALL, inline_study, results, wait_until

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Workers(dict):
    def __init__(self, start):
        self._start = start

    def hire(self, name):
        if name not in self:
            self[name] = self._start(name)


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """A client, the scheduler's process, and the workers' processes by name."""
    home = tmp_path_factory.mktemp("dask")
    with ExitStack() as stack:

        def start(*arguments):
            log = stack.enter_context((home / "log").open("a"))
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=home, stderr=log))
            stack.callback(process.kill)
            return process

        file = home / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"), 60)
        address = json.loads(file.read_text())["address"]
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", home]
        workers = Workers(lambda name: start("worker", address, "--name", name, *options))
        workers.hire("a"), workers.hire("b")
        client = distributed.Client(address, set_as_default=False)
        stack.callback(client.close)
        client.wait_for_workers(2, timeout=60)
        yield client, scheduler, workers


def test_a_cluster_runs_a_method_from_a_file_that_it_lacks(dask, tmp_path, monkeypatch):
    source = "import mcopt\ndef baseline(instance, **_): return mcopt.shortest_path_plan(instance)"
    (tmp_path / "only_here.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    from only_here import baseline

    keys, address = {"instances": SMALL, "method": "mine"}, dask[0].scheduler.address
    runs = mcopt.study(keys, tmp_path / "runs", scheduler=address, methods={"mine": baseline})
    assert list(runs["cost"]) == [mcopt.shortest_path_plan(mcopt.generate(**SMALL)).cost]


def test_a_cluster_gives_the_rows_of_a_local_run(dask, tmp_path):
    runs = mcopt.study(REPEATABLE, tmp_path / "far", scheduler=dask[0].scheduler.address)
    near = inline_study(REPEATABLE, tmp_path / "near")[0]
    assert results(runs, tmp_path / "far") == results(near, tmp_path / "near")


def test_the_command_runs_a_milp_in_a_worker_that_has_no_file(dask, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the workers are elsewhere, so these names mean nothing to them
    mcopt.generate(**SMALL).save("a.json")
    (tmp_path / "study.toml").write_text('instances = "a.json"\nmethod = "milp"')
    done = run("study", "study.toml", "-o", "out", "--scheduler", dask[0].scheduler.address)
    assert done.code == 0, done.stderr
    [file] = (tmp_path / "out/plans").iterdir()
    plan = mcopt.read_plan(file, mcopt.read("a.json"))
    assert (plan.status, plan.cost) == ("optimal", mcopt.solve(plan.instance).cost)


SLOW = {"instances": SMALL, "method": "anneal", "seed": range(10), "iterations": 200_000}


def test_ctrl_c_withdraws_the_runs_from_the_cluster(dask, tmp_path, caplog):
    client = dask[0]

    def interrupt(done, *_):
        if done:
            raise KeyboardInterrupt

    many = SLOW | {"seed": range(200)}
    with pytest.raises(KeyboardInterrupt):
        mcopt.study(many, tmp_path, scheduler=client.scheduler.address, progress=interrupt)
    wait_until(lambda: not any(client.processing().values()), 10)
    assert list((tmp_path / "plans").iterdir())
    assert [record for record in caplog.records if record.levelname == "ERROR"] == []


@contextmanager
def without_mcopt(client):
    """Makes the import fail on every worker."""

    def hide():
        sys.hidden = {name: sys.modules[name] for name in list(sys.modules) if "mcopt" in name}
        sys.modules.update(dict.fromkeys(sys.hidden))

    client.run(hide)
    try:
        yield
    finally:
        client.run(lambda: sys.modules.update(sys.hidden))


@pytest.mark.parametrize("joining_later", [False, True])
def test_workers_without_mcopt_are_named_and_stay_alive(dask, tmp_path, monkeypatch, joining_later):
    client, _, workers = dask
    address = client.scheduler.address
    cluster.Cluster(client, address).require_mcopt()
    if joining_later:
        monkeypatch.setattr(cluster.Cluster, "require_mcopt", lambda _: None)
    with without_mcopt(client), pytest.raises(mcopt.McoptError, match="cannot run mcopt") as raised:
        mcopt.study(REPEATABLE, tmp_path, scheduler=address)
    assert joining_later or all(worker in str(raised.value) for worker in client.nthreads())
    assert [worker.poll() for worker in workers.values()] == [None, None]
    assert len(client.nthreads()) == 2


def test_a_worker_killed_midway_loses_no_run(dask, tmp_path):
    client, _, workers = dask
    address = {w["name"]: at for at, w in client.scheduler_info()["workers"].items()}["a"]

    def kill(done, total, _):
        if done and workers["a"].poll() is None and client.processing()[address]:
            workers["a"].kill()
            workers["a"].wait()  # or the scheduler may forget it while `poll` still finds it

    runs = mcopt.study(SLOW, tmp_path / "far", scheduler=client.scheduler.address, progress=kill)
    assert workers["a"].poll() is not None
    near = inline_study(SLOW, tmp_path / "near")[0]
    assert results(runs, tmp_path / "far") == results(near, tmp_path / "near")


def test_the_loss_of_the_last_worker_is_told_once_and_a_new_one_goes_on(dask, tmp_path, recwarn):
    client, _, workers = dask

    def told():
        return [each for each in recwarn if "has no workers" in str(each.message)]

    def replace(*_):
        assert time.monotonic() < deadline, "the study waits in silence"
        workers["a"].kill(), workers["b"].kill()
        if told():
            workers.hire("c")

    deadline = time.monotonic() + 240
    warnings.simplefilter("always", mcopt.McoptWarning)
    definition = SLOW | {"iterations": 10}
    runs = mcopt.study(definition, tmp_path, scheduler=client.scheduler.address, progress=replace)
    assert (len(told()), runs["cost"].count()) == (1, 10)


def test_a_scheduler_lost_midway_is_an_error_that_keeps_the_finished_runs(
    dask, tmp_path, monkeypatch
):
    client, scheduler, _ = dask
    address = client.scheduler.address
    client.close()
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    with pytest.raises(mcopt.McoptError, match="finished runs are saved"):
        mcopt.study(
            SLOW, tmp_path, scheduler=address, progress=lambda n, *_: n and scheduler.kill()
        )
    assert 1 <= len(list((tmp_path / "plans").iterdir())) < 10


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "nonsense://127.0.0.1:{}"])
def test_an_unreachable_scheduler_is_a_clear_error(address, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    file = tmp_path / "study.toml"
    file.write_text("instances = {nodes = 4, edges = 6, requests = 1}")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = address.format(closed.getsockname()[1])
        done = run("study", file, "-o", tmp_path / "out", "--scheduler", address)
    assert done.code == 2
    assert done.stderr.startswith(f"error: cannot reach a Dask scheduler at {address}")
