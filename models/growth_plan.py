"""Three years of growth: design the last year, and build each year only what it needs of that.

python models/growth_plan.py
"""

from collections import Counter

import mcopt


def growth_plan(instance: mcopt.Instance, growth: float, years: int = 3) -> list[mcopt.Plan]:
    """A plan per year, as demand grows by the factor `growth`. Just one if there is no design.

    Each year adds the cheapest part of the design that carries it. So no link is bought that the
    busiest year can do without, and all years together cost no more than the design.
    """
    demands = [growth**year for year in range(years)]
    design = mcopt.solve(instance.scale_demand(max(demands)))
    if not design.found:
        return [design]
    plans, left = [], links_by_type(design)
    for demand in demands:
        model = mcopt.build_model(instance.scale_demand(demand), trees=design.settings.trees)
        for edge in instance.edges:
            parts = [model.links_of_type[edge.id, kind] for kind in range(len(edge.link_types))]
            for kind, links in enumerate(parts or [model.links[edge.id]]):
                links.setub(left[edge.id, kind])
        plans.append(mcopt.solve_model(model))
        if not plans[-1].found:
            break
        instance, left = instance.install(plans[-1]), left - links_by_type(plans[-1])
    return plans


def links_by_type(plan: mcopt.Plan) -> Counter:
    """A plan's new links by edge id and type. An edge with one link size has the type 0."""
    mixes = {edge: plan.equipped_types.get(edge, [links]) for edge, links in plan.equipped.items()}
    return Counter({(edge, kind): n for edge, mix in mixes.items() for kind, n in enumerate(mix)})


if __name__ == "__main__":
    instance = mcopt.read("data/nsfnet.json").scale_demand(6).change_edges(max_links=4)
    for year, plan in enumerate(growth_plan(instance, growth=1.6), start=1):
        if plan.found:
            fullest = plan.edge_table().utilization.max()
            print(f"Year {year}: {plan.links} new links, fullest edge {fullest:.0%}, {plan.status}")
        else:
            print(f"Year {year}: {plan.status}, {plan.reason}")
