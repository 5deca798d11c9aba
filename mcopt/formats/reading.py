"""Tells a file's format, and reads it as an instance."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Unpack

from mcopt.formats.drafts.draft import Draft, Entry, Fields, Place
from mcopt.formats.graphs.gml import read_gml
from mcopt.formats.graphs.graphml import read_graphml
from mcopt.formats.graphs.node_link import TOPOHUB, is_node_link, read_node_link, topohub_data
from mcopt.formats.headers.vocabulary import LINKS, NODES, REQUESTS
from mcopt.formats.sndlib import read_sndlib_native, read_sndlib_xml
from mcopt.formats.steiner import read_steiner
from mcopt.formats.storage.encoding import require_known
from mcopt.formats.storage.files import PathLike, file_name, naming
from mcopt.formats.storage.foreign import not_read, refuse_foreign_text
from mcopt.formats.storage.json_text import parse_json
from mcopt.formats.storage.xml_text import parse_xml
from mcopt.formats.tables.delimited import read_delimited
from mcopt.formats.tables.frames import put_given_prices
from mcopt.formats.tables.network import put_node_traits, put_tables
from mcopt.formats.tables.requests import put_requests
from mcopt.formats.tables.workbook import Workbook, content_of
from mcopt.problem.errors import InputError, warn
from mcopt.problem.records.generator import DEFAULT_CAPACITY
from mcopt.problem.records.instance import FORMAT, Instance
from mcopt.problem.records.keywords import ImportOptions, spelt_out
from mcopt.problem.records.record import fields_of, items_of, without_header


@spelt_out(ImportOptions)
def read(
    path: PathLike, *, requests: PathLike | None = None, **options: Unpack[ImportOptions]
) -> Instance:
    """Read an instance file, or import a network in any supported format.

    `path` may also be a name such as `topohub:topozoo/Abilene`. `requests` is a table that
    replaces the file's own requests. `capacity`, such as 100 or "10G", is that of one new link on
    the edges that state none, and `max_links`, a number or "none", the most new links there.
    `max_utilization` is a share such as 0.8 or "80%". `directed` reads each link as one edge and
    `undirected` as two, whatever the file says. `duplex` makes a link serve both ways, and
    `installed` takes link speeds as installed capacity. `columns` gives headers their fields, as
    in "Von=source,Nach=target", or lists the fields of a table with no header. `encoding` names
    the code page of files that are not Unicode.

    `prices` is a table of offers, as a file or a DataFrame, and `link_types` says that the network
    lists its own. `term` is the months that a monthly price is paid for. With `whole_streams`, a
    stream cannot be spread over several links. `planes`, such as "red,blue", go to every request
    that has none.

    Raises an InputError with every problem found. What is dropped, renamed or assumed gives an
    McoptWarning.
    """
    return _draft(path, requests, options).instance()


def read_network(path: PathLike, options: ImportOptions) -> Instance:
    """Read a network for the generator, with its default capacity where nothing states one."""
    draft = _draft(path, None, options | {"planes": None})  # they wait for the requests
    edges = items_of(draft.fields.get("edges"))
    if not (draft.capacity or draft.fields.get("capacity")) and any(
        not (fields_of(edge).get("capacity") or fields_of(edge).get("link_types")) for edge in edges
    ):
        draft.warn(f"no capacity is given (--capacity), so a link carries {DEFAULT_CAPACITY:g}")
        draft.fields["capacity"] = DEFAULT_CAPACITY
    return draft.instance()


def with_options(instance: Instance, options: ImportOptions, *, is_imported: bool) -> Instance:
    """A generated `instance` with the import options that `read_network` has not applied yet."""
    options = {"planes": options.get("planes")} if is_imported else options
    if all(value is None for value in options.values()):
        return instance
    draft = Draft(instance.name, instance.name, options)
    _take_instance(draft, instance.to_dict())
    put_given_prices(draft)
    return draft.instance()


def _draft(path: PathLike, requests: PathLike | None, options: ImportOptions) -> Draft:
    if (encoding := options.get("encoding")) is not None:
        require_known(encoding)
    source = file_name("path", path)
    draft = Draft(source, _instance_name(source), options)
    with naming(source):
        _read_network(draft, with_requests=requests is None)
    put_given_prices(draft)
    if requests is not None:
        with draft.at(Place(source := file_name("requests", requests))):
            _read_requests(draft, source)
    return draft


def _instance_name(source: str) -> str:
    """The file's stem. Under an ASCII locale its letters arrive as escaped bytes."""
    return Path(source).stem.encode(errors="surrogateescape").decode(errors="replace") or "instance"


