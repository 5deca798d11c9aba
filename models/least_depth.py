"""Another objective: the shallowest trees that a budget of new links can buy.

python models/least_depth.py
"""

import pyomo.environ as pyo

import mcopt


def least_depth(instance: mcopt.Instance, budget: int, k: int = 4) -> mcopt.Plan:
    """The plan with the least AMHC on at most `budget` new links, and the cheapest such plan."""
    model = mcopt.build_model(instance, k=k)
    # The two edges of a duplex span are one link.
    links = {
        ("span", edge.span) if instance.duplex and edge.span else ("edge", edge.id): edge.id
        for edge in instance.edges
    }
    model.budget = pyo.Constraint(expr=sum(model.links[e] for e in links.values()) <= budget)
    model.cost.deactivate()
    model.total_depth = pyo.Objective(expr=sum(model.depth[r.id] for r in instance.requests))
    shallowest = mcopt.solve_model(model)
    if shallowest.status != "optimal":
        return shallowest

    # Links were free so far. Hold the depth, and give back those that it does not need.
    model.hold_depth = pyo.Constraint(expr=model.total_depth.expr <= round(shallowest.objective))
    model.total_depth.deactivate()
    model.cost.activate()
    return mcopt.solve_model(model)


if __name__ == "__main__":
    instance = mcopt.read("data/nsfnet.json")
    fewest = mcopt.solve(instance).links
    for budget in (fewest, fewest + 4):
        plan = least_depth(instance, budget)
        print(f"Budget {budget}: AMHC {plan.amhc:.2f} on {plan.links} links, {plan.status}")
