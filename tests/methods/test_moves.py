"""Move costs and pins, in every method and family."""

import math
import random
import re
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import pandas as pd
import pytest

import mcopt
from mcopt.methods.starts import with_kept_trees
from mcopt.problem.arrays.alike import first_of_kind
from mcopt.problem.arrays.numbering import unlimited_problem
from mcopt.problem.checking.moves import moves_from
from mcopt.trees.listed import listing
from tests import brute_force
from tests.cli.in_process import run
from tests.small_cases import (
    busy_case,
    busy_protected_case,
    buyers_case,
    live_case,
    network,
    planes_case,
    policy_case,
    protected_case,
    small_case,
    two_way,
)
from tests.solving import (
    PAIRINGS,
    choices_of,
    highs_in_this_process,
    same_cost,
    solve,
    taken_as,
    without,
)
from tests.strategies import for_seeds

pytestmark = pytest.mark.filterwarnings("ignore:the start plan", "ignore:keep_trees outweighs")

PLAIN = [small_case, policy_case, buyers_case, partial(buyers_case, base=busy_case)]
PROTECTED = [protected_case, planes_case, busy_protected_case]
PROTECTED += [partial(buyers_case, base=base) for base in PROTECTED]


def start_plan(instance, choices):
    trees = {name: getattr(choice, "trees", [choice]) for name, choice in choices.items()}
    first, second = ({n: sorted(t[side]) for n, t in trees.items() if t[side:]} for side in (0, 1))
    return mcopt.Plan(instance=instance, cost=0, trees=first, backup_trees=second)


def hold_to_brute_force(seed, bases, method, trees, own=None, is_exact=None, **effort):
    case, start, call = live_case(seed, bases[seed % len(bases)])
    data, options = case.data, case.options(trees) | call
    priced = brute_force.prices_of_choices(data, start, own=own, **options)
    optimum, instance = brute_force.least_objective(data, priced), case.instance
    options |= {"start": start_plan(instance, start), "candidates": own, "seed": seed}
    plan = solve(instance, method, **options, **effort)

    for step in plan.history:
        assert step.bound is None or step.bound <= optimum * (1 + 1e-9)
    if method in ("auto", "milp") if is_exact is None else is_exact:
        assert plan.status == ("optimal" if optimum < math.inf else "infeasible")
    if not plan.found:
        assert plan.status == "unknown" or optimum == math.inf
        if released := re.findall(r"'(\w+)'", plan.reason.partition("are released: ")[2]):
            for request in data["requests"]:
                request |= {"pinned": False, "move_cost": 0} if request["id"] in released else {}
            priced = brute_force.prices_of_choices(
                data, start, own=own, **case.options(trees), **call
            )
            assert brute_force.least_objective(data, priced) < math.inf
        return
    chosen, (value, bound) = choices_of(plan), plan.minimised
    paid = [
        p for name, own in priced.items() for c, p in own if brute_force.is_same(c, chosen[name])
    ]
    assert len(paid) == len(chosen)
    assert plan.cost == same_cost(brute_force.cost(data, chosen))
    assert value == same_cost(plan.cost + sum(paid))
    assert bound is None or bound <= optimum * (1 + 1e-9)
    assert plan.status != "optimal" or value == bound == same_cost(optimum)
    if any("move_cost" in each for each in (call, *data["requests"])):
        assert (plan.objective, plan.bound, plan.gap) == (value, None, None)
    else:
        assert plan.objective is None
    assert mcopt.check(instance, plan) == []


@pytest.mark.slow
@pytest.mark.parametrize(("method", "trees"), PAIRINGS)
@for_seeds(6)
def test_every_method_and_family_agrees_with_brute_force(method, trees, seed):
    hold_to_brute_force(seed, PLAIN, method, trees)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "search", "milp"])
@for_seeds(6)
def test_a_protected_request_keeps_or_moves_its_pair(method, seed):
    hold_to_brute_force(seed, PROTECTED, method, "any")


