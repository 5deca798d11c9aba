"""The problem and the three families by plain enumeration, sharing no code with mcopt.

An instance here is the content of its file, and a tree is a frozenset of edge ids. A protected
request chooses a `Pair` of them.
"""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import product

TOLERANCE = 1e-9


class Pair(tuple):
    """The edges of two trees, one after the other."""

    def __new__(cls, first, second):
        pair = super().__new__(cls, [*sorted(first), *sorted(second)])
        pair.trees = frozenset(first), frozenset(second)
        return pair


def all_paths(data, root, destination, avoid=()):
    """Every allowed loopless path as a tuple of edge ids: by hops, then by the edges' positions."""
    edges, found = data["edges"], []
    closed = [node["id"] for node in data["nodes"] if node.get("transit") is False]
    leaving = defaultdict(list)
    for position, edge in enumerate(edges):
        if not any(tag in avoid for tag in edge.get("tags", ())):
            leaving[edge["source"]].append((position, edge["target"]))

    def extend(positions, visited):
        if visited[-1] == destination:
            found.append(positions)
            return
        if positions and visited[-1] in closed:
            return
        for position, target in leaving[visited[-1]]:
            if target not in visited:
                extend([*positions, position], [*visited, target])

    extend([], [root])
    found.sort(key=lambda positions: (len(positions), positions))
    return [tuple(edges[position]["id"] for position in positions) for positions in found]


def family(data, request, trees="original", k=4, protect=None, **limits):
    """The request's distinct trees within all limits. Those of `original` come in their order."""
    if level := level_of(data, request, protect):
        return _pairs(data, request, level, limits)
    edges, paths = _by_id(data), _paths(data, request, request["root"])
    if not all(paths):
        return []
    first_k = [own[:k] for own in paths]
    if trees == "original":
        orders = (
            [path, *(other[0] for other in paths if other[0] != own[0])]
            for own in first_k
            for path in own
        )
    elif trees == "relaxed":
        choices = product(*map(enumerate, first_k))
        orders = ([path for _, path in sorted(each, key=lambda p: -p[0])] for each in choices)
    else:
        # The paths of a tree graft into that tree, so all choices of all paths give all trees.
        orders = product(*paths)
    found = dict.fromkeys(_grafted(edges, request["root"], order) for order in orders)
    fewest = {end: len(own[0]) for end, own in zip(request["destinations"], paths, strict=True)}
    sources = [request, data.get("limits", {}), limits]
    return [tree for tree in found if _meets_limits(edges, tree, fewest, sources)]


def level_of(data, request, protect=None):
    levels = [protect, data.get("protect"), request.get("protect")]
    if "node" in levels:
        return "node"
    is_implied = request.get("backup_root") or request.get("planes")
    return "span" if "span" in levels or is_implied else None


def failures(data, level):
    """What each failure takes down, as {(kind, name): edge ids}."""
    edges, found = data["edges"], {}
    for edge in edges:
        mates = [e for e in edges if e is edge or ("span" in e and e["span"] == edge.get("span"))]
        own = ("span", edge["span"]) if "span" in edge else ("edge", edge["id"])
        for failure in [own, *(("risk", risk) for risk in edge.get("risks", ()))]:
            found.setdefault(failure, set()).update(mate["id"] for mate in mates)
    for node in data["nodes"] if level == "node" else ():
        touching = {e["id"] for e in edges if node["id"] in (e["source"], e["target"])}
        found["node", node["id"]] = touching
    return found


def _paths(data, request, root, other_plane=None):
    avoid = [*request.get("avoid", ()), other_plane]
    return [all_paths(data, root, end, avoid) for end in request["destinations"]]


def _pairs(data, request, level, limits):
    edges, ends = _by_id(data), request["destinations"]
    roots = request["root"], request.get("backup_root", request["root"])
    red, blue = request.get("planes") or (None, None)
    paths = [_paths(data, request, roots[0], blue), _paths(data, request, roots[1], red)]
    if not all(paths[0] + paths[1]):
        return []
    fewest, avoidable = {}, {end: [] for end in ends}
    for end, first, second in zip(ends, *paths, strict=True):
        fewest[end] = max(len(first[0]), len(second[0]))
        for down in failures(data, level).values():
            if spared := [len(path) for path in first + second if down.isdisjoint(path)]:
                fewest[end] = max(fewest[end], min(spared))
                avoidable[end].append(down)

    def hits(tree):
        routes = {end: [edge["id"] for edge in _route(edges, tree, end)] for end in ends}
        cases = ((end, number, down) for end in ends for number, down in enumerate(avoidable[end]))
        return {(end, number) for end, number, down in cases if not down.isdisjoint(routes[end])}

    sources, sides = [request, data.get("limits", {}), limits], []
    for root, own in zip(roots, paths, strict=True):
        trees = {_grafted(edges, root, order) for order in product(*own)}
        sides.append([(t, hits(t)) for t in trees if _meets_limits(edges, t, fewest, sources)])
    valid = (Pair(a, b) for (a, one), (b, other) in product(*sides) if one.isdisjoint(other))
    return sorted(valid)


