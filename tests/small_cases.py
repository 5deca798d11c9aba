"""Seeded multigraph instances that use every field, small enough for brute force."""

import math
import random
from functools import cache
from typing import NamedTuple

import mcopt
from mcopt.problem.mixes import PriceList
from tests import brute_force

COSTS = [
    [1],
    [1, 2, 3, 5],
    [0, 1, 1, 2],
    [0, 0.1, 0.25, 0.7, 1.5, 2.3],
    [1 / 3, math.pi, math.sqrt(2), 1, 0.0],
    [1000, 1000.5, 1001, 2500],
]
HUB_COSTS = [[2], [4, 5, 6], [1.1, 1.25, 1.5], [math.e, 3, math.pi], [1000, 1000.5, 1001]]
TYPES = [{"capacity": 10, "cost": 3}, {"capacity": 100, "cost": 10}]
DELAYS = [0, 0.1, 0.2, 0.3, 0.5, 1.0]


class Case(NamedTuple):
    """`data` is the content of an instance file, and `k` and `limits` are those of the call."""

    data: dict
    k: int
    limits: dict

    @property
    def instance(self):
        return mcopt.Instance(**self.data)

    def options(self, trees):
        """The keywords that name a family, for mcopt and for brute force alike."""
        return {"trees": trees, "k": self.k, **self.limits}


def small_case(seed):
    rng = random.Random(seed)
    nodes = [f"n{number}" for number in range(rng.randint(4, 6))]
    unit = rng.choice([1, 1, 0.1, 1e10])
    data = {
        "capacity": rng.choice([4, 6, 10, 100]) * unit,
        "duplex": rng.random() < 0.4,
        "max_utilization": rng.choice([1, 1, 0.8, 0.75]),
        "limits": _limits(rng, 0.06),
        "nodes": [{"id": node} for node in nodes],
        "edges": _edges(rng, nodes, unit, rng.randint(2, 4)),
        "requests": [_request(rng, f"r{n}", nodes, unit) for n in range(rng.randint(2, 4))],
    }
    return Case(data, rng.choice([1, 2, 2, 3, 3, 4, 6]), _limits(rng, 0.08))


def policy_case(seed):
    """A small case with nodes that allow no transit, and tags to avoid."""
    case, rng = small_case(seed), random.Random(-seed)
    _add_policies(case.data, rng, 1.0)
    return case


def protected_case(seed):
    """Smaller still, as pairs are many. It has every field, and some request is protected."""
    rng = random.Random(seed)
    nodes, unit = [f"n{number}" for number in range(rng.randint(4, 6))], rng.choice([1, 0.1, 1e10])
    requests = [_request(rng, f"r{n}", nodes, unit, 0.05) for n in range(rng.randint(1, 3))]
    data = {
        "capacity": rng.choice([6, 10, 100, 100]) * unit,
        "duplex": rng.random() < 0.6,
        "max_utilization": rng.choice([1, 1, 0.8]),
        "limits": _limits(rng, 0.03),
        "nodes": [{"id": node} for node in nodes],
        "edges": _edges(rng, nodes, unit, rng.randint(1, 9 - len(nodes))),
        "requests": requests,
    }
    _add_policies(data, rng, 0.3)
    for risk in range(rng.choice([0, 0, 1, 2, 3])):
        for edge in rng.sample(data["edges"], rng.choice([2, 2, 3])):
            edge.setdefault("risks", []).append(f"duct{risk}")
    limits = _limits(rng, 0.05) | ({"extra_depth": 1} if rng.random() < 0.2 else {})
    for request in requests:
        others = [n for n in nodes if n != request["root"] and n not in request["destinations"]]
        if others and rng.random() < 0.25:
            request["backup_root"] = rng.choice(others)
    for holder in (rng.choice([data, limits, requests[0], requests[0]]), *requests[2:]):
        holder["protect"] = rng.choice(["span", "node"])
    return Case(data, 1, limits)


