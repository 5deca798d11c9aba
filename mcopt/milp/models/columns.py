"""The model with one binary column per candidate tree."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import pyomo.core as pyo

from mcopt.milp.decoding import ColumnDecoder
from mcopt.milp.models.components import add_rows, weighted
from mcopt.milp.models.purchases import LinkModel
from mcopt.problem.arrays.runs import owners
from mcopt.trees.spaces import Columns, move_prices


def column_model(links: LinkModel, columns: Columns) -> tuple[Any, ColumnDecoder, list[Any]]:
    """Add the trees to `links`. Returns the model, its decoder, and the variables that it reads."""
    model, names, usage = links.model, links.names, links.usage
    bounds = zip(names.requests, pairwise(columns.first_tree.tolist()), strict=True)
    trees = {name: range(first, stop) for name, (first, stop) in bounds}
    model.pick = pyo.Var(
        [(name, number) for name, own in trees.items() for number in range(len(own))],
        domain=pyo.Binary,
    )
    pick, depth = list(model.pick.values()), columns.depth.tolist()
    one_tree = {name: weighted((1, pick[tree]) for tree in own) == 1 for name, own in trees.items()}
    add_rows(model, "one_tree", one_tree)
    model.depth = pyo.Expression(
        list(trees),
        rule=lambda _, name: weighted((depth[tree], pick[tree]) for tree in trees[name]),
    )

    users: list[list[Any]] = [[] for _ in usage.edge]
    for item, tree in zip(usage.item.tolist(), owners(columns.first_edge).tolist(), strict=True):
        users[item].append(pick[tree])
    links.add_loads(users)
    links.add_costs([*zip(move_prices(links.problem, columns).tolist(), pick, strict=True)])
    decoder = ColumnDecoder(links.problem, links.buying, usage, columns)
    return model, decoder, [*links.variables, *pick]
