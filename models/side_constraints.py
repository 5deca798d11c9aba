"""Rules of your own on mcopt's model: a port limit per node, and a span that may not be built on.

python models/side_constraints.py
"""

from collections import defaultdict

import pyomo.environ as pyo

import mcopt


def limit_ports(model: pyo.ConcreteModel, instance: mcopt.Instance, ports: int) -> None:
    """Every new link takes a port at both of its ends, and a node has `ports` free."""
    links_at = defaultdict(dict)
    for edge in instance.edges:
        # The two edges of a duplex span are one link.
        link = ("span", edge.span) if instance.duplex and edge.span else ("edge", edge.id)
        links_at[edge.source][link] = links_at[edge.target][link] = model.links[edge.id]

    @model.Constraint(list(links_at))
    def port_limit(model, node):
        return sum(links_at[node].values()) <= ports


def forbid_span(model: pyo.ConcreteModel, instance: mcopt.Instance, span: str) -> None:
    """No new link on the span. What is installed there stays in use."""
    edges = [edge.id for edge in instance.edges if edge.span == span]
    if not edges:
        raise mcopt.InputError(f"unknown span {span!r}")
    rule = pyo.Constraint(edges, rule=lambda model, edge: model.links[edge] == 0)
    model.add_component(f"forbid_{span}", rule)


if __name__ == "__main__":
    instance = mcopt.read("data/nsfnet.json")
    for ports in (6, 5):
        model = mcopt.build_model(instance)
        forbid_span(model, instance, "s1")
        limit_ports(model, instance, ports)
        plan = mcopt.solve_model(model)
        outcome = f"{plan.links} links" if plan.found else plan.reason
        print(f"{ports} ports per node, nothing on s1: {plan.status}, {outcome}")
