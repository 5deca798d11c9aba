"""A plan small enough to work out by hand, and ways to vary it."""

import dataclasses
from collections import defaultdict
from random import Random

import networkx as nx

import mcopt
from mcopt import Edge
from mcopt.problem.records.plan import Progress, Settings, plan_from_trees

# r0 goes round by B to share r1's edge, and so spares the dear span from A to C.
TREES = {"r0": ["e0", "e4", "e6"], "r1": ["e4"]}
UNITS = {"rate": "Gbit/s", "currency": "EUR"}
AWKWARD_NAMES = (
    "</script><script>window.injected = 1</script>",
    '=HYPERLINK("x")',
    "<img src=x onerror='window.injected = 1'> <!-- $x^$",
    "Zürich & {{ 7 * 7 }}",
)


def kite(names="ABCD", **fields):
    """A triangle ABC with a tail from C to D. Span i has the edges 2i and 2i + 1."""
    a, b, c, d = names
    edges = []
    for span, (one, other, cost) in enumerate([(a, b, 1), (a, c, 5), (b, c, 2), (c, d, 1)]):
        shared = {"span": f"s{span}", "cost": cost, "max_links": 2, "delay_ms": span + 1}
        edges.append({"id": f"e{2 * span}", "source": one, "target": other, **shared})
        edges.append({"id": f"e{2 * span + 1}", "source": other, "target": one, **shared})
    edges[6] |= {"installed": 20, "background": 2}
    instance = mcopt.Instance(
        name="kite",
        capacity=10,
        nodes=[{"id": name} for name in names],
        edges=edges,
        requests=[
            {"id": "r0", "root": a, "destinations": [b, d], "bandwidth": 4},
            {"id": "r1", "root": b, "destinations": [c], "bandwidth": 7},
        ],
    )
    return instance.replace(**fields)


def kite_plan(instance=None, trees=TREES, bound=None, backups=None, **fields):
    """By default three links that cost 5, where shortest-path trees cost 8."""
    settings = Settings(trees="any") if backups else Settings()
    plan = plan_from_trees(instance or kite(), trees, settings, bound=bound, backup_trees=backups)
    history = (Progress(0.1, 8, None), Progress(0.2, plan.cost, bound))
    return dataclasses.replace(plan, **{"seconds": 0.5, "history": history} | fields)


def protected_kite_plan(level="span", names="ABCD", **fields):
    """r0 reaches B and C both ways round the triangle, but D hangs on its tail. r1 has one tree."""
    instance = kite(names, **fields)
    first, second = instance.requests
    instance = instance.replace(requests=[first.model_dump() | {"protect": level}, second])
    return kite_plan(instance, backups={"r0": ["e2", "e5", "e6"]})


def no_plan(status="infeasible"):
    return mcopt.Plan(instance=kite(), status=status, reason="r1 fits on no edge", seconds=0.5)


def random_plan(seed, nodes=9, edges=30, requests=6):
    """Random trees on a generated network with some installed edges, parallels and lone edges."""
    random = Random(seed)
    instance = mcopt.generate(
        nodes=nodes, edges=edges, requests=requests, seed=seed, capacity=10_000, bandwidths=[1, 3]
    )
    extra = [
        {"id": f"p{edge.id}", "source": edge.source, "target": edge.target}
        for edge in random.sample(instance.edges, 3)
    ]
    instance = instance.replace(
        edges=[
            edge | {"installed": random.choice([0, 0, 0, 50])}
            for edge in [*(edge.model_dump() for edge in instance.edges), *extra]
        ]
    )
    trees = {
        each.id: _random_tree(each.root, each.destinations, instance.edges, random)
        for each in instance.requests
    }
    return plan_from_trees(instance, trees, Settings())


