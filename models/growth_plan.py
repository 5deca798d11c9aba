"""Three years of growth, each planned on top of the links that the years before have built.

python models/growth_plan.py
"""

import mcopt


def growth_plan(instance: mcopt.Instance, growth: float, years: int = 3) -> list[mcopt.Plan]:
    """A plan per year, as demand grows by the factor `growth`. Ends at a year without a plan.

    Each year is the cheapest given the years before. No year looks ahead, so the total may be
    more than that of building for the last year at once.
    """
    plans = []
    for _ in range(years):
        plans.append(mcopt.solve(instance))
        if not plans[-1].found:
            break
        instance = instance.install(plans[-1]).scale_demand(growth)
    return plans


if __name__ == "__main__":
    instance = mcopt.read("data/nsfnet.json").scale_demand(8)
    for edge in instance.edges:
        instance = instance.change_edge(edge.id, max_links=4)
    for year, plan in enumerate(growth_plan(instance, growth=1.6), start=1):
        if plan.found:
            fullest = plan.edge_table().utilization.max()
            print(f"Year {year}: {plan.links} new links, fullest edge {fullest:.0%}, {plan.status}")
        else:
            print(f"Year {year}: {plan.status}, {plan.reason}")
