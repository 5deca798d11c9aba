import re
from dataclasses import replace

import pytest

import mcopt
from tests.report.examples import (
    TREES,
    UNITS,
    kite,
    kite_plan,
    no_plan,
    protected_kite_plan,
    random_guarded_plan,
    random_plan,
)

TABLES = [
    "order_table",
    "edge_table",
    "request_table",
    "route_table",
    "failure_table",
    "history_table",
]


def test_order_table():
    assert kite_plan(kite(units=UNITS)).order_table().fillna(-1).values.tolist() == [
        ["s0", "A", "B", False, 1, 10, -1, "Gbit/s", 1, 1, "EUR"],
        ["s2", "B", "C", False, 2, 10, -1, "Gbit/s", 2, 4, "EUR"],
    ]


def test_a_duplex_span_is_ordered_once_with_the_speed_of_each_direction():
    plan = kite_plan(kite(duplex=True).change_edge("e1", capacity=1))
    order = plan.order_table()[["span", "two_way", "links", "link_capacity", "return_capacity"]]
    assert order.values.tolist() == [["s0", True, 1, 10, 1], ["s2", True, 2, 10, 10]]
    assert "A - B  1 x 10 / 1" in plan.summary()


def test_edge_table():
    edges = kite_plan().edge_table().set_index("edge")
    shown = ["state", "new_links", "cost", "capacity", "load", "utilization", "requests"]
    assert edges.loc[["e0", "e4", "e6"], shown].values.tolist() == [
        ["new", 1, 1, 10, 4, 0.4, 1],
        ["new", 2, 4, 20, 11, 0.55, 2],
        ["installed", 0, 0, 20, 4, 0.3, 1],
    ]
    unused = edges.drop(["e0", "e4", "e6"])
    assert set(unused.state) == {"unused"}
    assert unused.utilization.isna().all()


