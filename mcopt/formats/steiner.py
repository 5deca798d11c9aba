"""SteinLib .stp and PACE .gr files: one request to the terminals, with weights as costs."""

from __future__ import annotations

import reprlib
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mcopt.formats.draft import Draft, Entry, Place
from mcopt.formats.links import Link, put_network
from mcopt.formats.names import some, tidy
from mcopt.problem.errors import InputError
from mcopt.problem.validation import require_at_most

# How many values follow each keyword of the sections Graph and Terminals.
_VALUES = {"nodes": 1, "edges": 1, "arcs": 1, "e": 3, "a": 3, "terminals": 1, "t": 1, "root": 1}
_COUNTED = {"edges": "e", "arcs": "a", "terminals": "t"}
_HARMLESS_SECTIONS = ("comment", "comments", "coordinates", "tree decomposition", "drawing")


class _Line(NamedTuple):
    place: Place
    keyword: str
    values: list[str]


def read_steiner(draft: Draft, text: str) -> None:
    lines = list(_lines(draft, text))
    by_keyword = defaultdict(list)
    for line in lines:
        by_keyword[line.keyword].append(line)
    for keyword, section in (("nodes", "Graph"), ("t", "Terminals")):
        if not by_keyword[keyword]:
            raise InputError(f"the section {section} is missing or empty; is the file cut off?")
    for total, keyword in _COUNTED.items():
        for place, _, (stated,) in by_keyword[total]:
            if int(stated) != (listed := len(by_keyword[keyword])):
                draft.refuse(place, f"announces {stated} {total}, but the file lists {listed}")

    place, _, (size,) = by_keyword["nodes"][0]
    require_at_most("nodes", int(size))
    nodes = [Entry(place, {"id": str(node)}) for node in range(1, int(size) + 1)]
    put_network(draft, nodes, [_link(line) for line in lines if line.keyword in ("e", "a")])
    draft.fields["capacity"] = 1

    terminals = {line.values[0]: line.place for line in by_keyword["root"] + by_keyword["t"]}
    root, *ends = terminals
    if ends:
        fields = {"id": "r0", "root": root, "destinations": ends, "bandwidth": 1}
        draft.mentions = {(terminals[root], end): terminals[end] for end in ends}
        draft.put("requests", [Entry(terminals[root], fields)])
    else:
        draft.warn("has a single terminal, and so no request")


def _link(line: _Line) -> Link:
    source, target, weight = line.values
    fields = {"source": source, "target": target, "cost": float(weight)}
    return Link(line.place, fields, two_way=line.keyword == "e")


def _lines(draft: Draft, text: str) -> Iterator[_Line]:
    """The well-formed lines of the sections Graph and Terminals."""
    section, opened, skipped = None, 0, []
    for number, raw in enumerate(text.split("\n"), 1):
        keyword, *values = tidy(raw.partition("#")[0]).lower().split() or [""]
        if keyword == "section":
            section, opened = " ".join(values), number
            if section not in ("graph", "terminals", *_HARMLESS_SECTIONS):
                skipped.append(raw.split(maxsplit=1)[-1].strip())
        elif keyword == "end":
            section = None
        elif keyword and section in ("graph", "terminals"):
            with draft.at(draft.line(number)):
                yield _Line(draft.line(number), keyword, _checked(keyword, values, raw))
    if section is not None:
        raise InputError(f"line {opened}: the file is cut off: this section has no END")
    if skipped:
        draft.warn(f"not modelled, and left out: the sections {some(skipped)}")


def _checked(keyword: str, values: list[str], raw: str) -> list[str]:
    """The values of a line, with node numbers in their plain form."""
    got = reprlib.repr(raw.strip())
    if keyword not in _VALUES:
        raise InputError(f"{got} is no part of a plain Steiner tree problem")
    try:
        if len(values) == _VALUES[keyword]:
            weights = [str(float(weight)) for weight in values[2:]]
            return [str(int(value)) for value in values[:2]] + weights
    except ValueError:
        pass
    expected = "two node numbers and a weight" if _VALUES[keyword] == 3 else "one whole number"
    raise InputError(f"expected {expected} after the keyword, got {got}")
