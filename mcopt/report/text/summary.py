"""A plan in a few lines of plain words. Loads neither pandas nor matplotlib."""

from __future__ import annotations

import math
import textwrap
from collections import Counter

from mcopt.problem.bulk import in_bulk
from mcopt.problem.records.instance import Units
from mcopt.problem.records.plan import Plan, relative_gap
from mcopt.report.analysis.edge_use import EdgeUse
from mcopt.report.analysis.facts import Analysis, has_own_objective, prices_moves
from mcopt.report.text import drivers, replanning, resilience
from mcopt.report.text.advice import advice
from mcopt.report.text.conditions import Statements, conditions, stated
from mcopt.report.wording import aligned, counted, during, ends, money, number, percent, rate, some

FULLEST_SHOWN = 3
LONGEST_ORDER_SHOWN = 10
VERDICTS = {
    "optimal": "optimal plan",
    "feasible": "feasible plan",
    "infeasible": "infeasible, as there is no plan {scope}",
    "unknown": "unknown, as neither a plan nor a proof that none exists was found",
}


@in_bulk()
def summary(plan: Plan) -> str:
    """The plan in a few labelled lines, as `mcopt solve` prints it."""
    lines = [headline(plan)]
    for label, text in facts(Analysis(plan)):
        lines.append(f"  {label:<15}{textwrap.indent(text, ' ' * 17)[17:]}")
    return "\n".join(lines)


def headline(plan: Plan) -> str:
    return f"{plan.instance.name}: {verdict(plan)}"


def verdict(plan: Plan) -> str:
    text = VERDICTS[plan.status].format(scope=_scope(plan))
    is_narrow = is_best_candidate(plan) or (plan.status == "optimal" and plan.pins)
    return f"{text} {_scope(plan)}" if is_narrow else text


def is_best_candidate(plan: Plan) -> bool:
    """Whether the plan is proven best among candidate trees only, so that others may cost less."""
    return plan.status == "optimal" and plan.settings.trees != "any" and bool(plan.minimised[0])


def facts(analysis: Analysis, *, in_report: bool = False) -> Statements:
    """The summary as labelled statements. A report has the order as a table of its own."""
    plan, units = analysis.plan, analysis.instance.units
    if not plan.found:
        return stated({"Reason": plan.reason}) + conditions(analysis)
    fullest, names = analysis.fullest[:FULLEST_SHOWN], 12 if in_report else 3
    findings = {
        "Cost": f"{money(plan.cost or 0, units)} for {counted(plan.links or 0, 'new link')}",
        "Payments": payments(analysis),
        "With moves": with_moves(plan),
        "Order": None if in_report else _order(analysis),
        "Changes": replanning.change_counts(analysis),
        "Order of work": replanning.order_of_work(analysis, names),
        "Take care": replanning.both_trees(analysis, names),
        "Saving": saving(analysis),
        "Proof": f"{gap(plan) or 'none'}, " * (plan.status != "optimal") + proof(plan),
        "Protection": resilience.guarantee(analysis),
        "Exposed": resilience.exposures(analysis),
        "Route delays": resilience.route_delays(analysis),
        "Fullest edges": "\n".join(_edge_use(use, units) for use in fullest),
        "Busiest": drivers.busiest(analysis),
        "Bought for": drivers.sole_causes(analysis),
        "Worst cut": resilience.worst_cuts(analysis),
        "Replication": _replication(analysis),
        "AMHC": _amhc(analysis),
        "Note": plan.reason,
    }
    hints = [("Hint", "\n".join(hint)) for hint in advice(analysis, in_report=in_report)]
    return stated(findings) + conditions(analysis) + hints


def payments(analysis: Analysis) -> str:
    """The cost as its one-off and monthly totals. Empty if no price has such parts."""
    if not analysis.has_rent:
        return ""
    order, units = analysis.order, analysis.instance.units
    terms = {line.months for line in order if line.months}
    return (
        f"{money(math.fsum(line.one_off for line in order), units)} one-off, and "
        f"{money(math.fsum(line.monthly for line in order), units)} a month for "
        f"{' to '.join(map(number, sorted({min(terms), max(terms)})))} month{'s' * (terms != {1})}"
    )


