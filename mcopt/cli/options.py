"""The options that choose a family, latency limits and a solver's effort."""

from __future__ import annotations

from typing import Annotated

import typer

Trees = Annotated[str, typer.Option("--trees", metavar="FAMILY", help="original, relaxed or any.")]
K = Annotated[int, typer.Option("-k", "--k", metavar="K", help="Shortest paths per destination.")]
ExtraHops = Annotated[
    int | None,
    typer.Option(metavar="N", help="Hops to each destination beyond its shortest path."),
]
ExtraDepth = Annotated[
    int | None, typer.Option(metavar="N", help="Depth of each tree beyond its shortest-path tree.")
]
MaxHops = Annotated[int | None, typer.Option(metavar="N", help="Most hops to any destination.")]
MaxDelay = Annotated[float | None, typer.Option(metavar="X", help="Most delay to any destination.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="S", help="Seconds for one solve: 60, unless --iterations is given."),
]
Iterations = Annotated[
    int | None, typer.Option(metavar="N", help="Search for N moves, which makes it repeatable.")
]
Seed = Annotated[int, typer.Option(metavar="S", help="Seed of the random numbers.")]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="Cores to use: all, up to four, by default.")
]
Gap = Annotated[
    float | None, typer.Option(metavar="G", help="Stop at this proven gap: 0.01 is 1%.")
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
