from dataclasses import replace
from random import Random

import pytest

import mcopt
from mcopt.formats.plan_json import plan_from_dict, plan_to_dict
from mcopt.problem.matching import matched, take_roles_of
from mcopt.report.analysis.facts import Analysis
from tests.report.examples import OFFERS, protected_kite_plan, span_plan

RING = ["Ayr,Bath,4", "Bath,Cork,3", "Cork,Derby,5", "Derby,Ayr,6", "Ayr,Bath,2", "Ayr,Bath,2"]
FEEDS = ["Ayr,Bath;Cork,2G", "Derby,Cork,2G", "Derby,Cork,3G", "Cork,Ayr;Bath;Derby,1G"]


@pytest.fixture
def read(tmp_path):
    def read(links=RING, feeds=FEEDS, header="From,To,Cost"):
        (tmp_path / "links.csv").write_text("\n".join([header, *links]))
        (tmp_path / "feeds.csv").write_text("\n".join(["Source,Receivers,Rate", *feeds]))
        options = {"capacity": "10G", "duplex": True, "undirected": True}
        return mcopt.read(tmp_path / "links.csv", requests=tmp_path / "feeds.csv", **options)

    return read


pytestmark = pytest.mark.filterwarnings("ignore:.*(their reverse|names the requests)")


def routes(plan):
    """The plan without any id."""
    edges, requests = plan.instance.edge_by_id, plan.instance.request_by_id
    return {
        (requests[name].root, requests[name].bandwidth): sorted(
            (edges[e].source, edges[e].target, edges[e].cost) for e in tree
        )
        for name, tree in plan.trees.items()
        if name in requests
    }


def saved_and_read(plan, instance, folder):
    plan.save(folder / "plan.json")
    return mcopt.read_plan(folder / "plan.json", instance)


def turned(row):
    one, other, *rest = row.split(",")
    return ",".join([other, one, *rest])


@pytest.mark.parametrize("seed", range(6))
def test_rows_may_be_sorted_turned_and_added(read, tmp_path, seed):
    random, names = Random(seed), [f",L{n}" * (seed % 2) for n in range(7)]
    rows = [row + name for row, name in zip([*RING, "Bath,Derby,9"], names, strict=True)]
    header = "From,To,Cost" + ",Id" * (seed % 2)
    plan = mcopt.shortest_path_plan(read(rows[:-1], header=header))
    rows = [random.choice([row, turned(row)]) for row in random.sample(rows, len(rows))]
    later = read(rows, random.sample(FEEDS, len(FEEDS)), header)
    for carried in (matched(plan, later), saved_and_read(plan, later, tmp_path)):
        assert carried.trees != plan.trees
        assert (routes(carried), mcopt.check(later, carried)) == (routes(plan), [])
        assert Analysis(replace(carried, start=plan)).changes[:2] == ([], [])
        assert plan.difference_table(carried).empty
    assert later.install(plan) == later.install(carried)


def test_a_solve_starts_from_the_same_routes(read):
    plan = mcopt.solve(read())
    again = mcopt.solve(read(RING[::-1], FEEDS[::-1]), start=plan)
    assert routes(again) == routes(plan)
    assert "0 of 4 trees moved; 0 links added, 0 dropped" in again.summary()


def test_a_saved_plan_may_be_edited_to_use_edges_that_it_did_not_know(read):
    instance = read(RING[:4], ["Ayr,Bath,1G"])
    direct = mcopt.evaluate(instance, {"r0": ["e0"]})
    edited = plan_to_dict(direct) | {"trees": {"r0": ["e7", "e5", "e3"]}}
    edited |= dict.fromkeys(("cost", "links", "amhc", "equipped"))
    difference = plan_from_dict(edited, instance).difference_table(direct)
    changes = dict(zip(difference["edge"], difference["links_after"], strict=True))
    assert changes == {f"e{n}": int(n < 2) for n in range(8)}


def test_the_checker_matches_the_start_before_it_looks_for_moved_pins(read):
    start = mcopt.evaluate(read(RING[:4], ["Ayr,Bath,1G"]), {"r0": ["e0"]})
    later = read(RING[3::-1], ["Ayr,Bath,1G"]).change_request("r0", pinned=True)
    around = replace(mcopt.evaluate(later, {"r0": ["e1", "e3", "e5"]}), start=start)
    assert mcopt.check(later, around) == ["request 'r0': it is pinned, but has moved"]


def test_what_is_gone_is_not_taken_for_what_has_its_id(read):
    plan = mcopt.shortest_path_plan(read(RING[:4]))
    carried = matched(plan, read(RING[1:4], [FEEDS[2], "Bath,Ayr,1G", "Cork,Ayr;Derby,5G"]))
    assert list(carried.trees) == ["r0 (earlier)", "r1 (earlier)", "r0", "r2"]
    assert sorted(carried.trees["r0 (earlier)"]) == ["e0", "e0 (earlier)"]


@pytest.mark.parametrize("kept", [0, 1])
def test_of_parallel_spans_the_one_that_is_left_is_told_by_its_fields(read, tmp_path, kept):
    rows, feed = ["Ayr,Bath,4", "Ayr,Bath,2"], ["Ayr,Bath,1G"]
    plan = mcopt.evaluate(read(rows, feed), {"r0": ["e2"]})
    carried = saved_and_read(plan, read([rows[kept]], feed), tmp_path)
    assert carried.trees == {"r0": ["e0" if kept else "e2"]}


def test_of_twin_spans_the_installed_one_is_the_one_that_was_bought(read):
    header, feed = "From,To,Installed", ["Ayr,Bath,1G"]
    plan = mcopt.evaluate(read(["Ayr,Bath,0"] * 2, feed, header), {"r0": ["e0"]})
    later = read(["Bath,Cork,0", "Ayr,Bath,10G", "Ayr,Bath,0"], feed, header)
    assert matched(plan, later).trees == {"r0": ["e2"]}


def test_a_price_list_may_be_sorted_and_grow(tmp_path):
    plan = span_plan(95, 9, 8, whole_streams=True)
    later = plan.instance.change_edge(
        "AB", link_types=[{"capacity": 40, "cost": 900}, *OFFERS[::-1]]
    )
    carried = saved_and_read(plan, later, tmp_path)
    assert (plan.equipped_types["AB"], carried.equipped_types["AB"]) == ([2, 1], [0, 1, 2])
    assert carried.placement["AB"] == [["r0"], *plan.placement["AB"][:2]]
    assert mcopt.check(later, carried) == []


@pytest.mark.parametrize("backup_root", [None, "C"])
def test_two_trees_from_one_root_take_the_roles_that_they_had(backup_root):
    start = protected_kite_plan()
    instance = start.instance.change_request("r0", backup_root=backup_root)
    trees, backups = {"r0": start.backup_trees["r0"]}, {"r0": ["e0", "e2", "e6"]}
    take_roles_of(start, instance, trees, backups)
    assert (backups == start.backup_trees) == (backup_root is None)
