"""What a reader has found so far, each record with its place, on the way to an instance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from mcopt.formats.cells.name_lists import planes_in
from mcopt.formats.cells.node_names import Group
from mcopt.formats.drafts.finishing import capped_edges, drop_own_roots, stated_units
from mcopt.formats.drafts.options import (
    given_capacity,
    given_max_links,
    given_max_utilization,
    given_term,
)
from mcopt.formats.headers.given import GivenColumns
from mcopt.formats.storage.files import naming
from mcopt.problem.errors import MAX_PROBLEMS_SHOWN, InputError, TooLargeError, suggestion, warn
from mcopt.problem.records import record
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import ImportOptions
from mcopt.problem.records.quantities import has_rate_unit
from mcopt.problem.records.record import Fault, RecordError
from mcopt.problem.records.validation import MAX_ITEMS, require_at_most

# Stands for a value whose problem is already noted, so that it is not reported twice.
REFUSED: Any = object()

Fields = dict[str, Any]


class Place(NamedTuple):
    """A file, sheet or frame, and a spot in it. `order` sorts the spots."""

    source: str
    spot: str = ""
    order: int = 0

    def __str__(self) -> str:
        return f"{self.source}: {self.spot}" if self.spot else self.source


def line_of(source: str, number: int, word: str = "line") -> Place:
    return Place(source, f"{word} {number}", number)


class Entry(NamedTuple):
    place: Place
    fields: Fields


class Link(NamedTuple):
    """A line, row or element that joins two nodes. `two_way` is None if the file does not say."""

    place: Place
    fields: Fields
    two_way: bool | None = None

    @property
    def ends(self) -> tuple[Any, Any]:
        return self.fields.get("source"), self.fields.get("target")


class Draft:
    """Collects records and problems, so that one run reports all that is wrong."""

    def __init__(self, source: str, name: str, options: ImportOptions) -> None:
        if options.get("directed") and options.get("undirected"):
            raise InputError("--directed and --undirected contradict each other; give one")
        self.source = source
        self.options = options
        self.capacity = given_capacity(options)
        self.max_links = given_max_links(options)
        self.max_utilization = given_max_utilization(options)
        self.term = given_term(options)
        self.prices: Any = options.get("prices")  # a file, a frame or a workbook's table
        self.lists_offers = self.has_rents = False
        self.lengths: dict[str, float] = {}  # in km, by edge
        self.columns = GivenColumns(options.get("columns"))
        self.has_rate_units = has_rate_unit(options.get("capacity"))
        self.currency: str | None = None
        self.groups: dict[str, Group] = {}
        self.fields: Fields = {"name": name, **{kind: [] for kind in MAX_ITEMS}}
        # Where a request names a destination, by the request's own place and the name.
        self.mentions: dict[tuple[Place, str | None], Place] = {}
        self._places: dict[str, list[Place]] = {}
        self._problems: list[tuple[Place, str]] = []

    def line(self, number: int) -> Place:
        return line_of(self.source, number)

    def put(self, kind: str, entries: Sequence[Entry]) -> None:
        """Set the nodes, the edges or the requests."""
        require_at_most(kind, len(entries))
        self.fields[kind] = [entry.fields for entry in entries]
        self._places[kind] = [entry.place for entry in entries]

    def entries(self, kind: str) -> list[Entry]:
        """The nodes, the edges or the requests, as far as they have named fields."""
        items = record.items_of(self.fields.get(kind))
        spots = (Place(self.source, f"{kind}[{n}]", n) for n in range(len(items)))
        pairs = zip(self._places.get(kind, spots), items, strict=True)
        return [Entry(place, item) for place, item in pairs if isinstance(item, dict)]

    def node_names(self) -> list[str]:
        nodes = self.fields.get("nodes")
        names = [record.fields_of(node).get("id") for node in record.items_of(nodes)]
        return [name for name in names if isinstance(name, str)]

    def tags(self) -> set[str]:
        edges = map(record.fields_of, record.items_of(self.fields.get("edges")))
        return {str(tag) for edge in edges for tag in record.items_of(edge.get("tags"))}

    def warn(self, message: str) -> None:
        warn(f"{self.source}: {message}")

    def refuse(self, place: Place, cause: str) -> None:
        self._problems.append((place, cause))

    @property
    def has_enough_problems(self) -> bool:
        """Whether further problems are only counted, and so need no costly hint."""
        return len(self._problems) >= MAX_PROBLEMS_SHOWN

    @contextmanager
    def at(self, place: Place) -> Iterator[None]:
        """Note the problems of an InputError raised inside, and carry on after the block."""
        try:
            yield
        except TooLargeError as error:
            raise TooLargeError(f"{place}: {error}") from None
        except InputError as error:
            for cause in error.problems:
                self.refuse(place, cause)

    def raise_problems(self) -> None:
        """Raise the problems noted so far, if any, file by file and line by line."""
        sources = list(dict.fromkeys([self.source, *(at.source for at, _ in self._problems)]))
        problems = sorted(
            dict.fromkeys(self._problems),
            key=lambda problem: (sources.index(problem[0].source), problem[0].order),
        )
        if problems:
            raise InputError(*(f"{place}: {cause}" for place, cause in problems))

    def instance(self) -> Instance:
        fields = self._finished_fields()
        if not self._problems:  # a table that could not be read may be the one that was meant
            for problem in self.columns.problems():
                self.refuse(Place(self.source), problem)
        with self.at(Place(self.source)):
            try:
                instance = Instance(**fields)
            except RecordError as error:
                for fault in error.faults:
                    self._refuse_fault(fault, fields)
        self.raise_problems()
        offered = {each.capacity for edge in instance.edges for each in edge.link_types}
        if self.capacity not in (None, *offered) and all(
            edge.capacity or edge.link_types for edge in instance.edges
        ):
            self.warn("the capacity given (--capacity) is not used: every edge has its own")
        if self.options.get("link_types") and not self.lists_offers:
            self.warn("--link-types is not used: the network lists no offers")
        if self.term and not self.has_rents:
            self.warn("--term is not used: no table has a monthly price")
        return instance

    def _finished_fields(self) -> Fields:
        given = {
            "capacity": self.capacity,
            "max_utilization": self.max_utilization,
            "duplex": bool(self.options.get("duplex")),
            "whole_streams": bool(self.options.get("whole_streams")),
        }
        fields = self.fields | {name: value for name, value in given.items() if value}
        with self.at(Place(self.source)):
            fields["units"] = stated_units(
                fields.get("units"), has_rate_units=self.has_rate_units, currency=self.currency
            )
        if self.max_links is not None and "edges" in fields:
            fields["edges"] = capped_edges(fields, self.max_links)
            is_given = self.options.get("max_links") is not None
            if is_given and fields["edges"] == self.fields["edges"]:
                self.warn("--max-links is not used: every edge has its own max_links")
        if self.options.get("planes") is not None:
            with self.at(Place(self.source)), naming("--planes"):
                self._give_planes(self.options["planes"])
        if changed := drop_own_roots(fields.get("requests")):
            source = next((at.source for at in self._places.get("requests", [])), self.source)
            more = f", and likewise in {len(changed) - 1} more requests" if changed[1:] else ""
            warn(f"{source}: {changed[0]} from its destinations{more}")
        return fields

    def _give_planes(self, given: Any) -> None:
        planes = planes_in(given, tags := self.tags())
        if unknown := [tag for tag in planes if tag not in tags]:
            raise InputError(f"no edge has the tag {unknown[0]!r}{suggestion(unknown[0], tags)}")
        lacking = [fields for _, fields in self.entries("requests") if not fields.get("planes")]
        for fields in lacking:
            fields["planes"] = planes
        if not (lacking and planes):
            self.warn("--planes is not used: " + ("no request lacks them" if planes else "no tags"))

    def _refuse_fault(self, fault: Fault, fields: Fields) -> None:
        place, location, data = Place(self.source), fault.location, fields
        match location:
            case (str(kind), int(index), *within) if kind in self._places:
                place, location, data = self._places[kind][index], (*within,), fields[kind][index]
        if location == ("destinations",):
            place = self.mentions.get((place, fault.unknown_name), place)
        if not location or record.fields_of(data).get(str(location[0])) is not REFUSED:
            self.refuse(place, fault._replace(location=location).spelt_out(data))
