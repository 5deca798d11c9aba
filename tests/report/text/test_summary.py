import subprocess
import sys
from pathlib import Path

import pytest

import mcopt
from mcopt.report.wording import money, number, percent, rate
from tests.report.examples import (
    AWKWARD_NAMES,
    TREES,
    UNITS,
    kite,
    kite_plan,
    no_plan,
    protected_kite_plan,
    random_plan,
)

CUSTOM = mcopt.Settings(custom_model=True)


def test_the_whole_summary():
    assert kite_plan(bound=5).summary().splitlines() == [
        "kite: optimal plan on these candidate trees",
        "  Cost           5 for 3 new links",
        "  Order          A to B  1 x 10  1",
        "                 B to C  2 x 10  4",
        "  Saving         3 (37.5%) against shortest-path trees (cost 8, 3 links)",
        "  Proof          no plan on these candidate trees costs less",
        "  Fullest edges  55.0% on e4 (B to C), 11 of 20",
        "                 40.0% on e0 (A to B), 4 of 10",
        "                 30.0% on e6 (C to D), 6 of 20",
        "  Worst cut      s2 (B - C) loses bandwidth 11 (2 requests, 2 receivers)",
        "                 with shortest-path trees, s2 (B - C) loses bandwidth 7 (1 request, "
        "1 receiver)",
        "  AMHC           2.00 hops to the farthest receiver, on average "
        "(shortest-path trees: 1.50)",
        "  Trees          original candidates, K = 4",
        "  Solved         in 0.50 s by method auto, seed 1",
        "  Hint           Other trees may cost less: only candidate trees were considered.",
        "                 Try --trees any, with the loosest --max-delay-ms or --extra-depth "
        "you accept.",
    ]


def test_rates_and_money_carry_their_units():
    text = kite_plan(kite(units=UNITS), bound=4).summary()
    for statement in [
        "EUR 5 for 3 new links",
        "B to C  2 x 10 Gbit/s  EUR 4",
        "EUR 3 (37.5%) against shortest-path trees (EUR 8, 3 links)",
        "costs less than EUR 4",
        "11 Gbit/s of 20 Gbit/s",
        "loses 11 Gbit/s",
    ]:
        assert statement in text


def test_a_long_order_is_left_to_the_report():
    plan = random_plan(1)
    assert f"Order          {len(plan.equipped)} lines, which --report lists" in plan.summary()


def test_a_protected_plan_says_what_it_guarantees():
    text = protected_kite_plan().summary()
    assert (
        "  Protection     1 request: no single span or shared risk takes both routes "
        "to a receiver\n"
        "                 except for the exposed receivers\n"
        "                 1 request: unprotected\n"
        "  Exposed        D, behind span s3 (C - D): 1 request\n"
        "  Route delays   a receiver's two routes differ by at most 4 ms (r0 at B)\n"
    ) in text
    assert "50.0% on e6 (C to D), 10 of 20" in text
    assert "D, behind node C: 1 request" in protected_kite_plan("node").summary()


def test_no_delay_difference_is_claimed_without_delays():
    edges = kite().change_edge("e5", delay_ms=None).edges
    assert "Route delays   not known" in protected_kite_plan(edges=edges).summary()


@pytest.mark.parametrize(
    ("fields", "statement"),
    [
        ({"bound": 0}, "none, the cost has no bound, so a cheaper plan may exist"),
        ({"bound": 4}, "gap 20.0%, no plan on these candidate trees costs less than 4"),
        ({}, "none, the cost has no bound, so a cheaper plan may exist"),
        ({"trees": TREES | {"r0": ["e0", "e2", "e6"]}}, "none against shortest-path trees"),
        ({"trees": TREES | {"r1": ["e1", "e2"]}}, "none, 1 dearer than shortest-path trees"),
        ({"settings": mcopt.Settings(trees="any")}, "no limit, so depth is unbounded"),
        ({"settings": mcopt.Settings(limits={"max_hops": 3})}, "Latency        max_hops 3"),
        ({"settings": CUSTOM, "bound": 5, "objective": 5}, "no plan of the custom model costs"),
        (
            {"settings": CUSTOM, "status": "optimal", "objective": 4},
            "objective 4 is the best of the custom model; the cost itself has no bound",
        ),
        (
            {"settings": CUSTOM, "objective": 4, "objective_bound": 3},
            "objective 4 of the custom model is not proven best; its bound is 3",
        ),
    ],
)
def test_the_summary_claims_only_what_is_known(fields, statement):
    assert statement in kite_plan(**fields).summary()