def random_guarded_plan(seed):
    """Like `random_plan`, with risks, policies and backups. The pairs need not be apart."""
    random = Random(seed)
    plain = random_plan(seed, edges=20 + seed % 8 * 2, requests=2 + seed % 5).instance
    names = [node.id for node in plain.nodes]
    closed = random.sample(names, seed % 3)
    edges = [
        Edge(**dict(edge) | {"tags": _a_few(["red"], random), "risks": _a_few("xyz", random)})
        for edge in plain.edges
    ]
    has_red = any(edge.tags for edge in edges)
    requests, trees, backups = [], {}, {}
    for request in plain.requests:
        avoid = ["red"] * (has_red and random.random() < 0.4)
        roots = [request.root, *random.choice([[], [request.root], [random.choice(names)]])]
        allowed = [[e for e in edges if is_open(e, root, avoid, closed)] for root in roots]
        reached = [reached_from(root, own) for root, own in zip(roots, allowed, strict=True)]
        ends = [end for end in request.destinations if all(end in each for each in reached)]
        if not ends:
            continue
        fields = {"destinations": ends, "avoid": avoid}
        if roots[1:]:
            fields["protect"] = random.choice(["span", "node"])
            fields["backup_root"] = None if roots[1] == request.root else roots[1]
        requests.append(request.model_dump() | fields)
        for root, own, kept in zip(roots, allowed, (trees, backups), strict=False):
            kept[request.id] = _random_tree(root, ends, own, random)
    nodes = [{"id": name, "transit": name not in closed} for name in names]
    instance = plain.replace(nodes=nodes, edges=edges, requests=requests)
    return plan_from_trees(instance, trees, Settings(trees="any"), backup_trees=backups)


def is_open(edge, root, avoid, closed):
    return not set(edge.tags) & set(avoid) and (edge.source == root or edge.source not in closed)


def reached_from(root, edges):
    graph = nx.DiGraph([(edge.source, edge.target) for edge in edges])
    graph.add_node(root)
    return nx.descendants(graph, root)


def _a_few(names, random):
    return [name for name in names if random.random() < 0.12]


def _random_tree(root, ends, edges, random):
    leaving = defaultdict(list)
    for edge in edges:
        leaving[edge.source].append(edge)
    paths, frontier = {root: []}, list(leaving[root])
    while frontier:
        edge = frontier.pop(random.randrange(len(frontier)))
        if edge.target not in paths:
            paths[edge.target] = [*paths[edge.source], edge.id]
            frontier += leaving[edge.target]
    return list(dict.fromkeys(name for end in ends for name in paths[end]))


OFFERS = [
    {"capacity": 10, "cost": 100, "name": "lit", "monthly": 5, "months": 12},
    {"capacity": 100, "cost": 350, "name": "wave", "monthly": 10, "months": 24},
]


def span_plan(*streams, edge=None, **fields):
    """One span with `OFFERS`. A stream is a bandwidth, negative from B to A, and its scenarios."""
    shared = {"span": "s", "max_links": 8} | ({"link_types": OFFERS} if edge is None else edge)
    requests, trees = [], {}
    for number, stream in enumerate(streams):
        width, *when = stream if isinstance(stream, tuple) else (stream,)
        root, end = "AB" if width > 0 else "BA"
        name, own = f"r{number}", {"root": root, "destinations": [end], "when": when}
        requests.append({"id": name, "bandwidth": abs(width), **own})
        trees[name] = [root + end]
    instance = mcopt.Instance(
        **{"duplex": True, "units": UNITS} | fields,
        nodes=[{"id": "A"}, {"id": "B"}],
        edges=[{"id": a + b, "source": a, "target": b, **shared} for a, b in ("AB", "BA")],
        requests=requests,
    )
    return plan_from_trees(instance, trees, Settings(trees="any"))


def in_scenarios(plan, seed):
    """The same trees, with most requests on in one or two of three scenarios."""
    random = Random(seed)
    requests = [
        each.model_dump()
        | {"when": random.sample("xyz", random.choice([0, 1, 1, 2]) if number else 1)}
        | {"bandwidth": random.randint(1, 9) * 1000 + 2**number}
        for number, each in enumerate(plan.instance.requests)
    ]
    instance = plan.instance.replace(requests=requests)
    return plan_from_trees(instance, plan.trees, plan.settings, backup_trees=plan.backup_trees)
