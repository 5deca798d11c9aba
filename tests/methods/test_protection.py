"""Policies and protected pairs, against a listing of all pairs and against networkx."""

import math
import random
import re
from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import patch

import networkx as nx
import pytest

import mcopt
from mcopt.methods import pipeline
from mcopt.methods.diagnosis import infeasibility
from mcopt.report.analysis.facts import Analysis
from mcopt.runtime.clock import Clock, OutOfTime
from mcopt.trees.families import any_tree
from mcopt.trees.protected.probing import Prober
from mcopt.trees.protected.route_pairs import GAVE_UP
from tests import brute_force
from tests.small_cases import (
    Case,
    content,
    network,
    planes_case,
    policy_case,
    protected_case,
    protected_mesh,
    protected_optimum,
    two_way,
)
from tests.solving import (
    PAIRINGS,
    assert_exact,
    assert_honest,
    optimum_of_file,
    same_cost,
    solve,
    solve_model,
    taken_as,
    tuned,
    without,
)
from tests.strategies import LISTED, for_seeds

pytestmark = pytest.mark.slow


def test_the_cases_are_worth_solving():
    cases = [(protected_case(seed), protected_optimum(seed)) for seed in range(60)]
    assert 15 < sum(optimum == math.inf for _, optimum in cases) < 35
    text = repr([case for case, optimum in cases if optimum < math.inf])
    fields = "risks avoid transit backup_root 'node' 'span' max_delay_ms extra_depth installed"
    assert all(field in text for field in fields.split())


@pytest.mark.parametrize(("method", "trees"), PAIRINGS)
@for_seeds(8)
def test_policies_hold_in_every_family_and_method(method, trees, seed):
    case = policy_case(seed)
    plan = solve(case.instance, method, **case.options(trees))
    verify = assert_exact if method in ("auto", "milp") else assert_honest
    verify(plan, case, trees, brute_force.optimum(case.data, **case.options(trees)))


@pytest.mark.parametrize("trees", LISTED)
@for_seeds(15)
def test_candidates_come_from_the_allowed_paths(trees, seed):
    case = policy_case(seed)
    for name, members in brute_force.families(case.data, **case.options(trees)).items():
        listed = mcopt.candidate_trees(case.instance, name, **case.options(trees))
        assert set(map(frozenset, listed)) == set(members)


@for_seeds(30)
def test_the_baseline_keeps_to_policies(seed):
    case = policy_case(seed)._replace(k=1)
    optimum = brute_force.optimum(case.data, k=1, **case.limits)
    plan = mcopt.shortest_path_plan(case.instance, **case.limits)
    assert_honest(plan, case, "original", optimum)
    assert plan.found == (optimum < math.inf)


@pytest.mark.parametrize("method", ["auto", "milp"])
@for_seeds(25)
def test_pairs_are_exact(method, seed):
    case = protected_case(seed)
    with taken_as(["slack", "tight", "loaded"][seed % 3]) if seed % 2 else nullcontext():
        plan = solve(case.instance, method, **case.limits)
    assert_exact(plan, case, "any", protected_optimum(seed))


@for_seeds(25)
def test_search_is_honest_and_leaves_no_request_in_doubt(seed):
    case = protected_case(seed)
    plan = solve(case.instance, "search", iterations=300, **case.limits)
    assert_honest(plan, case, "any", protected_optimum(seed))
    if not all(brute_force.families(case.data, **case.options("any")).values()):
        assert plan.status == "infeasible"


@for_seeds(12)
def test_highs_proves_what_branch_and_cut_leaves(seed):
    case = protected_case(seed)
    with without("branch_and_cut"):
        plan = solve(case.instance, iterations=1, **case.limits)
    assert_exact(plan, case, "any", protected_optimum(seed))