@pytest.mark.parametrize(
    "instance",
    [
        kite().change_edge("e2", max_links=0),
        kite(limits={"max_delay_ms": 8}).change_edge("e2", delay_ms=50),
    ],
)
def test_broken_shortest_path_trees_are_no_baseline(instance):
    text = kite_plan(instance).summary()
    assert f"no baseline, as {mcopt.shortest_path_plan(instance).reason}" in text
    assert "against" not in text
    assert "with shortest-path trees" not in text


@pytest.mark.parametrize("status", ["infeasible", "unknown"])
def test_without_a_plan_the_reason_is_given(status):
    lines = no_plan(status).summary().splitlines()
    assert lines[0].startswith(f"kite: {status}")
    assert lines[1] == "  Reason         r1 fits on no edge"


def test_no_requests():
    assert "0 for 0 new links" in kite_plan(kite(requests=[]), {}, bound=0).summary()


def test_a_plan_written_by_hand_names_no_method():
    text = kite_plan(seconds=0).summary()
    assert "method" not in text
    assert "K =" not in text


@pytest.mark.slow
def test_the_summary_loads_no_heavy_library():
    script = (
        "import sys; from tests.report.examples import kite_plan; kite_plan().summary(); "
        "print({'pandas', 'matplotlib', 'pyomo'} & sys.modules.keys())"
    )
    root = Path(__file__).parents[3]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True) == "set()\n"


def test_notebook_views_keep_names_as_text():
    plan = kite_plan(kite(AWKWARD_NAMES, name="<b>net</b>"))
    for view, fact in [
        (plan._repr_html_(), "5 for 3 new"),
        (plan.instance._repr_html_(), "4 nodes"),
    ]:
        assert fact in view
        assert "&lt;b&gt;net" in view
        assert not any(tag in view for tag in ("<script", "<img", "<b>"))


def test_figures_are_written_for_reading():
    assert [number(value) for value in (0, 0.1 + 0.2, 1234.5, 1e11)] == [
        "0", "0.3", "1,234.5", "100,000,000,000",
    ]  # fmt: skip
    assert [percent(share) for share in (0, 1e-6, 0.375)] == ["0.0%", "under 0.1%", "37.5%"]


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (2200, "Mbit/s", "2.2 Gbit/s"),
        (999.96, "Mbit/s", "1 Gbit/s"),
        (0.064, "Mbit/s", "64 kbit/s"),
        (2488.32, "Mbit/s", "2.488 Gbit/s"),
        (2e10, "Mbit/s", "20,000 Tbit/s"),
        (0, "Mbit/s", "0 Mbit/s"),
        (2200, "slots", "2,200 slots"),
        (2200, None, "2,200"),
    ],
)
def test_a_rate_takes_the_unit_that_suits_it(value, unit, text):
    assert rate(value, mcopt.Units(rate=unit)) == text


def test_money_keeps_its_cents():
    euros, dollars = mcopt.Units(currency="EUR"), mcopt.Units(currency="$")
    assert [money(value, euros) for value in (45_500, 12_345.67, 0.004)] == [
        "EUR 45,500", "EUR 12,345.67", "EUR 0.004",
    ]  # fmt: skip
    assert money(1.5, dollars) == "$1.50"


def test_the_proof_of_a_plan_with_move_costs_speaks_of_links_and_moves():
    asked = mcopt.Settings(trees="any", move_cost=1.5)
    plan = kite_plan(start=kite_plan(), settings=asked, objective=8, objective_bound=6)
    text = plan.summary()
    assert "With moves     8, of which 3 for moves" in text
    assert "gap 25.0%, no plan within the limits costs less than 6 in links and moves" in text
    assert "Moves          a move costs 1.5" in text


def test_a_proof_under_pins_says_so():
    text = kite_plan(bound=5, settings=mcopt.Settings(trees="any"), pins=2).summary()
    assert "no plan within the limits that keeps the pins costs less" in text
    assert "2 requests pinned" in text
