"""Which header means which field, and in what unit."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

from mcopt.formats.names import skeleton, tidy
from mcopt.formats.quantities import Kind, is_unit

_LONGEST_HEADER = 80
# Words that add nothing to a header: "source node" is "source", and "link cost" is "cost".
_BESIDE_NAMES = re.compile("node|site|city|router|pop|location|name|code|list|id$")
_BESIDE_NUMBERS = re.compile("^(link|edge|span|fibre|fiber|channel|stream|required)")


class Field(NamedTuple):
    """The headers that mean a field. A `fallback` header counts only where there is no other."""

    headers: str
    kind: Kind | None = None
    fallback: str = ""


class Vocabulary(NamedTuple):
    """The fields of one kind of table, and the names that its sheet may have."""

    what: str
    sheets: str
    required: tuple[str, ...]
    fields: dict[str, Field]


NODES = Vocabulary(
    "nodes",
    sheets="node site location pop router city cities vertices",
    required=("id",),
    fields={
        "id": Field(
            "id node name site label city code location pop router nodeid nodename siteid "
            "sitename sitecode"
        ),
        "lon": Field("lon longitude long lng", "degrees"),
        "lat": Field("lat latitude", "degrees"),
    },
)
LINKS = Vocabulary(
    "links",
    sheets="link edge span arc topology network fibre fiber circuit",
    required=("source", "target"),
    fields={
        "source": Field(
            "source from src origin start aend enda end1 endpointa endpoint1 node1 site1 city1",
            fallback="a u",
        ),
        "target": Field(
            "target to dst dest destination end bend zend endb endz end2 endpointb endpointz "
            "endpoint2 node2 site2 city2",
            fallback="b z v",
        ),
        "id": Field("id link edge circuit", fallback="name"),
        "span": Field("span"),
        "capacity": Field("capacity cap bandwidth bw rate modulecapacity", "rate"),
        "speed": Field("speed linerate", "rate"),
        "cost": Field("cost price capex unitcost costperlink", "money", fallback="weight"),
        "max_links": Field("maxlinks maximumlinks maxnewlinks maxmodules", "count"),
        "installed": Field(
            "installed installedcapacity existing existingcapacity preinstalled "
            "preinstalledcapacity",
            "rate",
        ),
        "background": Field("background backgroundload backgroundtraffic", "rate"),
        "delay_ms": Field("delay latency propagationdelay", "delay"),
        "length": Field("length distance dist len", "length"),
        "unit": Field("unit units"),
    },
)
REQUESTS = Vocabulary(
    "requests",
    sheets="request channel demand group stream traffic flow service multicast",
    required=("root", "destinations", "bandwidth"),
    fields={
        "id": Field(
            "id request group channel stream service flow session multicastgroup groupaddress "
            "demandid name",
            fallback="label programme program feed",
        ),
        "root": Field("root source from src origin sender headend ingress"),
        "destinations": Field(
            "destinations destination receivers receiver to targets target dest dests dst dsts "
            "sinks sink members member leaves leaf egress subscribers subscriber terminals"
        ),
        "bandwidth": Field(
            "bandwidth rate bitrate datarate bw throughput",
            "rate",
            fallback="demand traffic volume speed capacity demandvalue",
        ),
        "extra_hops": Field("extrahops", "count"),
        "extra_depth": Field("extradepth", "count"),
        "max_hops": Field("maxhops maximumhops hoplimit maxpathlength", "count"),
        "max_delay_ms": Field(
            "maxdelay maxlatency maximumdelay maximumlatency delaylimit latencylimit "
            "delaybudget latencybudget",
            "delay",
        ),
        "unit": Field("unit units"),
    },
)

# How well a header fits its field: the lower the better.
OWN_NAME, SYNONYM, WORDY, FALLBACK = range(4)


class Column(NamedTuple):
    key: Hashable
    header: str
    fit: int
    unit: str = ""


def letters(text: str) -> str:
    """A header without case, accents, spaces and signs."""
    return re.sub(r"[\W_]", "", skeleton(text))


def match_columns(header: Mapping[Any, Any], vocabulary: Vocabulary) -> dict[str, list[Column]]:
    """For each field, the columns that may hold it, the best first."""
    found = defaultdict(list)
    for key, cell in header.items():
        if isinstance(cell, str) and len(cell) <= _LONGEST_HEADER:
            text = tidy(cell)
            if meaning := _meaning(text, vocabulary):
                name, fit, unit = meaning
                found[name].append(Column(key, text, fit, unit))
    return {name: sorted(each, key=lambda column: column.fit) for name, each in found.items()}


def _meaning(header: str, vocabulary: Vocabulary) -> tuple[str, int, str] | None:
    """The field of a header, how well it fits, and its unit."""
    for stem, rest in _splits(header):
        bracketed = re.fullmatch(r"[(\[](?:in )?(.*)[)\]]", rest)
        unit = bracketed[1].strip() if bracketed else re.sub("^in[ _]", "", rest)
        meanings = [
            (fit, name)
            for name, field in vocabulary.fields.items()
            if (not rest or bracketed or _takes(field, unit))
            and (fit := _fit(stem, unit, name, field)) is not None
        ]
        if meanings:
            fit, name = min(meanings, key=lambda meaning: meaning[0])
            return name, fit, unit if vocabulary.fields[name].kind else ""
    return None


def _splits(header: str) -> list[tuple[str, str]]:
    """The header whole, then cut at each place where a unit may begin, the last first."""
    cuts = [cut.start() for cut in re.finditer(r"^|[ _,/-]|(?<=[a-z])(?=[A-Z])", header)]
    bracket = re.search(r"(?!\(s\))[(\[]", header)
    last = bracket.start() if bracket else len(header)
    ends = [last, *(cut for cut in reversed(cuts) if cut < last)]
    return [(letters(header[:end]), header[end:].lstrip(" _,/-")) for end in ends]


def _takes(field: Field, unit: str) -> bool:
    if field.kind == "money":
        return is_unit(unit.upper(), "money")
    return field.kind is not None and is_unit(unit, field.kind)


def _fit(stem: str, unit: str, name: str, field: Field) -> int | None:
    headers = field.headers.split()
    if not stem:
        is_bare_unit = name in ("capacity", "bandwidth", "length", "delay_ms") and len(unit) > 1
        return FALLBACK if is_bare_unit and _takes(field, unit) and unit.lower() != "us" else None
    if stem in headers:
        return OWN_NAME if stem == headers[0] else SYNONYM
    core = (_BESIDE_NUMBERS if field.kind else _BESIDE_NAMES).sub("", stem)
    if name == "destinations":
        core = core.rstrip("0123456789")
    if core in headers:
        return WORDY
    return FALLBACK if {stem, core} & set(field.fallback.split()) else None
