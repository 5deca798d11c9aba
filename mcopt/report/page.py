"""The HTML report: one file that needs no network. Its template and scripts are in `assets`."""

from __future__ import annotations

import base64
import hashlib
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from mcopt import __version__
from mcopt.problem.plan import Plan
from mcopt.report import layout, summary
from mcopt.report.analysis import Analysis, progress_steps
from mcopt.report.spreadsheets import plain_rows
from mcopt.report.tables import all_tables
from mcopt.report.wording import counted, number, percent

SCRIPTS = ("elements.js", "drawing.js", "map.js", "details.js", "tables.js", "chart.js", "page.js")


class Figure(NamedTuple):
    """One of the large figures at the top of the page."""

    label: str
    value: str
    note: str


def render_page(analysis: Analysis) -> str:
    plan = analysis.plan
    script = "\n".join(map(_asset, SCRIPTS))
    top = layout.scale_top(use.utilization for use in analysis.edges)
    colours = layout.UTILIZATION_COLOURS
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    return environment.from_string(_asset("page.html")).render(
        plan=plan,
        counted=counted,
        verdict=summary.verdict(plan),
        figures=_figures(analysis) if plan.found else [],
        comparison=_comparison(analysis) if plan.found else [],
        baseline=analysis.baseline.plan if plan.found else None,
        conditions=summary.conditions(plan),
        geographic=layout.is_geographic(plan.instance.nodes),
        states={use.state for use in analysis.edges} or {"unused"},
        bands=[
            (colour, f"{100 * top * (band + 1) / len(colours):g}%")
            for band, colour in enumerate(colours)
        ],
        data=_data(analysis, top),
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _asset(name: str) -> str:
    return files("mcopt.report").joinpath("assets", name).read_text(encoding="utf-8")


def _figures(analysis: Analysis) -> list[Figure]:
    plan = analysis.plan
    return [
        Figure("Cost", number(plan.cost or 0), f"for {counted(plan.links or 0, 'new link')}"),
        _saving(analysis),
        Figure("Proof", _proof_in_a_word(plan), summary.proof(plan)),
        Figure(
            "Depth (AMHC)", f"{plan.amhc or 0:.2f}", "hops to the farthest receiver, on average"
        ),
    ]


def _saving(analysis: Analysis) -> Figure:
    saved, baseline = summary.saved_cost(analysis), analysis.baseline.plan.cost
    if saved is None or baseline is None:
        return Figure("Saving", "No baseline", "shortest-path trees give no valid plan")
    against = f"shortest-path trees, which cost {number(baseline)}"
    if saved > 0:
        return Figure("Saving", percent(saved / baseline), f"{number(saved)} less than {against}")
    more = f"{number(-saved)} more than" if saved else "the same as"
    return Figure("Saving", "None", f"{more} {against}")


def _proof_in_a_word(plan: Plan) -> str:
    if plan.status == "optimal":
        return "Optimal"
    return "Unproven" if plan.gap is None else f"Gap {percent(plan.gap)}"


def _comparison(analysis: Analysis) -> list[tuple[str, ...]]:
    """Rows of a label, this plan's value and, if there is a baseline, the baseline's."""
    sides = [_measures(side) for side in (analysis, analysis.baseline) if side.plan.found]
    return [(label, *(side[label] for side in sides)) for label in sides[0]]


def _measures(analysis: Analysis) -> dict[str, str]:
    plan, cut, fullest = analysis.plan, analysis.worst_cut, analysis.fullest
    return {
        "Cost": number(plan.cost or 0),
        "New links": number(plan.links or 0),
        "Depth (AMHC)": f"{plan.amhc or 0:.2f}",
        "Highest utilisation": percent(fullest[0].utilization or 0) if fullest else "none",
        "Worst cut": summary.cut_place(cut) if cut else "none",
        "Bandwidth it loses": number(cut.bandwidth if cut else 0),
        "Requests it hits": number(len(cut.lost) if cut else 0),
        "Receivers it cuts off": number(cut.receivers if cut else 0),
    }


def _data(analysis: Analysis, top: float) -> dict[str, Any]:
    """What the scripts draw: the network even where there is no plan, the tables, the history."""
    instance = analysis.instance
    places = layout.positions(instance.nodes, instance.edges)
    index = {name: position for position, name in enumerate(places)}
    bands = {
        use.edge.id: layout.colour_band(use.utilization or 0, top)
        for use in analysis.edges
        if use.state != "unused"
    }
    edges = [
        (edge.id, index[edge.source], index[edge.target], lane, bands.get(edge.id))
        for edge, lane in zip(instance.edges, layout.lanes(instance.edges), strict=True)
    ]
    return {
        "colours": layout.UTILIZATION_COLOURS,
        "nodes": [(name, round(x, 6), round(y, 6)) for name, (x, y) in places.items()],
        "edges": edges,
        "cuts": [[edge.id for edge in cut.edges] for cut in analysis.cuts],
        "tables": {name: _table(frame) for name, frame in all_tables(analysis).items()},
        "progress": {name: progress_steps(analysis.plan, name) for name in ("cost", "bound")},
    }


def _table(frame: pd.DataFrame) -> dict[str, Any]:
    return {"columns": list(frame.columns), "rows": list(plain_rows(frame))}
