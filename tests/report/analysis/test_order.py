"""Link types in the order, the ports, the edges, the changes and the hints."""

from dataclasses import replace

import pytest

import mcopt
from mcopt.problem.records.plan import plan_from_trees
from mcopt.report.analysis.facts import Analysis
from mcopt.report.tables.frames import change_table, port_table
from tests.report.examples import OFFERS, kite_plan, span_plan


def test_each_type_has_its_own_line_with_the_parts_of_its_price():
    plan = span_plan(*[5] * 23)
    columns = ["links", "link_capacity", "link_type", "one_off", "monthly", "months", "cost"]
    assert plan.order_table()[columns].values.tolist() == [
        [2, 10, "lit", 80, 10, 12, 200],
        [1, 100, "wave", 110, 10, 24, 350],
    ]
    assert port_table(Analysis(plan))[["site", "ports", "link_type"]].values.tolist()[:2] == [
        ["A", 1, "wave"],
        ["A", 2, "lit"],
    ]
    edges = plan.edge_table()
    assert edges.new_link_types[1] == ["2 x 10 Gbit/s (lit)", "1 x 100 Gbit/s (wave)"]
    assert (list(edges.capacity), list(edges.cost)) == ([120, 120], [550, 0])
    text = plan.summary()
    assert "EUR 190 one-off, and EUR 20 a month for 12 to 24 months" in text
    assert "A - B  1 x 100 Gbit/s (wave)  EUR 350" in text
    assert "Hint" not in text  # two types on a span are not its two directions
    assert "10 Gbit/s (lit), 100 Gbit/s (wave)" in plan.instance._repr_html_()


def test_a_plain_plan_gets_none_of_the_optional_columns():
    plan = kite_plan()
    tables = (plan.order_table(), plan.edge_table(), plan.forwarding_table())
    assert [table.columns[-1] for table in tables] == ["currency", "requests", "is_receiver"]
    assert plan.placement_table().empty
    assert plan.scenario_table().empty


def test_counts_that_do_not_match_the_types_are_refused():
    with pytest.raises(mcopt.InputError, match="equipped_types"):
        replace(span_plan(5), equipped_types={}).order_table()


def test_one_link_for_a_faster_one_is_a_change():
    slow, fast = span_plan(5), span_plan(50)
    table = change_table(Analysis(replace(fast, start=slow)))
    columns = ["change", "links_before", "links_after", "link_capacity", "link_type"]
    assert table[columns].values.tolist() == [
        ["added", 0, 1, 100, "wave"],
        ["dropped", 1, 0, 10, "lit"],
    ]
    renamed = span_plan(5, edge={"link_types": [OFFERS[0] | {"name": "dark"}]})
    assert slow.difference_table(renamed)[["types_before", "types_after"]].values.tolist() == 2 * [
        [["1 x 10 Gbit/s (lit)"], ["1 x 10 Gbit/s (dark)"]]
    ]


@pytest.mark.parametrize(("built", "left"), [(0, 550), (20, 350), (100, 200), (120, 0)])
def test_the_types_that_have_been_built_are_no_longer_owed(built, left):
    start = span_plan(115)
    later = plan_from_trees(
        start.instance.change_edges(installed=built), start.trees, start.settings
    )
    changes = Analysis(replace(later, start=start)).changes
    assert changes.cost_before == left
    assert sum(each.links * each.kind[0] for each in changes.links) == built
    assert set(changes.link_counts) <= {"built"}


def test_a_start_from_before_the_price_list_is_compared_by_its_number_of_links():
    plan = span_plan(50)
    start = replace(span_plan(50, edge={"capacity": 10}), instance=plan.instance)
    (change,) = Analysis(replace(plan, start=start)).changes.links
    assert change[2:] == ("dropped", 5, 1, None)


def test_a_cap_that_forces_a_dearer_type_is_named():
    capped = span_plan(6, 6, edge={"link_types": OFFERS, "max_links": 1})
    assert "More links of smaller types would save EUR 150" in capped.summary()
    assert "--max-links" not in span_plan(6, 6).summary()
