from dataclasses import replace

import pytest

import mcopt
from mcopt.report.analysis.facts import Analysis
from tests.report.examples import TREES, kite, kite_plan, no_plan, protected_kite_plan

DIRECT = TREES | {"r0": ["e0", "e2", "e6"]}


def changes(start, plan):
    trees, links, *_ = Analysis(replace(plan, start=start)).changes
    return [(*t[:3], [*t.added], [*t.removed]) for t in trees], [
        (each.name, each.before, each.after) for each in links
    ]


def test_moved_trees_and_links_are_counted_and_listed():
    plan = kite_plan(trees=DIRECT, start=kite_plan())
    assert "Changes        1 of 2 trees moved; 1 link added, 1 dropped" in plan.summary()
    assert changes(kite_plan(), plan) == (
        [("r0", False, "moved", ["e2"], ["e4"])],
        [("s1", 0, 1), ("s2", 2, 1)],
    )


def test_the_order_of_a_trees_edges_is_no_change():
    assert changes(kite_plan(), kite_plan(trees=TREES | {"r0": TREES["r0"][::-1]})) == ([], [])


def test_the_table_of_changes_takes_a_plan_as_its_start():
    assert list(kite_plan(trees=DIRECT).change_table(kite_plan()).name) == ["s1", "r0", "s2"]
    with pytest.raises(mcopt.InputError, match="start should be"):
        kite_plan().change_table("plan.json")


def test_a_start_without_a_plan_has_no_changes():
    assert "Changes" not in kite_plan(start=no_plan()).summary()


def test_new_backups_and_dropped_requests():
    assert (
        "0 of 2 trees moved, 1 new;" in replace(protected_kite_plan(), start=kite_plan()).summary()
    )
    alone = kite_plan(kite().drop_requests("r1"), start=kite_plan())
    assert "0 of 1 tree moved, 1 dropped; 0 links added, 1 dropped" in alone.summary()


def test_a_duplex_span_counts_once_even_if_it_is_gone():
    duplex = kite(duplex=True)
    plan = kite_plan(duplex.remove_span("s2"), DIRECT | {"r1": ["e1", "e2"]})
    assert changes(kite_plan(duplex), plan)[1] == [("s1", 0, 2), ("s2", 2, 0)]


def test_links_installed_since_are_built_and_not_dropped(tmp_path):
    kite_plan().save(tmp_path / "plan.json")
    later = kite().change_edge("e4", installed=10).change_edge("e0", installed=10)
    for start in (kite_plan(), mcopt.read_plan(tmp_path / "plan.json", later)):
        plan = kite_plan(later, start=start)
        assert "0 links added, 0 dropped, 2 built since" in plan.summary()
        rows = plan.change_table()[["name", "change", "links_before"]].values.tolist()
        assert rows == [["s0", "built", 1], ["s2", "built", 1]]


def test_a_tree_that_only_gains_or_loses_a_receiver_has_not_moved():
    short = kite_plan(kite().change_request("r0", destinations=["B"]), TREES | {"r0": ["e0"]})
    assert "0 of 2 trees moved, 1 pruned;" in replace(short, start=kite_plan()).summary()
    assert "0 of 2 trees moved, 1 extended;" in kite_plan(start=short).summary()


def test_the_earlier_cost_leaves_out_what_has_been_built_since():
    start = kite_plan(kite(duplex=True))
    partly = start.instance.change_edge("e4", installed=10).change_edge("e5", installed=10)
    later = [start.instance, partly, start.instance.install(start)]
    costs = [Analysis(kite_plan(each, start=start)).changes.cost_before for each in later]
    assert costs == [5, 3, 0]
