"""Chooses the columns of a link's ends and of a request's nodes, by their headers and cells."""

from __future__ import annotations

import re
from itertools import product

from mcopt.formats.cells.names import tidy
from mcopt.formats.cells.node_names import NodeNames
from mcopt.formats.headers.columns import GIVEN, SIDE, SYNONYM, Column, letters
from mcopt.formats.tables.layout.grid import Table
from mcopt.problem.errors import warn
from mcopt.problem.records.quantities import is_figure

# The word in which the headers of a link's two ends differ.
_OPPOSITES = {
    "source|src|origin": "target|dst|destination|dest",
    "from": "to",
    "start": "end",
    "local|node|^": "remote|peer|neighbou?r",
    "a": "b|z",
    "u": "v",
    "1": "2",
}


def choose_link_ends(table: Table) -> None:
    """Take two ends that belong together, so that a `source` of data does not beat `From node`.

    A pair scores for headers that match and for names that occur at both ends. If the best
    headers score at all, one of them stays: the two sides of a fabric share no name, and ports do.
    """
    pairs = list(product(table.columns["source"], table.columns["target"]))
    if not pairs[1:] or GIVEN == pairs[0][0].fit == pairs[0][1].fit:
        return
    names = {column: _texts(table, column) for column in set().union(*pairs)}
    scores = {
        (one, other): _match(one.header, other.header) + bool(names[one] & names[other])
        for one, other in pairs
    }
    near = [pair for pair in pairs if set(pair) & set(pairs[0]) or not scores[pairs[0]]]
    best = max(near, key=scores.__getitem__)
    rivals = [pair for pair in pairs if pair != best and scores[pair] >= scores[best]]
    # Those that remain are refused later, if their headers are as good.
    for name, ends in zip(("source", "target"), zip(best, *rivals, strict=True), strict=True):
        table.columns[name] = list(dict.fromkeys(ends))
    if scores[best] and (rival := next((r for r in rivals if r[0].fit != SIDE != r[1].fit), None)):
        one, other = (column.header for column in rival)
        warn(
            f"{table.place.source}: took {best[0].header!r} and {best[1].header!r} as a link's "
            f"ends, but {one!r} and {other!r} fit too: --columns '{one}=source,{other}=target'"
        )


def _texts(table: Table, column: Column) -> set[str]:
    return {tidy(str(cell)) for cell in table.cells(column) if cell is not None}


def _match(one: str, other: str) -> bool:
    """Whether two headers differ only as `FROM_NODE` and `TO_NODE` do."""

    def without(word: str, header: str) -> set[str]:
        text = letters(header)
        return {text[: at.start()] + text[at.end() :] for at in re.finditer(word, text)}

    return any(without(a, one) & without(b, other) for a, b in _OPPOSITES.items())


def choose_request_nodes(table: Table, nodes: NodeNames) -> None:
    """Let a root or destinations that name no node give way to a column that does.

    A head count under `Receivers` even gives way to a column whose header says nothing.
    """

    def names_nodes(column: Column) -> list[bool]:
        return [nodes.occur_in(text) for text in _texts(table, column)]

    for name in ("root", "destinations"):
        best, *others = table.columns[name]
        if best.fit == GIVEN or not (texts := _texts(table, best)):
            continue
        # `Receiver 2` does not stand in for `Receiver 1`.
        others = [each for each in others if stem(each) != stem(best)]
        if not others and all(map(is_figure, texts)):
            others = [Column(name, text, SYNONYM, key=key) for key, text in table.unused().items()]
            others = [each for each in others if all(names_nodes(each))]
        if not others or any(map(nodes.occur_in, texts)):
            continue
        if better := [each for each in others if any(names_nodes(each))]:
            table.columns[name] = better
            warn(
                f"{table.place.source}: took {better[0].header!r} as the {name}, since "
                f"{best.header!r} names no node"
            )


def stem(column: Column) -> str:
    """A header without its number, which `Receiver 1` and `Receiver 2` share."""
    return column.header.rstrip("0123456789 _.#").casefold()
