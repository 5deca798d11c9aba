"""`mcopt check`, and the PLAN argument that `report` and `failures` share with it."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import mcopt
from mcopt.cli.arguments import inputs
from mcopt.report.wording import counted, money

PlanArgument = Annotated[
    Path,
    typer.Argument(metavar="PLAN", help="A plan file from `mcopt solve -o`.", show_default=False),
]


def check(
    source: inputs.InstanceArgument,
    plan_file: PlanArgument,
    *,
    protect: Annotated[
        str | None,
        typer.Option(metavar="span|node", help="Require this protection of every request too."),
    ] = None,
    start: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="Check the pins and the objective against this start."),
    ] = None,
    reading: inputs.ReadOptions,
) -> None:
    """Check a plan's trees, latency, protection, links and figures. Exits 1 if it is not valid."""
    from mcopt.problem.records.protection import strictest

    instance = inputs.load_instance(source, reading)
    if protect is not None:
        asked = mcopt.Settings(protect=protect).protect
        instance = instance.replace(protect=strictest(instance.protect, asked))
    plan = mcopt.read_plan(plan_file, instance)
    plan = replace(plan, start=mcopt.read_plan(start, instance) if start else None)
    if faults := mcopt.check(instance, plan):
        print(f"{plan_file} is not valid for {instance.name}: {counted(len(faults), 'fault')}")
        for fault in [*faults, *(inputs.reminders(source) if plan.found else ())]:
            print(f"  {fault}")
        raise typer.Exit(1)
    print(
        f"{plan_file} is valid for {instance.name}: cost {money(plan.cost or 0, instance.units)}, "
        f"{counted(plan.links or 0, 'new link')}, AMHC {plan.amhc:.2f}"
    )
    if plan.status == "optimal" or plan.minimised[1] is not None:
        claim = "is optimal" if plan.status == "optimal" else "has a bound"
        print(f"The plan says that it {claim}. That proof is not checked: it would take a solve.")
