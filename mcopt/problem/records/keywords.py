"""Groups of options that several functions and commands take, each option declared once.

A field of a group is a typed keyword in Python and a flag of every command that takes the group.
An import option is also a key of a study's instance. `mcopt --help` loads this module, so it
imports nothing heavy.
"""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple, TypedDict, TypeVar, cast, get_args

Function = TypeVar("Function", bound=Callable[..., Any])


class Option(NamedTuple):
    """An option's line in `--help`. A `bool` is off by default."""

    metavar: str | None
    help: str
    default: Any = None


class LimitOptions(TypedDict, total=False):
    """What a call asks of every request: latency limits, and protection."""

    extra_hops: Annotated[
        int | None, Option("N", "Hops to each destination beyond its shortest path.")
    ]
    extra_depth: Annotated[
        int | None, Option("N", "Depth of each tree beyond its shortest-path tree.")
    ]
    max_hops: Annotated[int | None, Option("N", "Most hops to any destination.")]
    max_delay_ms: Annotated[float | None, Option("X", "Most delay to any destination.")]
    protect: Annotated[
        str | None,
        Option("span|node", "Give each request two trees, so that it survives any such failure."),
    ]


class NetworkOptions(TypedDict, total=False):
    """The import options that suit a network from any source."""

    capacity: Annotated[
        float | str | None,
        Option(
            "C", "Capacity of one new link, on edges without their own: 100, or with a unit, 10G."
        ),
    ]
    max_links: Annotated[
        int | str | None,
        Option("N|none", "Most new links on an edge that states no number. [default: 1]"),
    ]
    max_utilization: Annotated[
        float | str | None, Option("U", "The share of capacity that may be used: 0.8 or 80%.")
    ]
    undirected: Annotated[
        bool, Option(None, "Read each link as a two-way span, whatever the file says.")
    ]
    duplex: Annotated[bool, Option(None, "A link serves both ways of a span and is paid once.")]
    installed: Annotated[bool, Option(None, "Take the file's link speeds as installed capacity.")]
    columns: Annotated[
        str | None,
        Option(
            "A=x,B=y",
            "Headers and the fields they mean, or the fields of a table with no header, in order.",
        ),
    ]
    prices: Annotated[
        str | Any,  # a path or a DataFrame
        Option("FILE", "A table of offers: a speed, its price, and perhaps its span."),
    ]
    link_types: Annotated[
        bool, Option(None, "The network lists offers: rows with the same ends are one span.")
    ]
    term: Annotated[
        float | str | None, Option("MONTHS", "The months that a monthly price is paid for.")
    ]
    whole_streams: Annotated[bool, Option(None, "A stream cannot be spread over several links.")]
    planes: Annotated[
        str | Sequence[str] | None,
        Option("TAG,TAG", "The tags of two planes, one for each tree, on requests that have none."),
    ]


class TableOptions(NetworkOptions, total=False):
    """The import options for tables: those for any network, and `directed`."""

    directed: Annotated[bool, Option(None, "Read each link as one edge, not as a two-way span.")]


class ImportOptions(TableOptions, total=False):
    """The import options for files: those for tables, and `encoding`."""

    encoding: Annotated[
        str | None, Option("NAME", "The code page of files that are not Unicode: cp1250.")
    ]


def declared(group: type) -> list[tuple[inspect.Parameter, Option]]:
    """Each option of a group, and the keyword parameter that stands for it."""
    found = []
    for name, annotation in group.__annotations__.items():
        kind, option = get_args(annotation)
        default = False if kind is bool else option.default
        keyword = inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind
        )
        found.append((keyword, option))
    return found


def spelt_out(group: type) -> Callable[[Function], Function]:
    """Make a function's `**options` take just a group's keywords, and show them in `help`."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        signature = signature.replace(parameters=own + [each for each, _ in declared(group)])

        @functools.wraps(function)
        def strict(*arguments: Any, **keywords: Any) -> Any:
            if unknown := sorted(keywords.keys() - signature.parameters.keys()):
                raise TypeError(
                    f"{function.__qualname__}() got an unexpected keyword argument {unknown[0]!r}"
                )
            return function(*arguments, **keywords)

        strict.__signature__ = signature  # type: ignore[attr-defined]
        return cast(Function, strict)

    return decorate
