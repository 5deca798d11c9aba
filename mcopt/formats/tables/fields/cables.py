"""Reads what a cable list says beside its ends: rows that are no links, and the ports."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

from mcopt.formats.cells.name_lists import is_placeholder
from mcopt.formats.cells.names import some, tidy
from mcopt.formats.drafts.draft import Draft, Link
from mcopt.formats.headers.columns import letters
from mcopt.formats.tables.layout.grid import Table
from mcopt.problem.errors import warn

# Headers, and the cells below them that mark a row as no link. A site's type may well be `power`.
_NO_LINKS = {
    ".*(status|state|lifecycle)": "(decommission|deprovision|retir|dismantl)(ed|ing)?|decom+"
    "|removed|ceased|disconnected|cancell?ed|abandoned",
    ".*(type|kind|role|purpose)[abz]?": "(dcim)?(console(server)?(port|cable)?"
    "|power(port|outlet|feed|cable|cord))",
    "(cable|link|connection)?(type|kind|role|purpose)": "power",
}
_PORT = re.compile(r".*(port|interface|intf)(name|id|no|number)?[abz12]?|side[abz]name")

Ports = tuple[Any, Any]


def leave_out_non_links(table: Table) -> None:
    """Drop the rows of cables that are out of service, or that carry a console or power."""
    marks: dict[Any, list[str]] = {}
    for key, header in table.header.items():
        word = letters(str(header))
        patterns = [cells for top, cells in _NO_LINKS.items() if re.fullmatch(top, word)]
        if patterns and not table.given.names(header):
            texts = dict.fromkeys(
                c for row in table.rows if isinstance(c := row.cells.get(key), str)
            )
            if found := [text for text in texts if re.fullmatch("|".join(patterns), letters(text))]:
                marks[key] = found
    kept, gone = [], []
    for row in table.rows:
        if mark := next((row.cells[k] for k in marks if row.cells.get(k) in marks[k]), None):
            gone.append(f"{row.place.spot} ({mark})")
        else:
            kept.append(row)
    if gone:
        ignoring = ",".join(f"{table.header[key]}=ignore" for key in marks)
        warn(
            f"{table.place.source}: left out {len(gone)} of {len(table.rows)} rows as no links: "
            f"{some(gone)}; --columns '{ignoring}' keeps them"
        )
    table.rows = kept
    table.consulted.update(marks)


def as_cables(draft: Draft, table: Table, links: list[Link], nodes: Collection[str]) -> list[Link]:
    """`links` between devices, with one span for a cable that is listed from both of its ends."""
    ports = _ports_in_ends(draft, links, nodes) or _ports_in_columns(table)
    if not ports or draft.options.get("directed"):
        return links
    rows: dict[tuple[Ports, tuple[str, ...]], list[int]] = defaultdict(list)
    for row, (link, own) in enumerate(zip(links, ports, strict=True)):
        if link.two_way is not False and not any(map(is_placeholder, own)):
            rows[link.ends, tuple(tidy(str(port)).lower() for port in own)].append(row)
    if repeats := [links[row].place.spot for same in rows.values() for row in same[1:]]:
        draft.warn(f"some rows repeat another's ports ({some(repeats)}), but count as more links")
    cables = [
        (one, other)
        for (ends, own), same in rows.items()
        for one, other in zip(same, rows.get((ends[::-1], own[::-1]), ()), strict=False)
        if one < other
    ]
    if not cables:
        return links
    draft.warn(
        f"{len(cables)} of the cables are listed from both ends, as their ports show, and each is "
        "read as one span"
    )
    links = [link._replace(two_way=link.two_way is not False) for link in links]
    for number, cable in enumerate(sorted(cables)):
        ids = {links[row].fields.get("id") for row in cable}
        for row in cable:  # each is one direction, with its own cost and delay
            fields, links[row] = links[row].fields, links[row]._replace(two_way=False)
            fields.setdefault("span", (len(ids) == 1 and fields.pop("id", None)) or f"s{number}")
    return links


def _ports_in_columns(table: Table) -> list[Ports]:
    keys = [key for key, header in table.unused().items() if _PORT.fullmatch(letters(header))]
    if len(keys) != 2:
        return []
    table.consulted.update(keys)
    return [(row.cells.get(keys[0]), row.cells.get(keys[1])) for row in table.rows]


def _ports_in_ends(draft: Draft, links: Sequence[Link], nodes: Collection[str]) -> list[Ports]:
    """Cut ends such as `spine1:eth1` down to their devices, if as nodes they make no network."""
    if not all(isinstance(end, str) and ":" in end[1:] for link in links for end in link.ends):
        return []
    plugs = [plug for cable in {frozenset(link.ends) for link in links} for plug in cable]
    devices = [[end.partition(":")[0].strip() for end in link.ends] for link in links]
    is_plugged_once = len(set(plugs)) == len(plugs) and not set(plugs).intersection(nodes)
    joined = {device for ends in devices if ends[0] != ends[1] for device in ends}
    if not (is_plugged_once and 0 < len(joined) < len(plugs)):
        return []
    ports = [link.ends for link in links]
    draft.warn(f"ends such as {ports[0][0]!r} are read as a port of the node {devices[0][0]!r}")
    for link, (source, target) in zip(links, devices, strict=True):
        link.fields.update(source=source, target=target)
    return ports
