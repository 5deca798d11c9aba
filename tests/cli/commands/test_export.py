from unittest.mock import patch

import pytest

from mcopt.trees.listed import listing
from tests.cli.in_process import run
from tests.small_cases import triangle
from tests.solving import optimum_of_file


@pytest.fixture
def instance(tmp_path):
    triangle().save(tmp_path / "instance.json")
    return tmp_path / "instance.json"


@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [
        ("model.lp", [], 2),
        ("model.mps", ["-k", 1], 3),
        ("model.mps", ["-k", 1, "--trees", "any"], 2),
        ("model.lp", ["--extra-hops", 0], 3),
        ("model.lp", ["--extra-depth", 0], 3),
        ("model.lp", ["--max-hops", 1], 3),
    ],
)
def test_the_file_is_the_model_of_the_options(instance, tmp_path, name, options, optimum):
    assert run("export", instance, "-o", tmp_path / name, *options).code == 0
    assert optimum_of_file(tmp_path / name) == optimum


def test_a_sample_comes_with_a_warning(instance, tmp_path):
    with patch.object(listing, "MAX_RELAXED_TREES", 0):
        code, _, stderr = run("export", instance, "--trees", "relaxed", "-o", tmp_path / "model.lp")
    assert code == 0
    assert "warning: relaxed has too many trees" in stderr


@pytest.mark.parametrize("name", ["model.txt", "missing/model.lp"])
def test_a_bad_output_exits_2(instance, tmp_path, name):
    code, _, stderr = run("export", instance, "-o", tmp_path / name)
    assert code == 2
    assert name in stderr
