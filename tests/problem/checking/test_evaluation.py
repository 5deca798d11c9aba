import math
import random

import networkx as nx
import pytest

import mcopt
from tests import brute_force
from tests.small_cases import buyers_case, protected_case, small_case, triangle
from tests.strategies import for_seeds

TREES = {"tv": ["ab", "bc"], "radio": ["bc"]}


@pytest.mark.parametrize("make", [small_case, protected_case, buyers_case])
@for_seeds(30)
def test_any_trees_get_the_cheapest_links_or_the_reason(make, seed):
    case, rng = make(seed), random.Random(seed)
    members = brute_force.families(case.data, **case.options("any"))
    if not all(members.values()):
        return
    chosen = {name: rng.choice(own) for name, own in members.items()}
    pairs = {name: own.trees for name, own in chosen.items() if isinstance(own, brute_force.Pair)}
    first, second = ({name: own[n] for name, own in pairs.items()} for n in (0, 1))
    plan = mcopt.evaluate(case.instance, chosen | first, second, **case.limits)
    if (cost := brute_force.cost(case.data, chosen)) == math.inf:
        assert (plan.status, "edge " in plan.reason) == ("unknown", True)
    else:
        assert (plan.status, plan.cost, plan.bound) == ("feasible", pytest.approx(cost), None)
        assert mcopt.check(case.instance, plan) == []
        bought = {
            key: n for *_, key, n in plan.to_networkx().edges(keys=True, data="new_links") if n
        }
        assert bought == plan.equipped


def test_every_fault_is_in_the_reason():
    plan = mcopt.evaluate(triangle(), {"tv": ["ab", "bc"], "tape": []}, max_hops=1)
    assert plan.status == "unknown"
    assert [
        w for w in ("'tape'", "2 hops away", "'radio': it has no") if w not in plan.reason
    ] == []


@pytest.mark.parametrize("trees", [None, [["ab"]], {"tv": "ab"}, {"tv": [("A", "B")]}, {"tv": 1}])
def test_what_is_no_map_of_trees_is_refused(trees):
    with pytest.raises(mcopt.InputError, match=r"^trees"):
        mcopt.evaluate(triangle(), trees)


def test_a_plan_built_by_hand_has_its_true_figures():
    plan = mcopt.Plan(instance=triangle(), trees=TREES)
    assert (plan.cost, plan.equipped, mcopt.check(triangle(), plan)) == (2, {"ab": 1, "bc": 1}, [])
    assert "1 (33.3%) against" in plan.summary()
    for fields in ({"trees": {"tv": ["ab"]}}, {"trees": TREES, "equipped": plan.equipped}):
        with pytest.raises(mcopt.InputError):
            mcopt.Plan(instance=triangle(), **fields).summary()


def test_a_plan_is_a_graph_of_its_links_or_of_one_tree():
    plan = mcopt.evaluate(triangle(), TREES)
    loads = list(plan.to_networkx().edges(keys=True, data="load"))
    assert loads == [("A", "B", "ab", 10), ("B", "C", "bc", 15)]
    assert nx.is_arborescence(plan.to_networkx("tv"))
    assert list(plan.to_networkx("radio")) == ["B", "C"]
    backup = {"tv": ["ab", "ac"]}
    pair = mcopt.evaluate(triangle().change_request("tv", protect="span"), TREES, backup)
    marks = {
        key: (own["first"], own["backup"])
        for *_, key, own in pair.to_networkx("tv").edges(keys=True, data=True)
    }
    assert marks == {"ab": (True, True), "ac": (False, True), "bc": (True, False)}
    with pytest.raises(mcopt.InputError, match="no request 'tw'"):
        plan.to_networkx("tw")


def test_the_integer_nodes_of_a_graph_name_requests_too():
    instance = mcopt.Instance.from_networkx(nx.path_graph(4), capacity=10)
    added = instance.add_requests({"id": "tv", "root": 0, "destinations": [2, 3], "bandwidth": 1})
    [request] = added.change_request("tv", root=1).requests
    assert (request.root, request.destinations) == ("1", ("2", "3"))
    assert [len(path) for path in mcopt.shortest_paths(instance, 0, 3, 2)] == [3]
