"""The linear relaxation: its bound, and its dual prices as each request's share of the links.

python models/link_prices.py
"""

import pyomo.environ as pyo

import mcopt


def relaxation(instance: mcopt.Instance, k: int = 4) -> tuple[float, dict[str, float]]:
    """The bound, and by request the price of having to give it a tree."""
    model = mcopt.build_model(instance, k=k)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    model.pick.setub(None)  # `one_tree` implies it, and should get the whole price
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("appsi_highs").solve(model)
    return pyo.value(model.cost), {name: model.dual[row] for name, row in model.one_tree.items()}


if __name__ == "__main__":
    instance = mcopt.read("data/nsfnet.json")
    bound, prices = relaxation(instance)
    print(f"The relaxation costs {bound:.2f}, and the optimum {mcopt.solve(instance).cost:g}")
    for name in sorted(prices, key=prices.get, reverse=True)[:3]:
        print(f"{name} is priced at {prices[name]:.2f}")
