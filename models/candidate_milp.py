"""The candidate-tree MILP written out in plain Pyomo: a base for a model of your own.

python models/candidate_milp.py data/nsfnet.json
"""

import sys
from collections import defaultdict

import pyomo.environ as pyo

import mcopt


def candidate_milp(instance: mcopt.Instance, k: int = 4) -> pyo.ConcreteModel:
    """One tree per request, and the cheapest links that carry them."""
    edges, requests = instance.edge_by_id, instance.request_by_id
    trees = {r: list(mcopt.candidate_trees(instance, r, k=k)) for r in requests}
    trees_using = {e: defaultdict(list) for e in edges}
    for r in requests:
        for i, tree in enumerate(trees[r]):
            for e in tree:
                trees_using[e][r].append(i)

    # Under duplex, both edges of a span use the links that are bought for one of them.
    edge_of_span = {edge.span: e for e, edge in edges.items() if instance.duplex and edge.span}
    buyer = {e: edge_of_span.get(edge.span, e) for e, edge in edges.items()}
    buyers = list(dict.fromkeys(buyer.values()))

    model = pyo.ConcreteModel()
    model.pick = pyo.Var([(r, i) for r in trees for i in range(len(trees[r]))], domain=pyo.Binary)
    model.links = pyo.Var(
        buyers, domain=pyo.NonNegativeIntegers, bounds=lambda _, e: (0, edges[e].max_links)
    )
    model.cost = pyo.Objective(expr=sum(edges[e].cost * model.links[e] for e in buyers))

    def uses(r, e):
        return sum(model.pick[r, i] for i in trees_using[e][r])

    @model.Constraint(list(requests))
    def one_tree(model, r):
        if not trees[r]:
            raise mcopt.InputError(f"request {r!r} has no candidate tree")
        return sum(model.pick[r, i] for i in range(len(trees[r]))) == 1

    @model.Constraint(list(edges))
    def fits(model, e):
        edge, link = edges[e], instance.link_capacity(edges[e])
        load = edge.background + sum(requests[r].bandwidth * uses(r, e) for r in trees_using[e])
        # Counted in links, so that the solver's tolerances mean the same in any unit.
        return load / link <= instance.max_utilization * (
            edge.installed / link + model.links[buyer[e]]
        )

    # `fits` implies these rows for whole numbers, but they make the LP bound far tighter.
    @model.Constraint([(r, e) for e in edges for r in trees_using[e]])
    def needs_a_link(model, r, e):
        room = instance.max_utilization * edges[e].installed * (1 + 1e-9)
        if requests[r].bandwidth + edges[e].background <= room:
            return pyo.Constraint.Skip
        return uses(r, e) <= model.links[buyer[e]]

    return model


def least_cost(model: pyo.ConcreteModel) -> float | None:
    """Solve to the end with HiGHS, and load the variables. None if there is no plan."""
    result = pyo.SolverFactory("highs").solve(
        model, load_solutions=False, options={"mip_rel_gap": 0}
    )
    if not pyo.check_optimal_termination(result):
        return None
    model.solutions.load_from(result)
    return round(pyo.value(model.cost), 6)


if __name__ == "__main__":
    instance = mcopt.read(sys.argv[1] if sys.argv[1:] else "data/nsfnet.json")
    print("This model: ", least_cost(candidate_milp(instance)))
    print("mcopt.solve:", mcopt.solve(instance).cost)
