"""`mcopt report`: a saved plan as a web page, a workbook or CSV tables."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import mcopt
from mcopt.cli.arguments import inputs
from mcopt.cli.commands.check import PlanArgument


def report(
    source: inputs.InstanceArgument,
    plan_file: PlanArgument,
    *,
    output: Annotated[
        str,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="plan.html, plan.xlsx, or a folder for CSV tables.",
            show_default=False,
        ),
    ],
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="List what changed since this plan.")
    ] = None,
    reading: inputs.ReadOptions,
) -> None:
    """Write a plan as a web page, a workbook or CSV tables."""
    from mcopt.report.analysis.facts import Analysis
    from mcopt.report.text.replanning import change_counts
    from mcopt.report.writer import require_report_path

    files = [each for each in (source, *inputs.tables(reading), plan_file, start) if each]
    require_report_path(output, *files)
    plan = inputs.read_valid_plan(plan_file, source, reading)
    if start:
        earlier = mcopt.read_plan(start, plan.instance)
        if not earlier.found:
            raise mcopt.InputError(f"{start}: holds no plan: its status is {earlier.status}")
        plan = replace(plan, start=earlier)
    mcopt.write_report(plan, output, inputs=files)
    if start and plan.found:
        print(f"Since {start}: {change_counts(Analysis(plan, checked=True))}")
    print(f"Wrote {output}")
