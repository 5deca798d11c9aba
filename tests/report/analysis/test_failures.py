import pytest

from mcopt.report.analysis.facts import Analysis
from tests.report.examples import (
    is_open,
    kite,
    kite_plan,
    protected_kite_plan,
    random_guarded_plan,
    random_plan,
    reached_from,
)


def test_cuts_come_worst_first():
    both, beyond_b = {"r0": ["D"], "r1": ["C"]}, {"r0": ["B", "D"]}
    assert kite_plan().failure_table().values.tolist() == [
        ["s2", "B", "C", 11, 2, 2, 2, both, both],
        ["s0", "A", "B", 4, 1, 2, 2, beyond_b, beyond_b],
        ["s3", "C", "D", 4, 1, 1, 1, {"r0": ["D"]}, {"r0": ["D"]}],
        ["s1", "A", "C", 0, 0, 0, 0, {}, {}],
    ]


def test_an_installed_edge_keeps_receivers_reachable_in_its_direction_only():
    cuts = kite_plan(kite().change_edge("e2", installed=1)).failure_table().set_index("span")
    assert cuts.unreachable["s2"] == {"r1": ["C"]}
    assert cuts.unreachable["s0"] == {"r0": ["B"]}


def test_a_protected_receiver_is_lost_only_with_both_routes():
    cuts = protected_kite_plan().failure_table().set_index("span")
    assert cuts.lost.to_dict() == {"s2": {"r1": ["C"]}, "s3": {"r0": ["D"]}, "s0": {}, "s1": {}}
    assert list(cuts.bandwidth_lost) == [7, 4, 0, 0]


def test_a_risk_on_one_edge_takes_its_whole_span():
    instance = kite().change_edge("e1", risks=["duct"]).change_edge("e5", risks=["duct"])
    worst = kite_plan(instance).failure_table().iloc[0]
    assert (worst.kind, worst.span, worst.lost) == ("risk", "duct", {"r0": ["B", "D"], "r1": ["C"]})
    assert "Worst cut      risk duct loses bandwidth 11" in kite_plan(instance).summary()


def test_a_plan_that_breaks_a_policy_can_still_be_examined():
    nodes = [{"id": name, "transit": name != "C"} for name in "ABCD"]
    cuts = kite_plan(kite(nodes=nodes)).failure_table().set_index("span")
    assert cuts.unreachable["s3"] == {"r0": ["D"]}


def failures_of(instance):
    """The edges left after each failure, by its kind and name."""
    edges, left = instance.edges, {}
    for edge in edges:
        name = edge.span or edge.id
        left["span" if edge.span else "edge", name] = [e for e in edges if (e.span or e.id) != name]
        for node in (edge.source, edge.target):
            left["node", node] = [e for e in edges if node not in (e.source, e.target)]
        for risk in edge.risks:
            down = {e.span or e.id for e in edges if risk in e.risks}
            left["risk", risk] = [e for e in edges if (e.span or e.id) not in down]
    return left


def outcome(plan, left):
    """Who is lost and who is unreachable over these edges, and the bandwidth lost."""
    closed = [node.id for node in plan.instance.nodes if not node.transit]
    live = [edge for edge in left if edge.installed or edge.id in plan.equipped]
    lost, unreachable, bandwidth = {}, {}, 0
    for request in plan.instance.requests:
        served, reachable = set(), set()
        roots = (request.root, request.backup_root or request.root)
        for root, trees in zip(roots, (plan.trees, plan.backup_trees), strict=True):
            served |= reached_from(root, [e for e in left if e.id in trees.get(request.id, ())])
            allowed = [e for e in live if is_open(e, root, request.avoid, closed)]
            reachable |= reached_from(root, allowed)
        if ends := [end for end in request.destinations if end not in served]:
            lost[request.id] = ends
            bandwidth += request.bandwidth
        if ends := [end for end in request.destinations if end not in reachable]:
            unreachable[request.id] = ends
    return lost, unreachable, bandwidth


def seeded_plan(seed):
    if seed % 4:
        return random_guarded_plan(seed)
    return random_plan(seed, edges=20 + seed // 4 * 2, requests=1 + seed % 5)


@pytest.mark.parametrize("seed", range(40))
def test_every_failure_agrees_with_removing_its_edges(seed):
    plan = seeded_plan(seed)
    expected = {key: outcome(plan, left) for key, left in failures_of(plan.instance).items()}
    table = plan.failure_table(nodes=True)
    found = {
        (cut.kind, cut.span): (cut.lost, cut.unreachable, cut.bandwidth_lost)
        for cut in table.itertuples()
    }
    assert found == expected
    assert table.bandwidth_lost.is_monotonic_decreasing
    for counts, names in (("receivers_lost", "lost"), ("receivers_unreachable", "unreachable")):
        assert list(table[counts]) == [sum(map(len, each.values())) for each in table[names]]
    spans = plan.failure_table()
    assert spans.values.tolist() == table[table.kind != "node"][spans.columns].values.tolist()


@pytest.mark.parametrize("seed", range(40))
def test_the_worst_cut_is_the_first_of_all(seed):
    plan = seeded_plan(seed)
    for each in (plan, without_backups(plan)):
        first = Analysis(each).cuts()[0]
        worst = Analysis(each, checked=True).worst_cut
        assert (worst.failure, worst.lost) == (first.failure, first.lost)


def without_backups(plan):
    single = {"protect": None, "backup_root": None}
    requests = [request.model_dump() | single for request in plan.instance.requests]
    return kite_plan(plan.instance.replace(requests=requests), plan.trees)


@pytest.mark.parametrize(
    ("level", "expected"), [("span", ["span s3"]), ("node", ["span s3", "node C"])]
)
def test_the_exposed_are_those_that_no_pair_could_protect(level, expected):
    plan = protected_kite_plan(level)
    exposed = Analysis(plan).exposed
    assert [(str(cut.failure), cut.lost) for cut in exposed] == [
        (name, {"r0": ["D"]}) for name in expected
    ]


def test_a_branch_to_nobody_does_not_make_the_worst_cut():
    requests = [
        {"id": "r0", "root": "A", "destinations": ["C"], "bandwidth": 2},
        {"id": "r1", "root": "B", "destinations": ["C"], "bandwidth": 1},
    ]
    plan = kite_plan(kite().replace(requests=requests), {"r0": ["e2", "e6"], "r1": ["e4", "e6"]})
    assert Analysis(plan).worst_cut.lost == {"r0": ["C"]}
