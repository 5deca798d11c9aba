from itertools import product
from random import Random

import pandas as pd
import pytest

import mcopt
from mcopt.report.analysis import placement
from mcopt.report.analysis.facts import Analysis
from tests.report.examples import OFFERS, kite_plan, protected_kite_plan, span_plan

TENS = {"capacity": 10}


def test_each_link_has_its_streams_and_its_worst_load():
    edge = {"link_types": OFFERS, "installed_links": [4, 1]}
    plan = span_plan(3, (8, "x"), (9, "y"), edge=edge, whole_streams=True)
    assert plan.placement_table().iloc[:, 3:].fillna("").values.tolist() == [
        [1, "installed", 4, "", 3, 0.75, ["r0"], ""],
        [2, "installed", 1, "", 0, 0, [], ""],
        [3, "new", 10, "lit", 9, 0.9, ["r1", "r2"], "y"],
    ]
    assert plan.edge_table().installed_links[0] == [4, 1]
    assert "by a controller or static routes" in plan.summary()
    assert "--whole-streams" not in plan.summary()


def test_two_trees_on_one_edge_are_forwarded_on_their_own_links():
    instance = protected_kite_plan().instance.change_request("r0", bandwidth=6)
    plan = kite_plan(instance.replace(whole_streams=True), backups={"r0": ["e2", "e5", "e6"]})
    table = plan.forwarding_table().query("request == 'r0'")
    assert list(table[table.node == "D"].incoming_link) == [1, 2]
    assert list(table[table.node == "C"].outgoing_links) == [[1], [1, 2]]


@pytest.mark.parametrize(
    ("streams", "edge", "is_named"),
    [
        ((6, 6, 6), TENS, True),
        ((12,), TENS, True),
        ((12, -12), TENS, True),
        ((6, 6, 4, 4), TENS, False),
        ((6, (6, "x"), (6, "y")), TENS, False),
        ((6, 6, 6), None, True),
        ((12,), TENS | {"installed": 20}, True),  # although nothing is bought
        ((12,), TENS | {"installed_links": [20]}, False),
        ((12,), TENS | {"installed": 10**7}, True),
        ((10**7,), TENS | {"max_links": 10**6}, True),
    ],
)
def test_a_pooled_plan_names_the_spans_whose_streams_do_not_pack(streams, edge, is_named):
    text = span_plan(*streams, edge=edge).summary()
    assert ("Streams do not pack into the links of 1 span: s (A " in text) == is_named
    assert ("--whole-streams" in text) == is_named


def test_the_spans_named_are_those_that_no_assignment_fits():
    random, verdicts = Random(1), set()
    for _ in range(60):
        widths = [random.randint(2, 9) for _ in range(random.randint(2, 5))]
        plan = span_plan(*widths, edge=TENS, max_utilization=0.9)
        fits = any(
            all(sum(w for w, at in zip(widths, way, strict=True) if at == n) <= 9 for n in way)
            for way in product(range(plan.links), repeat=len(widths))
        )
        failing, doubtful = placement.unpacked(plan.instance, Analysis(plan).in_use)
        assert (not failing, doubtful) == (fits, [])
        verdicts.add(fits)
    assert verdicts == {True, False}


def test_what_is_too_much_work_to_settle_is_in_doubt(monkeypatch, tmp_path):
    monkeypatch.setattr(placement, "PACKING_EFFORT", 5)
    mcopt.write_report(span_plan(6, 6, 6, edge=TENS), tmp_path)
    lines = list(pd.read_csv(tmp_path / "summary.csv").value)
    assert "Streams may not pack into the links of 1 span: s (A to B)." in lines
