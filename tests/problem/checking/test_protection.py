import json
from random import Random

import networkx as nx
import pytest

import mcopt
from mcopt.problem.checking import prospects
from mcopt.problem.records import protection
from mcopt.problem.records.calls import settings_for
from mcopt.problem.records.protection import Failure
from tests.problem.rings import SPANS, plan_along, ring

TO_E = {"destinations": ["E"], "protect": "span"}
DUCT = {"BA": {"risks": ["duct"]}, "DC": {"risks": ["duct"]}}
BOW_TIE = ("AB", "BD", "AD", "DE", "EC", "DC", "BE")


def faults(instance, *paths, **settings):
    found = mcopt.check(instance, plan_along(instance, *paths, **settings))
    return [fault.removeprefix("request 'tv': ") for fault in found]


def test_the_strictest_level_applies():
    def level(call, request=None, **fields):
        instance = ring(request, **fields)
        return protection.level_of(instance, instance.requests[0], call)

    assert level(None) is None
    assert level(None, {"backup_root": "B"}) == level("span") == "span"
    assert level("span", {"protect": "node"}) == level("span", protect="node") == "node"


def test_both_trees_load_their_edges_and_the_deeper_one_counts():
    plan = plan_along(ring(TO_E | {"backup_root": "D"}), "ABCE", "DCE")
    assert mcopt.check(plan.instance, plan) == []
    assert (plan.equipped, plan.amhc) == ({"AB": 1, "BC": 1, "DC": 1, "CE": 2}, 3)
    assert plan_along(ring(TO_E | {"root": "D", "backup_root": "A"}), "DCE", "ABCE").amhc == 3


def test_a_request_has_as_many_trees_as_are_due():
    assert faults(ring(), "ABC", protect="span") == ["it is protected, but has no backup tree"]
    assert faults(ring(), "ABC", "ADC") == ["it has a backup tree, but is not protected"]
    assert faults(ring({"backup_root": "B"}), "ABC", "ADC")[0].startswith("backup tree: ")


def test_routes_may_share_only_what_is_unavoidable():
    assert faults(ring(TO_E), "ABCE", "ADCE", protect="node") == []
    assert faults(ring(TO_E), "ABCE", "ABCE") == [
        f"both routes to 'E' fail with span {span}" for span in ("AB", "BC")
    ]
    assert faults(ring(spans=BOW_TIE), "ABDC", "ADEC", protect="span") == []
    assert faults(ring(spans=BOW_TIE), "ABDC", "ADEC", protect="node") == [
        "both routes to 'C' fail with node D"
    ]


def exposures(instance, level):
    (request,), within = instance.requests, prospects.Surveyor(instance, level)
    found = {end: within.prospect(request, end) for end in request.destinations}
    return {end: sorted(own.unavoidable) for end, own in found.items() if own and own.unavoidable}


def test_a_risk_on_one_direction_takes_down_its_span():
    assert faults(ring(edges=DUCT), "ABC", "ADC", protect="span") == []
    assert exposures(ring(edges=DUCT), "span") == {"C": [Failure("risk", "duct")]}
    assert faults(ring(edges=DUCT, spans=(*SPANS, "AC")), "ABC", "ADC", protect="span") == [
        "both routes to 'C' fail with risk duct"
    ]


def test_policies():
    tagged = ring({"avoid": ["red"]}, edges={"BC": {"tags": ["red"]}})
    assert faults(tagged, "ABC") == ["edge BC has the tag 'red', which the request avoids"]
    assert faults(ring(closed="B"), "ABC") == ["edge BC leaves 'B', which is not a transit node"]
    assert faults(ring(closed="ABC"), "ADC") == []


def test_each_tree_keeps_off_the_other_plane():
    tags = {"AB": {"tags": ["red"]}, "DC": {"tags": ["blue"]}}
    instance = ring({"planes": ["red", "blue"]}, edges=tags)
    assert faults(instance, "ABC", "ADC") == []
    assert faults(instance, "ABC") == ["it is protected, but has no backup tree"]
    assert faults(instance, "ADC", "ABC") == [
        "edge DC is in the plane 'blue', which is the other tree's",
        "backup tree: edge AB is in the plane 'red', which is the other tree's",
    ]


@pytest.mark.parametrize("limit", ["extra_hops", "extra_depth"])
def test_limits_count_from_the_way_round_a_failure_or_a_policy(limit):
    to_b, limits = {"destinations": ["B"]}, {limit: 0}
    assert faults(ring(to_b), "AB", "ADCB", protect="span", limits=limits) == []
    assert faults(
        ring(to_b, spans=(*SPANS, "DB")), "AB", "ADCB", protect="span", limits=limits
    ) == [f"backup tree: 'B' is 3 hops away, but {limit} 0 allows 2"]
    avoiding = ring(to_b | {"avoid": ["red"]}, edges={"AB": {"tags": ["red"]}})
    assert faults(avoiding, "ADCB", limits=limits) == []


