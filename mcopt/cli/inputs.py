"""The INSTANCE argument and its options, shared by every command that takes one."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from mcopt.problem.instance import Instance

InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="An instance file, or any network that `mcopt convert` reads.",
        show_default=False,
    ),
]
RequestsOption = Annotated[
    Path | None,
    typer.Option(
        "--requests", metavar="FILE", help="A table of requests, in place of the file's own."
    ),
]
CapacityOption = Annotated[
    str | None,
    typer.Option(
        "--capacity",
        metavar="C",
        help="Capacity of one new link, on edges without their own: 100, or with a unit, 10G.",
    ),
]
DirectedOption = Annotated[
    bool, typer.Option("--directed", help="Read each link as one edge, not as a two-way span.")
]
DuplexOption = Annotated[
    bool, typer.Option("--duplex", help="A link serves both ways of a span and is paid once.")
]
InstalledOption = Annotated[
    bool, typer.Option("--installed", help="Take the file's link speeds as installed capacity.")
]
EncodingOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The code page of files that are not Unicode: cp1250."),
]


def load_instance(
    source: str,
    requests: Path | None,
    capacity: str | None,
    directed: bool,
    duplex: bool,
    installed: bool,
    encoding: str | None,
) -> Instance:
    from mcopt.formats.reading import read
    from mcopt.problem.errors import warn

    instance = read(
        source,
        requests=requests,
        capacity=capacity,
        directed=directed,
        duplex=duplex,
        installed=installed,
        encoding=encoding,
    )
    if not instance.requests:
        warn(f"{requests or source}: there are no requests; --requests FILE takes a table of them")
    return instance
