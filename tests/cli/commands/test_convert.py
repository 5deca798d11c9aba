import pytest

import mcopt
from tests.cli.in_process import run
from tests.formats.samples import DEMAND, LINKS, REQUESTS, demand, names, saved


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_tables_to_an_instance_file(tmp_path):
    saved(tmp_path, "links.csv", LINKS.replace("cost", "cost,owner"))
    saved(tmp_path, "tv.csv", REQUESTS)
    options = ["--requests", "tv.csv", "--capacity", "10G", "--duplex", "-o", "out.json"]
    done = run("convert", "links.csv", *options)
    assert (done.code, done.stdout) == (0, "Wrote out.json: 4 nodes, 10 edges, 2 requests\n")
    assert done.stderr == (
        "warning: links.csv: unused columns: 'owner'; --columns 'HEADER=FIELD' reads one\n"
    )
    instance = mcopt.read(tmp_path / "out.json")
    assert (instance.capacity, instance.duplex, demand(instance)) == (10_000, True, DEMAND)


def test_a_named_encoding_and_directed_links(tmp_path):
    saved(tmp_path, "links.csv", "from,to,speed\nİzmir,Muş,5\n".encode("cp1254"))
    options = ["--encoding", "cp1254", "--directed", "--installed", "-o", "out.json"]
    assert run("convert", "links.csv", *options).stderr == (
        "warning: links.csv: links are read as one-way, and 'Muş' cannot reach 'İzmir'; "
        "use --undirected if every link is two-way\n"
    )
    instance = mcopt.read(tmp_path / "out.json")
    assert names(instance) == ["İzmir", "Muş"]
    assert [edge.installed for edge in instance.edges] == [5]


def test_bad_input_exits_2_with_20_problems_and_leaves_the_output(tmp_path):
    saved(tmp_path, "links.csv", "from,to,cost\n" + "A,B,-1\n" * 25)
    output = saved(tmp_path, "out.json", "earlier")
    done = run("convert", "links.csv", "--capacity", "1", "-o", "out.json")
    *shown, last = done.stderr.splitlines()
    assert [line.split(": ")[:3] for line in shown] == [
        ["error", "links.csv", f"line {number}"] for number in range(2, 22)
    ]
    assert (done.code, done.stdout, last) == (2, "", "error: ... and 5 more")
    assert output.read_text() == "earlier"


def test_the_input_is_not_overwritten(tmp_path):
    links = saved(tmp_path, "links.csv", LINKS)
    done = run("convert", "links.csv", "--capacity", "1", "-o", "./links.csv")
    assert (done.code, links.read_bytes()) == (2, LINKS.encode())
