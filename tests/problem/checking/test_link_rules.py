"""The checker's rules for link types, whole streams and scenarios, on plans that were right."""

from dataclasses import replace

import pytest

import mcopt
from mcopt.problem.records.plan import plan_from_trees
from tests.small_cases import TYPES, network, two_way

AB = "edge AB (A to B)"


def plan_of(whole_streams=False, when=((), (), ()), edge=None, **fields):
    """Three streams of 6 from A to B, beside a span with one link size."""
    edges = two_way("AB BC", {"AB": {"link_types": TYPES, "max_links": 3} | (edge or {})})
    requests = [(name, "A", ["B"], 6, {"when": own}) for name, own in zip("rst", when, strict=True)]
    instance = network(edges, requests, whole_streams=whole_streams, **fields)
    plan = plan_from_trees(instance, dict.fromkeys("rst", ("AB",)), mcopt.Settings())
    assert faults(plan) == []
    return plan


def faults(plan, **changes):
    return mcopt.check(plan.instance, replace(plan, **changes))


def buying(*mix):
    cost = mix[0] * TYPES[0]["cost"] + mix[-1] * TYPES[1]["cost"]
    fields = {"equipped": {"AB": sum(mix)}, "equipped_types": {"AB": list(mix)}}
    return fields | {"links": sum(mix), "cost": cost}


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        (buying(1, 0), f"{AB} is overloaded with the new links [1, 0]"),
        (buying(0, 1), f"{AB} has new links for 10, but [2, 0] would carry its load for 6"),
        (buying(4, 0), f"{AB} has 4 new links, but max_links is 3"),
        (buying(3, -1), "which equipped_types [3, -1] does not match"),
        (buying(2, 0, 0), "2 link types, which equipped_types [2, 0, 0] does not match"),
        ({"equipped": {"AB": 3}}, "3 new links and 2 link types, which equipped_types [2, 0]"),
        ({"equipped_types": {}}, "which equipped_types [0, 0] does not match"),
        ({"equipped_types": {"AB": [2, 0], "BC": [0]}}, "but has no link_types"),
        ({"equipped_types": {"AB": [2, 0], "XY": [1]}}, "unknown edge 'XY'"),
        ({"placement": {"AB": [["r"], ["s", "t"]]}}, "the instance does not have whole_streams"),
        ({"cost": 2}, "cost"),
    ],
)
def test_the_wrong_types(changes, fault):
    assert fault in faults(plan_of(), **changes)[0]


def test_a_custom_model_may_buy_a_dearer_mix_but_not_a_smaller_one():
    plan = replace(plan_of(), settings=mcopt.Settings(custom_model=True))
    assert faults(plan, **buying(0, 1)) == []
    assert faults(plan, **buying(1, 0)) == [f"{AB} is overloaded with the new links [1, 0]"]


def test_a_duplex_span_has_the_same_types_both_ways():
    plan = plan_of(duplex=True)
    assert plan.equipped_types == {"AB": [2, 0], "BA": [2, 0]}
    assert "duplex span AB" in faults(plan, equipped_types={"AB": [2, 0], "BA": [1, 1]})[0]


@pytest.mark.parametrize(
    ("links", "fault"),
    [
        ([], f"the streams of {AB} are not placed on links that can take them whole"),
        ([["r"], ["s"], []], f"1 of the trees of request 't' cross {AB}, but it is placed on 0"),
        ([["r"], ["s"], ["t", "r"]], "request 'r' cross"),
        ([["r"], ["s"], ["t", "x"]], "0 of the trees of request 'x'"),
        ([["r"], ["s"], [], ["t"]], f"{AB} has streams placed on 4 links, but has only 3"),
        ([["r"], [], ["s", "t"]], f"link 3 of {AB} would carry 12, but can take at most 10"),
    ],
)
def test_the_wrong_placement(links, fault):
    [found] = faults(plan_of(whole_streams=True), placement={"AB": links})
    assert fault in found


@pytest.mark.parametrize(("edge", "fault"), [("BC", "0 of the trees"), ("XY", "unknown edge")])
def test_a_stream_placed_where_it_does_not_cross(edge, fault):
    plan = plan_of(whole_streams=True)
    [found] = faults(plan, placement=plan.placement | {edge: [["r"]]})
    assert fault in found


def test_installed_links_come_first_and_then_the_new_ones_by_type():
    plan = replace(plan_of(whole_streams=True, edge={"installed_links": [5, 12]}), **buying(1, 1))
    for place, fits in enumerate([False, True, False, True]):
        links = [[], [], [], ["t"]]
        links[place] += ["r", "s"]
        assert (faults(plan, placement={"AB": links}) == []) == fits


def test_a_link_is_filled_only_to_the_utilization_and_the_edge_also_has_its_background():
    plan = plan_of(whole_streams=True)
    [found, *_] = mcopt.check(plan.instance.replace(max_utilization=0.59), plan)
    assert "is overloaded" in found
    assert mcopt.check(plan.instance.change_edge("AB", background=12), plan) == []
    assert "is overloaded" in mcopt.check(plan.instance.change_edge("AB", background=13), plan)[0]
    roomy = replace(plan, placement={"AB": [["r"], ["s", "t"]]}, **buying(1, 1))
    assert mcopt.check(plan.instance.replace(max_utilization=0.59), roomy) == [
        f"link 1 of {AB} would carry 6, but can take at most 5.9"
    ]


def test_a_request_that_crosses_with_both_trees_is_placed_twice():
    edges = [("ab", "A", "B", {"max_links": 2})]
    instance = network(edges, [("r", "A", ["B"], 60)], whole_streams=True, protect="span")
    trees = {"r": ["ab"]}
    plan = plan_from_trees(instance, trees, mcopt.Settings(), backup_trees=trees)
    assert (plan.placement, faults(plan)) == ({"ab": [["r"], ["r"]]}, [])
    assert "2 of the trees" in faults(plan, placement={"ab": [["r"], []]})[0]
    assert "would carry 120" in faults(plan, placement={"ab": [["r", "r"], []]})[0]


@pytest.mark.parametrize(
    ("when", "pooled", "whole"),
    [
        (["a", "b", "c"], 1, 1),
        (["a", "a", "a"], 2, 3),
        (["a", "b", ""], 2, 2),
        (["a", "b", "ab"], 2, 2),
        (["ab", "bc", "ca"], 2, 3),
    ],
    ids=["apart", "a single one", "one always", "one in all", "overlapping"],
)
def test_an_edge_and_a_link_carry_their_worst_scenario(when, pooled, whole):
    for whole_streams, links in ((False, pooled), (True, whole)):
        plan = plan_of(whole_streams, list(map(list, when)))
        assert plan.links == links
        assert faults(plan, **buying(links - 1, 0))
    assert bool(faults(plan, placement={"AB": [["r", "s", "t"]]})) == (whole > 1)
