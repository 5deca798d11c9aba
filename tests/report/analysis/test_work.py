"""The order of work, on parallel edges from A to B."""

from dataclasses import replace
from random import Random

import pytest

import mcopt
from mcopt.problem.packing import peak
from mcopt.problem.records.plan import Settings, plan_from_trees
from tests.report.examples import OFFERS


def replan(*streams, edge=None, backups=({}, {}), **fields):
    """A stream is its old and its new edge, or "-" for none, its bandwidth and its scenarios."""
    edge = edge or {"installed": 10, "max_links": 0}
    edges = [{"id": name, "source": "A", "target": "B", **edge} for name in "wxyz"]
    plans = []
    for side, second in enumerate(backups):
        trees = {f"t{n}": [way[side]] for n, (way, *_) in enumerate(streams) if way[side] != "-"}
        requests = [
            {"id": name, "root": "A", "destinations": ["B"], "bandwidth": width, "when": when}
            | {"protect": "span" if name in second else None}
            for n, (_, width, *when) in enumerate(streams)
            if (name := f"t{n}") in trees
        ]
        nodes = [{"id": "A"}, {"id": "B"}]
        instance = mcopt.Instance(
            capacity=10, nodes=nodes, edges=edges, requests=requests, **fields
        )
        plans.append(plan_from_trees(instance, trees, Settings(trees="any"), backup_trees=second))
    return replace(plans[1], start=plans[0])


def steps(plan):
    table = plan.change_table()
    return [" ".join(step.name) + "!" * any(step.note.notna()) for _, step in table.groupby("step")]


@pytest.mark.parametrize(
    ("streams", "expected"),
    [
        ([("wx", 6), ("xy", 6), ("yz", 6)], ["t2", "t1", "t0"]),
        ([("wx", 5), ("xw", 5)], ["t0 t1"]),
        ([("wx", 6), ("xw", 6), ("yz", 1)], ["t2", "t0 t1!"]),
        ([("wx", 6, "May"), ("xw", 6, "June")], ["t0 t1"]),
        ([("wx", 6), ("xw", 6, "June")], ["t0 t1!"]),
        ([("-w", 6), ("wx", 6), ("x-", 6)], ["t2", "t1", "t0"]),
        ([("yx", 3), ("wx", 4), ("xw", 6), ("ww", 3)], ["t1", "t2", "t0"]),  # t0 must wait
    ],
)
def test_a_tree_moves_once_there_is_room(streams, expected):
    assert steps(replan(*streams)) == expected


def test_background_and_the_ceiling_count():
    swap = ("wx", 5), ("xw", 4)
    assert steps(replan(*swap, max_utilization=0.8)) == ["t0 t1!"]
    plan = replan(*swap, edge={"installed": 10, "background": 2})
    assert "1. no order was found that avoids an overload, so take down" in plan.summary()


def test_links_are_built_first_and_given_up_last():
    plan = replan(("wx", 8), ("xw", 50), edge={"link_types": OFFERS})
    assert steps(plan) == ["w x", "t0 t1", "w x"]
    assert "1. build 2 links: 1 x 100 (wave) on A to B, 1 x 10 (lit) on A to B" in plan.summary()


def test_a_whole_stream_waits_for_its_own_link():
    streams, edge = [("wx", 6), ("xy", 6)], {"installed": 20}
    assert steps(replan(*streams, edge=edge)) == ["t0 t1"]
    assert steps(replan(*streams, edge=edge, whole_streams=True)) == ["t1", "t0"]


def test_a_stream_that_changes_links_is_work_too():
    plan = replan(("ww", 6), ("-w", 7), edge={"installed": 20}, whole_streams=True)
    assert "1. relink 1 tree: t0" in plan.summary()


def test_two_trees_of_a_request_move_apart_and_are_flagged():
    plan = replan(("wx", 1), backups=({"t0": ["y"]}, {"t0": ["z"]}))
    assert steps(plan) == ["t0!", "t0!"]
    assert "both trees move for t0, which may be unprotected" in plan.summary()
    assert steps(replan(("wx", 1), backups=({"t0": ["y"]},) * 2)) == ["t0"]


@pytest.mark.parametrize("seed", range(12))
def test_no_step_overloads_an_edge(seed):
    random = Random(seed)
    streams = [
        ("".join(random.sample("wxyz-", 2)), random.randint(1, 9), *random.choice(["", "a", "b"]))
        for _ in range(14)
    ]
    plan = replan(*streams, edge={"max_links": 20})
    links = {name: plan.start.equipped.get(name, 0) for name in "wxyz"}
    on = {(f"t{n}", way[0]) for n, (way, *_) in enumerate(streams) if way[0] != "-"}
    for _, step in plan.change_table().groupby("step"):
        trees = step[step.kind == "tree"]
        links |= dict(step[step.kind == "links"][["name", "links_after"]].values.tolist())
        gone = {(row.name, edge) for row in trees.itertuples() for edge in row.edges_removed}
        on -= gone if step.note.notna().any() else set()
        on |= {(row.name, edge) for row in trees.itertuples() for edge in row.edges_added}
        for edge, count in links.items():
            own = [streams[int(name[1:])] for name, there in on if there == edge]
            assert peak((width, when) for _, width, *when in own) <= 10 * count
        on -= gone
    assert on == {(name, tree[0]) for name, tree in plan.trees.items()}
