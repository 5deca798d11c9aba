"""What a reader found, each record with its place, on the way to an instance."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mcopt.problem.errors import InputError, TooLargeError, warn
from mcopt.problem.instance import Instance
from mcopt.problem.record import RecordError
from mcopt.problem.validation import require_at_most


class Entry(NamedTuple):
    place: str
    fields: dict[str, Any]


@dataclass
class Draft:
    source: str
    settings: dict[str, Any] = field(default_factory=dict)
    nodes: list[Entry] = field(default_factory=list)
    edges: list[Entry] = field(default_factory=list)
    requests: list[Entry] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    links: int = 0

    def add_node(self, place: str, **fields: Any) -> None:
        self.nodes.append(Entry(place, fields))

    def add_link(self, place: str, source: str, target: str, two_way: bool, **fields: Any) -> None:
        if source == target:
            self.warn(f"{place}: dropped a self-loop at {source!r}")
            return
        for one, other in [(source, target), (target, source)][: 1 + two_way]:
            names = {"id": f"e{len(self.edges)}", "span": f"s{self.links}"}
            self.edges.append(Entry(place, {"source": one, "target": other, **names, **fields}))
        self.links += 1
        require_at_most("edges", len(self.edges))

    def add_request(self, place: str, **fields: Any) -> None:
        self.requests.append(Entry(place, fields))

    def warn(self, message: str) -> None:
        warn(f"{self.source}: {message}")

    @contextmanager
    def reading(self, place: str) -> Iterator[None]:
        try:
            yield
        except TooLargeError:
            raise
        except InputError as error:
            self.problems += [f"{place}: {problem}" for problem in error.problems]

    def instance(self) -> Instance:
        if self.problems:
            raise InputError(*self.problems)
        lists = {"nodes": self.nodes, "edges": self.edges, "requests": self.requests}
        try:
            return Instance(**self.settings, **{k: [e.fields for e in v] for k, v in lists.items()})
        except RecordError as error:
            raise InputError(*error.problems) from None