def planes_case(seed):
    """A protected case whose spans are in two planes or in neither, some with a dearer twin.

    Two requests may differ in nothing but their planes.
    """
    case, rng = protected_case(seed), random.Random(f"planes {seed}")
    edges, requests, planes = case.data["edges"], case.data["requests"], ["east", "west"]
    for name in dict.fromkeys([edge.get("span", edge["id"]) for edge in edges]):
        own, other = rng.sample(planes, 2)
        own, twins = [own] * (rng.random() < 0.7), [other] * (rng.random() < 0.3)
        has_twin = own and rng.random() < 0.8
        for edge in [each for each in edges if each.get("span", each["id"]) == name]:
            tags, edge["max_links"] = edge.get("tags", []), edge["max_links"] + 1
            if has_twin:
                names = {key: edge[key] + "t" for key in ("id", "span") if key in edge}
                edges.append(edge | names | {"tags": tags + twins, "cost": 3 * edge["cost"] + 1})
            edge["tags"] = tags + own
    if edges[22:] or not {tag for edge in edges for tag in edge["tags"]} >= set(planes):
        return planes_case(seed + 10**6)
    if requests[1:] and rng.random() < 0.5:
        requests[-1] = requests[0] | {"id": requests[-1]["id"]}
    for request in requests:
        if request is requests[0] or rng.random() < 0.6:
            request["planes"] = rng.sample(planes, 2)
    return case


def busy_case(seed):
    """Three nodes and more requests than a small case has, so that several share each edge."""
    rng, nodes = random.Random(seed), ["n0", "n1", "n2"]
    ends = [rng.sample(nodes, rng.choice([2, 2, 3])) for _ in range(rng.randint(4, 5))]
    data = {
        "capacity": 10,
        "duplex": rng.random() < 0.5,
        "max_utilization": rng.choice([1, 1, 0.8]),
        "nodes": [{"id": node} for node in nodes],
        "edges": _edges(rng, nodes, 1, rng.randint(0, 1)),
        "requests": [
            {"id": f"r{number}", "root": root, "destinations": rest, "bandwidth": 1}
            for number, (root, *rest) in enumerate(ends)
        ],
    }
    return Case(data, 2, rng.choice([{}, {"extra_depth": 1}, {"extra_hops": 0}, {"max_hops": 2}]))


def busy_protected_case(seed):
    """A busy case in which the first two requests are protected."""
    case = busy_case(seed)
    case.data["requests"].pop()
    for request in case.data["requests"][:2]:
        request["protect"] = "span"
    return case


def buyers_case(seed, base=small_case):
    """The case of `base` with link types, whole streams and scenarios, in any combination.

    Streams fill links to the brim, and some types are free or beaten by others.
    """
    case, rng = base(seed), random.Random(f"buyer {seed}")
    data, unit = case.data, case.data["requests"][0]["bandwidth"] / rng.choice([1, 2, 3])
    has_types, is_whole, has_scenarios = (bool((1 + seed % 7) & bit) for bit in (1, 2, 4))
    data |= {"whole_streams": is_whole, "capacity": rng.choice([3, 4, 6]) * unit}
    prices = {}
    for edge in data["edges"]:
        price = rng.choice([1, 1, 2, 0.3])
        offer = [price * each for each in rng.choice([[2, 3, 7], [1, 3], [2, 2, 5], [0, 4], [3]])]
        sizes, most = [2, 4, 9][-len(offer) :], rng.choice([0, 1, 1, 2, 2, 3, 3, 10**9])
        offer, sizes, most = prices.setdefault(edge.get("span", edge["id"]), (offer, sizes, most))
        edge["max_links"] = most
        if has_types and sum(offer) != 3:
            edge.pop("capacity", None)
            del edge["cost"]
            sizes = rng.sample([1, 2, 3, 5, 9], len(offer)) if rng.random() < 0.15 else sizes
            edge["link_types"] = [
                {"capacity": size * unit, "cost": cost}
                for size, cost in zip(sizes, offer, strict=True)
            ]
        if rng.random() < 0.15:
            edge["installed_links"] = [each * unit for each in rng.choice([[2], [1, 3], [2, 2]])]
            edge["installed"] = sum(edge["installed_links"])
    if has_scenarios and base in (small_case, busy_case):  # so that some request meets its like
        data["requests"][-1] = data["requests"][0] | {"id": "again"}
    for request in data["requests"]:
        request["bandwidth"] = rng.choice([1, 1.5, 2, 2, 3, 4]) * unit
        if has_scenarios:
            names = rng.choice(["a", "abc", "abc", "abc"])
            request["when"] = rng.sample(names, min(len(names), rng.choice([0, 1, 1, 1, 2, 3])))
    return case