@pytest.mark.slow
@for_seeds(12)
def test_the_bounds_hold_and_highs_finishes_from_a_poor_plan(seed):
    with without("branch_on_trees", "search_on"), patch("mcopt.methods.recipes.Search"):
        hold_to_brute_force(seed, PLAIN, "auto", ["original", "any", "relaxed"][seed % 3])


@pytest.mark.slow
@for_seeds(12)
def test_branching_on_trees_counts_the_moves(seed):
    with taken_as("tight"), without("search_on"), patch("mcopt.methods.recipes.Search"):
        hold_to_brute_force(seed, PLAIN, "auto", ["original", "any", "relaxed"][seed % 3])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "milp", "anneal"])
@for_seeds(4)
def test_relaxed_has_the_kept_trees_where_it_cannot_be_listed(method, seed):
    with patch.multiple(listing, MAX_RELAXED_TREES=0, SAMPLED_TREES=1):
        hold_to_brute_force(seed, PLAIN, method, "relaxed", is_exact=False)


@pytest.mark.slow
@for_seeds(8)
def test_a_kept_tree_joins_the_users_own_candidates(seed):
    case, rng = live_case(seed)[0], random.Random(seed)
    members = brute_force.families(case.data, **case.options("any")).items()
    own = {name: rng.choices(trees, k=2) for name, trees in members if trees and rng.random() < 0.7}
    own = {name: [*dict.fromkeys(trees)] for name, trees in own.items()}
    hold_to_brute_force(seed, [small_case], ["auto", "milp"][seed % 2], "original", own)


def detours(costs=(5, 2, 1), **fields):
    """Each request runs on an edge of its own at one of `costs`, and could go by B for nothing."""
    edges = [(f"own{n}", "A", f"C{n}", {"cost": cost}) for n, cost in enumerate(costs)]
    edges += [(f"via{n}", "B", f"C{n}", {"cost": 0}) for n in range(len(costs))]
    requests = [(f"tv{n}", "A", [f"C{n}"], 10) for n in range(len(costs))]
    instance = network([*edges, ("ab", "A", "B", {"cost": 0})], requests, **fields)
    return instance, mcopt.shortest_path_plan(instance)


@pytest.mark.parametrize(("method", "trees"), [("search", "any"), ("anneal", "relaxed")])
def test_a_search_makes_just_the_moves_that_pay(method, trees):
    instance, start = detours()
    plan = solve(instance, method, trees=trees, start=start, move_cost=1.5)
    assert (plan.cost, plan.objective, plan.trees["tv2"]) == (1, 4, ["own2"])


def test_the_linear_program_counts_the_moves():
    instance, start = detours()
    with without("branch_on_trees", "relax", "finish_with_highs"):
        plan = solve(instance, trees="any", start=start, move_cost=1.5)
    assert (plan.status, plan.objective_bound) == ("optimal", 4)


def test_requests_with_other_kept_trees_prices_or_widths_are_of_other_kinds():
    fields = [{}, {}, {}, {"move_cost": 2}, {"bandwidth": 7}]
    requests = [(f"tv{n}", "A", ["C"], 1, own) for n, own in enumerate(fields)]
    instance = network(two_way("AB BC AC"), requests)
    trees = {each.id: ["AC"] for each in instance.requests} | {"tv2": ["AB", "BC"]}
    moves = moves_from(mcopt.evaluate(instance, trees), instance, mcopt.Settings(move_cost=1))
    problem = with_kept_trees(instance, unlimited_problem(instance), moves)
    assert first_of_kind(problem).tolist() == [0, 0, 2, 3, 4]


def test_a_freed_request_is_named_and_its_old_receiver_keeps_its_route():
    edges = two_way("AB BC AC CD", common={"installed": 100})
    before = network(edges, [("tv", "A", ["C"], 1)])
    start = mcopt.evaluate(before, {"tv": ["AB", "BC"]})
    after = before.change_request("tv", destinations=["C", "D"])
    with pytest.warns(mcopt.McoptWarning, match=r"may move: 'tv' \(destination 'D' is not reached"):
        plan = solve(after, trees="any", start=start, keep_trees=True)
    assert sorted(plan.trees["tv"]) == ["AB", "BC", "CD"]