def test_a_late_start_does_not_end_branch_and_cut_while_its_bound_climbs():
    instance = mcopt.generate(nodes=20, edges=80, requests=40, bandwidths=[30])
    instance = instance.change_edges(max_links=100)
    with (
        tuned(unhurried_share=0, near_gap=0),
        without("bound_by_linear_program", "finish_with_highs"),
    ):
        plan = solve(instance, protect="span", iterations=1, threads=1, gap=0.5)
    assert plan.bound > 0.4 * plan.cost


@for_seeds(2)
def test_auto_and_milp_agree_on_meshes(seed):
    case = protected_mesh(seed)
    auto, milp = (solve(case.instance, method, **case.limits) for method in ("auto", "milp"))
    assert auto.status == milp.status != "feasible"
    assert not auto.found or auto.cost == same_cost(milp.cost)


@for_seeds(10)
def test_the_users_model_and_its_file_have_the_optimum(tmp_path_factory, seed):
    case, path = protected_case(seed), tmp_path_factory.mktemp("model") / "model.lp"
    plan = solve_model(mcopt.build_model(case.instance, **case.limits))
    assert plan.status == ("optimal" if protected_optimum(seed) < math.inf else "infeasible")
    if plan.found:
        mcopt.export(case.instance, path, **case.limits)
        assert optimum_of_file(path) == pytest.approx(protected_optimum(seed), abs=1e-6)
        assert plan.cost == same_cost(protected_optimum(seed))


def test_a_backup_has_a_name_of_its_own_in_the_model():
    requests = [(name, "A", ["B"], 1) for name in ("r", "r backup")]
    model = mcopt.build_model(
        mcopt.Instance(**content(two_way("AB BC CA"), requests)), protect="span"
    )
    assert len({request for request, _ in model.use}) == 4


@pytest.mark.parametrize("duplex", [False, True])
@for_seeds(12)
def test_one_destination_costs_a_minimum_cost_flow_of_two_units(duplex, seed):
    rng, graph = random.Random(seed), nx.MultiDiGraph()
    nodes = rng.sample("ABCDEFGHIJKLMN", 14)
    ends = [
        *zip(nodes, nodes[1:] + nodes[:1], strict=True),
        *(rng.sample(nodes, 2) for _ in range(10)),
    ]
    edges = []
    for number, (one, other) in enumerate(ends):
        span = {"span": f"s{number}", "cost": rng.randint(1, 30)}
        for source, target in ((one, other), (other, one)):
            edges.append((f"{source}{target}{number}", source, target, span))
            graph.add_edge(source, target, capacity=1, weight=span["cost"])
    nx.set_node_attributes(graph, {"A": -2, "B": 2}, "demand")
    instance = mcopt.Instance(**content(edges, [("r", "A", ["B"], 1)], duplex=duplex))
    plan = solve(instance, protect="span")
    assert (plan.status, plan.cost) == ("optimal", nx.min_cost_flow_cost(graph))


def reached(data, tree, root, down):
    edges = (each for each in data["edges"] if each["id"] in set(tree) - down)
    graph = nx.DiGraph((edge["source"], edge["target"]) for edge in edges)
    return nx.descendants(graph, root) if root in graph else set()


@for_seeds(20)
def test_after_any_failure_just_the_exposed_receivers_are_lost(seed):
    case = (protected_mesh, protected_case, planes_case)[seed % 3](seed)
    plan = solve(case.instance, "search", iterations=100, **case.limits)
    exposed = Analysis(plan).exposed if plan.found else []
    for request in case.data["requests"] if plan.found else ():
        name, root = request["id"], request["root"]
        second = request.get("backup_root", root)
        level = brute_force.level_of(case.data, request, plan.settings.protect)
        for failure, down in brute_force.failures(case.data, level).items() if level else ():
            served = reached(case.data, plan.trees[name], root, down)
            served |= reached(case.data, plan.backup_trees[name], second, down)
            for end in request["destinations"]:
                obvious = [("node", end), *[("node", root)] * (root == second)]
                listed = [*obvious, *(c.failure for c in exposed if end in c.lost.get(name, ()))]
                assert (end in served) == (failure not in listed)


