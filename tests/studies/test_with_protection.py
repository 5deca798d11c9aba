import pytest

import mcopt
from mcopt.studies.results.statistics import summarize
from mcopt.studies.results.texts import comparison_text, study_text, tradeoff_text
from mcopt.studies.sweep.charts import chart
from tests.problem.rings import SPANS, ring
from tests.studies.sweeps import inline_study

pytestmark = pytest.mark.slow


def test_the_range_of_depths_starts_where_a_pair_first_exists():
    # Each short way shares a duct with the other, so one tree must go round by F, G and H.
    spans = ("AB", "BC", "AD", "DC", "AE", "EC", "AF", "FG", "GH", "HC")
    ducts = {"AB": ["p", "q"], "AD": ["q", "r"], "AE": ["r", "p"]}
    edges = {edge: {"risks": risks} for edge, risks in ducts.items()}
    instance = ring({"protect": "span"}, spans=spans, edges=edges, units={"currency": "EUR"})
    runs = mcopt.tradeoff(instance, threads=1)
    assert list(runs["status"]) == ["infeasible"] * 2 + ["optimal"] * 4
    assert list(runs["cost"].dropna()) == [6] * 4
    assert "Cost (EUR)" in tradeoff_text(runs)
    plot = mcopt.plot_tradeoff(runs)
    assert plot.get_ylabel() == "cost (EUR)"
    assert "short pairs of trees 6" in plot.get_legend_handles_labels()[1]
    assert list(mcopt.tradeoff(instance, up_to=1)["status"]) == ["infeasible"] * 2


def test_search_stands_in_for_annealing():
    instance = ring(units={"currency": "EUR"})
    runs = mcopt.compare(instance, protect="node", seeds=2, iterations=50, threads=1)
    assert "no plan costs less than EUR 4." in comparison_text(runs)
    assert list(runs["method"]) == ["auto", "search", "search"]
    assert list(runs["cost"]) == [4, 4, 4]
    assert "Search reached the optimum in 2 of 2 runs" in comparison_text(runs)
    assert "search" in mcopt.plot_comparison(runs).get_legend_handles_labels()[1]
    with pytest.raises(mcopt.InputError, match="trees original cannot protect"):
        mcopt.compare(ring(), protect="node", trees="original")


def test_a_study_of_what_protection_costs(tmp_path):
    instance = ring(spans=(*SPANS, "AC"))
    definition = {"instances": instance, "trees": "any", "protect": ["none", "span"]}
    runs, _ = inline_study(definition, tmp_path, plots=True)
    assert list(runs["cost"]) == list(runs["best_bound"]) == [1, 3]
    assert "any, protect span" in study_text(runs, tmp_path)
    ticks = chart(summarize(runs))[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["none", "span"]
    assert inline_study(definition, tmp_path)[1] == []
