"""`mcopt export`: the MILP as a file for another solver."""

from pathlib import Path
from typing import Annotated

import typer

import mcopt
from mcopt.cli.arguments import inputs, options
from mcopt.problem.records.keywords import LimitOptions


def export(
    source: inputs.InstanceArgument,
    *,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="model.lp or model.mps.")
    ],
    trees: options.DefaultTrees = None,
    k: options.K = 4,
    limits: LimitOptions,
    reading: inputs.ReadOptions,
) -> None:
    """Write the MILP for another solver."""
    mcopt.export(inputs.load_instance(source, reading), output, trees=trees, k=k, **limits)
    print(f"Wrote {output}")
