"""Reads SNDlib networks, in the native format and in XML."""

from __future__ import annotations

import math
import re
import reprlib
from collections.abc import Iterator, Sequence
from typing import Any

from mcopt.formats.cells.names import name_of, some, tidy
from mcopt.formats.drafts.delays import is_drawing
from mcopt.formats.drafts.draft import REFUSED, Draft, Entry, Fields, Link, Place
from mcopt.formats.drafts.links import put_network
from mcopt.problem.errors import InputError
from mcopt.problem.records.quantities import quantity

_LAYOUTS = {
    "NODES": (r"(\S+)(?: \( (\S+) (\S+) \))?", "id ( longitude latitude )"),
    "LINKS": (
        r"(\S+) \( (\S+) (\S+) \) (\S+) (\S+) (\S+) (\S+) \(((?: [^\s()]+ [^\s()]+)*) \)",
        "id ( source target ) installed its_cost routing_cost setup_cost ( capacity cost ... )",
    ),
    "DEMANDS": (
        r"(\S+) \( (\S+) (\S+) \) (\S+) (\S+) (\S+)",
        "id ( source target ) routing_unit value max_path_length",
    ),
}
# Some programs end a record with empty brackets.
_EMPTY_LISTS = r"(?: \( \))*"


class _Network:
    """Takes either format's records as text, and keeps what mcopt models."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.nodes: list[Entry] = []
        self.links: list[Link] = []
        self.requests: list[Entry] = []
        self.not_modelled: dict[str, None] = {}
        self._idle: list[str] = []

    def add_node(self, place: Place, name: Any, lon: Any, lat: Any) -> None:
        fields = self._names(place, id=name)
        if lon is not None or lat is not None:
            fields |= self._numbers(place, lon=lon, lat=lat)
        self.nodes.append(Entry(place, fields))

    def add_link(
        self, place: Place, names: Sequence[Any], figures: Sequence[Any], modules: Sequence[Any]
    ) -> None:
        """Add a link. `figures`: installed capacity and three costs; `modules`: sizes and costs."""
        fields = self._names(place, id=names[0], source=names[1], target=names[2])
        fields |= self._numbers(place, installed=figures[0])
        costs = ("costs of pre-installed capacity", "routing costs", "set-up costs")
        other = self._numbers(place, **dict(zip(costs, figures[1:], strict=True)))
        self.not_modelled |= {what: None for what, cost in other.items() if cost}
        if modules and self.draft.options.get("link_types"):
            self.draft.lists_offers = True
            pairs = zip(modules[::2], modules[1::2], strict=True)
            types = [self._numbers(place, capacity=size, cost=cost) for size, cost in pairs]
            is_refused = any(REFUSED in each.values() for each in types)
            fields["link_types"] = REFUSED if is_refused else types
        elif modules:
            if modules[2:]:
                self.not_modelled["modules after the first (--link-types reads them)"] = None
            fields |= self._numbers(place, capacity=modules[0], cost=modules[1])
        else:
            # Nothing can be added, so the size of a new link is a formality.
            fields |= {"max_links": 0, "capacity": max(1.0, _finite(fields["installed"]))}
        self.links.append(Link(place, fields))

    def add_demand(self, place: Place, names: Sequence[Any], figures: Sequence[Any]) -> None:
        """Add a request. `figures`: the routing unit, how many of them, and the most hops."""
        unit, value, hops = figures
        fields = self._names(place, id=names[0], root=names[1], target=names[2])
        unit, value = self._numbers(place, routing_unit=unit, bandwidth=value).values()
        if unit is not REFUSED and not unit > 0:
            self.draft.refuse(place, f"routing_unit: should be greater than 0, got {unit:g}")
            unit = REFUSED
        fields["bandwidth"] = REFUSED if REFUSED in (unit, value) else unit * value
        if hops is not None and hops.strip().upper() != "UNLIMITED":
            fields |= self._numbers(place, max_hops=hops)
        target = fields.pop("target")
        fields["destinations"] = REFUSED if target is REFUSED else [target]
        if fields["bandwidth"] == 0 or fields["root"] == target:
            self._idle.append(repr(names[0]))
        else:
            self.requests.append(Entry(place, fields))

    def finish(self, *, geographic: bool = True) -> None:
        if self.not_modelled:
            self.draft.warn(f"not modelled, and left out: {', '.join(self.not_modelled)}")
        if self._idle:
            self.draft.warn(f"dropped the demands that carry nothing: {some(self._idle)}")
        pairs = ((node.get("lon"), node.get("lat")) for _, node in self.nodes)
        positions: list[Any] = [pair for pair in pairs if all(isinstance(x, float) for x in pair)]
        if positions and (not geographic or is_drawing(positions)):
            self.draft.warn("the coordinates are taken for a drawing's, and give no delays")
            self.nodes = [Entry(place, {"id": node["id"]}) for place, node in self.nodes]
        if self.draft.max_links is None:
            self.draft.max_links = math.inf  # SNDlib sets no limit
        put_network(self.draft, self.nodes, self.links)
        self.draft.put("requests", self.requests)

    def _names(self, place: Place, **texts: Any) -> Fields:
        return self._each(place, texts, name_of)

    def _numbers(self, place: Place, **texts: Any) -> Fields:
        return self._each(place, texts, _number)

    def _each(self, place: Place, texts: Fields, convert: Any) -> Fields:
        fields = dict.fromkeys(texts, REFUSED)
        for name, text in texts.items():
            try:
                if text is None:
                    raise InputError("is required")
                fields[name] = convert(text)
            except InputError as error:
                self.draft.refuse(place, f"{name}: {error}")
        return fields


def _number(text: str) -> float:
    if "," in text:
        raise InputError(f"should be a number with a decimal point, got {reprlib.repr(text)}")
    return quantity(text, "count")


def _finite(value: Any) -> float:
    return value if isinstance(value, float) and math.isfinite(value) else 0.0


def read_sndlib_native(draft: Draft, text: str) -> None:
    network, sections = _Network(draft), set()
    for section, place, line in _records(draft, text):
        sections.add(section)
        if line and section == "ADMISSIBLE_PATHS":
            network.not_modelled["admissible paths"] = None
        if section == "META" and (stated := re.fullmatch(r"unit ?= ?(.+)", line)):
            _mind_unit(draft, stated[1])
        if not line or section not in _LAYOUTS:
            continue
        pattern, layout = _LAYOUTS[section]
        if not (found := re.fullmatch(pattern + _EMPTY_LISTS, line)):
            draft.refuse(place, f"expected '{layout}', got {reprlib.repr(line)}")
        elif section == "NODES":
            network.add_node(place, *found.groups())
        elif section == "LINKS":
            network.add_link(place, found.groups()[:3], found.groups()[3:7], found[8].split())
        else:
            network.add_demand(place, found.groups()[:3], found.groups()[3:])
    for section in ("NODES", "LINKS"):
        if section not in sections:
            raise InputError(f"the section {section} is missing: cut off, or not an SNDlib network")
    if "DEMANDS" not in sections:
        draft.warn("has no section DEMANDS; is the file cut off?")
    network.finish()


def _records(draft: Draft, text: str) -> Iterator[tuple[str, Place, str]]:
    """Each section's lines with single spaces around their brackets, after an empty one."""
    section, depth, opened = "", 0, 0
    for number, raw in enumerate(text.split("\n"), 1):
        # A name may hold a #, so that starts a comment only where no name can go on.
        line = re.sub(r"(^|\s|(?<=[()]))#.*", "", raw)
        if section in ("DEMANDS", "META"):
            line = re.sub(r"([)=][^#]*)#.*", r"\1", line)
        line = tidy(re.sub("[()]", r" \g<0> ", line))
        if not line or line.startswith("?"):
            continue
        if start := re.fullmatch(r"(NODES|LINKS|DEMANDS|ADMISSIBLE_PATHS|META) \(( \))?", line):
            if depth:
                break
            section, depth, opened = start[1], 0 if start[2] else 1, number
            yield section, draft.line(number), ""
        elif not depth:
            raise InputError(
                f"line {number}: expected a section such as 'NODES (', got {reprlib.repr(line)}"
            )
        elif re.fullmatch(r"\)" + _EMPTY_LISTS, line):
            depth -= 1
        else:
            if section == "ADMISSIBLE_PATHS":
                depth += line.count("(") - line.count(")")
            yield section, draft.line(number), line
    if depth:
        raise InputError(f"line {opened}: the file is cut off: {section} is never closed")


