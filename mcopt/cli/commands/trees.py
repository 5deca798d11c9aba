"""`mcopt trees`: the candidate trees of each request."""

import json
from pathlib import Path
from typing import Annotated

import typer

import mcopt
from mcopt.cli.arguments import inputs, options
from mcopt.cli.delivery.outputs import Output, deliver
from mcopt.problem.errors import InputError
from mcopt.problem.records.keywords import LimitOptions


def trees(
    source: inputs.InstanceArgument,
    *,
    family: options.Trees = "original",
    k: options.K = 4,
    limits: LimitOptions,
    request: Annotated[str | None, typer.Option(metavar="ID", help="This request alone.")] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print {request id: [[edge id, ...], ...]}.")
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the trees of --request, or of the first request."),
    ] = None,
    reading: inputs.ReadOptions,
) -> None:
    """List the candidate trees of the original or the relaxed family."""
    from mcopt.report.text.candidates import candidate_lines
    from mcopt.trees.listed.candidates import all_candidates

    instance = inputs.load_instance(source, reading)
    listed = all_candidates(instance, request, trees=family, k=k, **limits)
    if plot:
        from mcopt.report.figures.plots import require_figure_path

        require_figure_path(plot)
        if not listed:
            raise InputError(f"{source}: has no request whose trees could be drawn")

    def draw(path: Path) -> None:
        from mcopt.report.figures.plots import save_figure

        drawn = next(iter(listed))
        save_figure(mcopt.plot_candidates(instance, drawn, trees=family, k=k, **limits), path)

    text = json.dumps(listed) if as_json else "\n".join(candidate_lines(instance, listed))
    deliver(Output(plot, draw), lambda: text)
