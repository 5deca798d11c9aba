"""What every command that reads a network has in common."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import mcopt
from tests.cli.in_process import run
from tests.formats.samples import LINKS, REQUESTS, saved

TABLES = "--requests requests.csv --capacity 100"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "links.csv", LINKS)
    saved(tmp_path, "requests.csv", REQUESTS)
    instance = mcopt.read("links.csv", requests="requests.csv", capacity=100)
    instance.save("a.json")
    plan = mcopt.shortest_path_plan(instance)
    plan.save("plan.json")
    graph = {"nodes": [{"id": "A"}, {"id": "B"}], "links": [{"source": "A", "target": "B"}]}
    saved(tmp_path, "graph.json", json.dumps(graph))
    saved(tmp_path, "tv.json", json.dumps(instance.to_dict()["requests"]))


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    "command",
    [
        "solve a.json -o ./a.json",
        f"solve links.csv {TABLES} -o links.csv",
        f"solve links.csv {TABLES} -o requests.csv",
        f"solve links.csv {TABLES} --report .",
        f"report links.csv plan.json {TABLES} -o .",
        f"failures links.csv plan.json {TABLES} -o requests.csv",
        "convert graph.json --capacity 1 -o graph.json",
        "convert a.json --requests tv.json -o tv.json",
        "generate --network graph.json --requests 1 -o graph.json",
    ],
)
def test_no_input_is_written_over(command):
    before = contents()
    done = run(*command.split())
    assert (done.code, contents()) == (2, before)
    assert "is also an input" in done.stderr


def test_the_report_is_not_written_over_the_new_plan():
    done = run("solve", "a.json", "-o", "out.html", "--report", "./out.html")
    assert (done.code, "both the plan and the report" in done.stderr) == (2, True)


def test_an_instance_and_a_start_plan_may_be_updated_in_place():
    assert run("solve", "a.json", "--start", "plan.json", "-o", "plan.json").code == 0
    assert mcopt.read_plan("plan.json", mcopt.read("a.json")).settings.k == 4
    assert run("generate", "--network", "a.json", "--requests", 1, "-o", "a.json").code == 0
    assert len(mcopt.read("a.json").requests) == 3


@pytest.mark.parametrize(
    "command",
    [
        "solve",
        "compare --seeds 1 --iterations 10",
        "tradeoff --up-to 0",
        "trees",
        "export -o model.lp",
        "check trees.json",
        "report trees.json -o out",
        "failures trees.json",
    ],
)
def test_every_command_takes_an_encoding(command, tmp_path):
    saved(tmp_path, "net.csv", "from,to\nİzmir,Muş\n".encode("cp1254"))
    saved(tmp_path, "tv.csv", "id,root,to,rate\nnews,İzmir,Muş,1\n")
    saved(tmp_path, "trees.json", '{"trees": {"news": ["e0"]}}')
    name, *rest = command.split()
    options = ["--requests", "tv.csv", "--capacity", 1, "--encoding", "cp1254"]
    done = run(name, "net.csv", *rest, *options)
    said = [line for line in done.stderr.splitlines() if not line.startswith("Compiling")]
    assert (done.code, said) == (0, [])


def test_generate_takes_an_encoding(tmp_path):
    saved(tmp_path, "net.csv", "from,to\nİzmir,Muş\n".encode("cp1254"))
    run("generate", "--network", "net.csv", "--encoding", "cp1254", "--requests", 1, "-o", "b.json")
    assert [node.id for node in mcopt.read("b.json").nodes] == ["İzmir", "Muş"]


def test_forgotten_requests_get_a_warning():
    done = run("solve", "links.csv", "--capacity", 100)
    assert done.code == 0
    assert done.stderr.startswith("warning: links.csv: there are no requests; --requests")


@pytest.mark.slow
def test_a_name_that_the_output_cannot_encode_is_escaped():
    command = [sys.executable, "-m", "mcopt", "trees", "a.json"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, r"Z\xfcrich" in done.stdout) == (0, True)


def test_a_second_table_is_pointed_to_its_option():
    done = run("solve", "links.csv", "requests.csv")
    assert done.code == 2
    assert "(requests.csv); a table of requests goes after --requests" in done.stderr


@pytest.mark.parametrize("command", ["check", "failures", "report -o out.html"])
def test_a_plan_read_with_other_options_is_told_so(command):
    done = run(*command.split(), "links.csv", "plan.json", *TABLES.split(), "--duplex")
    assert done.code in (1, 2)
    assert "needs the options that it was solved with" in done.stdout + done.stderr
