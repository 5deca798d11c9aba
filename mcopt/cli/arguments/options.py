"""The options that choose a family and a solver's effort, and what is shown meanwhile."""

from typing import Annotated, Any, TypedDict

import typer

from mcopt.problem.records.keywords import Option

Trees = Annotated[str, typer.Option("--trees", metavar="FAMILY", help="original, relaxed or any.")]
DefaultTrees = Annotated[
    str | None,
    typer.Option(
        "--trees",
        metavar="FAMILY",
        help="original, relaxed or any. [default: original, or any with protection]",
    ),
]
K = Annotated[int, typer.Option("-k", "--k", metavar="K", help="Shortest paths per destination.")]
Method = Annotated[str, typer.Option(metavar="M", help="auto, search, milp or anneal.")]
Gap = Annotated[
    float | None, typer.Option(metavar="G", help="Stop at this proven gap: 0.01 is 1%.")
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
Verbose = Annotated[
    bool, typer.Option("--verbose", "-v", help="Log what was found when, on standard error.")
]


class EffortOptions(TypedDict, total=False):
    """The options of time, iterations, seed and threads that the solving commands share."""

    time_limit: Annotated[
        float | None, Option("S", "Seconds for one solve: 60, unless --iterations is given.")
    ]
    iterations: Annotated[int | None, Option("N", "Search for N moves, which makes it repeatable.")]
    seed: Annotated[int, Option("S", "Seed of the random numbers.", default=1)]
    threads: Annotated[int | None, Option("N", "Cores to use: all, up to four, by default.")]


class AnnealingOptions(TypedDict, total=False):
    """The settings of simulated annealing."""

    energy: Annotated[
        str | None,
        Option(
            "links|spread",
            "What annealing lowers: the cost (links, the default), or also the spread of the "
            "requests over the edges. compare takes both: links,spread.",
        ),
    ]
    hot: Annotated[float | None, Option("T", "Annealing's first temperature, in link costs.")]
    cold: Annotated[float | None, Option("T", "Annealing's last temperature.")]
    until_frozen: Annotated[bool, Option(None, "Cool until no move changes the energy.")]


def annealing_of(given: AnnealingOptions, *, several: bool = False) -> Any:
    """The `Annealing` of these flags, or one for each energy. None if no flag is given."""
    from mcopt.problem.records.annealing import Annealing

    fields: dict[str, Any] = {n: v for n, v in given.items() if v is not None and v is not False}
    if not (fields and several):
        return Annealing(**fields) if fields else None
    energies = fields.pop("energy", "links").split(",")
    return [Annealing(**fields, energy=energy.strip()) for energy in energies]