@pytest.mark.slow
def test_the_reason_names_just_the_pins_in_the_way():
    instance, start = detours()
    booked = instance.add_requests(
        {"id": "gala", "root": "A", "destinations": ["C1"], "bandwidth": 95, "max_hops": 1}
    )
    plan = solve(booked, start=start, keep_trees=True)
    assert (plan.status, plan.reason.split(": ")[-1]) == ("infeasible", "'tv1'")
    too_wide = booked.change_request("gala", bandwidth=101)
    assert "would not help" in solve(too_wide, start=start, keep_trees=True).reason


@pytest.mark.parametrize("keep_trees", [False, True])
@pytest.mark.parametrize(
    ("width", "links"), [(1, [["b", "new"], ["a"]]), (9, [["new"], ["a", "b"]])]
)
def test_a_stream_that_stays_keeps_its_link_where_that_costs_nothing(width, links, keep_trees):
    edges = [("ab", "A", "B", {"installed_links": [10, 10]})]
    before = network(edges, [(name, "A", ["B"], 4) for name in "ab"], whole_streams=True)
    start = replace(mcopt.shortest_path_plan(before), placement={"ab": [["b"], ["a"]]})
    after = before.add_requests(
        {"id": "new", "root": "A", "destinations": ["B"], "bandwidth": width}
    )
    plan = solve(after, start=start, keep_trees=keep_trees)
    assert (plan.cost, [sorted(link) for link in plan.placement["ab"]]) == (0, links)


@pytest.mark.parametrize(("width", "mix"), [(6, [2, 0]), (11, [0, 1])])
def test_the_starts_links_stay_where_other_types_cost_the_same_unless_too_narrow(width, mix):
    offers = [{"capacity": 10, "cost": 1}, {"capacity": 20, "cost": 2}]
    edges = [("ab", "A", "B", {"link_types": offers, "max_links": 4})]
    before = network(edges, [(name, "A", ["B"], 6) for name in "ab"], whole_streams=True)
    links = {"equipped": {"ab": 2}, "equipped_types": {"ab": [2, 0]}}
    start = replace(mcopt.shortest_path_plan(before), placement={"ab": [["b"], ["a"]]}, **links)
    plan = solve(before.change_request("a", bandwidth=width), start=start)
    assert plan.equipped_types == {"ab": mix}
    assert (plan.placement == start.placement) == (width == 6)


def test_a_saved_plan_counts_as_pinned_neither_new_requests_nor_freed_ones(tmp_path):
    instance, start = detours()
    new = {"id": "new", "root": "A", "destinations": ["B"], "bandwidth": 1}
    later = instance.add_requests(new).change_request("tv0", destinations=["C0", "C1"])
    solve(later, start=start, keep_trees=True).save(tmp_path / "plan.json")
    assert "2 requests pinned" in mcopt.read_plan(tmp_path / "plan.json", later).summary()


def test_a_price_of_its_own_frees_no_request_from_keep_trees_and_a_warning_says_so():
    instance, start = detours()
    priced = instance.change_request("tv0", move_cost=1)
    with pytest.warns(mcopt.McoptWarning, match="outweighs a request's own move_cost"):
        assert solve(priced, start=start, keep_trees=True).objective == 8
    freed = priced.change_request("tv0", pinned=False)
    assert solve(freed, start=start, keep_trees=True).objective == 4


@pytest.mark.parametrize("status", [None, "infeasible"])
def test_nothing_is_pinned_without_a_start_that_has_trees(status, tmp_path):
    instance, _ = detours()
    start = status and mcopt.Plan(instance=instance, status=status)
    with pytest.warns(mcopt.McoptWarning, match="do nothing without a start plan"):
        solve(instance, start=start, keep_trees=True).save(tmp_path / "plan.json")
    assert "pin" not in mcopt.read_plan(tmp_path / "plan.json", instance).summary()


