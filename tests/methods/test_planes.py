"""Requests whose two trees keep to a plane each, against a listing of all pairs."""

import json
import math
from contextlib import nullcontext

import pytest

import mcopt
from mcopt.studies.sweep.subjects import Subjects
from tests import brute_force
from tests.small_cases import buyers_case, network, planes_case, two_way
from tests.solving import assert_exact, assert_honest, same_cost, solve, solve_model, taken_as
from tests.strategies import for_seeds

pytestmark = pytest.mark.slow

RED, BLUE = {"tags": ["red"]}, {"tags": ["blue"]}


def fabrics(spans="AR RC AB BC RB", tags=None, **fields):
    """From A to C through a red R or a blue B, with a span between the two that has no colour."""
    tags = {"AR": RED, "RC": RED, "AB": BLUE, "BC": BLUE} | (tags or {})
    request = ("tv", "A", ["C"], 5, {"planes": ["red", "blue"]} | fields)
    return network(two_way(spans, tags), [request], duplex=True)


def test_planes_decide_many_of_the_cases():
    changed = []
    for case in map(planes_case, range(12)):
        optimum = brute_force.optimum(case.data, **case.options("any"))
        for request in case.data["requests"]:
            if request.pop("planes", None):
                request.setdefault("protect", "span")
        if optimum < math.inf:
            changed.append(optimum != brute_force.optimum(case.data, **case.options("any")))
    assert len(changed) >= 5
    assert sum(changed) >= 3


@for_seeds(18)
def test_every_method_holds_to_planes(seed):
    case = planes_case(seed) if seed % 3 else buyers_case(seed // 3, planes_case)
    optimum = brute_force.optimum(case.data, **case.options("any"))
    with taken_as(["slack", "tight", "loaded"][seed // 6 % 3]) if seed % 2 else nullcontext():
        assert_exact(solve(case.instance, **case.limits), case, "any", optimum)
    assert_exact(solve(case.instance, "milp", **case.limits), case, "any", optimum)
    plan = solve(case.instance, "search", iterations=100, **case.limits)
    assert_honest(plan, case, "any", optimum)
    if seed % 4 == 0:
        plan = solve_model(mcopt.build_model(case.instance, **case.limits))
        assert plan.status == ("optimal" if optimum < math.inf else "infeasible")
        assert not plan.found or plan.cost == same_cost(optimum)


def test_a_plan_with_planes_is_saved_and_reported(tmp_path):
    plan = solve(instance := fabrics(planes=["blue", "red"]))
    assert (plan.trees, plan.backup_trees) == ({"tv": ["AB", "BC"]}, {"tv": ["AR", "RC"]})
    assert plan.request_table().planes.tolist() == [["blue", "red"]]
    instance.save(path := tmp_path / "instance.json")
    assert json.loads(path.read_text(encoding="utf-8"))["version"] == 3
    assert mcopt.read(path) == instance
    mcopt.write_report(plan, page := tmp_path / "plan.html")
    assert "planes blue and red on 1 request" in page.read_text(encoding="utf-8")


def test_no_rerouting_crosses_from_one_plane_to_the_other():
    """After the duct is cut, the only path left is red and then blue."""
    duct = {"RC": RED | {"risks": ["duct"]}, "AB": BLUE | {"risks": ["duct"]}}
    plan = solve(fabrics(tags=duct | {"RB": {"installed": 10}}))
    worst = plan.failure_table().iloc[0]
    assert (worst.span, worst.lost, worst.unreachable) == ("duct", {"tv": ["C"]}, {"tv": ["C"]})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"spans": "AR RC AB"}, "'C' is unreachable, no path that keeps off the plane red leads"),
        ({"tags": {"AB": BLUE | {"capacity": 1}}}, "fits no path in the plane blue from 'A'"),
        (
            {"spans": "AR RC AB BX XC", "max_hops": 2},
            "in the planes red and blue that cannot fail together meet max_hops 2; the least",
        ),
    ],
)
def test_the_reason_names_the_plane(changes, cause):
    plan = solve(fabrics(**changes))
    assert plan.status == "infeasible"
    assert cause in plan.reason


def test_a_plane_cannot_be_one_tag_or_lose_its_last_edge():
    with pytest.raises(mcopt.InputError, match=r"'tv'.*planes: should be two different tags"):
        fabrics(planes=["red"])
    with pytest.raises(mcopt.InputError, match=r"'tv'.*planes: no edge has the tag 'blue'"):
        fabrics().change_edges(tags=["red"])


def test_the_option_reaches_the_requests_that_a_study_reads_or_draws(tmp_path):
    fabrics(planes=[]).save(tmp_path / "net.json")
    entries = [{"file": "net.json"}, {"network": "net.json", "requests": 2}]
    subjects = Subjects(tmp_path, ()).read([each | {"planes": ["blue", "red"]} for each in entries])
    found = [[request.planes for request in each.instance.requests] for each in subjects]
    assert found == [[("blue", "red")], [("blue", "red")] * 3]
