import pytest

from tests.small_cases import crowded, network
from tests.solving import METHODS, solve
from tests.strategies import FAMILIES

CHAIN = [("ab", "A", "B", {"delay_ms": 2}), ("bc", "B", "C", {"delay_ms": 1.5, "capacity": 40})]
FAST_DETOUR = [*CHAIN, ("ac", "A", "C", {"delay_ms": 9})]
REQUEST = [("tv", "A", ["B", "C"], 10)]

OBVIOUS = {
    "unreachable": (network(CHAIN, [("tv", "B", ["C", "A"], 1)]), ["'tv'", "'A' is unreachable"]),
    "too large": (network(CHAIN, [("tv", "A", ["C"], 50)]), ["'tv'", "50", "40", "bc"]),
    "hops": (network(CHAIN, REQUEST, limits={"max_hops": 1}), ["'C'", "max_hops 1", "do is 2"]),
    "delay": (
        network(CHAIN, REQUEST, limits={"max_delay_ms": 3}),
        ["'tv'", "'C'", "max_delay_ms 3", "do is 3.5"],
    ),
    "delay within hops": (
        network(FAST_DETOUR, REQUEST, limits={"max_delay_ms": 4, "extra_hops": 0}),
        ["'tv'", "'C'", "max_delay_ms 4", "do is 9"],
    ),
    "background": (network([("ab", "A", "B", {"background": 120})], []), ["ab", "120", "100"]),
    "full node": (
        network(CHAIN, [("tv", "A", ["B"], 70), ("radio", "A", ["B"], 45)]),
        ["ab", "overloaded by 15", "tv, radio"],
    ),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("cause", OBVIOUS)
def test_every_method_names_an_obvious_cause(method, cause):
    instance, facts = OBVIOUS[cause]
    plan = solve(instance, method)
    assert plan.status == "infeasible"
    assert [fact for fact in facts if fact not in plan.reason] == []
    assert "larger K" not in plan.reason


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize("trees", FAMILIES)
def test_the_least_overload_is_named_with_its_requests(method, trees):
    plan = solve(crowded(), method, trees=trees)
    assert plan.status == "infeasible"
    [line] = [line for line in plan.reason.splitlines() if "overloaded by" in line]
    assert "overloaded by 20 (120 of 100)" in line
    assert sum(name in line for name in ("one", "two", "three")) == 2
    assert ("--trees any" in plan.reason) == (trees != "any")


def test_annealing_proves_nothing():
    plan = solve(crowded(), "anneal")
    assert (plan.status, plan.bound) == ("unknown", None)


@pytest.mark.parametrize("method", METHODS)
def test_a_larger_k_is_suggested_where_it_helps(method):
    instance = network(FAST_DETOUR, REQUEST, limits={"max_delay_ms": 4})
    plan = solve(instance, method, k=1)
    assert plan.status == "infeasible"
    assert "'tv'" in plan.reason
    assert "larger K" in plan.reason
    assert solve(instance, method, k=2).cost == 2


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_paths_within_the_limits_need_not_make_a_tree(method):
    """X needs the short way to the hub and Y the fast one, but a tree has only one of them."""
    delays = {"AH": 5, "AB": 1, "BH": 1, "HP": 0, "PX": 0, "HY": 3}
    edges = [(name, *name, {"delay_ms": delay}) for name, delay in delays.items()]
    instance = network(edges, [("tv", "A", ["X", "Y"], 1)])
    plan = solve(instance, method, trees="any", max_hops=3, max_delay_ms=5)
    assert plan.status == "infeasible"
    assert "'tv'" in plan.reason


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (network([("ab", "A", "B", {"background": 120})], []), "120 Gbit/s, where it can take"),
        (network(CHAIN, [("tv", "A", ["C"], 50)]), "50 Gbit/s fits no path"),
        (network(CHAIN, [(name, "A", ["B"], 60) for name in "xy"]), "need 120 Gbit/s"),
        (crowded(), "by 20 Gbit/s (120 of 100 Gbit/s)"),
    ],
)
def test_an_overload_is_told_in_the_unit_of_the_rates(instance, words):
    assert words in solve(instance.replace(units={"rate": "Gbit/s"}), "auto").reason
