"""The INSTANCE argument and its options, shared by every command that takes one."""

from pathlib import Path
from typing import Annotated

import typer

import mcopt
from mcopt.problem.errors import InputError, warn
from mcopt.problem.records.keywords import ImportOptions, Option

InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="An instance file, or any network that `mcopt convert` reads.",
        show_default=False,
    ),
]


class ReadOptions(ImportOptions):
    """The keywords of `mcopt.read`."""

    requests: Annotated[
        Path | None, Option("FILE", "A table of requests, in place of the file's own.")
    ]


def tables(reading: ReadOptions) -> list[Path]:
    """The files that the options name, which no output may replace."""
    return [Path(file) for file in (reading["requests"], reading.get("prices")) if file]


def load_instance(source: str, reading: ReadOptions) -> "mcopt.Instance":
    instance = mcopt.read(source, **reading)
    if not instance.requests:
        empty = reading["requests"] or source
        warn(f"{empty}: there are no requests; --requests FILE takes a table of them")
    return instance


def read_valid_plan(plan_file: Path, source: str, reading: ReadOptions) -> "mcopt.Plan":
    """Read a plan and its instance. Raises an InputError if the checker faults the plan."""
    from mcopt.report.analysis.facts import require_valid

    plan = mcopt.read_plan(plan_file, load_instance(source, reading))
    try:
        require_valid(plan, str(plan_file))
    except InputError as error:
        raise InputError(*error.problems[:1], *reminders(source), *error.problems[1:]) from None
    return plan


def reminders(source: str) -> list[str]:
    """Hints to print beside a plan's faults, if its network was imported with options."""
    if source.lower().endswith(".json"):
        return []
    return ["(a plan needs the options that it was solved with, such as --duplex and --max-links)"]