def with_moves(plan: Plan) -> str:
    """The cost of links and moves together. Empty if moves have no price."""
    if not prices_moves(plan):
        return ""
    total, units = plan.objective or 0, plan.instance.units
    moves = round(total - (plan.cost or 0), 9)
    return f"{money(total, units)}, of which {money(moves, units)} for moves"


def _order(analysis: Analysis) -> str:
    order, units = analysis.order, analysis.instance.units
    if order[LONGEST_ORDER_SHOWN:]:
        speeds: Counter[float] = Counter()
        for line in order if analysis.has_types else ():
            speeds[max(line.capacities)] += line.links
        totals = [f"{n:,} x {rate(size, units)}" for size, n in sorted(speeds.items())[::-1]]
        return f"{len(order):,} lines, which --report lists\n{some(totals, 4)}".strip()
    rows = [
        (ends(each.edges), f"{each.links:,} x {each.speed(units)}", money(each.cost, units))
        for each in order
    ]
    return "\n".join(aligned(rows, left=2))


def saved_cost(analysis: Analysis) -> float | None:
    """What the plan saves against the baseline: negative if dearer, None without one."""
    cost, baseline = analysis.plan.cost or 0, analysis.baseline.plan.cost
    if baseline is None:
        return None
    return 0 if math.isclose(baseline, cost) else baseline - cost


def saving(analysis: Analysis) -> str:
    baseline, saved, units = analysis.baseline.plan, saved_cost(analysis), analysis.instance.units
    if baseline.cost is None or saved is None:
        return f"no baseline, as {baseline.reason}"
    against = (
        f"{analysis.baseline_name} ({'' if units.currency else 'cost '}"
        f"{money(baseline.cost, units)}, {counted(baseline.links or 0, 'link')})"
    )
    if saved == 0:
        return f"none against {against}"
    if saved < 0:
        return f"none, {money(-saved, units)} dearer than {against}"
    return f"{money(saved, units)} ({percent(saved / baseline.cost)}) against {against}"


def proof(plan: Plan) -> str:
    scope = _scope(plan)
    if has_own_objective(plan):
        objective = f"objective {number(plan.objective or 0)}"
        if plan.status == "optimal":
            return f"{objective} is the best {scope}; the cost itself has no bound"
        if plan.objective_bound is None:
            return f"{objective} {scope} has no bound"
        return (
            f"{objective} {scope} is not proven best; its bound is {number(plan.objective_bound)}"
        )
    also = " in links and moves" * prices_moves(plan)
    if plan.status == "optimal":
        return f"no plan {scope} costs less{also}"
    if not (bound := plan.minimised[1]):
        return "the cost has no bound, so a cheaper plan may exist"
    return f"no plan {scope} costs less than {money(bound, plan.instance.units)}{also}"


def gap(plan: Plan) -> str:
    """The gap between what was minimised and its bound. Empty if nothing is proven."""
    total, bound = plan.minimised
    is_known = bound and not has_own_objective(plan)
    return f"gap {percent(relative_gap(total or 0, bound or 0))}" if is_known else ""


def _scope(plan: Plan) -> str:
    """Words for the set of plans that a status or a bound speaks of."""
    if plan.settings.custom_model:
        return "of the custom model"
    scope = "within the limits" if plan.settings.trees == "any" else "on these candidate trees"
    return scope + " that keeps the pins" * bool(plan.pins)


def _amhc(analysis: Analysis) -> str:
    text = f"{analysis.plan.amhc or 0:.2f} hops to the farthest receiver, on average"
    baseline = analysis.baseline.plan
    return f"{text} ({analysis.baseline_name}: {baseline.amhc:.2f})" if baseline.found else text


def _replication(analysis: Analysis) -> str | None:
    for node, copies in analysis.extra_copies.most_common(1):
        return f"most at {node}, which makes {copies:,} extra {'copies' if copies > 1 else 'copy'}"
    return None


def _edge_use(use: EdgeUse, units: Units) -> str:
    return (
        f"{percent(use.utilization or 0)} on {use.edge.id} ({ends([use.edge])}), "
        f"{rate(use.total_load, units)} of {rate(use.capacity, units)}{during(use.worst_scenario)}"
    )