def live_case(seed, base=small_case):
    """The case of `base` with pins and move costs, the choices of a start, and the call's fields.

    The start has any trees at all: some for other receivers, or without regard to the limits.
    """
    case, rng, start = base(seed), random.Random(f"live {seed}"), {}
    data, protect = case.data, case.limits.get("protect")
    unit = max(edge.get("cost", 1) for edge in data["edges"]) or 1
    prices = [0, 0.1 * unit, 0.25 * unit, 0.5 * unit, unit, unit / 3, 1e6 * unit]
    call = rng.choice([{"move_cost": rng.choice(prices)}] * 3 + [{"keep_trees": True}, {}])
    for request in data["requests"]:
        old, limits = dict(request), case.limits if rng.random() < 0.8 else {"protect": protect}
        if rng.random() < 0.25:
            roots = request["root"], request.get("backup_root")
            others = [node["id"] for node in data["nodes"] if node["id"] not in roots]
            old["destinations"] = [*dict.fromkeys([*old["destinations"], rng.choice(others)])]
            old["destinations"] = old["destinations"][rng.random() < 0.3 :] or others[:1]
        if (choices := brute_force.family(data, old, "any", **limits)) and rng.random() < 0.9:
            start[request["id"]] = rng.choice(choices)
        own = [{"pinned": True}, {"pinned": False}, {"move_cost": rng.choice(prices)}]
        request |= rng.choice([*own, {}, {}])
    if "again" in start and rng.random() < 0.7:  # so that the two are alike in this too
        start[data["requests"][0]["id"]] = start["again"]
    return case, start, call


@cache
def buyers_optimum(seed, trees, base=small_case):
    case = buyers_case(seed, base)
    return brute_force.optimum(case.data, **case.options(trees))


def price_list(rng):
    """Up to three types on one side or two. Some are free, or beaten by others."""
    costs = tuple(rng.choices([0, 0.1, 0.3, 1, 2, 2, 3, 5, 7], k=rng.randint(1, 3)))
    sides = [tuple(rng.choices([2, 2.5, 3, 4, 9], k=len(costs))) for _ in range(2)]
    sizes = rng.choice([sides[:1], sides[:1] * 2, sides])
    return PriceList(costs, tuple(sizes), rng.choice([0, 1, 2, 3, 5, 6, 10**9]))


def protected_mesh(seed):
    """A ring with chords, ducts and slack capacity. HiGHS proves it in about a second."""
    rng = random.Random(seed)
    nodes = rng.sample("ABCDEFGHI", 9)
    ends = [nodes[n - 1] + nodes[n] for n in range(len(nodes))]
    ends = list(dict.fromkeys(ends + ["".join(rng.sample(nodes, 2)) for _ in range(8)]))
    ends = [each for each in ends if each[::-1] not in ends[: ends.index(each)]]
    fields = {each: {"cost": rng.randint(5, 20), "risks": []} for each in ends}
    for risk in range(rng.randint(0, 3)):
        for each in rng.sample(ends, 2):
            fields[each]["risks"].append(f"duct{risk}")
    requests = [rng.sample(nodes, rng.randint(2, 4)) for _ in range(3)]
    requests = [(f"r{n}", root, rest, 1) for n, (root, *rest) in enumerate(requests)]
    level, duplex = rng.choice(["span", "node"]), rng.random() < 0.7
    data = content(two_way(" ".join(ends), fields), requests, duplex=duplex, protect=level)
    return Case(data, 1, {"extra_depth": rng.choice([1, 1, 2])})


@cache
def protected_optimum(seed):
    case = protected_case(seed)
    return brute_force.optimum(case.data, **case.options("any"))


