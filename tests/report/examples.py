"""A plan small enough to work out by hand, and ways to vary it."""

import dataclasses
from random import Random

import mcopt
from mcopt.problem.plan import Progress, Settings, plan_from_trees

# r0 goes round by B to share r1's edge, and so spares the dear span from A to C.
TREES = {"r0": ["e0", "e4", "e6"], "r1": ["e4"]}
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


def kite_plan(instance=None, trees=TREES, bound=None, **fields):
    """By default three links that cost 5, where shortest-path trees cost 8."""
    plan = plan_from_trees(instance or kite(), trees, Settings(), bound=bound)
    history = (Progress(0.1, 8, None), Progress(0.2, plan.cost, bound))
    return dataclasses.replace(plan, **{"seconds": 0.5, "history": history} | fields)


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
    leaving = {node.id: [] for node in instance.nodes}
    for edge in instance.edges:
        leaving[edge.source].append(edge)
    trees = {each.id: _random_tree(each, leaving, random) for each in instance.requests}
    return plan_from_trees(instance, trees, Settings())


def _random_tree(request, leaving, random):
    paths, frontier = {request.root: []}, list(leaving[request.root])
    while frontier:
        edge = frontier.pop(random.randrange(len(frontier)))
        if edge.target not in paths:
            paths[edge.target] = [*paths[edge.source], edge.id]
            frontier += leaving[edge.target]
    return list(dict.fromkeys(name for end in request.destinations for name in paths[end]))
