"""`mcopt convert`: any network and its requests to an instance file."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import mcopt
from mcopt.cli.arguments import inputs
from mcopt.formats.storage import files
from mcopt.problem.bulk import in_bulk

OutputOption = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="The instance file to write.")
]


def convert(
    network: Annotated[
        str,
        typer.Argument(
            metavar="NETWORK",
            help="A table of links (CSV, TSV, xlsx), GML, GraphML, SNDlib, node-link JSON, "
            "SteinLib, PACE, an instance file, or a name such as topohub:topozoo/Abilene.",
            show_default=False,
        ),
    ],
    *,
    output: OutputOption,
    reading: inputs.ReadOptions,
) -> None:
    """Turn a topology file and a table of requests into an instance file."""
    require_instance_path(output, network, *inputs.tables(reading))
    with in_bulk():
        save_instance(mcopt.read(network, **reading), output)


def require_instance_path(output: Path, network: str | None, *tables: Path | str | None) -> None:
    """Refuse an output that cannot be written, or that is an input other than an instance file."""
    from mcopt.problem.records.instance import FORMAT

    with files.naming(output):
        in_place = files.same_file(output, network) and FORMAT.encode() in files.read_bytes(output)
    files.require_writable(output, *tables, None if in_place else network)
    files.require_suffix(output, "JSON")


def save_instance(instance: mcopt.Instance, output: Path) -> None:
    instance.save(output)
    print(
        f"Wrote {output}: {len(instance.nodes)} nodes, {len(instance.edges)} edges, "
        f"{len(instance.requests)} requests"
    )
