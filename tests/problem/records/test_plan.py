import pytest

from tests.report.examples import TREES, kite, kite_plan, no_plan


def test_figures_follow_from_the_trees():
    plan = kite_plan()
    assert (plan.cost, plan.links, plan.amhc) == (5, 3, 2)
    assert plan.equipped == {"e0": 1, "e4": 2}
    assert plan.trees == TREES


def test_a_duplex_span_is_equipped_both_ways_and_paid_once():
    plan = kite_plan(kite(duplex=True))
    assert plan.equipped == {"e0": 1, "e1": 1, "e4": 2, "e5": 2}
    assert (plan.cost, plan.links) == (5, 3)


@pytest.mark.parametrize(
    ("bound", "expected"),
    [
        (None, ("feasible", None, None)),
        (4, ("feasible", 4, 0.2)),
        (5 - 1e-12, ("optimal", 5, 0)),
        (5 + 1e-12, ("optimal", 5, 0)),
    ],
)
def test_the_status_follows_from_the_bound(bound, expected):
    plan = kite_plan(bound=bound)
    assert (plan.status, plan.bound, plan.gap) == expected


def test_no_requests_cost_nothing():
    plan = kite_plan(kite(requests=[]), {}, bound=0)
    assert (plan.status, plan.cost, plan.gap, plan.amhc) == ("optimal", 0, 0, 0)


def test_found():
    assert kite_plan().found
    assert not no_plan("infeasible").found
    assert not no_plan("unknown").found


def test_repr_is_one_short_line():
    assert repr(kite_plan(bound=5)) == "<Plan for 'kite': optimal, cost=5, links=3, bound=5>"
    assert repr(no_plan()) == "<Plan for 'kite': infeasible>"
