"""Each planning model against every combination of candidate trees on small instances."""

import json
import re
import runpy
import sys
from collections import Counter
from itertools import product
from pathlib import Path
from random import Random

import matplotlib.pyplot as plt
import pytest

import mcopt
from mcopt.problem.records.fit import link_groups
from models.candidate_milp import candidate_milp, least_cost
from models.growth_plan import growth_plan
from models.least_depth import least_depth
from models.link_prices import relaxation
from models.side_constraints import forbid_span, limit_ports
from tests.report.examples import kite, kite_plan
from tests.small_cases import network, triangle
from tests.solving import highs_in_this_process

ROOT = Path(__file__).parents[2]
SCRIPTS = sorted((ROOT / "models").glob("*.py"))


def small_instance(seed, duplex):
    """Capacity binds, and every field of an edge plays a part."""
    random = Random(seed)
    instance = mcopt.generate(
        nodes=6, edges=18, requests=3, seed=seed, max_destinations=3, capacity=10, bandwidths=[3, 5]
    )
    costs = {edge.span: random.choice([1, 1.5, 4]) for edge in instance.edges}
    edges = [
        edge.model_dump()
        | {"cost": costs[edge.span], "max_links": 2}
        | random.choice([{}, {}, {}, {"installed": 10, "background": 4}])
        for edge in instance.edges
    ]
    return instance.replace(edges=edges, duplex=duplex, max_utilization=0.8)


def every_plan(instance):
    names = list(instance.request_by_id)
    choices = product(*(mcopt.candidate_trees(instance, name) for name in names))
    plans = (kite_plan(instance, dict(zip(names, trees, strict=True))) for trees in choices)
    return [plan for plan in plans if not mcopt.check(instance, plan)]


def most_ports(plan):
    ports = Counter()
    for edge, *_ in link_groups(plan.instance):
        ports.update(dict.fromkeys((edge.source, edge.target), plan.equipped.get(edge.id, 0)))
    return max(ports.values())


