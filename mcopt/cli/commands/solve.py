"""`mcopt solve`: the cheapest plan, or the best so far if it is stopped."""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import mcopt
from mcopt.cli.arguments import inputs, options
from mcopt.cli.delivery.interruption import stop
from mcopt.cli.delivery.messages import describe, live_line, set_verbose
from mcopt.cli.delivery.outputs import EXIT_CODES, INTERRUPTED, Output, deliver
from mcopt.formats.storage.files import require_suffix, require_writable, same_file
from mcopt.problem.errors import InputError
from mcopt.problem.records.keywords import LimitOptions

# With more edges in its trees, a plan's summary takes too long for one who has asked to stop.
_LARGE_PLAN = 50_000


def solve(
    source: inputs.InstanceArgument,
    *,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Save the plan as JSON.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a report, such as plan.html.")
    ] = None,
    method: options.Method = "auto",
    trees: options.DefaultTrees = None,
    k: options.K = 4,
    limits: LimitOptions,
    effort: options.EffortOptions,
    gap: options.Gap = None,
    annealing: options.AnnealingOptions,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Go on from the trees of this plan.")
    ] = None,
    move_cost: Annotated[
        float | None,
        typer.Option(metavar="X", help="What it costs to move a request off its tree in --start."),
    ] = None,
    keep_trees: Annotated[
        bool, typer.Option("--keep-trees", help="Move no request off its tree in --start.")
    ] = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
    reading: inputs.ReadOptions,
) -> None:
    """Find the cheapest plan. Exits 3 if there is none, and 4 if none was found in time."""
    set_verbose(verbose)
    if start:  # which can only stand in for a result once it and the instance are read
        stop.hold(output)
    instance = inputs.load_instance(source, reading)
    sources: list[str | Path] = [source, *inputs.tables(reading)]
    _require_outputs(output, report, start, *sources)
    earlier = mcopt.read_plan(start, instance) if start else None
    in_place = output and same_file(output, start) and earlier and earlier.found
    try:
        if start:
            stop.if_asked(output)
        with live_line(quiet, output) as show:
            plan = mcopt.solve(
                instance,
                trees=trees,
                k=k,
                method=method,
                gap=gap,
                annealing=options.annealing_of(annealing),
                start=earlier,
                move_cost=move_cost,
                keep_trees=keep_trees,
                progress=lambda progress: show(describe(progress)),
                **limits,
                **effort,
            )
        code, news = EXIT_CODES[plan.status], plan.found
    except KeyboardInterrupt as interruption:
        standby = earlier and _as_it_stands(earlier, limits)
        reached = interruption.plan if isinstance(interruption, mcopt.Interrupted) else None
        if not (known := [each for each in (standby, reached) if each]):
            raise
        plan = min(known, key=lambda p: (not p.found, p.minimised[0] or 0, p.minimised[1] is None))
        code, news = INTERRUPTED, plan.found and plan is not standby
    if in_place and not news:
        print(f"{output} keeps the plan that the solve started from.", file=sys.stderr)
        output = None
    files = [*sources, start] if start and not in_place else sources
    page = Output(report, lambda path: mcopt.write_report(plan, path, inputs=files))
    spare_name = "plan.json" if plan.found else None
    is_hurried = stop.signal and output and sum(map(len, plan.trees.values())) > _LARGE_PLAN
    text = partial(_in_brief, plan) if is_hurried else plan.summary
    deliver(Output(output, plan.save), text, page, spare_name=spare_name)
    raise typer.Exit(code)


def _in_brief(plan: mcopt.Plan) -> str:
    figures = describe(mcopt.Progress(plan.seconds, *plan.minimised))
    return f"{plan.instance.name}: {plan.status} plan after {figures}; `mcopt report` tells more"


def _require_outputs(
    output: Path | None, report: Path | None, start: Path | None, *sources: str | Path | None
) -> None:
    from mcopt.report.writer import require_report_path

    if report:
        require_report_path(report, start, *sources)
        if same_file(report, output):
            raise InputError(f"{report}: is named for both the plan and the report")
    if output:
        require_writable(output, *sources)
        require_suffix(output, "JSON", "--report writes a page, a workbook or CSV tables")


def _as_it_stands(start: mcopt.Plan, limits: LimitOptions) -> mcopt.Plan | None:
    """The plan of the start's trees, without its old bound. None if it breaks these limits."""
    from mcopt.problem.checking.checker import Rejected, checked_plan
    from mcopt.problem.records.calls import unchecked_settings

    earlier = start.settings
    settings = unchecked_settings(start.instance, limits, trees=earlier.trees, k=earlier.k)
    try:
        return checked_plan(start.instance, start.trees, settings, backup_trees=start.backup_trees)
    except Rejected:
        return None