@for_seeds(30)
def test_the_baseline_has_a_pair_for_each_protected_request(seed):
    case = protected_case(seed)
    for edge in case.data["edges"]:
        edge["max_links"] = 100
    for request in case.data["requests"]:
        request.setdefault("protect", "span")
    plan = mcopt.shortest_path_plan(case.instance, **case.limits)
    assert_honest(plan, case, "any", 0.0 if plan.found else math.inf)
    assert plan.found == all(brute_force.families(case.data, **case.options("any")).values())


@pytest.mark.filterwarnings("error::mcopt.McoptWarning")
@for_seeds(15)
def test_a_start_keeps_its_pairs_in_whatever_order_their_edges_come(seed):
    case, rng = protected_case(seed), random.Random(seed)
    if (best := solve(case.instance, "milp", **case.limits)).found:
        shuffled = {
            field: {
                name: rng.sample(tree, len(tree)) for name, tree in getattr(best, field).items()
            }
            for field in ("trees", "backup_trees")
        }
        plan = solve(case.instance, start=replace(best, **shuffled), **case.limits)
        for field, trees in shuffled.items():
            assert {name: set(tree) for name, tree in getattr(plan, field).items()} == {
                name: set(tree) for name, tree in trees.items()
            }


def test_an_unprotected_start_leads_to_a_protected_plan():
    instance = mcopt.Instance(**content(two_way("AB BC CD DA"), [("r", "A", ["B", "C"], 1)]))
    with pytest.warns(mcopt.McoptWarning, match="1 of the requests"):
        assert solve(instance, start=solve(instance), protect="span").cost == 5


def reason_for(edges, request=("tv", "A", ["C"], 1), **limits):
    data = content(edges, [request])
    plans = [solve(mcopt.Instance(**data), each, **limits) for each in ("auto", "search", "milp")]
    plans.append(solve_model(mcopt.build_model(mcopt.Instance(**data), **limits)))
    assert brute_force.optimum(data, "any", **limits) == math.inf
    assert {(plan.status, plan.reason) for plan in plans} == {("infeasible", plans[0].reason)}
    return plans[0].reason


def test_the_risks_in_the_way_are_named_and_no_others():
    risks = {"AX": ["a", "b"], "AY": ["b", "c"], "AZ": ["c", "a"], "XC": ["harmless"]}
    edges = two_way("AX AY AZ XC YC ZC", {name: {"risks": own} for name, own in risks.items()})
    reason = reason_for(edges, protect="span")
    assert "request 'tv'" in reason
    assert "to 'C'" in reason
    assert sorted(re.findall(r"risk (\w+)", reason)) == ["a", "b", "c"]


def test_failures_are_blamed_only_within_the_limits_where_longer_routes_are_undecided():
    probe = Prober.probe

    def give_up_unless_limited(prober, pair, hops=None, *rest, **keywords):
        return probe(prober, pair, hops, *rest, **keywords) if hops == 3 else GAVE_UP

    instance = network(two_way("AB BC AX XY YZ ZC"), [("tv", "A", ["C"], 1)], protect="span")
    with (
        patch.object(Prober, "probe", give_up_unless_limited),
        patch.object(any_tree, "FIRST_PROBES", ()),
    ):
        reason = solve(instance, max_hops=3).reason
    assert "to 'C' within its latency limits can fail together" in reason


@pytest.mark.parametrize(
    ("limit", "low", "least"), [("max_hops", 1, 4), ("max_hops", 3, 4), ("max_delay_ms", 2.5, 4)]
)
def test_the_least_limit_that_would_do_is_named(limit, low, least):
    edges = two_way("AB BC AX XY YZ ZC", common={"delay_ms": 1})
    reason = reason_for(edges, protect="node", **{limit: low})
    assert "request 'tv'" in reason
    assert "to 'C'" in reason
    assert reason.endswith(f"the least that would do for this receiver is {limit} {least}")


