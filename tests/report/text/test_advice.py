from dataclasses import replace

import pytest

import mcopt
from mcopt.methods.diagnosis.obstacles import cap_advice
from tests.problem.rings import plan_along, ring
from tests.report.examples import TREES, kite, kite_plan


@pytest.mark.parametrize(
    ("settings", "option"),
    [
        ({"trees": "relaxed"}, "Try --trees any, with the loosest --max-delay-ms"),
        ({"limits": {"max_hops": 3}}, "Try --trees any."),
    ],
)
def test_candidates_are_not_passed_off_as_the_best(settings, option):
    text = kite_plan(bound=5, settings=mcopt.Settings(**settings)).summary()
    assert text.startswith("kite: optimal plan on these candidate trees\n")
    assert "Other trees may cost less" in text
    assert option in text


def test_any_tree_and_a_free_plan_need_no_other_trees():
    free = kite(edges=[edge.model_dump() | {"installed": 50} for edge in kite().edges])
    for plan in (
        kite_plan(bound=5, settings=mcopt.Settings(trees="any")),
        kite_plan(free, bound=0),
    ):
        assert plan.summary().startswith("kite: optimal plan\n")
        assert "Hint" not in plan.summary()


def test_paying_for_both_directions_names_duplex():
    both_ways = TREES | {"r0": ["e2", "e5", "e6"]}
    text = kite_plan(trees=both_ways).summary()
    assert "pays for both directions of 1 span separately" in text
    assert "--duplex" in text
    assert "--duplex" not in kite_plan(kite(duplex=True), both_ways).summary()


@pytest.mark.parametrize(
    ("fields", "is_named"),
    [
        ({"max_links": 1}, True),  # r0 takes 4 of 10, which shuts out the 7 of r1
        ({"max_links": 1, "capacity": 4.2}, True),
        ({"max_links": 1, "capacity": 11}, False),
        ({"max_links": 1, "capacity": 6}, False),  # r1 is too wide for it anyway
        ({"max_links": 2, "capacity": 4.2}, False),
    ],
)
def test_the_cap_is_named_where_a_full_edge_is_at_it(fields, is_named):
    text = kite_plan(kite().change_edge("e0", **fields)).summary()
    assert ("1 full edge is at the cap of 1 new link: A to B." in text) == is_named
    assert ("--max-links" in text) == is_named


@pytest.mark.parametrize(("level", "is_weaker"), [(None, True), ("span", True), ("node", False)])
def test_a_replan_says_when_it_gives_up_protection(level, is_weaker):
    start = plan_along(ring(), "ABC", "ADC", protect="node")
    plan = plan_along(ring(), "ABC", level and "ADC", protect=level)
    assert ("give --protect node again" in replace(plan, start=start).summary()) == is_weaker


def test_a_cap_that_installing_has_used_up_is_not_given_as_0():
    instance = kite().change_edge("e0", max_links=1).change_request("r0", bandwidth=9.5)
    built = instance.install(kite_plan(instance)).change_edge("e6", installed=0)
    assert "1 full edge is at the limit of links: A to B" in kite_plan(built).summary()
    reason = cap_advice(built.edges[:2])
    assert "limit of links on an edge, which those installed have reached" in reason
