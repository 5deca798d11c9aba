import math
import random
from itertools import product
from unittest.mock import patch

import pytest

import mcopt
from tests import brute_force
from tests.small_cases import buyers_case, network, small_case, triangle
from tests.solving import assert_exact, assert_honest, solve, solve_model, taken_as
from tests.strategies import for_seeds

DIRECT, RELAYED = ["ab", "ac"], ["bc", "ab"]


@pytest.mark.slow
@pytest.mark.parametrize("way", ["slack", "tight", "loaded", "milp", "anneal", "model"])
@for_seeds(12)
def test_proofs_speak_of_the_candidates_given(way, seed):
    make = (small_case, buyers_case)[seed // 2 % 2]
    case, rng, trees = make(seed), random.Random(seed), ("original", "relaxed")[seed % 2]
    for edge in case.data["edges"]:  # HiGHS is slow over a million links that cost nothing
        edge["max_links"] = min(edge.get("max_links", 1), 9)
    # Requests that are alike in all else may have different candidates.
    case = case._replace(data=case.data | {"requests": case.data["requests"][:3]})
    case.data["requests"].append(case.data["requests"][0] | {"id": "twin"})
    every = brute_force.families(case.data, **case.options("any"))
    chosen = [name for name in every if every[name] and rng.random() < 0.7]
    own = {name: rng.choices(every[name], k=rng.randint(1, 4)) for name in chosen}
    members = brute_force.families(case.data, **case.options(trees)) | own
    plans = (dict(zip(members, each, strict=True)) for each in product(*members.values()))
    optimum = min((brute_force.cost(case.data, each) for each in plans), default=math.inf)
    options = case.options(trees) | {"candidates": own}
    if way == "model":
        plan = solve_model(mcopt.build_model(case.instance, **options))
        assert (plan.cost if plan.found else math.inf) == pytest.approx(optimum)
        return
    with taken_as("tight" if way in ("milp", "anneal") else way):
        plan = solve(case.instance, way if way in ("milp", "anneal") else "auto", **options)
    with patch.object(brute_force, "families", lambda *_, **__: members):
        (assert_honest if way == "anneal" else assert_exact)(plan, case, trees, optimum)


def test_the_linear_program_tells_requests_apart_by_their_candidates():
    edges = [("dear", "A", "B", {"cost": 9, "max_links": 9}), ("cheap", "A", "B", {"max_links": 9})]
    instance = network(edges, [(f"r{n}", "A", ["B"], 60) for n in range(5)])
    own = {"r0": [["dear"]]}
    with taken_as("loaded"):
        plan = solve(instance, candidates=own, threads=1)
    assert (plan.status, plan.cost) == ("optimal", 9 + 3)


def test_every_call_takes_them_even_from_iterators(tmp_path):
    runs = mcopt.compare(triangle(), candidates={"tv": iter([DIRECT])}, seeds=1, iterations=50)
    assert list(runs["cost"]) == [3, 3]
    plan = solve(triangle(), trees="any", candidates={"tv": [DIRECT], "radio": [["bc"]]})
    assert (plan.status, plan.cost) == ("optimal", 3)
    plan.save(tmp_path / "plan.json")
    assert "your own candidates" in mcopt.read_plan(tmp_path / "plan.json", triangle()).summary()
    mcopt.export(triangle(), tmp_path / "model.lp", candidates={"tv": [DIRECT, DIRECT[::-1]]})
    assert "pick(tv,1)" not in (text := (tmp_path / "model.lp").read_text())
    assert "pick(tv,0)" in text


@pytest.mark.parametrize(
    ("candidates", "options", "message"),
    [
        ({"tv": [DIRECT, ["ab"]]}, {}, "tree 2 of request 'tv': destination 'C' is not reached"),
        ({"tv": [["ab", "zz"]]}, {}, "tree 1 of request 'tv': unknown edge 'zz'"),
        ({"tv": [RELAYED]}, {"max_hops": 1}, "request 'tv': 'C' is 2 hops away"),
        ({"tw": [DIRECT]}, {}, "request 'tw': there is no such request"),
        ({"tv": []}, {}, "one tree or more"),
        ({"tv": DIRECT}, {}, "a tree should be a list of edge ids, got 'ab'"),
        ([DIRECT], {}, "should map request ids to trees"),
        ({"tv": [DIRECT]}, {"trees": "any"}, "for every request or for none"),
        ({"tv": [DIRECT]}, {"protect": "span"}, "cannot go with protection"),
    ],
)
def test_invalid_candidates_are_refused_by_request_and_fault(candidates, options, message):
    with pytest.raises(mcopt.InputError, match=message):
        mcopt.solve(triangle(), candidates=candidates, **options)