def read_sndlib_xml(draft: Draft, root: Any) -> None:
    network = _Network(draft)
    if (nodes := root.find("networkStructure/nodes")) is None:
        raise InputError("not an SNDlib network: it has no <networkStructure> with <nodes>")
    _mind_unit(draft, root.findtext("meta/unit", "").strip())
    for node in nodes.findall("node"):
        position = node.findtext("coordinates/x"), node.findtext("coordinates/y")
        network.add_node(draft.line(node.line), node.get("id"), *position)
    for link in root.findall("networkStructure/links/link"):
        paths = (
            "preInstalledModule/capacity",
            "preInstalledModule/cost",
            "routingCost",
            "setupCost",
        )
        modules = [
            module.findtext(name)
            for module in link.findall("additionalModules/addModule")
            for name in ("capacity", "cost")
        ]
        figures = [link.findtext(path, "0") for path in paths]
        network.add_link(draft.line(link.line), _xml_names(link), figures, modules)
    for demand in root.findall("demands/demand"):
        unit = demand.findtext("routingUnit", "1")
        value, hops = demand.findtext("demandValue"), demand.findtext("maxPathLength")
        network.add_demand(draft.line(demand.line), _xml_names(demand), (unit, value, hops))
    if root.find(".//admissiblePath") is not None:
        network.not_modelled["admissible paths"] = None
    network.finish(geographic=nodes.get("coordinatesType") == "geographical")


def _mind_unit(draft: Draft, unit: str) -> None:
    """Note that the file's rates are in Mbit/s, or warn that its other unit is not applied."""
    if unit.upper() == "MBITPERSEC":
        draft.has_rate_units = True
    elif unit:
        draft.warn(
            f"the unit {reprlib.repr(unit)} is not applied: capacities and demands are taken as "
            "written, as if in Mbit/s, so give any other rates as bare numbers in the file's unit"
        )


def _xml_names(element: Any) -> list[Any]:
    return [element.get("id"), element.findtext("source"), element.findtext("target")]
