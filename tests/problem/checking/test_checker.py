import gc
from dataclasses import replace

import pytest

import mcopt
from mcopt.problem.checking.checker import checked_plan
from mcopt.problem.records.fit import link_groups
from mcopt.problem.records.plan import plan_from_trees
from tests.report.examples import TREES, kite, kite_plan, no_plan, random_plan


def faults(plan, instance=None):
    return mcopt.check(instance or plan.instance, plan)


@pytest.mark.parametrize("bound", [None, 3, 5])
@pytest.mark.parametrize("duplex", [False, True])
def test_a_right_plan_has_no_faults(bound, duplex):
    assert faults(kite_plan(kite(duplex=duplex), bound=bound)) == []


@pytest.mark.parametrize("seed", range(10))
def test_random_plans_pass_until_any_tree_loses_an_edge(seed):
    plan = random_plan(seed)
    assert faults(plan) == []
    for name, tree in plan.trees.items():
        for lost in tree:
            trees = plan.trees | {name: [edge for edge in tree if edge != lost]}
            assert "is not reached" in faults(replace(plan, trees=trees))[0]


@pytest.mark.parametrize(
    ("tree", "fault"),
    [
        (["e0", "e4", "e99"], "unknown edge 'e99'"),
        (["e0", "e4"], "destination 'D' is not reached from the root"),
        (["e0", "e6"], "destination 'D' is not reached from the root"),
        (["e0", "e4", "e6", "e6"], "edge e6 enters 'D', which is already in the tree"),
        (["e0", "e4", "e2", "e6"], "edge e2 enters 'C', which is already in the tree"),
        (["e0", "e4", "e6", "e1"], "edge e1 enters 'A', which is already in the tree"),
        pytest.param(["e0", "e6", "e7"], "destination 'D' is not reached from the root", id="loop"),
    ],
)
def test_a_tree_of_the_wrong_shape(tree, fault):
    plan = replace(kite_plan(), trees=TREES | {"r0": tree})
    assert faults(plan) == [f"request 'r0': {fault}"]


def test_a_branch_to_nobody():
    plan = replace(kite_plan(), trees=TREES | {"r1": ["e4", "e6"]})
    assert faults(plan) == ["request 'r1': edge e6 leads to no destination"]


def test_a_missing_and_an_unknown_request():
    plan = replace(kite_plan(), trees={"r0": TREES["r0"], "r9": ["e4"]})
    assert faults(plan) == [
        "there is a tree for unknown request 'r9'",
        "request 'r1': it has no tree",
    ]


def limited(place, limits):
    instance = kite()
    if place == "call":
        return kite_plan(settings=mcopt.Settings(limits=limits))
    if place == "instance":
        return kite_plan(instance.replace(limits=limits))
    first, second = instance.requests
    return kite_plan(instance.replace(requests=[first.model_dump() | limits, second]))


@pytest.mark.parametrize("place", ["call", "instance", "request"])
@pytest.mark.parametrize(
    ("name", "enough", "fault"),
    [
        ("max_hops", 3, "'D' is 3 hops away, but max_hops 2 allows 2"),
        ("extra_hops", 1, "'D' is 3 hops away, but extra_hops 0 allows 2"),
        ("extra_depth", 1, "'D' is 3 hops away, but extra_depth 0 allows 2"),
        ("max_delay_ms", 8, "'D' is 8 ms away, but max_delay_ms is 7"),
    ],
)
def test_each_latency_limit_wherever_it_stands(place, name, enough, fault):
    assert faults(limited(place, {name: enough})) == []
    assert faults(limited(place, {name: enough - 1})) == [f"request 'r0': {fault}"]


def test_extra_depth_allows_a_detour_that_extra_hops_does_not():
    detour = TREES | {"r0": ["e2", "e5", "e6"]}
    assert faults(kite_plan(kite(limits={"extra_depth": 0}), detour)) == []
    assert faults(kite_plan(kite(limits={"extra_hops": 0}), detour)) == [
        "request 'r0': 'B' is 2 hops away, but extra_hops 0 allows 1"
    ]


def test_a_loose_limit_does_not_lift_a_tight_one():
    plan = kite_plan(kite(limits={"max_hops": 2}), settings=mcopt.Settings(limits={"max_hops": 9}))
    assert "max_hops 2" in faults(plan)[0]


def test_a_delay_limit_needs_every_delay():
    instance = kite().change_edge("e3", delay_ms=None)
    with pytest.raises(mcopt.InputError, match="'e3' has no delay_ms"):
        faults(kite_plan(instance, settings=mcopt.Settings(limits={"max_delay_ms": 99})))


@pytest.mark.parametrize(
    ("equipped", "fault"),
    [
        ({"e4": 1}, "edge e4 (B to C) has 1 new links, but needs 2"),
        ({"e4": 3}, "edge e4 (B to C) has 3 new links, but max_links is 2"),
        ({"e2": 1}, "edge e2 (A to C) has 1 new links, but needs 0"),
        ({"e2": -1}, "edge e2 (A to C) has -1 new links, but needs 0"),
        ({"e99": 1}, "unknown edge 'e99' is equipped"),
    ],
)
def test_the_wrong_links(equipped, fault):
    plan = kite_plan()
    assert faults(replace(plan, equipped=plan.equipped | equipped))[0] == fault


