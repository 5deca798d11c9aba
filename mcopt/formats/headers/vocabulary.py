"""The fields of each kind of table, and the headers that mean them."""

from __future__ import annotations

from typing import NamedTuple

from mcopt.problem.records.quantities import Kind

# Ends the name of a field that holds another's value for the way from target to source.
BACK = "_back"
# The fields that `policies.py` reads.
POLICIES = {"transit", "tags", "risks", "avoid", "protect", "backup_root", "planes", "when"}
POLICIES |= {"pinned"}


class Field(NamedTuple):
    """The headers that mean a field. A `fallback` header counts only where there is no other."""

    headers: str
    kind: Kind | None = None
    fallback: str = ""


class Vocabulary(NamedTuple):
    """The fields of one kind of table, and the names that its sheet may have.

    `filler` matches what an inventory adds to the header of a number, as in "port cost".
    """

    what: str
    sheets: str
    required: tuple[str, ...]
    fields: dict[str, Field]
    filler: str = ""

    def only(self, *names: str) -> Vocabulary:
        return self._replace(fields={name: self.fields[name] for name in names})


def _each_way(name: str, headers: str, kind: Kind) -> dict[str, Field]:
    def beside(ways: str) -> str:
        pairs = ((header, way) for header in headers.split() for way in ways.split())
        return " ".join(f"{header}{way} {way}{header}" for header, way in pairs)

    return {
        name: Field(headers, kind, fallback=beside("forward outbound ab az atob atoz east")),
        name + BACK: Field(beside("back reverse return ba za btoa ztoa west"), kind),
    }


def _joined(firsts: str, seconds: str) -> str:
    return " ".join(first + second for first in firsts.split() for second in seconds.split())


_ROOTS = "root source src origin sender headend ingress"
_STARTS, _ENDS = "start starts begin begins onair", "end ends finish stop until till offair"
_TERMS = "term contractterm contractlength minimumterm minterm"
_TIMES = "time date datetime day at utc timeutc"
_TAGS = "tags tag colour colours color colors affinity affinities admingroup admingroups"

NODES = Vocabulary(
    "nodes",
    sheets="node site location pop router city cities vertices device",
    required=("id",),
    fields={
        "id": Field(
            "id node name site label city code location pop router nodeid nodename siteid "
            "sitename sitecode",
            fallback="device devicename hostname",
        ),
        "lon": Field("lon longitude long lng", "degrees"),
        "lat": Field("lat latitude", "degrees"),
        "group": Field("group groups region regions role roles zone area"),
        "transit": Field("transit istransit cantransit allowtransit transitallowed passthrough"),
    },
)
LINKS = Vocabulary(
    "links",
    sheets="link edge span arc topology network fibre fiber circuit",
    required=("source", "target"),
    fields={
        "source": Field(
            "source from src origin start aend enda end1 endpointa endpoint1 node1 site1 city1",
            fallback="a u local device1 side1",
        ),
        "target": Field(
            "target to dst dest destination end bend zend endb endz end2 endpointb endpointz "
            "endpoint2 node2 site2 city2",
            fallback="b z v remote device2 side2",
        ),
        "id": Field("id link edge circuit", fallback="name"),
        "span": Field("span"),
        "direction": Field("direction directed bidirectional type linktype edgetype"),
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
        **_each_way("delay_ms", "delay latency propagationdelay", "delay"),
        **_each_way("length", "length distance dist len", "length"),
        "tags": Field(
            f"{_TAGS} {_joined('link edge', _TAGS)} administrativegroup administrativegroups"
        ),
        "risks": Field(
            "risks risk srlg srlgs srlgids srg srgs duct ducts conduit conduits trench trenches "
            "sharedduct sharedrisk sharedrisks srlgduct ductsrlg fatesharing "
            + _joined("risk srlg sharedrisk sharedrisklink fatesharing", "group groups")
            + " "
            + _joined("srlg duct conduit trench", "no nr number numbers ref value values")
        ),
        "unit": Field("unit units"),
        "currency": Field("currency"),
    },
    filler=(
        "^(link|edge|span|fibre|fiber|channel|stream|required|port|interface|cable|circuit|route"
        "|committed|commit|monthly|annual)+|(per)?(port|link|span|circuit|module)$"
    ),
)
REQUESTS = Vocabulary(
    "requests",
    sheets="request channel demand group stream traffic flow service multicast booking",
    required=("root", "destinations", "bandwidth"),
    fields={
        "id": Field(
            "id request group channel stream service flow session multicastgroup groupaddress "
            "demandid name",
            fallback="label programme program feed",
        ),
        "root": Field(
            "root source from src origin sender headend ingress",
            fallback=f"headends primary {_joined('primary main', _ROOTS)} {_joined(_ROOTS, '1 a')}",
        ),
        "backup_root": Field(
            _joined("backup secondary standby second alternate alt redundant failover", _ROOTS),
            fallback=f"backup secondary standby {_joined(_ROOTS, '2 b backup secondary standby')}",
        ),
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
        "avoid": Field(
            "avoid avoids exclude excludes excludeany "
            + _joined("avoid avoided exclude excluded", _TAGS)
        ),
        "protect": Field(
            "protect protection protected protectiontype protectionlevel protectionmode "
            "linkprotection spanprotection redundancy resilience diversity livelive"
        ),
        "planes": Field("planes plane fabrics fabric"),
        "move_cost": Field("movecost moveprice migrationcost reroutecost", "money"),
        "pinned": Field("pinned pin locked frozen keeptree donotmove"),
        "when": Field("when scenario scenarios day days weekday matchday"),
        "start": Field(f"{_STARTS} {_joined(f'{_STARTS} from', _TIMES)} {_joined(_TIMES, 'from')}"),
        "end": Field(f"{_ENDS} {_joined(f'{_ENDS} to', _TIMES)} {_joined(_TIMES, 'to')}"),
        "date": Field("date time datetime"),
        "duration": Field(f"duration hours minutes mins {_joined('duration', 'min h hours days')}"),
        "unit": Field("unit units"),
    },
    filler="per(channel|stream)$",
)
OFFERS = Vocabulary(
    "prices",
    sheets="price pricelist quote quotation offer tariff",
    required=("price",),
    fields={
        **LINKS.only("source", "target", "length", "unit", "currency").fields,
        "span": Field("span link edge route", fallback="id circuit"),
        "capacity": Field("capacity speed bandwidth bw rate linerate size", "rate"),
        "price": Field("price cost NRC MRC rental", "money"),  # `prices.py` knows the rest
        "term": Field(f"{_TERMS} months years {_joined(f'{_TERMS} contract', 'months years')}"),
        "name": Field("carrier supplier provider vendor operator product offer", fallback="name"),
    },
    filler=LINKS.filler,
)
VOCABULARIES = (NODES, LINKS, REQUESTS)
