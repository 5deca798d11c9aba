"""`model.uses` and `model.traffic`, and the rows that make the flows of `any` those of trees.

Without those rows a flow may split, or hold a loop apart from its route. That changes no cost, but
it could meet a user's row that the plan's trees do not.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import identify_variables

from mcopt.methods.models.provenance import Provenance
from mcopt.milp.models.components import Terms, add_rows, weighted
from mcopt.problem.arrays.runs import owners
from mcopt.trees.spaces import Columns, Corridors


class PlanningModel(pyo.ConcreteModel):
    """Builds `uses` and `traffic` on first use, as under `any` they make it harder to solve."""

    def __getattr__(self, name: str) -> Any:
        if name not in ("uses", "traffic") or "mcopt_provenance" not in vars(self):
            return super().__getattr__(name)
        (_add_uses if name == "uses" else _add_traffic)(self, self.mcopt_provenance)
        return self.component(name)


def _users(model: Any, known: Provenance) -> dict[tuple[int, int], list[Any]]:
    """By request and edge, the binaries that add up to whether its tree has the edge."""
    usage, users = known.space.usage(), defaultdict(list)
    keys = list(zip(usage.request.tolist(), usage.edge.tolist(), strict=True))
    if isinstance(known.space, Corridors):
        hold_flows_to_trees(model, known)
        return {key: [has] for key, has in zip(keys, model.whole_trees.has.values(), strict=True)}
    picks = known.decoded[known.decoder.buying.count :]
    for item, tree in zip(usage.item.tolist(), owners(known.space.first_edge), strict=True):
        users[keys[item]].append(picks[tree])
    return users


def _add_uses(model: Any, known: Provenance) -> None:
    requests, edges = known.names.requests, known.names.edges
    users = {(requests[r], edges[e]): own for (r, e), own in _users(model, known).items()}
    model.uses = pyo.Expression(requests, edges, rule=lambda _, *key: sum(users.get(key, ())))


def _add_traffic(model: Any, known: Provenance) -> None:
    """With scenarios, an edge's load is a variable that a binary holds to the worst of them."""
    requests, owner = known.instance.requests, known.decoder.problem.protection.owner
    terms: dict[str, dict[str | None, Terms]] = defaultdict(lambda: defaultdict(list))
    for (tree, edge), users in _users(model, known).items():
        request = requests[owner[tree]]
        for scenario in request.when or [None]:
            terms[known.names.edges[edge]][scenario] += [(request.bandwidth, u) for u in users]
    loads = {edge: weighted(terms[edge].pop(None, ())) for edge in known.names.edges}
    model.worst_scenario = block = pyo.Block()
    block.load = pyo.Var([edge for edge in terms if terms[edge]], domain=pyo.NonNegativeReals)
    block.is_worst = pyo.Var([(e, s) for e in terms for s in terms[e]], domain=pyo.Binary)
    rows = {}
    for edge, load in block.load.items():
        most = max(sum(weight for weight, _ in own) for own in terms[edge].values())
        load.value = max(sum(w * (u.value or 0) for w, u in own) for own in terms[edge].values())
        for scenario, own in terms[edge].items():
            slack = most * (1 - block.is_worst[edge, scenario])
            rows[edge, scenario, "least"] = load >= weighted(own)
            rows[edge, scenario, "most"] = load <= weighted(own) + slack
        rows[edge, "", "one"] = sum(block.is_worst[edge, each] for each in terms[edge]) == 1
        loads[edge] += load
    add_rows(block, "rows", rows)
    model.traffic = pyo.Expression(known.names.edges, initialize=loads)
    known.built.add(block.name)


def hold_flows_to_trees(model: Any, known: Provenance) -> None:
    """Add a binary for each edge that a tree may have. Each flow is then its route in that tree."""
    if not isinstance(corridors := known.space, Corridors) or model.component("whole_trees"):
        return
    (usage, problem), names = (corridors.usage(), known.decoder.problem), known.names
    model.whole_trees = block = pyo.Block()
    block.has = has = pyo.Var(range(len(usage.edge)), domain=pyo.Binary)
    block.level = pyo.Var(pyo.Any, dense=False, bounds=(0, problem.graph.node_count))
    flows, carried, parents = (defaultdict[Any, Terms](list) for _ in range(3))
    for entry, flow in zip(corridors.entry.tolist(), model.flow.values(), strict=True):
        flows[entry].append((1, flow))
    rows = {}
    for entry, own in flows.items():
        carried[item := int(usage.item[entry])] += own
        rows["carried", entry] = weighted([*own, (-1, has[item])]) <= 0
    may_loop, most = set(corridors.request[~corridors.layered].tolist()), problem.graph.node_count
    for item, (request, edge) in enumerate(zip(usage.request, usage.edge, strict=True)):
        source, target = ((request, ends[edge]) for ends in problem.graph[:2])
        parents[target].append((1, has[item]))
        rows["needed", item] = weighted([*carried[item], (-1, has[item])]) >= 0
        if (key := (names.requests[request], names.edges[edge])) in model.use:
            rows["use", item] = model.use[key] == has[item]
        if request in may_loop:
            rise = block.level[target] - block.level[source]
            rows["level", item] = rise >= 1 - (most + 1) * (1 - has[item])
    for number, ((request, node), own) in enumerate(parents.items()):
        rows["parent", number] = weighted(own) <= int(node != problem.demands.root[request])
    add_rows(block, "rows", rows)
    known.built.add(block.name)
    if routing := known.decoder.routing(known.rounded()):  # it was solved before
        has.set_values(dict(enumerate(usage.within(routing).astype(int).tolist())))


def own_parts(model: Any, known: Provenance, kind: Any) -> Iterator[Any]:
    """The active constraints or objectives that the user has added."""
    for part in model.component_objects(kind, active=True):
        if part.name.partition(".")[0] not in known.built:
            yield from (each for each in part.values() if each.active)


def speaks_of_flows(model: Any, known: Provenance) -> bool:
    """Whether the user's changes depend on flows or on `use`, which may differ from the trees."""
    if isinstance(known.space, Columns):
        return False
    loose = {id(each): each for each in (*model.flow.values(), *model.use.values())}
    objectives = model.component_data_objects(pyo.Objective, active=True)
    parts = (*own_parts(model, known, pyo.Constraint), *objectives)
    return any(each.fixed or each.bounds != (0, 1) for each in loose.values()) or any(
        id(variable) in loose for part in parts for variable in identify_variables(part.expr)
    )