@pytest.mark.parametrize(("limit", "low"), [("extra_hops", 0), ("extra_depth", 0), ("max_hops", 1)])
@pytest.mark.parametrize(("seed", "end"), [(0, "G"), (2, "D"), (12, "D"), (15, "B"), (19, "G")])
def test_the_limit_named_is_the_least_for_its_receiver(limit, low, seed, end):
    """These receivers are among the few whose two routes need extra depth."""
    data = protected_mesh(seed).data
    request = data["requests"][0] | {"destinations": [end]}
    instance = mcopt.Instance(**data | {"requests": [request]})
    reason = solve(instance, "search", iterations=1, **{limit: low}).reason
    least = int(re.search(rf"would do for this receiver is {limit} (\d+)$", reason)[1])
    assert brute_force.family(data, request, **{limit: least})
    assert not brute_force.family(data, request, **{limit: least - 1})


def unmergeable(*more_requests):
    """Each receiver's other route forces its own way into M."""
    ways = [(name, *name) for name in ("AP", "AQ", "PM", "QM", "MC", "MD", "BC", "BD")]
    risks = {"AP": "p", "BC": "p", "AQ": "q", "BD": "q"}
    edges = [(*way, {"risks": [risks[way[0]]]} if way[0] in risks else {}) for way in ways]
    requests = [("tv", "A", ["C", "D"], 1, {"backup_root": "B"}), *more_requests]
    return Case(content(edges, requests), 1, {})


def test_routes_that_make_no_two_trees_are_a_cause_too():
    case = unmergeable()
    assert brute_force.optimum(case.data, "any") == math.inf
    plan = solve(case.instance, "search")
    assert plan.status == "infeasible"
    assert "receivers 'C', 'D' need do not merge into two trees" in plan.reason


@pytest.mark.parametrize("stop", [None, OutOfTime])
def test_a_request_without_a_pair_is_proof_enough(stop):
    """Neither the search for other pairs nor that for a better reason may take its time."""
    instance = unmergeable(("radio", "A", ["M"], 1, {"protect": "span"})).instance
    with (
        patch.object(any_tree, "ask", wraps=any_tree.ask) as ask,
        patch.object(infeasibility, "pair_reason", return_value=None, side_effect=stop),
    ):
        plan = solve(instance, "search")
    assert {call.args[1] for call in ask.call_args_list} == {0}
    assert plan.status == "infeasible"
    assert re.findall(r"request '(\w+)'", plan.reason) == ["tv"]


def test_an_unreachable_receiver_is_told_with_its_root_and_policy():
    edges = [*two_way("AC"), ("bc", "B", "C", {"tags": ["leased"]})]
    request = ("tv", "A", ["C"], 1, {"backup_root": "B", "avoid": ["leased"]})
    assert "'C' is unreachable, no path that avoids leased leads there from 'B'" in reason_for(
        edges, request
    )


@pytest.mark.parametrize(
    ("limits", "probes", "status"), [({}, 1, "unknown"), ({"max_hops": 2}, 3, "infeasible")]
)
def test_probing_ends_with_the_clock(limits, probes, status):
    """The clock stops in the search for a first pair, or in that for the culprit."""
    instance = network(two_way("AB BC CD DE EA"), [("tv", "A", [*"BCDE"], 1)], protect="span")
    clock, probe, pairs = Clock(60), Prober.probe, []

    def probe_and_stop(prober, pair, *arguments, **keywords):
        pairs.append(int(pair))
        if len(pairs) == probes:
            clock.stop()
        return probe(prober, pair, *arguments, **keywords)

    with (
        patch.object(pipeline, "Clock", lambda limit=None, **_: clock if limit else Clock()),
        patch.object(any_tree, "ask", return_value=0),
        patch.object(Prober, "probe", probe_and_stop),
    ):
        plan = mcopt.solve(instance, **limits)
    assert (plan.status, set(pairs)) == (status, {0})
    assert ("looser latency limits" if status == "unknown" else "to 'B'") in plan.reason
