import pytest

import mcopt
from tests.cli.in_process import run
from tests.formats.samples import LINKS, saved


def generate(folder, options, *arguments):
    return run("generate", *options.split(), *arguments, "-o", folder / "out.json")


def test_a_random_instance_is_the_one_that_python_gives(tmp_path):
    assert generate(tmp_path, "--nodes 8 --edges 20 --requests 5 --seed 3").code == 0
    expected = mcopt.generate(nodes=8, edges=20, requests=5, seed=3)
    assert mcopt.read(tmp_path / "out.json") == expected


@pytest.mark.parametrize(
    ("options", "capacity", "bandwidth"),
    [("", 100, 1), ("--capacity 10G --bandwidth 2500k", 10_000, 2.5)],
)
def test_requests_for_a_table_of_links(tmp_path, options, capacity, bandwidth):
    links = saved(tmp_path, "links.csv", LINKS)
    done = generate(tmp_path, f"--requests 3 {options}", "--network", links)
    assert ("so a link carries 100" in done.stderr) == (not options)
    instance = mcopt.read(tmp_path / "out.json")
    assert (len(instance.edges), instance.capacity) == (10, capacity)
    assert [request.bandwidth for request in instance.requests] == [bandwidth] * 3


def test_bad_arguments_exit_2_and_write_nothing(tmp_path):
    done = generate(tmp_path, "--nodes 8 --edges 21 --requests 5")
    assert (done.code, list(tmp_path.iterdir())) == (2, [])
    assert done.stderr.startswith("error: edges: 8 nodes")