def printed_by(script, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(sys, "argv", [script])
    runpy.run_path(f"models/{script}", run_name="__main__")
    return capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize("duplex", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_the_plain_milp_finds_the_least_cost(seed, duplex):
    instance = small_instance(seed, duplex)
    assert least_cost(candidate_milp(instance)) == min(plan.cost for plan in every_plan(instance))


@pytest.mark.slow
def test_the_plain_milp_finds_no_plan_where_there_is_none():
    assert least_cost(candidate_milp(kite().scale_demand(10))) is None


@pytest.mark.slow
@pytest.mark.parametrize("duplex", [False, True])
def test_the_port_limit_binds(duplex):
    instance = small_instance(2, duplex)
    plans = every_plan(instance)
    ports = min(map(most_ports, plans))
    least = min(plan.cost for plan in plans if most_ports(plan) <= ports)
    assert least > min(plan.cost for plan in plans)
    model = mcopt.build_model(instance)
    limit_ports(model, instance, ports)
    plan = mcopt.solve_model(model)
    assert (plan.status, plan.cost, most_ports(plan)) == ("optimal", least, ports)


@pytest.mark.slow
def test_forbidding_spans_raises_the_cost_and_then_leaves_no_plan():
    instance = kite()
    model = mcopt.build_model(instance)
    forbid_span(model, instance, "s2")
    plan = mcopt.solve_model(model)
    assert (plan.status, plan.equipped) == ("optimal", {"e0": 1, "e1": 1, "e2": 2})
    forbid_span(model, instance, "s1")
    assert mcopt.solve_model(model).status == "infeasible"


@pytest.mark.slow
def test_least_depth_within_a_budget():
    instance = small_instance(2, duplex=True)
    plans = every_plan(instance)
    fewest = min(plan.links for plan in plans)
    budgets = (fewest, fewest + 20)
    best = [min((p.amhc, p.cost) for p in plans if p.links <= budget) for budget in budgets]
    assert best[0][0] > best[1][0]
    found = [least_depth(instance, budget) for budget in budgets]
    assert [(plan.amhc, plan.cost) for plan in found] == best
    assert least_depth(instance, fewest - 1).status == "infeasible"


@pytest.mark.slow
def test_each_year_buys_only_what_the_years_before_left_short():
    # Together the requests fill 5.5, 11 and 22 of the two links of 10 that B to C may have.
    plans = growth_plan(kite().scale_demand(0.5), growth=2)
    assert [plan.equipped for plan in plans] == [{"e0": 1, "e4": 1}, {"e4": 1}, {"e2": 1}]
    assert [plan.status for plan in growth_plan(kite(), growth=10)] == ["infeasible"]


@pytest.mark.slow
def test_the_first_year_buys_the_large_link_that_the_last_needs():
    # Year by year, loads of 8, 24 and 72 would buy three small links and then the large one: 22.
    types = [{"capacity": 10, "cost": 4}, {"capacity": 100, "cost": 10}]
    edges = [("ab", "A", "B", {"link_types": types, "max_links": 9})]
    plans = growth_plan(network(edges, [("tv", "A", ["B"], 8)]), growth=3)
    assert [plan.cost for plan in plans] == [10, 0, 0]


@pytest.mark.slow
def test_the_prices_of_the_relaxation_add_up_to_its_bound(monkeypatch, capsys):
    bound, prices = relaxation(triangle())
    assert bound == sum(prices.values()) == 2
    assert "and the optimum 32" in printed_by("link_prices.py", monkeypatch, capsys)


@pytest.mark.slow
def test_the_notebook_goes_from_an_instance_to_the_gap_plot():
    notebook, variables = json.loads((ROOT / "models/annealing_gap.ipynb").read_text()), {}
    plt.close("all")
    for cell in (cell for cell in notebook["cells"] if cell["cell_type"] == "code"):
        exec("".join(cell["source"]), variables)
    assert variables["gaps"]["max"]["spread"] < variables["gaps"]["min"]["links"]
    legend = plt.figure(plt.get_fignums()[0]).axes[0].get_legend()
    assert "optimum 41" in [text.get_text() for text in legend.get_texts()]
    plt.close("all")


@pytest.mark.slow
def test_the_plain_milp_script_agrees_with_solve(monkeypatch, capsys):
    own, solved = re.findall(r"[\d.]+$", printed_by("candidate_milp.py", monkeypatch, capsys), re.M)
    assert float(own) == float(solved)


@pytest.mark.slow
def test_the_growth_script_plans_three_years(monkeypatch, capsys):
    printed = printed_by("growth_plan.py", monkeypatch, capsys)
    years = re.findall(r"Year \d: (\d+) new links, fullest edge (\d+)%, optimal", printed)
    links, fullest = ([int(year[item]) for year in years] for item in (0, 1))
    assert len(years) == 3
    assert 0 < sum(links[1:]) < links[0]
    assert max(fullest) <= 100


@pytest.mark.slow
@pytest.mark.parametrize("whole_streams", [False, True])
def test_the_growth_model_buys_nothing_that_the_last_year_can_do_without(whole_streams):
    """Year by year it would be two small links and then a large one, for 16 on AB."""
    types = [{"capacity": 10, "cost": 3}, {"capacity": 100, "cost": 10}]
    edges = [(name, *name, {"link_types": types, "max_links": 4}) for name in ("AB", "BC")]
    edges[1] = ("BC", "B", "C", {"installed": 30})
    requests = [(name, "A", ["C"], 4) for name in "rs"]
    instance = network(edges, requests, whole_streams=whole_streams)
    growth_plan = runpy.run_path(ROOT / "models/growth_plan.py")["growth_plan"]
    with highs_in_this_process():
        plans = growth_plan(instance, growth=2.5)
    assert [plan.equipped for plan in plans] == [{"AB": 1}, {}, {"BC": 1}]
    assert [plan.cost for plan in plans] == [10, 0, 1]


@pytest.mark.slow
@pytest.mark.parametrize("script", ["side_constraints.py", "least_depth.py", "own_heuristic.py"])
def test_a_script_prints_what_the_index_shows(script, monkeypatch, capsys):
    printed = printed_by(script, monkeypatch, capsys)
    assert f"$ python models/{script}\n{printed}```" in (ROOT / "models/README.md").read_text()


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_a_model_is_in_the_index_and_uses_public_names_only(script):
    assert f"({script.name})" in (ROOT / "models/README.md").read_text()
    source = script.read_text()
    assert set(re.findall(r"\bmcopt\.(\w+)", source)) <= set(mcopt.__all__)
    assert "from mcopt" not in source
