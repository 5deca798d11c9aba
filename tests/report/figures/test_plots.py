import matplotlib
import matplotlib.pyplot as plt
import pandas as pd
import pytest

import mcopt
from mcopt.report.figures.plots import require_figure_path, save_figure
from tests.report.examples import AWKWARD_NAMES, kite, kite_plan, no_plan

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def lines(ax):
    return {line.get_label(): list(line.get_ydata()) for line in ax.lines}


def runs(*rows):
    frame = pd.DataFrame(rows, columns=["method", "seed", "status", "cost", "bound"])
    frame.attrs["baseline"] = {"cost": 59}
    return frame


def test_the_plan_tells_its_three_kinds_of_edge_apart():
    _, given = plt.subplots()
    ax = mcopt.plot_plan(kite_plan(), given)
    assert ax is given
    drawn = {each.get_label(): each for each in ax.collections}
    kinds = [drawn[state] for state in ("new", "installed", "unused")]
    assert [len(kind.get_segments()) for kind in kinds] == [2, 1, 5]
    assert len({str(kind.get_linestyle()) for kind in kinds}) == 3
    emptier, fuller = drawn["new"].get_colors()
    assert sum(fuller) < sum(emptier)


def test_without_a_plan_the_network_is_still_drawn():
    ax = mcopt.plot_plan(no_plan())
    assert "infeasible" in ax.get_title()
    drawn = {each.get_label(): each for each in ax.collections}
    assert [len(drawn[state].get_segments()) for state in ("installed", "unused")] == [1, 7]


def test_candidates_stand_side_by_side():
    axes = mcopt.plot_candidates(kite(), "r0", k=2)
    assert [ax.get_title() for ax in axes] == [
        "Tree 1: 3 edges, depth 2",
        "Tree 2: 3 edges, depth 2",
        "Tree 3: 3 edges, depth 3",
    ]
    assert len(mcopt.plot_candidates(kite(), "r0", k=2, extra_depth=0)) == 2


def test_candidates_fill_the_axes_given():
    _, given = plt.subplots(1, 2)
    assert mcopt.plot_candidates(kite(), "r0", k=2, axes=given) == list(given)


def test_no_candidate_is_an_error():
    with pytest.raises(mcopt.InputError, match="no candidate tree"):
        mcopt.plot_candidates(kite(), "r0", max_hops=1)


def test_convergence_runs_to_the_end_of_the_solve():
    ax = mcopt.plot_convergence(kite_plan(bound=4))
    assert lines(ax) == {"best 5": [8, 5, 5], "bound 4": [4, 4]}
    assert list(ax.lines[0].get_xdata()) == [0.1, 0.2, 0.5]
    assert lines(mcopt.plot_convergence(kite_plan(history=()))) == {"best 5": [5]}
    assert lines(mcopt.plot_convergence(no_plan())) == {}


def test_convergence_of_a_custom_objective_never_shows_the_cost():
    settings = mcopt.Settings(custom_model=True)
    plan = kite_plan(settings=settings, objective=40, objective_bound=30, history=())
    ax = mcopt.plot_convergence(plan)
    assert (ax.get_ylabel(), lines(ax)) == ("objective", {"best 40": [40], "bound 30": [30]})


def test_tradeoff():
    frame = pd.DataFrame({"extra_depth": [1, 0], "cost": [19, 40], "bound": [17, 40], "amhc": 2.0})
    assert lines(mcopt.plot_tradeoff(frame)) == {"cost": [40, 19], "bound": [40, 17]}


def test_comparison_calls_only_a_proven_plan_the_optimum():
    annealed = [("anneal", 1, "feasible", 48, None), ("anneal", 2, "unknown", None, None)]
    assert lines(mcopt.plot_comparison(runs(("milp", 1, "optimal", 47, 47), *annealed))) == {
        "annealing (1 found no plan)": [48],
        "optimum 47": [47, 47],
        "shortest-path trees 59": [59, 59],
    }
    unproven = lines(mcopt.plot_comparison(runs(("milp", 1, "feasible", 47, 45), *annealed)))
    assert list(unproven)[1:3] == ["best known 47", "bound 45"]


def test_the_legend_covers_no_point():
    annealed = [("anneal", seed, "feasible", 45 + seed * 7 % 16, None) for seed in range(80)]
    ax = mcopt.plot_comparison(runs(("milp", 1, "feasible", 47, 45), *annealed))
    ax.figure.draw_without_rendering()
    highest = ax.transData.transform((0, 60))[1]
    assert highest < ax.get_legend().get_window_extent().y0


def test_the_wrong_table_is_named():
    with pytest.raises(mcopt.InputError, match="lacks the columns extra_depth, amhc"):
        mcopt.plot_tradeoff(runs())
    with pytest.raises(mcopt.InputError, match="lacks the columns"):
        mcopt.plot_comparison("runs.csv")


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_saving_renders_names_that_look_like_mathematics(name, start, tmp_path):
    plan = kite_plan(kite(AWKWARD_NAMES, name="$x^$"))
    save_figure(mcopt.plot_plan(plan), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert not plt.get_fignums()


def test_an_unknown_picture_format_is_refused(tmp_path):
    with pytest.raises(mcopt.InputError, match=r"must end in \.png"):
        require_figure_path(tmp_path / "a.docx")