def _add_policies(data, rng, chance):
    for node in data["nodes"]:
        if rng.random() < 0.15 * chance:
            node["transit"] = False
    for tag in ("red", "blue"):
        for edge in rng.sample(data["edges"], 2):
            edge.setdefault("tags", []).append(tag)
        for request in data["requests"]:
            if rng.random() < 0.4 * chance:
                request.setdefault("avoid", []).append(tag)


def medium_case(seed):
    """Too large for brute force, but HiGHS proves it in about a second."""
    rng = random.Random(seed)
    nodes = [f"n{number}" for number in range(rng.randint(7, 9))]
    edges = _edges(rng, nodes, 4, chords=rng.randint(7, 10))
    requests = [_request(rng, f"r{n}", nodes, 1, 0.02) for n in range(rng.randint(7, 12))]
    data = {
        "capacity": rng.choice([6, 10, 100]),
        "duplex": rng.random() < 0.4,
        "nodes": [{"id": node} for node in nodes],
        "edges": edges,
        "requests": requests,
    }
    return Case(data, rng.choice([3, 4, 6]), {"extra_depth": rng.choice([1, 1, 2])})


def tight_case(seed):
    """Seven requests of odd sizes on a ring with a chord, of which two or three fill a link."""
    rng, costs = random.Random(seed), [[3, 4, 7], [1, 2**0.5, 3**0.5]][seed % 2]
    spans = {span: {"cost": rng.choice(costs)} for span in ["AB", "BC", "CD", "DE", "EA", "AC"]}
    ends = [rng.sample("ABCDE", 2) for _ in range(7)]
    requests = [(f"r{n}", a, [b], rng.randint(20, 70)) for n, (a, b) in enumerate(ends)]
    edges = two_way(" ".join(spans), spans, {"max_links": 3})
    return Case(content(edges, requests, duplex=seed % 3 > 0), 2, {"extra_hops": 1})


def hub_case(seed):
    """Ends hang on two or three hubs each, and the feeds of the hubs are what costs.

    That is set covering: capacity is slack, and the linear relaxation mostly falls short.
    """
    rng = random.Random(seed)
    hubs, costs = [f"h{number}" for number in range(rng.randint(7, 9))], rng.choice(HUB_COSTS)
    edges = [(hub, "A", hub, {"cost": rng.choice(costs)}) for hub in hubs]
    edges += [(f"{a}-{b}", a, b, {"cost": costs[0] / 2}) for a, b in [rng.sample(hubs, 2)]]
    ends = [f"d{number}" for number in range(rng.randint(28, 36))]
    for end in ends:
        free = rng.choice([{"cost": 0}, {"installed": 100, "max_links": 0}])
        edges += [(f"{hub}-{end}", hub, end, free) for hub in rng.sample(hubs, rng.choice([2, 3]))]
    groups = [[end] if rng.random() < 0.8 else rng.sample(ends, 2) for end in ends]
    requests = [(f"r{number}", "A", group, 1) for number, group in enumerate(groups)]
    return Case(content(edges, requests), 4, {"extra_depth": 1})


@cache
def hub_optimum(seed, trees):
    case = hub_case(seed)
    return brute_force.optimum_with_room(case.data, **case.options(trees))


@cache
def small_optimum(seed, trees):
    case = small_case(seed)
    return brute_force.optimum(case.data, **case.options(trees))


def content(edges, requests, **fields):
    """An instance from rows (id, source, target) and (id, root, destinations, bandwidth).

    A row may end in a dict of further fields. Links have a capacity of 100 unless `fields` says.
    """
    edges = [_record(("id", "source", "target"), row) for row in edges]
    requests = [_record(("id", "root", "destinations", "bandwidth"), row) for row in requests]
    nodes = [edge[end] for edge in edges for end in ("source", "target")]
    nodes += [node for request in requests for node in (request["root"], *request["destinations"])]
    nodes = [{"id": node} for node in dict.fromkeys(nodes)]
    return {"capacity": 100, "nodes": nodes, "edges": edges, "requests": requests, **fields}


