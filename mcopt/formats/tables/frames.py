"""Reads tables held in memory: pandas frames, and lists of requests."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from mcopt.formats.cells.names import name_of
from mcopt.formats.cells.node_names import NodeNames
from mcopt.formats.drafts.draft import Draft, Entry, Fields, Place
from mcopt.formats.headers.vocabulary import LINKS, NODES, OFFERS, REQUESTS, Vocabulary
from mcopt.formats.storage.files import file_name, naming
from mcopt.formats.tables.delimited import read_delimited
from mcopt.formats.tables.layout.grid import Row, Table, row_of
from mcopt.formats.tables.layout.matrix import ADJACENCY, as_requests, matrix_in_place_of
from mcopt.formats.tables.layout.pairs import split_pairs
from mcopt.formats.tables.network import put_tables
from mcopt.formats.tables.prices import put_prices
from mcopt.formats.tables.requests import put_requests
from mcopt.formats.tables.workbook import content_of
from mcopt.problem.errors import InputError
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import ImportOptions
from mcopt.problem.records.quantities import as_rate, has_rate_unit
from mcopt.problem.records.record import fields_of


def from_frames(
    links: Any, requests: Any, nodes: Any, name: str, options: ImportOptions
) -> Instance:
    draft = Draft("links", name, options)
    link_table = _table(draft, links, LINKS)
    put_tables(draft, link_table, None if nodes is None else _table(draft, nodes, NODES))
    put_given_prices(draft)
    put_given_requests(draft, requests)
    return draft.instance()


def put_given_prices(draft: Draft) -> None:
    """Take the offers of a frame, a file or a workbook's sheet, if there is one."""
    table = draft.prices
    if hasattr(table, "iloc"):
        table = _table(draft, table, OFFERS)
    elif not isinstance(table, Table | None):
        with naming(source := file_name("prices", table)):
            content = content_of(draft, source)
            if isinstance(content, str):
                table = read_delimited(draft, content, source, OFFERS)
            else:
                table = content.require(OFFERS)
    put_prices(draft, table)


def put_given_requests(draft: Draft, requests: Any) -> None:
    """Take the requests of a frame, or of a list of `Request`s or mappings of their fields."""
    if requests is None:
        return
    if hasattr(requests, "columns"):
        put_requests(draft, _table(draft, requests, REQUESTS))
        return
    if isinstance(requests, str | Mapping) or not isinstance(requests, Iterable):
        raise InputError(f"requests: should be a DataFrame or a list, got {reprlib.repr(requests)}")
    nodes = NodeNames(draft.node_names(), draft.groups)
    entries = []
    for index, request in enumerate(requests):
        place = Place("requests", f"item {index}", index)
        with draft.at(place):
            entries.append(Entry(place, _request(draft, request, f"r{index}", nodes)))
    draft.put("requests", entries)


def _request(draft: Draft, request: Any, default_name: str, nodes: NodeNames) -> Fields:
    fields = {name: value for name, value in fields_of(request).items() if value is not None}
    if not fields:
        raise InputError(f"should have a request's named fields, got {reprlib.repr(request)}")
    fields["id"] = name_of(fields.get("id", default_name))
    if "backup_root" in fields:
        fields["backup_root"] = nodes.one(fields["backup_root"])
    if "root" in fields:
        fields |= nodes.root_fields(fields["root"], fields.get("backup_root"))
    if "destinations" in fields:
        fields["destinations"] = nodes.receivers(nodes.several(fields["destinations"]), fields)
    if isinstance(fields.get("bandwidth"), str):
        draft.has_rate_units |= has_rate_unit(fields["bandwidth"])
        fields["bandwidth"] = as_rate("bandwidth", fields["bandwidth"])
    return fields


def _table(draft: Draft, frame: Any, vocabulary: Vocabulary) -> Table:
    import pandas as pd

    source = vocabulary.what
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{source}: should be a pandas DataFrame, got {reprlib.repr(frame)}")
    labels = list(frame.index)
    if all(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    elif (
        vocabulary in (NODES, REQUESTS)
        and pd.api.types.is_string_dtype(frame.index)
        and "label" not in frame.columns
    ):
        frame = frame.copy()
        frame.insert(0, "label", labels)
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    rows = [
        row_of(Place(source, f"row {label}", order), enumerate(values))
        for order, (label, values) in enumerate(zip(labels, cells, strict=True))
    ]
    top, given = Row(Place(source), dict(enumerate(frame.columns))), draft.columns
    rows = [row for row in rows if row.cells]
    table = Table(top.place, vocabulary, given, top.cells, rows)
    # pandas numbers the columns of a table that has no header.
    if list(frame.columns) == list(top.cells) and given.order_suits(vocabulary):
        given.is_order_used = True
        return Table(top.place, vocabulary, given, dict(enumerate(given.in_order)), rows)
    with naming(source):
        matrix = matrix_in_place_of(table, [top, *rows]) if top.cells else None
        if matrix and vocabulary is REQUESTS:
            return as_requests(matrix)
        is_square = labels and labels == list(frame.columns) and isinstance(labels[0], str)
        if vocabulary is LINKS and (matrix or is_square):
            raise InputError(ADJACENCY)
        split_pairs(table)
        table.require_columns()
    return table
