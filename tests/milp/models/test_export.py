"""Exported files, solved by highspy alone."""

import math
import random

import pytest

import mcopt
from tests.small_cases import network, small_case, small_optimum, triangle
from tests.solving import optimum_of_file
from tests.strategies import FAMILIES, for_seeds

HOSTILE = [
    *("a b", "a_b", "a-b", "a+b", "a,b", "a)b", "a(b", "A B", "a b)_2", "a\nb", "a\tb"),
    *("end", "bounds", "ENDATA", "inf", "1e3", "007", "7", ">= 1", "\\ x", "* x", "$x", "'", '"'),
    *(
        "[0]",
        "x:",
        "Zürich",
        "Zärich",
        "東京",
        "大阪",
        "x" * 199 + "1",
        "x" * 199 + "2",
        "%s",
        "{0}",
    ),
]

every_format = pytest.mark.parametrize("ending", ["lp", "mps"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("models")


def renamed(data, rng):
    """The same instance, with hostile names for its nodes, edges and requests."""
    nodes = dict(zip([each["id"] for each in data["nodes"]], rng.sample(HOSTILE, 9), strict=False))
    for kind in ("edges", "requests"):
        for record, name in zip(data[kind], rng.sample(HOSTILE, len(data[kind])), strict=True):
            record["id"] = name
            record |= {end: nodes[record[end]] for end in record.keys() & {"source", "target"}}
    for request in data["requests"]:
        request["root"] = nodes[request["root"]]
        request["destinations"] = [nodes[end] for end in request["destinations"]]
    return mcopt.Instance(**data | {"nodes": [{"id": name} for name in nodes.values()]})


@pytest.mark.slow
@every_format
@pytest.mark.parametrize("trees", FAMILIES)
@for_seeds(10)
def test_a_file_has_the_optimum_of_brute_force_whatever_the_ids(folder, ending, trees, seed):
    case, path = small_case(seed), folder / f"model.{ending}"
    instance = renamed(case.data, random.Random(seed)) if seed % 2 else case.instance
    mcopt.export(instance, path, **case.options(trees))
    assert optimum_of_file(path) == pytest.approx(small_optimum(seed, trees))
    assert path.read_bytes().isascii()


@every_format
@pytest.mark.parametrize("trees", FAMILIES)
@pytest.mark.parametrize(
    ("edges", "requests", "optimum"),
    [
        ([], [], 0),
        ([("ab", "A", "B")], [], 0),
        ([("ab", "A", "B", {"cost": 0})], [("r", "A", ["B"], 1)], 0),
        ([("ab", "A", "B", {"background": 150, "max_links": 3})], [], 2),
        ([("ab", "A", "B", {"background": 150})], [], math.inf),
        ([("ab", "A", "B")], [("r", "B", ["A"], 1)], math.inf),
        ([("ab", "A", "B")], [("r", "A", ["B"], 101)], math.inf),
        ([], [("r", "A", ["B"], 1)], math.inf),
    ],
)
def test_a_degenerate_model_is_still_a_right_file(folder, ending, trees, edges, requests, optimum):
    mcopt.export(network(edges, requests), folder / f"model.{ending}", trees=trees)
    assert optimum_of_file(folder / f"model.{ending}") == optimum


@every_format
def test_plain_ids_can_be_found_in_the_file(tmp_path, ending):
    mcopt.export(triangle(), tmp_path / f"model.{ending}")
    assert "links(ac)" in (tmp_path / f"model.{ending}").read_text()


def test_a_refused_export_leaves_the_old_file(tmp_path):
    path = tmp_path / "model.lp"
    path.write_text("old")
    with pytest.raises(mcopt.InputError, match="delay"):
        mcopt.export(triangle(), path, max_delay_ms=1)
    with pytest.raises(mcopt.InputError, match=r"\.lp or \.mps"):
        mcopt.export(triangle(), tmp_path / "model.txt")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@every_format
def test_a_file_is_infeasible_if_background_load_overloads_an_idle_free_edge(folder, ending):
    edges = [("ab", "A", "B"), ("ba", "B", "A", {"cost": 0, "background": 101})]
    mcopt.export(network(edges, [("r", "A", ["B"], 1)]), path := folder / f"idle.{ending}")
    assert optimum_of_file(path) == math.inf
