import json

import pytest

from tests import brute_force
from tests.cli.in_process import run
from tests.small_cases import hard, small_case, triangle
from tests.strategies import LISTED, for_seeds


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("trees") / "instance.json"


@pytest.mark.slow
@pytest.mark.parametrize("trees", LISTED)
@for_seeds(20)
def test_json_lists_the_family_of_every_request(path, trees, seed):
    case = small_case(seed)
    case.instance.save(path)
    options = [f"--{name.replace('_', '-')}={value}" for name, value in case.options(trees).items()]
    listed = json.loads(run("trees", path, "--json", *options).stdout)
    expected = brute_force.families(case.data, **case.options(trees))
    assert list(listed) == list(expected)
    for request, own in expected.items():
        assert sorted(map(sorted, listed[request])) == sorted(map(sorted, own))


def test_the_text_shows_the_trees_of_one_request(path):
    triangle().save(path)
    code, stdout, _ = run("trees", path, "--request", "tv")
    heading, shortest, other = stdout.splitlines()
    assert (code, heading) == (0, "tv: A to B, C: 2 trees")
    assert "depth 1" in shortest
    assert "depth 2" in other
    assert "bc (B > C)" in other


def test_the_trees_can_be_drawn(path, tmp_path):
    triangle().save(path)
    assert run("trees", path, "--plot", tmp_path / "trees.png").code == 0
    assert (tmp_path / "trees.png").read_bytes().startswith(b"\x89PNG")


def test_no_requests_have_no_trees(path):
    triangle().replace(requests=[]).save(path)
    assert run("trees", path, "--json")[:2] == (0, "{}\n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--request", "r125"], "no request 'r125'"),
        (["--trees", "any"], "can be listed"),
        (["--trees", "relaxed", "-k", 16], "too many trees"),
    ],
)
def test_what_cannot_be_listed_exits_2(path, options, message):
    hard().save(path)
    code, stdout, stderr = run("trees", path, *options)
    assert (code, stdout) == (2, "")
    assert message in stderr


def test_without_requests_there_is_nothing_to_draw(path, tmp_path):
    triangle().replace(requests=[]).save(path)
    done = run("trees", path, "--plot", tmp_path / "trees.png")
    assert (done.code, "has no request whose trees" in done.stderr) == (2, True)
