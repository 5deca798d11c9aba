import math

import numpy as np
import pytest

import mcopt
from tests.problem.rings import plan_along, ring
from tests.report.examples import kite, kite_plan, no_plan, random_plan
from tests.small_cases import TYPES, buyers_case, network, two_way

NEW_REQUEST = {"id": "r2", "root": "D", "destinations": ["A"], "bandwidth": 1}


def ids(records):
    return [record.id for record in records]


@pytest.mark.parametrize("factor", [1.5, np.float32(1.5)])
def test_scale_demand_leaves_the_background(factor):
    scaled = kite().scale_demand(factor)
    assert [request.bandwidth for request in scaled.requests] == [6, 10.5]
    assert scaled.edges == kite().edges


@pytest.mark.parametrize("factor", [0, -1, math.nan, math.inf, "2", True, None])
def test_scale_demand_needs_a_positive_number(factor):
    with pytest.raises(mcopt.InputError, match="factor must be a positive number"):
        kite().scale_demand(factor)


def test_add_and_drop_requests():
    more = kite().add_requests(NEW_REQUEST, mcopt.Request(**NEW_REQUEST | {"id": "r3"}))
    assert ids(more.requests) == ["r0", "r1", "r2", "r3"]
    assert more.drop_requests("r2", "r3") == kite()


@pytest.mark.parametrize("name", ["s1", "e2", "e3"])
def test_remove_span_takes_both_directions(name):
    assert ids(kite().remove_span(name).edges) == ["e0", "e1", "e4", "e5", "e6", "e7"]


def test_an_edge_without_a_span_is_removed_alone():
    instance = kite().change_edge("e2", span=None).change_edge("e3", span=None)
    assert set(ids(instance.edges)) - set(ids(instance.remove_span("e2").edges)) == {"e2"}


def test_change_edge_keeps_the_order_and_the_other_direction():
    changed = kite().change_edge("e2", cost=9, delay_ms=None)
    assert ids(changed.edges) == ids(kite().edges)
    assert [(edge.cost, edge.delay_ms) for edge in changed.edges[2:4]] == [(9, None), (5, 2)]


def test_under_duplex_the_price_changes_for_the_span():
    changed = kite(duplex=True).change_edge("e2", cost=9, background=1)
    assert [(edge.cost, edge.background) for edge in changed.edges[2:4]] == [(9, 1), (9, 0)]


def test_install_turns_links_into_capacity():
    built = kite().install(kite_plan())
    assert (built.edge_by_id["e0"].installed, built.edge_by_id["e0"].max_links) == (10, 1)
    assert (built.edge_by_id["e4"].installed, built.edge_by_id["e4"].max_links) == (20, 0)
    assert built.edge_by_id["e6"] == kite().edge_by_id["e6"]


@pytest.mark.parametrize("duplex", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_same_trees_cost_nothing_once_installed(seed, duplex):
    random = random_plan(seed)
    instance = random.instance.replace(duplex=duplex, max_utilization=0.7)
    plan = kite_plan(instance, random.trees)
    assert plan.cost > 0
    assert kite_plan(instance.install(plan), plan.trees).cost == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda it: it.add_requests(NEW_REQUEST | {"id": "r0"}), "repeated request id 'r0'"),
        (lambda it: it.add_requests(NEW_REQUEST | {"root": "Z"}), "unknown node 'Z'"),
        (lambda it: it.drop_requests("R1"), "unknown request 'R1'; did you mean 'r1'"),
        (lambda it: it.drop_requests(["r1"]), "must be given by its id as text"),
        (lambda it: it.remove_span("s9"), "unknown span or edge 's9'"),
        (lambda it: it.change_edge("x", cost=1), "unknown edge 'x'"),
        (lambda it: it.change_edge("e0", cots=1), "did you mean 'cost'"),
        (lambda it: it.change_edge("e0", cots=None), "did you mean 'cost'"),
        (lambda it: it.change_edge("e0", cost=-1), "cost"),
        (lambda it: it.install("plan.json"), "plan should be an mcopt.Plan"),
        (lambda it: it.install(no_plan()), "the plan's status is infeasible"),
        (lambda it: it.remove_span("s0").install(kite_plan()), "unknown edge 'e0'"),
        (lambda it: it.install(kite_plan()).install(kite_plan()), "but max_links is 0"),
    ],
)
def test_a_bad_change_is_refused_and_harms_nothing(change, message):
    instance = kite()
    with pytest.raises(mcopt.InputError, match=message):
        change(instance)
    assert instance == kite()


def test_change_request():
    [request] = ring({"max_hops": 2}).change_request("tv", protect="node", max_hops=None).requests
    assert (request.protect, request.max_hops, request.bandwidth) == ("node", None, 6)
    with pytest.raises(mcopt.InputError, match="did you mean 'bandwidth'"):
        ring().change_request("tv", bandwith=1)
    with pytest.raises(mcopt.InputError, match="unknown request 'radio'"):
        ring().change_request("radio", bandwidth=1)


def test_change_edges():
    assert {edge.max_links for edge in ring().change_edges(max_links=5).edges} == {5}
    with pytest.raises(mcopt.InputError, match="use change_edge"):
        ring().change_edges(id="x")