@pytest.mark.parametrize("duplex", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_tables_add_up_to_the_plan(seed, duplex):
    random = random_guarded_plan(seed) if seed else random_plan(seed)
    instance = random.instance.replace(duplex=duplex)
    plan = kite_plan(instance, random.trees, backups=random.backup_trees)
    edges, order = plan.edge_table(), plan.order_table()
    assert (order.cost.sum(), order.links.sum()) == (plan.cost, plan.links)
    trees = [*plan.trees.items(), *plan.backup_trees.items()]
    assert edges.requests.sum() == sum(len(tree) for _, tree in trees)
    assert edges.load.sum() == sum(len(t) * instance.request_by_id[n].bandwidth for n, t in trees)
    assert (edges.cost.sum(), edges.links_to_order.sum()) == (plan.cost, plan.links)
    assert plan.request_table().depth.mean() == pytest.approx(plan.amhc)
    for name, routes in plan.route_table().groupby("request"):
        assert set(routes.edges.explode()) == set(plan.trees[name])
        if name in plan.backup_trees:
            assert set(routes.backup_edges.explode()) == set(plan.backup_trees[name])


def test_request_table():
    assert kite_plan().request_table().to_dict("records")[0] == {
        "request": "r0", "root": "A", "destinations": ["B", "D"], "bandwidth": 4, "tree_edges": 3,
        "depth": 3, "shortest_depth": 2, "extra_depth": 1, "extra_hops": 1, "delay_ms": 8,
    }  # fmt: skip


def test_extra_hops_count_a_detour_that_adds_no_depth():
    row = kite_plan(trees=TREES | {"r0": ["e2", "e5", "e6"]}).request_table().iloc[0]
    assert (row.extra_depth, row.extra_hops) == (0, 1)


def test_route_table():
    assert kite_plan().route_table().values.tolist() == [
        ["r0", "A", "B", 1, 0, 1, ["A", "B"], ["e0"]],
        ["r0", "A", "D", 3, 1, 8, ["A", "B", "C", "D"], ["e0", "e4", "e6"]],
        ["r1", "B", "C", 1, 0, 3, ["B", "C"], ["e4"]],
    ]


def test_a_protected_request_has_both_routes_and_their_difference():
    plan = protected_kite_plan()
    routes = plan.route_table()
    assert routes.iloc[0].to_dict() == {
        "request": "r0", "root": "A", "destination": "B", "hops": 1, "extra_hops": 0, "delay_ms": 1,
        "path": ["A", "B"], "edges": ["e0"], "backup_root": "A", "backup_hops": 2,
        "backup_extra_hops": 0, "backup_delay_ms": 5, "backup_path": ["A", "C", "B"],
        "backup_edges": ["e2", "e5"], "delay_difference_ms": 4,
    }  # fmt: skip
    assert routes.delay_difference_ms.fillna(-1).tolist() == [4, 2, -1]
    row = plan.request_table().iloc[0]
    assert (row.protect, row.backup_tree_edges, row.delay_difference_ms) == ("span", 3, 4)
    assert (row.depth, row.shortest_depth, row.delay_ms) == (3, 3, 8)


def test_a_missing_backup_tree_is_refused():
    with pytest.raises(mcopt.InputError, match="backup tree"):
        replace(protected_kite_plan(), backup_trees={}).summary()


def test_an_unknown_delay_is_missing_and_never_zero():
    plan = kite_plan(kite().change_edge("e6", delay_ms=None))
    assert plan.route_table().delay_ms.isna().tolist() == [False, True, False]
    assert plan.request_table().delay_ms.isna().tolist() == [True, False]


def test_history_table():
    history = kite_plan(bound=4).history_table()
    assert history.fillna(-1).values.tolist() == [[0.1, 8, -1], [0.2, 5, 4]]


@pytest.mark.parametrize("table", TABLES)
def test_without_a_plan_the_columns_stay(table):
    empty, full = getattr(no_plan(), table)(), getattr(kite_plan(), table)()
    assert empty.empty
    assert empty.dtypes.to_dict() == full.dtypes.to_dict()


def test_trees_that_cannot_be_followed_are_refused():
    with pytest.raises(mcopt.InputError, match="unknown edge 'e6'"):
        replace(kite_plan(), instance=kite().remove_span("s3")).edge_table()


def test_difference_table():
    before = kite_plan()
    after = kite_plan(trees=TREES | {"r0": ["e0", "e2", "e6"]})
    assert before.difference_table(after).values.tolist() == [
        ["e2", "A", "C", 0, 1, 5, 0, 4, ["r0"], []],
        ["e4", "B", "C", 2, 1, -2, 11, 7, [], ["r0"]],
    ]
    assert before.difference_table(before).empty


def test_difference_across_a_removed_span():
    before = kite_plan()
    after = kite_plan(kite().remove_span("s2"), {"r0": ["e0", "e2", "e6"], "r1": ["e1", "e2"]})
    difference = before.difference_table(after)
    assert list(difference.edge) == ["e1", "e2", "e4"]
    assert difference.cost_change.sum() == after.cost - before.cost


def test_a_difference_needs_two_plans():
    with pytest.raises(mcopt.InputError, match="no plan to compare"):
        kite_plan().difference_table(no_plan())


def test_forwarding_gives_each_node_its_way_in_and_its_ways_out():
    table = protected_kite_plan().forwarding_table()
    assert list(table.node) == list("AABBBCCCDD")
    assert table[table.node == "C"].values.tolist() == [
        ["C", "r0", "first", 4, "e4", "B", ["e6"], ["D"], False],
        ["C", "r0", "backup", 4, "e2", "A", ["e5", "e6"], ["B", "D"], False],
        ["C", "r1", "first", 7, "e4", "B", [], [], True],
    ]
    assert list(table.node[table.incoming_edge.isna()]) == ["A", "A", "B"]
    assert no_plan().forwarding_table().shape == (0, 9)


@pytest.mark.parametrize("seed", range(3))
def test_the_summary_names_the_node_with_the_most_extra_outgoing_edges(seed):
    plan = random_guarded_plan(seed)
    table = plan.forwarding_table()
    extra = (table.outgoing_edges.map(len) - 1).clip(lower=0).groupby(table.node).sum()
    node, copies = re.search(
        r"Replication +most at (\S+), which makes (\d+)", plan.summary()
    ).groups()
    assert extra[node] == extra.max() == int(copies)