def random_instance(seed):
    random = Random(seed)
    base = mcopt.generate(nodes=8, edges=random.choice([18, 22, 26]), requests=1, seed=seed)
    edges = [
        dict(edge) | {"risks": random.sample("pqrs", int(random.random() < 0.15))}
        for edge in base.edges
        if random.random() < 0.95
    ]
    edges[0]["tags"] = edges[5]["tags"] = ["red"]
    for place, plane in enumerate(["east", "west"] * 2):
        edges[7 + 2 * place]["tags"] = [plane]
    root, backup, *ends = random.sample([node.id for node in base.nodes], 6)
    request = {"id": "tv", "root": root, "destinations": ends, "bandwidth": 1, "avoid": ["red"]}
    request["planes"] = ["east", "west"] * (seed % 2)
    return base.replace(
        nodes=[{"id": node.id, "transit": random.random() < 0.9} for node in base.nodes],
        edges=edges,
        requests=[request | {"backup_root": random.choice([None, backup])}],
    )


@pytest.mark.parametrize("level", ["span", "node"])
def test_hops_and_exposures_agree_with_removing_each_failure_in_turn(level):
    def hops_after(instance, request, down):
        closed = protection.closed_nodes(instance)
        edges = [edge for edge in instance.edges if protection.is_allowed(edge, request, closed)]
        graph = nx.DiGraph([(edge.source, edge.target) for edge in edges if edge.id not in down])
        graph.add_node(request.root)
        return nx.shortest_path_length(graph, request.root)

    exposed = 0
    for instance in map(random_instance, range(40)):
        [request] = instance.requests
        copies = request, protection.backup_of(request)
        whole = [hops_after(instance, copy, ()) for copy in copies]
        ends = [end for end in request.destinations if all(end in hops for hops in whole)]
        fewest, unavoidable = {end: max(hops[end] for hops in whole) for end in ends}, {}
        for failure, down in sorted(protection.failures(instance, level).items()):
            after = [hops_after(instance, copy, down) for copy in copies]
            for end in ends:
                if left := [hops[end] for hops in after if end in hops]:
                    fewest[end] = max(fewest[end], min(left))
                elif failure.name not in (end, request.backup_root is None and request.root):
                    unavoidable.setdefault(end, []).append(failure)
        assert prospects.fewest_hops(instance, level) == {"tv": fewest}
        assert exposures(instance, level) == unavoidable
        exposed += len(unavoidable)
    assert exposed > 20


def test_validation():
    with pytest.raises(mcopt.InputError) as caught:
        ring(
            {"avoid": ["rde"], "backup_root": "X", "protect": "x"}, edges={"AB": {"tags": ["red"]}}
        )
    assert [problem.split(", ", 1)[1] for problem in caught.value.problems] == [
        "protect: should be 'span' or 'node', got 'x'",
        "backup_root: unknown node 'X'",
        "avoid: no edge has the tag 'rde'; did you mean 'red'?",
    ]
    with pytest.warns(mcopt.McoptWarning, match="dropped its backup root 'B'"):
        [request] = ring({"backup_root": "B", "destinations": ["B", "C"]}).requests
    assert request.destinations == ("C",)


@pytest.mark.parametrize(
    "instance",
    [
        ring(closed="B"),
        ring(edges=DUCT),
        ring(edges={"AB": {"tags": ["red"]}}),
        ring({"backup_root": "B"}),
        ring({"protect": "node"}),
        ring(protect="span"),
        ring(units={"currency": "EUR"}),
    ],
)
def test_a_new_field_makes_a_file_version_2(instance):
    data = instance.to_dict()
    assert (ring().to_dict()["version"], data["version"]) == (1, 2)
    assert (
        mcopt.Instance.from_dict(data)
        == mcopt.Instance.from_dict(data | {"version": 1})
        == instance
    )


def test_a_plan_file_keeps_second_trees(tmp_path):
    plan, file = plan_along(ring(), "ABC", "ADC", protect="span"), tmp_path / "plan.json"
    plan.save(file)
    assert json.loads(file.read_bytes())["backup_trees"] == plan.backup_trees
    assert mcopt.read_plan(file, plan.instance) == plan


def test_protection_needs_the_family_any():
    assert settings_for(ring(), {}).trees == "original"
    assert settings_for(ring(), {"protect": "span"}).trees == "any"
    assert settings_for(ring({"backup_root": "B"}), {}).trees == "any"
    for choice in ({"trees": "original"}, {"trees": "relaxed"}, {"method": "anneal"}):
        with pytest.raises(mcopt.InputError, match="pairs of trees come from the family any"):
            mcopt.solve(ring(), protect="span", **choice)
