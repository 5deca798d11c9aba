"""`mcopt trees`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated

import typer

from mcopt.cli import inputs, options


def trees(
    source: inputs.InstanceArgument,
    family: options.Trees = "original",
    k: options.K = 4,
    extra_hops: options.ExtraHops = None,
    extra_depth: options.ExtraDepth = None,
    max_hops: options.MaxHops = None,
    max_delay_ms: options.MaxDelay = None,
    request: Annotated[str | None, typer.Option(metavar="ID", help="This request alone.")] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print {request id: [[edge id, ...], ...]}.")
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the trees of --request, or of the first request."),
    ] = None,
    requests: inputs.RequestsOption = None,
    capacity: inputs.CapacityOption = None,
    directed: inputs.DirectedOption = False,
    duplex: inputs.DuplexOption = False,
    installed: inputs.InstalledOption = False,
    encoding: inputs.EncodingOption = None,
) -> None:
    """List the candidate trees of the original or the relaxed family."""
    from mcopt.problem.errors import InputError
    from mcopt.report.candidates import candidate_lines
    from mcopt.trees.candidates import all_candidates

    instance = inputs.load_instance(
        source, requests, capacity, directed, duplex, installed, encoding
    )
    choice = {
        "trees": family,
        "k": k,
        "extra_hops": extra_hops,
        "extra_depth": extra_depth,
        "max_hops": max_hops,
        "max_delay_ms": max_delay_ms,
    }
    listed = all_candidates(instance, request, **choice)  # type: ignore[arg-type]
    if plot:
        from mcopt.report.maps import plot_candidates
        from mcopt.report.plots import require_figure_path, save_figure

        require_figure_path(plot)
        if not listed:
            raise InputError(f"{source}: has no request whose trees could be drawn")
        save_figure(plot_candidates(instance, next(iter(listed)), **choice), plot)  # type: ignore[arg-type]
    print(json.dumps(listed) if as_json else "\n".join(candidate_lines(instance, listed)))
