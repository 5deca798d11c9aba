"""SteinLib .stp and PACE .gr files: one request to the terminals, with weights as costs."""

from __future__ import annotations

from collections import defaultdict

from mcopt.formats.draft import Draft
from mcopt.problem.errors import InputError
from mcopt.problem.validation import require_at_most


def read_steiner(text: str, draft: Draft) -> None:
    lines = defaultdict(list)
    for number, line in enumerate(text.splitlines(), 1):
        if words := line.split():
            lines[words[0].lower()].append((f"line {number}", words[1:]))
    if not lines["nodes"] or not lines["t"]:
        raise InputError("expected the sections Graph and Terminals")
    nodes = int(lines["nodes"][0][1][0])
    require_at_most("nodes", nodes)
    draft.settings["capacity"] = 1
    for node in range(1, nodes + 1):
        draft.add_node("", id=str(node))
    for key in "ea":
        for place, (source, target, weight) in lines[key]:
            draft.add_link(place, source, target, key == "e", cost=float(weight))
    root, *ends = dict.fromkeys(words[0] for _, words in lines["root"] + lines["t"])
    draft.add_request("", id="r0", root=root, destinations=ends, bandwidth=1)
