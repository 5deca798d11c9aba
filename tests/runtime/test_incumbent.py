"""Bounds that a plan contradicts: mcopt's own are errors, and those of HiGHS are dropped."""

import math

import pytest

import mcopt
from mcopt.problem.arrays.numbering import routing_of, unlimited_problem
from mcopt.runtime.clock import Clock
from mcopt.runtime.incumbent import Incumbent
from tests.small_cases import triangle

COSTS_2 = routing_of(triangle(), {"tv": ["ab", "bc"], "radio": ["bc"]})


@pytest.fixture
def incumbent():
    return Incumbent(unlimited_problem(triangle()), Clock())


@pytest.mark.parametrize("plan_first", [True, False])
@pytest.mark.parametrize(("claim", "words"), [(3, "the bound 3"), (math.inf, "there is no plan")])
def test_a_plan_below_a_claim_leaves_the_own_bound(incumbent, plan_first, claim, words):
    incumbent.raise_bound(1, "a test")
    if plan_first:
        incumbent.offer(COSTS_2, "a test")
    incumbent.claim_bound(claim)
    incumbent.offer(COSTS_2, "a test")
    incumbent.claim_bound(2)
    assert (incumbent.cost, incumbent.bound, incumbent.settled) == (2, 1, False)
    assert words in incumbent.doubt
    assert {step.bound for step in incumbent.history} - {None} == {1}


def test_a_claim_that_meets_the_cost_settles_it(incumbent):
    incumbent.claim_bound(1.5)
    incumbent.offer(COSTS_2, "a test")
    assert (incumbent.bound, incumbent.settled, incumbent.doubt) == (2, True, None)


def test_a_wrong_bound_of_our_own_is_an_error_even_below_a_claim(incumbent):
    incumbent.claim_bound(4)
    incumbent.raise_bound(3, "a test")
    with pytest.raises(mcopt.SolverError, match="above the cost"):
        incumbent.offer(COSTS_2, "a test")