def families(data, trees="original", k=4, **limits):
    return {
        request["id"]: family(data, request, trees, k, **limits) for request in data["requests"]
    }


def route(data, tree, node):
    """The edges of `tree` from its root to `node`."""
    return _route(_by_id(data), tree, node)


def depth(data, tree):
    if isinstance(tree, Pair):
        return max(depth(data, each) for each in tree.trees)
    edges = _by_id(data)
    return max(len(_route(edges, tree, edges[name]["target"])) for name in tree)


def equipped(data, trees):
    """The fewest new links by edge id that carry `trees`, or None if they do not fit."""
    loads = defaultdict(float)
    for request in data["requests"]:
        for name in trees.get(request["id"], ()):
            loads[name] += request["bandwidth"]
    links = {}
    for together in _paid_together(data):
        for count in range(together[0].get("max_links", 1) + 1):
            if all(_fits(data, edge, loads[edge["id"]], count) for edge in together):
                links |= {edge["id"]: count for edge in together if count}
                break
        else:
            return None
    return links


def cost(data, trees):
    """What the links for `trees` cost, which is infinite if they do not fit."""
    streams = defaultdict(list)
    for request in data["requests"]:
        for name in trees.get(request["id"], ()):
            streams[name].append((request["bandwidth"], tuple(request.get("when", ()))))
    return math.fsum(group_cost(data, together, streams) for together in _paid_together(data))


def group_cost(data, edges, streams):
    """The least over every mix of types and every way to put the streams on its links."""
    most, prices = edges[0].get("max_links", 1), [cost for _, cost in _types(data, edges[0])]
    if most > 50:  # as good as none: a link for each stream, and enough for the load besides
        smallest = min(size for edge in edges for size, _ in _types(data, edge))
        loads = (peak(streams[edge["id"]]) + edge.get("background", 0) for edge in edges)
        most = int(max(loads) / data.get("max_utilization", 1) / smallest) + 1
        most = max(most, *(len(streams[edge["id"]]) for edge in edges))
    for price, mix in _mixes(tuple(prices), most):
        if all(_carries(data, edge, mix, streams[edge["id"]]) for edge in edges):
            return price
    return math.inf


@cache
def _mixes(prices, most):
    mixes = (mix for mix in product(range(most + 1), repeat=len(prices)) if sum(mix) <= most)
    return sorted(
        (sum(n * each for n, each in zip(mix, prices, strict=True)), mix) for mix in mixes
    )


def _types(data, edge):
    alone = {"capacity": edge.get("capacity", data.get("capacity")), "cost": edge.get("cost", 1)}
    return [(each["capacity"], each["cost"]) for each in edge.get("link_types", [alone])]


def peak(streams):
    """The load of the worst scenario. A stream is its bandwidth and its scenarios."""
    scenarios = {name for _, when in streams for name in when} or {None}
    return max(sum(b for b, when in streams if not when or name in when) for name in scenarios)


def _carries(data, edge, mix, streams):
    sizes, installed = [size for size, _ in _types(data, edge)], edge.get("installed", 0)
    new = [size for size, count in zip(sizes, mix, strict=True) for _ in range(count)]
    share = data.get("max_utilization", 1) * (1 + TOLERANCE)
    if peak(streams) + edge.get("background", 0) > share * (installed + sum(new)):
        return False
    if not data.get("whole_streams"):
        return True
    dividing = [size for size in sizes if abs(installed / size - round(installed / size)) < 1e-9]
    unit = max(dividing, default=installed)
    there = edge.get("installed_links", [unit] * round(installed / unit))
    return packs(tuple(sorted(share * size for size in there + new)), tuple(sorted(streams)))


@cache
def packs(rooms, streams):
    def place(links, rest):
        if not rest:
            return True
        grown = ([*links[:n], [*own, rest[-1]], *links[n + 1 :]] for n, own in enumerate(links))
        return any(
            peak(each[n]) <= rooms[n] and place(each, rest[:-1]) for n, each in enumerate(grown)
        )

    return place([[] for _ in rooms], streams)


def combinations(data, trees="original", k=4, **limits):
    """Every way to give each request a tree, whether it fits or not."""
    candidates = families(data, trees, k, **limits)
    return (dict(zip(candidates, each, strict=True)) for each in product(*candidates.values()))


def optimum(data, trees="original", k=4, **limits):
    """The least cost over all combinations of trees, which is infinite if none fits."""
    candidates = families(data, trees, k, **limits).items()
    return least_objective(data, {name: [(each, 0) for each in own] for name, own in candidates})