def test_rates_with_units_are_converted_to_the_instances():
    changed = (
        ring(units={"rate": "Gbit/s"})
        .replace(capacity="100G")
        .change_edges(installed="2.5 Gbit/s", background="0G")
        .change_edge("AB", capacity="1T")
        .change_request("tv", bandwidth="6 Mbit/s")
        .add_requests(NEW_REQUEST | {"bandwidth": "300M"})
    )
    assert (changed.capacity, changed.edges[0].capacity, changed.edges[1].installed) == (
        100,
        1000,
        2.5,
    )
    assert [request.bandwidth for request in changed.requests] == [0.006, 0.3]


@pytest.mark.parametrize(
    ("unit", "rate", "problem"),
    [
        ("slots", "10G", "its rates are in 'slots'"),
        ("Mbit/s", "10 MB/s", "may mean bytes"),
        ("Mbit/s", "10 km", "unknown unit 'km'"),
    ],
)
def test_a_rate_that_cannot_be_converted(unit, rate, problem):
    with pytest.raises(mcopt.InputError, match=f"^bandwidth: .*{problem}"):
        ring(units={"rate": unit}).change_request("tv", bandwidth=rate)


def test_a_tag_goes_with_its_last_edge():
    tagged = ring({"avoid": ["x", "y"]}, edges={"AB": {"tags": ["x", "y"]}, "CE": {"tags": ["y"]}})
    assert tagged.remove_span("CE").requests == tagged.requests
    with pytest.warns(mcopt.McoptWarning, match="no edge has the tag 'x' any more"):
        assert tagged.remove_span("AB").requests[0].avoid == ("y",)


def test_changes_keep_policies_and_units():
    instance = ring(
        {"backup_root": "D"},
        edges={"AB": {"risks": ["duct"]}},
        closed="E",
        units={"currency": "EUR"},
    )
    grown = instance.install(plan_along(instance, "ABC", "DC")).scale_demand(2)
    assert [edge.id for edge in grown.edges if edge.installed] == ["AB", "BC", "DC"]
    assert grown.change_edges(installed=0, max_links=2).scale_demand(0.5) == instance


def test_an_instance_without_units_takes_rates_as_the_readers_do():
    with pytest.warns(
        mcopt.McoptWarning, match="took '2G' as 2000, since bare rates count as Mbit"
    ):
        assert ring().change_request("tv", bandwidth="2G").requests[0].bandwidth == 2000


def quoted(bandwidth, whole_streams=False, **fields):
    edges = two_way("AB", common={"link_types": TYPES, "max_links": 9} | fields)
    return network(edges, [("r", "A", ["B"], bandwidth)], duplex=True, whole_streams=whole_streams)


def test_link_types_replace_the_capacity_and_cost_of_a_whole_duplex_span():
    plain = network(two_way("AB", common={"capacity": 5, "cost": 2}), [], duplex=True)
    changed = plain.replace(units={"rate": "Gbit/s"}).change_edge(
        "AB", link_types=[TYPES[0], {"capacity": "100G", "cost": 10}]
    )
    assert changed.edges == quoted(1, max_links=1).edges


@pytest.mark.parametrize("fields", [{"cost": 1}, {"cost": 2}, {"capacity": 5}])
def test_an_edge_with_link_types_has_no_one_cost_or_capacity(fields):
    with pytest.raises(mcopt.InputError, match="has link_types"):
        quoted(1).change_edge("AB", **fields)


def test_installed_and_its_links_change_together():
    built = quoted(1, installed_links=[10, 10]).replace(units={"rate": "Gbit/s"})
    for fields, expected in [
        ({"installed_links": ["100G", 10]}, (110, (100, 10))),
        ({"installed": 30}, (30, ())),
        ({"background": 1}, (20, (10, 10))),
    ]:
        edge = built.change_edge("AB", **fields).edges[0]
        assert (edge.installed, edge.installed_links) == expected


@pytest.mark.parametrize(
    ("bandwidth", "before", "installed", "links", "left"),
    [
        (15, {}, 20, (), 7),
        (200, {}, 200, (), 7),
        (105, {}, 110, (10, 100), 7),
        (95, {"installed": 90}, 100, (10,) * 10, 8),
        (12, {"installed": 7}, 17, (7, 10), 8),
        (12, {"installed_links": [4, 6]}, 20, (4, 6, 10), 8),
        (200_100, {"installed": 200_010}, 200_110, (), 8),
        (200_005, {"max_links": 10**6}, 200_010, (10,) + (100,) * 2000, 10**6 - 2001),
    ],
)
def test_install_lists_the_links_where_their_sum_would_hide_them(
    bandwidth, before, installed, links, left
):
    instance = quoted(bandwidth, **before)
    for edge in instance.install(mcopt.shortest_path_plan(instance)).edges:
        assert (edge.installed, edge.installed_links, edge.max_links) == (installed, links, left)


def test_install_refuses_a_plan_for_other_link_types():
    with pytest.raises(mcopt.InputError, match="not of the edge's link types"):
        quoted(1, link_types=TYPES[1:]).install(mcopt.shortest_path_plan(quoted(1)))


def test_a_buyers_trees_need_no_link_once_their_order_is_installed():
    plans = [mcopt.shortest_path_plan(buyers_case(seed).instance) for seed in range(60)]
    plans = [plan for plan in plans if plan.cost]
    assert len(plans) > 10
    for plan in plans:
        again = mcopt.shortest_path_plan(plan.instance.install(plan))
        assert (again.trees, again.links) == (plan.trees, 0)
