"""What a solve makes of a part of it that fails."""

from contextlib import suppress
from unittest.mock import patch

import pytest

import mcopt
from mcopt.methods import pipeline, recipes
from mcopt.methods.stages import exact
from mcopt.milp.messages import Bound, Finished, Solution
from mcopt.milp.solver.process import ProcessFailed, SolverProcess
from mcopt.problem.arrays.numbering import routing_of
from tests.small_cases import network, triangle
from tests.solving import highs_in_this_process, solve


def rivals():
    """A wants m in one slow hop, and B in two quick ones. B must go round by y."""
    delays = {"rm": 5, "rx": 1, "xm": 1, "ma": 0.5, "aA": 0.5, "mB": 3, "ry": 3, "yB": 3.5}
    edges = [
        (ends, *ends, {"delay_ms": delay, "cost": 10 if ends == "ry" else 1})
        for ends, delay in delays.items()
    ]
    return network(edges, [("tv", "r", ["A", "B"], 1, {"max_hops": 3, "max_delay_ms": 7})])


def test_search_finds_a_first_tree_where_the_quickest_routes_clash():
    assert solve(rivals(), "search", trees="any").cost == 14


def test_without_a_first_tree_search_names_the_request_and_auto_still_solves():
    with patch("mcopt.trees.families.family.GREEDY_TRIES", 0):
        search, auto = (solve(rivals(), method, trees="any") for method in ("search", "auto"))
    assert search.status == "unknown"
    assert "request 'tv'" in search.reason
    assert (auto.status, auto.cost) == ("optimal", 14)


def test_auto_keeps_its_plan_when_highs_fails():
    with patch.object(SolverProcess, "start", side_effect=ProcessFailed("out of memory")):
        plan = mcopt.solve(rivals(), trees="any", iterations=100)
    assert (plan.status, plan.cost) == ("feasible", 14)
    assert "out of memory" in plan.reason


def solve_with_faulty_highs(way, fault):
    """Solve the triangle, whose optimum is 2, with HiGHS's solutions passed through `fault`."""
    with highs_in_this_process():
        sound = SolverProcess.run

        def run(*arguments):
            return fault([each for each in sound(*arguments) if isinstance(each, Solution)])

        with patch.object(SolverProcess, "run", run):
            if way == "model":
                return mcopt.solve_model(mcopt.build_model(triangle()))
            return mcopt.solve(triangle(), method=way)


def dies(solutions):
    yield from (Bound(1), *solutions)
    raise ProcessFailed("std::bad_alloc")


@pytest.mark.parametrize("way", ["milp", "model"])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda solutions: [*solutions, Bound(3)], "claimed the bound 3"),
        (lambda solutions: [Bound(3), *solutions, Finished("optimal")], "claimed the bound 3"),
        (lambda solutions: [*solutions, Finished("infeasible")], "there is no plan"),
        (lambda solutions: [*solutions, Finished("imprecise")], "too far apart"),
        (dies, "std::bad_alloc"),
    ],
)
def test_a_faulty_highs_leaves_its_plan_with_the_reason_and_no_bound(way, fault, words):
    plan = solve_with_faulty_highs(way, fault)
    assert (plan.status, plan.cost, plan.objective_bound) == ("feasible", 2, None)
    assert {step.bound for step in (*plan.history, plan)} == {None}
    assert words in plan.reason


@pytest.mark.parametrize(("way", "cost"), [("milp", 3), ("model", None)])
def test_highs_dying_before_any_plan_leaves_at_most_the_shortest_paths(way, cost):
    plan = solve_with_faulty_highs(way, lambda _: dies([]))
    assert (plan.status, plan.cost, plan.bound) == ("feasible" if cost else "unknown", cost, None)
    assert "std::bad_alloc" in plan.reason


def test_a_plan_found_after_a_verdict_of_infeasible_overturns_it():
    plan = solve_with_faulty_highs("milp", lambda _: [Finished("infeasible")])
    assert (plan.status, plan.bound) == ("feasible", None)
    assert "there is no plan" in plan.reason


def test_a_last_pass_that_beats_the_optimum_of_highs_drops_its_bound():
    def mistaken(board):
        board.incumbent.claim_bound(3)

    cheaper = routing_of(triangle(), {"tv": ["ab", "bc"], "radio": ["bc"]})
    with (
        patch.dict(recipes.METHODS, auto=mistaken),
        patch.object(pipeline.LastPass, "result", return_value=cheaper),
    ):
        plan = solve(triangle(), k=1)
    assert (plan.status, plan.cost, plan.bound) == ("feasible", 2, None)
    assert "claimed the bound 3" in plan.reason


def test_auto_does_without_a_model_that_is_too_large():
    with patch.object(exact, "MAX_MODEL_ARCS", 1):
        plan = solve(rivals(), trees="any")
    assert (plan.status, plan.cost) == ("feasible", 14)


@pytest.mark.parametrize("bound", [4, float("inf")])
def test_a_bound_above_the_cost_is_an_error_and_never_a_proof(bound):
    def mistaken(board):
        with suppress(mcopt.SolverError):  # as in a thread that is left behind
            board.incumbent.raise_bound(bound, "a mistake")

    with (
        patch.dict(recipes.METHODS, search=mistaken),
        pytest.raises(mcopt.SolverError, match="above the cost"),
    ):
        solve(triangle(), "search")


@pytest.mark.slow
def test_a_model_that_is_too_large_in_its_process_is_refused():
    requests = [(f"r{n}", "A", ["B"], 100 - n / 1e5) for n in range(1420)]
    wide = network([("ab", "A", "B", {"max_links": 1420})], requests, whole_streams=True)
    with pytest.raises(mcopt.TooLargeError, match="variables that place whole streams"):
        mcopt.solve(wide, method="milp")


@pytest.mark.slow
def test_auto_keeps_the_bound_of_highs_when_the_next_model_is_too_large():
    def refused(*_):
        yield Bound(5.0)
        raise mcopt.TooLargeError("too large")

    # They need 5 links, and only a model of the links themselves shows that 4 will not do.
    requests = [(f"r{n}", "A", ["B"], each) for n, each in enumerate([70, 35, 35, 35] * 2)]
    instance = network([("ab", "A", "B", {"max_links": 9})], requests, whole_streams=True)
    with patch.multiple(SolverProcess, start=lambda _: None, run=refused):
        plan = mcopt.solve(instance)
    assert (plan.reason, plan.bound) == (None, 5)
