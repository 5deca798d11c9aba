"""A plan with scenarios is held against the plans of its scenarios, taken one at a time."""

from dataclasses import replace

import pytest

from mcopt.problem.records.plan import plan_from_trees
from mcopt.report.analysis.facts import Analysis
from tests.report.examples import (
    in_scenarios,
    kite_plan,
    protected_kite_plan,
    random_guarded_plan,
    random_plan,
    span_plan,
)


def with_requests(plan, whens):
    """The plan's trees for these requests alone, in these scenarios, on their cheapest links."""
    known = plan.instance.request_by_id
    requests = [known[name].model_dump() | {"when": when} for name, when in whens.items()]
    instance = plan.instance.replace(requests=requests)
    return plan_from_trees(instance, plan.trees, plan.settings, backup_trees=plan.backup_trees)


def alone(plan, scenario):
    """One scenario's requests on all the links of the plan."""
    on = {r.id: () for r in plan.instance.requests if not r.when or scenario in r.when}
    return replace(with_requests(plan, on), equipped=plan.equipped)


@pytest.mark.parametrize("seed", range(6))
def test_loads_failures_and_copies_are_those_of_the_worst_scenario(seed):
    plan = in_scenarios((random_guarded_plan if seed % 2 else random_plan)(seed), seed)
    days = {name: Analysis(alone(plan, name)) for name in plan.instance.scenarios}
    analysis = Analysis(plan)
    for position, use in enumerate(analysis.edges):
        loads = {name: day.edges[position].load for name, day in days.items()}
        assert use.load == max(loads.values()) == loads.get(use.worst_scenario, min(loads.values()))
    for row in analysis.scenarios:
        day = days[row.name]
        assert row[1:4] == (
            len(day.requests),
            sum(request.bandwidth for request in day.requests),
            day.fullest[0].utilization,
        )
    for node, copies in analysis.extra_copies.items():
        assert copies == max(day.extra_copies[node] for day in days.values())

    worst, table = analysis.worst_cut, plan.failure_table()
    assert worst.bandwidth == table.bandwidth_lost[0]
    tables = {name: day.plan.failure_table().set_index("span") for name, day in days.items()}
    for row in table.itertuples():
        assert row.bandwidth_lost == max(own.bandwidth_lost[row.span] for own in tables.values())
        own = tables[row.scenario or plan.instance.scenarios[0]].loc[row.span]
        assert (row.lost, row.receivers_lost) == (own.lost, own.receivers_lost)
        assert row.unreachable == own.unreachable
        assert row.receivers_unreachable == own.receivers_unreachable


def test_the_two_directions_of_a_span_are_not_added_up_across_scenarios():
    instance = kite_plan().instance.change_request("r0", when=["x"], destinations=["B"])
    instance = instance.change_request("r1", when=["y"], destinations=["A"]).add_requests(
        {"id": "r2", "root": "C", "destinations": ["D"], "bandwidth": 8}
    )
    plan = kite_plan(instance, {"r0": ["e0"], "r1": ["e1"], "r2": ["e6"]})
    assert Analysis(plan).worst_cut.place == "s3 (C - D)"


@pytest.mark.parametrize("whole_streams", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_scenarios_own_cost_is_what_its_absence_saves(seed, whole_streams):
    plan = in_scenarios(random_plan(seed), seed)
    instance = plan.instance.change_edges(max_links=9).replace(whole_streams=whole_streams)
    plan = plan_from_trees(instance, plan.trees, plan.settings)
    for row in plan.scenario_table().itertuples():
        rest = {
            request.id: [name for name in request.when if name != row.scenario]
            for request in instance.requests
            if request.when != (row.scenario,)
        }
        assert row.sole_cost == plan.cost - with_requests(plan, rest).cost


def test_one_wide_stream_can_be_the_cause_in_a_quiet_scenario():
    streams = (12, "day 10"), (7, "day 9"), (7, "day 9")
    plan = span_plan(*streams, whole_streams=True)
    assert plan.scenario_table().values.tolist() == [
        ["day 9", 2, 14, 0.14, "AB", 1, [], 0],
        ["day 10", 1, 12, 0.12, "AB", 0, ["s"], 150],
    ]
    text = plan.summary()
    assert "Busiest        day 9: 14 Gbit/s in 2 requests, fullest edge at 14.0%" in text
    assert "Bought for     day 10 alone: EUR 150, on A - B" in text
    assert "loses 14 Gbit/s (2 requests, 2 receivers) in day 9" in text
    assert "no one scenario alone" in span_plan(*streams).summary()
    assert "14 Gbit/s at the peak" in plan.instance._repr_html_()


def test_a_request_is_exposed_in_any_of_its_scenarios():
    instance = protected_kite_plan().instance.change_request("r0", when=["x"]).drop_requests("r1")
    twin = instance.requests[0].model_dump() | {"id": "r1", "when": ["y"], "bandwidth": 5}
    trees, backups = (dict.fromkeys(("r0", "r1"), f"e{n} e6".split()) for n in ("0 e4", "2 e5"))
    (cut,) = Analysis(kite_plan(instance.add_requests(twin), trees, backups=backups)).exposed
    assert (cut.lost, cut.bandwidth) == ({"r0": ["D"], "r1": ["D"]}, 5)


@pytest.mark.parametrize(("when", "is_shut_out"), [("x", True), ("y", False)])
def test_only_a_request_that_is_on_at_the_time_is_shut_out(when, is_shut_out):
    instance = kite_plan().instance.change_edge("e0", max_links=1).change_request("r0", when=["x"])
    text = kite_plan(instance.change_request("r1", when=[when])).summary()
    assert ("at the cap of 1 new link: A to B" in text) == is_shut_out