def two_way(spans, fields=None, common=None):
    """Rows of edges for spans such as "AB BC", with further `fields` by span."""
    return [
        (way, *way, {"span": span, **(common or {}), **(fields or {}).get(span, {})})
        for span in spans.split()
        for way in (span, span[::-1])
    ]


def network(edges, requests, **fields):
    return mcopt.Instance(**content(edges, requests, **fields))


def triangle(**fields):
    """Shortest-path trees take all 3 edges. Reaching C through B takes 2, and one hop more."""
    edges = [("ab", "A", "B"), ("ac", "A", "C"), ("bc", "B", "C")]
    return network(edges, [("tv", "A", ["B", "C"], 10), ("radio", "B", ["C"], 5)], **fields)


def crowded():
    """Three requests of 60 for two edges of 100: a proof that none fits needs integrality."""
    edges = [("in", "A", "B", {"max_links": 2}), ("up", "B", "C"), ("down", "B", "C")]
    return network(edges, [(name, "A", ["C"], 60) for name in ("one", "two", "three")])


@cache
def hard():
    """It has a plan at once, but no method proves one for `any` at extra depth 2."""
    return mcopt.generate(nodes=100, edges=600, requests=125, seed=5)


def unprovable(method="auto"):
    """Arguments of a solve that soon has a plan, and no proof however long a test waits."""
    if method == "milp":  # on `hard`, HiGHS needs long for its first plan
        instance = mcopt.generate(nodes=14, edges=150, requests=50, min_destinations=3)
        return {"instance": instance, "method": method, "k": 16}
    family = {"trees": "relaxed"} if method == "anneal" else {"trees": "any", "extra_depth": 2}
    return {"instance": hard(), "method": method, **family}


def _record(names, row):
    further = row[len(names)] if len(row) > len(names) else {}
    return dict(zip(names, row, strict=False)) | further


def _edges(rng, nodes, unit, chords):
    ring = rng.sample(nodes, len(nodes))
    ends = [(ring[n - 1], ring[n]) for n in range(len(ring)) if n or rng.random() < 0.85]
    ends += [rng.sample(nodes, 2) for _ in range(chords)]
    costs, is_brownfield, edges = rng.choice(COSTS), rng.random() < 0.6, []
    for number, (one, other) in enumerate(ends):
        span = {
            "span": f"s{number}",
            "cost": rng.choice(costs),
            "max_links": rng.choices([0, 1, 2, 3], [1, 10, 5, 3])[0],
        }
        ways = [(one, other), (other, one)] if rng.random() < 0.85 else [(one, other)]
        if rng.random() < 0.1:
            del span["span"]
        for source, target in ways:
            edge = {"source": source, "target": target, "delay_ms": rng.choice(DELAYS), **span}
            if rng.random() < 0.2:
                edge["capacity"] = rng.choice([2, 3, 5, 8]) * unit
            if is_brownfield and rng.random() < 0.3:
                edge["installed"] = rng.choice([1, 2, 4, 5]) * unit
            if is_brownfield and rng.random() < (0.2 if span["max_links"] else 0.02):
                edge["background"] = rng.choice([0.5, 1, 2]) * unit
            edges.append(edge)
    if rng.random() < 0.5:
        rng.shuffle(edges)
    return [{"id": f"e{number}", **edge} for number, edge in enumerate(edges)]


def _request(rng, name, nodes, unit, limit_chance=0.12):
    root, *destinations = rng.sample(nodes, rng.choice([2, 3, 3, 4, 4]))
    bandwidth = rng.choice([1, 1, 1.5, 2, 2, 3, 4]) * unit
    request = {"id": name, "root": root, "destinations": destinations, "bandwidth": bandwidth}
    return request | _limits(rng, limit_chance)


def _limits(rng, chance):
    values = {
        "extra_hops": [0, 1, 1, 2],
        "extra_depth": [0, 1, 1, 2],
        "max_hops": [2, 3, 3, 4],
        "max_delay_ms": [0.6, 0.8, 1.0, 1.2, 1.5],
    }
    return {name: rng.choice(own) for name, own in values.items() if rng.random() < chance}
