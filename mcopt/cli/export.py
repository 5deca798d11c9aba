"""`mcopt export`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from mcopt.cli import inputs, options


def export(
    source: inputs.InstanceArgument,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="model.lp or model.mps.")
    ],
    trees: options.Trees = "original",
    k: options.K = 4,
    extra_hops: options.ExtraHops = None,
    extra_depth: options.ExtraDepth = None,
    max_hops: options.MaxHops = None,
    max_delay_ms: options.MaxDelay = None,
    requests: inputs.RequestsOption = None,
    capacity: inputs.CapacityOption = None,
    directed: inputs.DirectedOption = False,
    duplex: inputs.DuplexOption = False,
    installed: inputs.InstalledOption = False,
    encoding: inputs.EncodingOption = None,
) -> None:
    """Write the MILP for another solver."""
    import mcopt

    mcopt.export(
        inputs.load_instance(source, requests, capacity, directed, duplex, installed, encoding),
        output,
        trees=trees,
        k=k,
        extra_hops=extra_hops,
        extra_depth=extra_depth,
        max_hops=max_hops,
        max_delay_ms=max_delay_ms,
    )
    print(f"Wrote {output}")
