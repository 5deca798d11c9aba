"""Reads SteinLib .stp and PACE .gr files, with terminals as requests and weights as costs."""

from __future__ import annotations

import re
import reprlib
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mcopt.formats.cells.names import some, tidy
from mcopt.formats.drafts.draft import Draft, Entry, Link, Place
from mcopt.formats.drafts.links import put_network
from mcopt.problem.errors import InputError
from mcopt.problem.records.validation import require_at_most

# How many values may follow each keyword of the sections Graph and Terminals.
_VALUES: dict[str, tuple[int, ...]] = {"tp": (2,), "e": (3,), "a": (3, 4), "aa": (4,)}
_VALUES |= dict.fromkeys(("nodes", "edges", "arcs", "terminals", "t", "root"), (1,))
# What each total may count. Files of arcs often announce them as edges.
_COUNTED = {"edges": ("e", "e a aa"), "arcs": ("a aa",), "terminals": ("t tp tp",)}
_HARMLESS_SECTIONS = ("comment", "comments", "coordinates", "tree decomposition", "drawing")


class _Line(NamedTuple):
    place: Place
    keyword: str
    values: list[str]


def read_steiner(draft: Draft, text: str) -> None:
    if _has_prizes(text):
        raise InputError(
            "this is a prize-collecting Steiner problem, in which terminals may be left out; "
            "a request must reach all of its destinations"
        )
    lines = list(_lines(draft, text))
    by_keyword = defaultdict(list)
    for line in lines:
        by_keyword[line.keyword].append(line)
    for keyword, section in (("nodes", "Graph"), ("tp" if by_keyword["tp"] else "t", "Terminals")):
        if not by_keyword[keyword]:
            hint = "" if text.rstrip().upper().endswith("EOF") else "; is the file cut off?"
            draft.refuse(Place(draft.source), f"the section {section} is missing or empty{hint}")
            return
    for total, choices in _COUNTED.items():
        counts = [sum(len(by_keyword[word]) for word in words.split()) for words in choices]
        for place, _, (stated,) in by_keyword[total]:
            if int(stated) not in counts:
                draft.refuse(place, f"announces {stated} {total}, but the file lists {counts[-1]}")

    place, _, (size,) = by_keyword["nodes"][0]
    require_at_most("nodes", int(size))
    nodes = [Entry(place, {"id": str(node)}) for node in range(1, int(size) + 1)]
    put_network(draft, nodes, [link for line in lines if line.values[2:] for link in _links(line)])
    draft.fields["capacity"] = len(by_keyword["tp"]) or 1  # one link carries every request
    if by_keyword["tp"]:
        _put_pairs(draft, by_keyword["tp"])
        return
    terminals = {line.values[0]: line.place for line in by_keyword["root"] + by_keyword["t"]}
    root, *ends = terminals
    if ends:
        fields = {"id": "r0", "root": root, "destinations": ends, "bandwidth": 1}
        draft.mentions = {(terminals[root], end): terminals[end] for end in ends}
        draft.put("requests", [Entry(terminals[root], fields)])
    else:
        draft.warn("has a single terminal, and so no request")


def _has_prizes(text: str) -> bool:
    """Whether `TP` gives a terminal and its prize. In a forest it gives two, and counts twice."""

    def values(keyword: str) -> list[str]:
        return re.findall(rf"(?im)^[^\S\n]*{keyword}[^\S\n]+0*(\d+)", text)

    is_forest = values("Terminals") == [str(2 * len(values("TP")))] and not values("(?:T|Root)")
    return bool(values("RootP") or (values("TP") and not is_forest))


def _put_pairs(draft: Draft, lines: list[_Line]) -> None:
    """Give `draft` a request for each pair of terminals of a Steiner forest."""
    requests = [
        Entry(place, {"id": f"r{number}", "root": root, "destinations": [end], "bandwidth": 1})
        for number, (place, _, (root, end)) in enumerate(lines)
    ]
    draft.put("requests", requests)
    if not draft.options.get("duplex"):
        draft.warn("a Steiner forest pays once for both ways of an edge, which takes --duplex")


def _links(line: _Line) -> Iterator[Link]:
    """The links of one line: an edge, or an arc and, if it has a second weight, its reverse."""
    source, target, *weights = line.values
    for weight in weights:
        fields = {"source": source, "target": target, "cost": float(weight)}
        yield Link(line.place, fields, two_way=line.keyword == "e")
        source, target = target, source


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
        if len(values) in _VALUES[keyword]:
            weights = [str(float(weight)) for weight in values[2:]]
            return [str(int(value)) for value in values[:2]] + weights
    except ValueError:
        pass
    expected = "two node numbers and a weight" if 1 not in _VALUES[keyword] else "one whole number"
    expected = "two node numbers" if keyword == "tp" else expected
    raise InputError(f"expected {expected} after the keyword, got {got}")