def least_objective(data, priced):
    """The least that links and choices cost together. `priced` has (choice, price) by request."""

    def worth_trying(own):
        levels = sorted({price for _, price in own})
        return [(c, p) for p in levels for c in least_loading([c for c, q in own if q == p])]

    candidates = [(name, worth_trying(own)) for name, own in priced.items()]
    candidates.sort(key=lambda each: len(each[1]))

    def best_below(ceiling, chosen, paid):
        so_far = cost(data, chosen) + paid
        if so_far >= ceiling:  # a further tree never lowers the cost
            return ceiling
        if len(chosen) == len(candidates):
            return so_far
        name, own = candidates[len(chosen)]
        for tree, price in own:
            ceiling = best_below(ceiling, chosen | {name: tree}, paid + price)
        return ceiling

    return best_below(math.inf, {}, 0)


def kept_choices(data, start, **limits):
    """By request, its choice in `start` less the branches to no receiver, if that is valid."""
    edges, kept = _by_id(data), {}
    for request in (each for each in data["requests"] if each["id"] in start):
        old, trees = start[request["id"]], []
        roots = request["root"], request.get("backup_root", request["root"])
        for root, tree in zip(roots, getattr(old, "trees", [old]), strict=False):
            below = [name for name in tree if name in edges and edges[name]["target"] != root]
            routes = (_route(edges, below, end) for end in request["destinations"])
            trees.append(frozenset(edge["id"] for steps in routes for edge in steps))
        for choice in family(data, request, "any", **limits):
            if list(own := getattr(choice, "trees", [choice])) == trees[: len(own)]:
                kept[request["id"]] = choice
    return kept


def prices_of_choices(data, start, move_cost=None, keep_trees=False, own=None, **options):
    """By request, each of its choices and what it pays for that. `own` has candidates."""
    limits = {name: value for name, value in options.items() if name not in ("trees", "k")}
    kept, members = kept_choices(data, start, **limits), families(data, **options) | (own or {})
    priced = {}
    for request in data["requests"]:
        name, price = request["id"], request.get("move_cost", move_cost)
        price = math.inf if request.get("pinned", keep_trees) else price
        if price is None or name not in kept:
            priced[name] = [(choice, 0) for choice in members[name]]
        else:
            others = [each for each in members[name] if not is_same(each, kept[name])]
            priced[name] = [(kept[name], 0), *((c, price) for c in others if price < math.inf)]
    return priced


def is_same(one, other):
    return getattr(one, "trees", one) == getattr(other, "trees", other)


def optimum_with_room(data, trees="original", k=4, **limits):
    """`optimum` for many requests, where a link that one of them needs has room for them all."""
    paid = frozenset(edge["id"] for edge in data["edges"] if edge.get("cost", 1))
    choices = {frozenset(): {}}  # by the paid edges that they equip
    for name, own in families(data, trees, k, **limits).items():
        needs = {paid.intersection(equipped(data, {name: tree})): tree for tree in own}
        choices = {
            before | need: chosen | {name: tree}
            for before, chosen in choices.items()
            for need, tree in needs.items()
        }
    return min(cost(data, chosen) for chosen in choices.values())


def least_loading(choices):
    """Without the pairs that load every edge at least as much as another."""
    if not choices or not isinstance(choices[0], Pair):
        return choices
    kept = []
    for loads in map(Counter, sorted(choices, key=len)):
        if not any(other <= loads for other in kept):
            kept.append(loads)
    return [list(loads.elements()) for loads in kept]


def _by_id(data):
    return {edge["id"]: edge for edge in data["edges"]}


def _grafted(edges, root, paths):
    tree, reached = set(), {root}
    for path in paths:
        for name in reversed(path):
            if edges[name]["target"] in reached:
                break
            tree.add(name)
            reached.add(edges[name]["target"])
    return frozenset(tree)


def _route(edges, tree, node):
    into = {edges[name]["target"]: edges[name] for name in tree}
    steps = []
    while node in into:
        steps.insert(0, into[node])
        node = into[node]["source"]
    return steps


def _meets_limits(edges, tree, fewest, sources):
    for end, shortest in fewest.items():
        steps = _route(edges, tree, end)
        used = {
            "extra_hops": len(steps) - shortest,
            "extra_depth": len(steps) - max(fewest.values()),
            "max_hops": len(steps),
            "max_delay_ms": sum(step.get("delay_ms", 0) for step in steps) / (1 + TOLERANCE),
        }
        for source, (name, amount) in product(sources, used.items()):
            if source.get(name) is not None and amount > source[name]:
                return False
    return True


def _paid_together(data):
    groups = defaultdict(list)
    for edge in data["edges"]:
        shares = data.get("duplex") and "span" in edge
        groups[("span", edge["span"]) if shares else ("edge", edge["id"])].append(edge)
    return groups.values()


def _fits(data, edge, load, links):
    capacity = edge.get("installed", 0) + links * edge.get("capacity", data.get("capacity"))
    room = data.get("max_utilization", 1) * capacity
    return load + edge.get("background", 0) <= room * (1 + TOLERANCE)