@pytest.mark.parametrize(
    ("instance", "fault"),
    [
        (kite().change_edge("e4", max_links=1), "would carry 11, but can take at most 10"),
        (kite().change_edge("e4", background=9.5), "would carry 20.5, but can take at most 20"),
        (kite(max_utilization=0.5), "would carry 11, but can take at most 10"),
        (
            kite(max_utilization=0.5, units={"rate": "Gbit/s"}),
            "would carry 11 Gbit/s, but can take at most 10 Gbit/s",
        ),
    ],
)
def test_an_overload(instance, fault):
    assert faults(kite_plan(), instance)[0] == f"edge e4 (B to C) {fault}"


def test_the_tolerance_forgives_rounding_and_no_more():
    plan = kite_plan()
    assert faults(plan, kite().change_edge("e4", background=9 + 1e-9)) == []
    assert "would carry" in faults(plan, kite().change_edge("e4", background=9 + 1e-6))[0]


def test_a_duplex_span_equipped_one_way():
    found = faults(kite_plan(), kite(duplex=True))
    assert "the two edges of duplex span s0 have different numbers of links" in found


def test_a_custom_model_may_have_spare_links_but_not_too_few():
    plan = kite_plan(settings=mcopt.Settings(custom_model=True))
    assert faults(replace(plan, equipped=plan.equipped | {"e2": 1}, links=4, cost=10)) == []
    assert faults(replace(plan, equipped={"e4": 2}, links=2, cost=4)) == [
        "edge e0 (A to B) has 0 new links, but needs 1"
    ]


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"cost": 4.999}, "cost is given as 4.999, but comes to 5"),
        ({"cost": None}, "cost is not given, but comes to 5"),
        ({"links": 2}, "links is given as 2, but comes to 3"),
        ({"amhc": 1.9}, "amhc is given as 1.9, but comes to 2"),
        ({"status": "optimal"}, "the status is optimal, but there is no bound"),
        ({"status": "optimal", "bound": 4}, "the status is optimal, but the bound 4 is below the"),
        ({"bound": 6}, "the bound 6 is above the cost 5"),
        ({"bound": 4, "gap": 0.1}, "gap is given as 0.1, but comes to 0.2"),
        ({"gap": 0.0}, "there is a gap, but no bound"),
    ],
)
def test_a_false_figure_or_claim(fields, fault):
    (found,) = faults(replace(kite_plan(), **fields))
    assert found.startswith(fault)


@pytest.mark.parametrize("status", ["infeasible", "unknown"])
def test_no_plan_is_not_a_valid_plan(status):
    assert faults(no_plan(status)) == [f"there is no plan to check: its status is {status}"]


def test_arguments_in_the_wrong_order():
    with pytest.raises(mcopt.InputError, match=r"instance should be an mcopt\.Instance"):
        mcopt.check(kite_plan(), kite())


@pytest.mark.parametrize("seed", range(10))
def test_a_plan_checked_in_one_pass_is_the_same_plan(seed):
    plan = random_plan(seed)
    assert vars(checked_plan(plan.instance, plan.trees, plan.settings)) == vars(
        plan_from_trees(plan.instance, plan.trees, plan.settings)
    )


@pytest.mark.parametrize(
    ("instance", "fault"),
    [
        (kite(limits={"max_hops": 2}), "'D' is 3 hops away"),
        (kite().change_edge("e4", max_links=1), "would carry 11"),
    ],
)
def test_one_pass_rejects_what_the_checker_would(instance, fault):
    with pytest.raises(mcopt.SolverError, match=f"failed the checker: .*{fault}"):
        checked_plan(instance, TREES, mcopt.Settings())


def test_on_a_mostly_idle_network_background_and_stray_links_still_count():
    drawn = mcopt.generate(nodes=12, edges=100, requests=1, max_destinations=2)
    idle = drawn.replace(duplex=True)
    plan = mcopt.shortest_path_plan(idle)
    one, other = next(pair for pair in link_groups(idle) if pair[0].id not in plan.equipped)
    busy = idle.change_edge(other.id, background=1)
    assert [fault.split(") ")[1] for fault in faults(plan, busy)] == 2 * [
        "has 0 new links, but needs 1"
    ]
    assert mcopt.shortest_path_plan(busy).equipped == plan.equipped | {one.id: 1, other.id: 1}
    assert "needs 0" in faults(replace(plan, equipped=plan.equipped | {one.id: 1}))[1]


@pytest.mark.parametrize("switch", [gc.disable, gc.enable])
def test_the_garbage_collector_is_left_as_it_was(switch):
    switch()
    with pytest.raises(mcopt.InputError):
        mcopt.check(None, None)
    assert gc.isenabled() == (switch is gc.enable)
    gc.enable()
