import subprocess
import sys

import pytest

import mcopt
from tests.formats.samples import LINKS, saved


def generate(folder, arguments):
    command = [sys.executable, "-m", "mcopt", "generate", *arguments.split(), "-o", "out.json"]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


def test_a_random_instance_is_the_one_that_python_gives(tmp_path):
    assert generate(tmp_path, "--nodes 8 --edges 20 --requests 5 --seed 3").returncode == 0
    expected = mcopt.generate(nodes=8, edges=20, requests=5, seed=3)
    assert mcopt.read(tmp_path / "out.json") == expected


@pytest.mark.parametrize(
    ("options", "capacity", "bandwidth"),
    [("", 100, 1), ("--capacity 10G --bandwidth 2500k", 10_000, 2.5)],
)
def test_requests_for_a_table_of_links(tmp_path, options, capacity, bandwidth):
    saved(tmp_path, "links.csv", LINKS)
    done = generate(tmp_path, f"--network links.csv --requests 3 {options}")
    assert ("so a link carries 100" in done.stderr) == (not options)
    instance = mcopt.read(tmp_path / "out.json")
    assert (len(instance.edges), instance.capacity) == (10, capacity)
    assert [request.bandwidth for request in instance.requests] == [bandwidth] * 3


def test_bad_arguments_exit_2_and_write_nothing(tmp_path):
    done = generate(tmp_path, "--nodes 8 --edges 21 --requests 5")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert done.stderr.startswith("error: edges: 8 nodes")
