"""The page finds its marks in the wording of a reason, so these take theirs from real solves."""

from dataclasses import replace

import pytest

import mcopt
from mcopt.report.page.causes import causes_and_advice
from tests.report.examples import kite, kite_plan, no_plan


def places(plan):
    """For each cause its roots, other nodes and edges by name, and then the number of remedies."""
    causes, advice = causes_and_advice(plan)
    records = (plan.instance.nodes, plan.instance.nodes, plan.instance.edges)
    named = [
        tuple(" ".join(kind[n].id for n in own) for kind, own in zip(records, c[1:], strict=True))
        for c in causes
    ]
    return named, len(advice)


def with_risks(**risks):
    edges = [dict(edge) | {"risks": list(risks.get(edge.span, ""))} for edge in kite().edges]
    request = {"id": "r0", "root": "A", "destinations": ["B"], "bandwidth": 1, "protect": "span"}
    return kite(edges=edges, requests=[request])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "expected"),
    [
        (kite(limits={"max_hops": 1}), ([("A", "D", "")], 0)),
        (kite().change_edge("e6", background=50), ([("", "", "e6")], 1)),
        (kite().change_edge("e6", installed=5, max_links=0), ([("A", "D", "e6")], 1)),
    ],
)
def test_a_cause_is_found_on_the_map(instance, expected):
    assert places(mcopt.solve(instance)) == expected


@pytest.mark.slow
def test_failures_that_take_both_routes_are_found_on_the_map():
    """The direct route shares a risk with each of two ways round."""
    instance = with_risks(s0="xy", s1="xz")
    twin = [
        dict(e) | {"id": f"t{e.id}", "span": "t", "risks": ["y", "z"]} for e in kite().edges[2:4]
    ]
    plan = mcopt.solve(instance.replace(edges=[*instance.edges, *twin]))
    assert places(plan) == ([("A", "B", "e0 e1 e2 e3 te2 te3")], 0)


def test_a_request_with_the_name_of_a_node_marks_its_own_ends():
    instance = kite(requests=[{"id": "D", "root": "A", "destinations": ["B"], "bandwidth": 1}])
    plan = replace(no_plan(), instance=instance, reason="request 'D' has no tree")
    assert places(plan) == ([("A", "B", "")], 0)


@pytest.mark.slow
def test_the_pins_to_release_are_found_on_the_map():
    narrow = kite().change_edge("e4", max_links=1)
    plan = mcopt.solve(narrow, start=kite_plan(), keep_trees=True, k=2)
    assert places(plan)[0] in ([("A", "B D", "")], [("B", "C", "")])
