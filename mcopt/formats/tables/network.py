"""Turns a table of links, and perhaps one of nodes, into a network."""

from __future__ import annotations

from collections.abc import Collection

from mcopt.formats.cells.names import look_alikes, tidy
from mcopt.formats.drafts.draft import REFUSED, Draft, Entry, Link
from mcopt.formats.drafts.links import put_network
from mcopt.formats.drafts.offers import as_spans, mind_repeated_ends
from mcopt.formats.headers.columns import FALLBACK
from mcopt.formats.tables.fields.cables import as_cables, leave_out_non_links
from mcopt.formats.tables.fields.direction import stated_directions
from mcopt.formats.tables.fields.ends import choose_link_ends
from mcopt.formats.tables.fields.groups import put_groups
from mcopt.formats.tables.fields.offers import link_records
from mcopt.formats.tables.fields.records import records
from mcopt.formats.tables.fields.unused import mind_unused
from mcopt.formats.tables.layout.grid import Table, is_total
from mcopt.formats.tables.layout.units import assume_metres
from mcopt.problem.errors import suggestion, warn
from mcopt.problem.records.record import fields_of, items_of
from mcopt.problem.records.validation import require_at_most


def put_tables(draft: Draft, link_table: Table, node_table: Table | None = None) -> None:
    choose_link_ends(link_table)
    for end in ("source", "target"):  # refuse a vast table before the slow work on its cells
        require_at_most("nodes", len(set(map(str, link_table.cells(link_table.columns[end][0])))))
    listed = map(str, node_table.cells(node_table.columns["id"][0])) if node_table else ()
    links = _links(draft, link_table, set(listed))
    first_seen = {}
    for link in links:
        for end in link.ends:
            if isinstance(end, str) and end not in first_seen:
                first_seen[end] = link.place
    if node_table and node_table.rows:
        nodes = _read_nodes(draft, node_table, first_seen)
    else:
        nodes = [Entry(place, {"id": name}) for name, place in first_seen.items()]
        for one, other in look_alikes(first_seen):
            draft.warn(
                f"{first_seen[other].spot}: {other!r} and {one!r} are read as two nodes; "
                "if they are one, spell them alike"
            )
    put_network(draft, nodes, links)


def put_node_traits(draft: Draft, table: Table | None) -> None:
    """Take the groups and the transit of nodes that are known already, if there is a table."""
    if not table:
        return
    nodes = {
        tidy(str(fields_of(node).get("id"))): node for node in items_of(draft.fields.get("nodes"))
    }
    table.columns = {k: v for k, v in table.columns.items() if k in ("id", "group", "transit")}
    for place, fields in _read_nodes(draft, table, nodes):
        if "transit" not in fields or not isinstance(name := fields.get("id"), str):
            continue
        if name in nodes:
            nodes[name]["transit"] = fields["transit"]
        elif not fields["transit"]:
            draft.refuse(place, f"unknown node {name!r}{suggestion(name, nodes)}")


def _read_nodes(draft: Draft, table: Table, ends: Collection[str]) -> list[Entry]:
    """The nodes of a table. Their groups go to `draft`."""
    # Of a code and a full name, the id is the one that the links use.
    table.columns["id"].sort(
        key=lambda column: -sum(str(cell).strip() in ends for cell in table.cells(column))
    )
    for row, cell in list(zip(table.rows, table.cells(table.columns["id"][0]), strict=True)):
        if is_total(cell) and str(cell).strip() not in ends:
            warn(f"{row.place}: skipped the row {str(cell).strip()!r}")
            table.rows.remove(row)
    nodes = records(draft, table, raw=["group"])
    put_groups(draft, table, [node.fields.get("id") for node in nodes])
    mind_unused(draft, table)
    return [node for node in nodes if node.fields]


def _links(draft: Draft, table: Table, nodes: Collection[str]) -> list[Link]:
    leave_out_non_links(table)
    if not table.rows:
        draft.refuse(table.place, "the table of links has no rows below its header")
    if "id" in table.columns and table.columns["id"][0].fit == FALLBACK:
        names = list(map(str, table.cells(table.columns["id"][0])))
        if len(set(names)) < len(names):
            del table.columns["id"]
    if "osmid" in table.header.values():
        assume_metres(table)
    directions = stated_directions(draft, table)
    entries = link_records(draft, table, raw=["direction"])
    links = [Link(*entry, two_way) for entry, two_way in zip(entries, directions, strict=True)]
    links = as_spans(draft, as_cables(draft, table, links, nodes))
    if not draft.options.get("link_types") and draft.prices is None:
        mind_repeated_ends(draft, links)
    mind_unused(draft, table)
    has_costs = any("cost" in link.fields for link in links)
    needs_costs = draft.prices is None and not any("link_types" in link.fields for link in links)
    if "cost" in table.columns and links and needs_costs and not has_costs:
        draft.warn("the column of costs is empty, so every link costs 1")
    elif has_costs and not any(link.fields.get("cost") for link in links):
        draft.warn("every link costs 0, so any plan is as cheap as another")
    for link in links:
        for name in ("source", "target", *["cost"] * (has_costs and needs_costs)):
            if name not in link.fields:
                link.fields[name] = REFUSED
                draft.refuse(link.place, f"{table.columns[name][0].header}: is empty")
    return links