def _read_network(draft: Draft, *, with_requests: bool) -> None:
    if draft.source.startswith(TOPOHUB):
        read_node_link(draft, topohub_data(draft.source.removeprefix(TOPOHUB)))
        return
    content = content_of(draft, draft.source)
    if isinstance(content, str):
        _reader(draft.source, content)(draft, content)
        return
    links = content.require(LINKS)
    if draft.prices is None:
        draft.prices = content.find_prices()
        if draft.prices and "cost" in links.columns:
            warn(f"{draft.prices.place.source}: its offers stand in place of the links' own costs")
    put_tables(draft, links, content.find(NODES))
    table = content.find(REQUESTS) if with_requests else None
    put_node_traits(draft, content.find_node_traits())
    if table:
        put_requests(draft, table)
    if with_requests:
        content.warn_of_unused()


def _read_requests(draft: Draft, source: str) -> None:
    content = content_of(draft, source)
    if isinstance(content, Workbook):
        table = content.require(REQUESTS)
        if source != draft.source:
            put_node_traits(draft, content.find_node_traits())
            content.warn_of_unused()
        put_requests(draft, table)
    elif (reader := _reader(source, content)) is _read_json:
        data = parse_json(content)
        items = fields_of(data).get("requests", data)
        if not isinstance(items, list):
            raise InputError("expected a list of requests, or an object with 'requests'")
        places = (Place(source, f"requests[{index}]") for index in range(len(items)))
        draft.put("requests", list(map(Entry, places, items)))
    elif reader is _read_links:
        put_requests(draft, read_delimited(draft, content, source, REQUESTS))
    else:
        raise InputError("requests are read from CSV, TSV, xlsx or JSON, and this is none of them")


def _read_json(draft: Draft, text: str) -> None:
    data = parse_json(text)
    if is_node_link(data):
        read_node_link(draft, data)
        return
    if not {"format", "nodes", "edges"} & set(fields_of(data)):
        raise not_read("JSON, but expected an object with nodes and edges")
    _take_instance(draft, data)


def _take_instance(draft: Draft, data: Fields) -> None:
    draft.fields = without_header(FORMAT, data)
    for option in ("directed", "undirected", "installed"):
        if draft.options.get(option):
            draft.warn(f"--{option} is not used: an instance file states its edges in full")


def _read_xml(draft: Draft, text: str) -> None:
    root = parse_xml(text)
    if root.tag == "graphml":
        read_graphml(draft, root)
    elif root.tag == "network" and root.find("networkStructure") is not None:
        read_sndlib_xml(draft, root)
    else:
        raise not_read(f"XML with the root <{root.tag}>, but not GraphML and not an SNDlib network")


def _read_links(draft: Draft, text: str) -> None:
    put_tables(draft, read_delimited(draft, text, draft.source, LINKS))


_Reader = Callable[[Draft, str], None]
# Each format's usual suffixes, and what gives it away under any other name.
_FORMATS: list[tuple[_Reader, tuple[str, ...], str]] = [
    (_read_json, (".json",), r'\A\s*(\{\s*["}]|\[\s*\{)'),
    (_read_xml, (".xml", ".graphml"), r"\A\s*<[?!a-z]"),
    (read_sndlib_native, (), r"^ *(\?SNDlib|NODES *\($)"),
    (read_steiner, (".stp", ".gr"), r"(?i)^ *(33D32945|SECTION +Graph *$)"),
    (read_gml, (".gml",), r"^ *graph\s*\["),
]


def _reader(source: str, text: str) -> _Reader:
    start, suffix = text[:20_000], Path(source).suffix.lower()
    by_content = (reader for reader, _, sign in _FORMATS if re.search(sign, start, re.MULTILINE))
    by_suffix = (reader for reader, suffixes, _ in _FORMATS if suffix in suffixes)
    if reader := next(by_content, None):
        return reader
    refuse_foreign_text(start, suffix)
    return next(by_suffix, _read_links)