def test_the_checker_holds_a_plan_to_its_pins_and_its_objective():
    instance, start = detours()
    plan = solve(instance, start=start, move_cost=1.5)
    pinned = instance.change_request("tv0", pinned=True)
    assert mcopt.check(pinned, plan) == ["request 'tv0': it is pinned, but has moved"]
    for figures, fault in [
        ({"objective": 3, "objective_bound": 3}, "objective is given as 3, but comes to 4"),
        ({"objective": 0.5, "start": None}, "the objective 0.5 is below the cost 1"),
        ({"objective_bound": 5}, "the bound 5 is above the objective 4"),
        ({"objective_bound": 3}, "the status is optimal, but the bound 3 is below the objective"),
    ]:
        assert mcopt.check(instance, replace(plan, **figures)) == [fault]


def test_a_table_of_requests_has_the_columns():
    links = pd.DataFrame({"from": ["A"], "to": ["B"]})
    columns = {"Move cost (EUR)": [250, None, 0], "Locked": ["yes", "no", None]}
    requests = pd.DataFrame({"id": [*"abc"], "root": "A", "to": "B", "rate": "1G", **columns})
    instance = mcopt.Instance.from_frames(links, requests, capacity="10G")
    fields = [(each.move_cost, each.pinned) for each in instance.requests]
    assert fields == [(250, True), (None, False), (0, None)]
    assert instance.to_dict()["version"] == 3
    with pytest.raises(mcopt.InputError, match="should be yes or no, got 'yse'"):
        mcopt.Instance.from_frames(links, requests.replace("no", "yse"), capacity="10G")


@pytest.mark.slow
def test_the_commands_save_show_and_check_the_objective(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instance, start = detours()
    instance.save("a.json")
    start.save("old.json")
    given = "solve", "a.json", "--start", "old.json", "-o", "new.json"
    assert "keeps the pins" in run(*given, "--keep-trees").stdout
    assert mcopt.read_plan("new.json", instance).settings.keep_trees
    assert "4, of which 3 for moves" in run(*given, "--move-cost", 1.5).stdout
    plan = mcopt.read_plan("new.json", instance)
    assert (plan.cost, plan.bound, plan.gap, plan.minimised) == (1, None, None, (4, 4))
    assert run("check", "a.json", "new.json", "--start", "old.json").code == 0
    assert run("check", "a.json", "new.json", "--start", "new.json").code == 1
    assert run("report", "a.json", "new.json", "--start", "new.json", "-o", "tables").code == 0
    with highs_in_this_process():
        shown = run("tradeoff", "a.json", "--start", "old.json", "--plot", "p.svg").stdout
    steps = [line.split()[:2] for line in shown.splitlines()[4:8]]
    assert steps == [["0", "8"], ["1", "3"], ["2", "1"], ["3", "0"]]
    assert "trees moved" in (tmp_path / "p.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_tradeoff_keeps_pins_and_begins_at_the_fewest_moves_that_make_a_plan():
    instance, start = detours()
    changed = instance.change_edge("own2", max_links=0).change_request("tv1", pinned=True)
    with highs_in_this_process():
        rows = mcopt.tradeoff(changed, start=start)
        by_depth = mcopt.tradeoff(instance.change_request("tv1", pinned=True), up_to=1)
    assert rows["status"].tolist() == ["infeasible", "optimal", "optimal"]
    assert rows[["moved", "cost", "bound"]][1:].to_numpy().tolist() == [[1, 7, 7], [2, 2, 2]]
    assert by_depth["cost"].tolist() == [8, 0]


def test_the_tradeoff_finds_the_fewest_moves_where_links_are_dear_and_moving_all_needs_none():
    instance, start = detours((5000, 2000, 1000))
    with highs_in_this_process():
        rows = mcopt.tradeoff(instance.change_edge("own2", max_links=0), start=start)
    assert rows[["moved", "cost"]][1:].to_numpy().tolist() == [[1, 7000], [2, 2000], [3, 0]]
