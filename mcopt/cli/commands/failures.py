"""`mcopt failures`: who loses service under each single failure."""

from pathlib import Path
from typing import Annotated

import typer

import mcopt
from mcopt.cli.arguments import inputs
from mcopt.cli.commands.check import PlanArgument
from mcopt.cli.delivery.outputs import Output, deliver


def failures(
    source: inputs.InstanceArgument,
    plan_file: PlanArgument,
    *,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write every cut, with its receivers, as CSV."
        ),
    ] = None,
    top: Annotated[int, typer.Option(metavar="N", min=1, help="How many cuts to print.")] = 10,
    nodes: Annotated[bool, typer.Option("--nodes", help="Let each node fail too.")] = False,
    reading: inputs.ReadOptions,
) -> None:
    """List who loses service when each span or shared risk fails, worst first."""
    from mcopt.report.analysis.facts import Analysis
    from mcopt.report.tables.frames import failure_table
    from mcopt.report.tables.spreadsheets import require_csv_path, write_csv
    from mcopt.report.text.resilience import failure_summary

    if output:
        require_csv_path(output, source, plan_file, *inputs.tables(reading))
    plan = inputs.read_valid_plan(plan_file, source, reading)
    if not plan.found:
        raise mcopt.InputError(f"{plan_file}: holds no plan: its status is {plan.status}")
    analysis = Analysis(plan, checked=True)
    table = Output(output, lambda path: write_csv(failure_table(analysis, nodes=nodes), path))
    deliver(table, lambda: failure_summary(analysis, top, nodes=nodes))
