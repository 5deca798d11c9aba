"""The HTML report: one file that needs no network. Its template and scripts are in `assets`."""

from __future__ import annotations

import base64
import hashlib
import math
from importlib.resources import files
from typing import NamedTuple

import jinja2

from mcopt import __version__
from mcopt.problem.bulk import in_bulk
from mcopt.problem.records.plan import Plan
from mcopt.report.analysis.changes import Changes
from mcopt.report.analysis.facts import Analysis, prices_moves
from mcopt.report.figures import layout
from mcopt.report.page import listings
from mcopt.report.page.causes import causes_and_advice
from mcopt.report.page.script_data import script_data
from mcopt.report.text import drivers, replanning, resilience, summary
from mcopt.report.text.advice import advice
from mcopt.report.text.conditions import Statements, conditions
from mcopt.report.wording import counted, during, money, number, percent, rate

SCRIPTS = (
    "elements", "wording", "network", "drawing", "map", "details", "columns", "filter", "tables",
    "printing", "chart", "scenarios", "page",
)  # fmt: skip
MINUS = "\u2212"
PROVENANCE = ("Solved", "Input", "Date")  # these assumptions come last


class Figure(NamedTuple):
    """One of the large figures at the top of the page."""

    label: str
    value: str
    note: str


@in_bulk()
def render_page(analysis: Analysis, assumptions: Statements) -> str:
    plan, assumed = analysis.plan, conditions(analysis) + assumptions
    script = "\n".join(_asset(f"{name}.js") for name in SCRIPTS)
    top = layout.scale_top(use.utilization for use in analysis.edges)
    causes, remedies = causes_and_advice(plan)
    data = script_data(analysis, top)  # first, as the worst cut is then among its cuts
    colours = layout.UTILIZATION_COLOURS
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    return environment.from_string(_asset("page.html")).render(
        plan=plan,
        analysis=analysis,
        listings=listings,
        resilience=resilience,
        drivers=drivers,
        replanning=replanning,
        counted=counted,
        prices_moves=prices_moves(plan),
        verdict=summary.verdict(plan),
        figures=_figures(analysis) if plan.found else [],
        comparison=_comparison(analysis) if plan.found else [],
        baseline=analysis.baseline.plan if plan.found else None,
        advice=advice(analysis, in_report=True),
        changes=_change_figures(plan, analysis.changes) if analysis.changes else [],
        causes=causes,
        remedies=remedies,
        assumptions=sorted(assumed, key=lambda each: each[0] in PROVENANCE),
        states={use.state for use in analysis.edges},
        bands=[
            (colour, f"{100 * top * (band + 1) / len(colours):g}%")
            for band, colour in enumerate(colours)
        ],
        data=data | {"causes": causes},
        style=_asset("page.css") + _asset("print.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _asset(name: str) -> str:
    return files("mcopt.report.page").joinpath("assets", name).read_text(encoding="utf-8")


def _figures(analysis: Analysis) -> list[Figure]:
    plan = analysis.plan
    cost = money(plan.cost or 0, plan.instance.units)
    note = f"for {counted(plan.links or 0, 'new link')}"
    note += f": {summary.payments(analysis)}" if analysis.has_rent else ""
    note += f"; in all {summary.with_moves(plan)}" if prices_moves(plan) else ""
    return [
        Figure("Cost", cost, note),
        _saving(analysis),
        Figure("Proof", _proof_in_a_word(plan), summary.proof(plan)),
        _protection(analysis),
    ]


def _change_figures(plan: Plan, changes: Changes) -> list[Figure]:
    units, before, after = plan.instance.units, changes.cost_before, plan.cost or 0
    if before is None:
        cost = "Unknown", "the earlier plan states no cost"
    elif math.isclose(before, after, abs_tol=1e-9):
        cost = "None", f"still {money(after, units)}"
    else:
        sign = "+" if after > before else MINUS
        note = f"from {money(before, units)} to {money(after, units)}"
        cost = sign + money(abs(after - before), units), note
    trees, links = changes.tree_counts, changes.link_counts
    moved = f"{trees.pop('moved', 0):,} of {changes.trees_kept:,}"
    others = ", ".join(f"{n:,} {kind}" for kind, n in ({"new": 0, "dropped": 0} | trees).items())
    built = f"; {links['built']:,} built since" if links["built"] else ""
    return [
        Figure("Difference in cost", *cost),
        Figure("Links added", number(links["added"]), f"and {links['dropped']:,} dropped{built}"),
        Figure("Trees moved", moved, others),
    ]


def _saving(analysis: Analysis) -> Figure:
    saved, baseline = summary.saved_cost(analysis), analysis.baseline.plan.cost
    name, units = analysis.baseline_name, analysis.instance.units
    if saved is None or baseline is None:
        return Figure("Saving", "No baseline", f"{name} give no valid plan")
    against = f"{name}, which cost {money(baseline, units)}"
    if saved > 0:
        note = f"{money(saved, units)} less than {against}"
        return Figure("Saving", percent(saved / baseline), note)
    more = f"{money(-saved, units)} more than" if saved else "the same as"
    return Figure("Saving", "None", f"{more} {against}")


def _proof_in_a_word(plan: Plan) -> str:
    if plan.status == "optimal":
        return "Best candidate" if summary.is_best_candidate(plan) else "Optimal"
    return summary.gap(plan).capitalize() or "Unproven"


def _protection(analysis: Analysis) -> Figure:
    levels, total = analysis.levels, len(analysis.requests)
    if not levels:
        hit = counted(len(analysis.worst_cut.losses) if analysis.worst_cut else 0, "request")
        return Figure("Protection", "None", f"the worst cut interrupts {hit}")
    if len(levels) < total:
        return Figure(
            "Protection", "Partial", f"{len(levels):,} of {total:,} requests have two trees"
        )
    sites = set().union(*(cut.sites for cut in analysis.exposed))
    exposed = counted(len(sites), "site") if sites else "no site"
    note = f"two trees for every request, with {exposed} exposed"
    return Figure("Protection", "Span" if "span" in levels.values() else "Node", note)


def _comparison(analysis: Analysis) -> list[tuple[str, ...]]:
    """Rows of a label, this plan's value and, if there is a baseline, the baseline's."""
    sides = [_measures(side) for side in (analysis, analysis.baseline) if side.plan.found]
    return [(label, *(side[label] for side in sides)) for label in sides[0]]


def _measures(analysis: Analysis) -> dict[str, str]:
    plan, cut, fullest = analysis.plan, analysis.worst_cut, analysis.fullest
    units = plan.instance.units
    return {
        "Cost": money(plan.cost or 0, units),
        "New links": number(plan.links or 0),
        "Highest utilisation": percent(fullest[0].utilization or 0) if fullest else "none",
        "Worst cut": cut.place + during(cut.scenario) if cut else "none",
        "Bandwidth it loses": rate(cut.bandwidth if cut else 0, units),
        "Requests it hits": number(len(cut.losses) if cut else 0),
        "Receivers it cuts off": number(cut.receivers if cut else 0),
        "Mean depth (AMHC)": f"{plan.amhc or 0:.2f} hops",
    }
