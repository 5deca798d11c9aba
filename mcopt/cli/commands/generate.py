"""`mcopt generate`: an instance with random requests."""

from typing import Annotated

import typer

from mcopt.cli.commands.convert import OutputOption, require_instance_path, save_instance
from mcopt.problem.records.keywords import ImportOptions


def generate(
    *,
    output: OutputOption,
    requests: Annotated[int, typer.Option(metavar="R", help="How many requests to draw.")],
    nodes: Annotated[
        int | None, typer.Option(metavar="N", help="Nodes of a random network.")
    ] = None,
    edges: Annotated[
        int | None, typer.Option(metavar="M", help="Its one-way edges, two to a span.")
    ] = None,
    network: Annotated[
        str | None,
        typer.Option(
            "--network", metavar="NETWORK", help="Add the requests to this network instead."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same file.")] = 1,
    min_destinations: Annotated[
        int | None, typer.Option(metavar="N", help="Fewest destinations of a request. [default: 2]")
    ] = None,
    max_destinations: Annotated[
        int | None, typer.Option(metavar="N", help="Most destinations of a request. [default: 8]")
    ] = None,
    bandwidths: Annotated[
        list[str] | None,
        typer.Option(
            "--bandwidth",
            metavar="B",
            help="A bandwidth to draw; repeat it for several. [default: capacity / 100]",
        ),
    ] = None,
    importing: ImportOptions,
    name: Annotated[str | None, typer.Option(help="The instance's name.")] = None,
) -> None:
    """Write an instance with random requests, on a random network or on yours."""
    from mcopt.formats.drafts.options import given_capacity
    from mcopt.formats.reading import read_network, with_options
    from mcopt.problem.records import generator
    from mcopt.problem.records.quantities import as_rate

    require_instance_path(output, network, importing.get("prices"))
    instance = generator.generate(
        nodes=nodes,
        edges=edges,
        requests=requests,
        seed=seed,
        network=read_network(network, importing) if network else None,
        min_destinations=min_destinations,
        max_destinations=max_destinations,
        capacity=given_capacity(importing),
        bandwidths=[as_rate("bandwidth", text) for text in bandwidths or ()],
        name=name,
    )
    save_instance(with_options(instance, importing, is_imported=bool(network)), output)
