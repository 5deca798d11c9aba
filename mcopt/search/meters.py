"""How kernels read an edge: its room and cost at a step, and how far its load is over that room.

Each function has two versions. The `Plain` one is for one load per edge and one link size, and is
a formula. The `Meter` also has listed steps, scenarios and measures (`problem/arrays/loads.py`).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.loads import Traffic
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.arrays.runs import NONE, Array, offsets, owners
from mcopt.runtime.compiled import by_first_type, tiny


class Plain(NamedTuple):
    unused: int = 0


class Meter(NamedTuple):
    traffic: Traffic
    cost: Array  # per step of each listed edge, from its `first_step` on
    room: Array  # those steps by measures
    always: Array  # edges by measures
    busiest: Array  # edges by measures: the most that one scenario adds
    during: Array  # edges by measures by scenarios


def new_meter(problem: Problem, edges: Array) -> Plain | Meter:
    """Make the meter for a ledger's `edges`, and note in them where their steps are."""
    capacity, traffic = problem.capacity, problem.traffic
    is_listed = capacity.is_listed[capacity.group]
    start = offsets(is_listed * (capacity.stairs.last[capacity.group] + 1))
    edges["first_step"] = np.where(is_listed, start[:-1], NONE)
    if problem.is_plain:
        return Plain()
    edge = owners(start)
    places = capacity.stairs.first[capacity.group[edge]] + np.arange(len(edge)) - start[edge]
    room = np.ascontiguousarray(capacity.stairs.room[places, capacity.sides(edge)])
    always, busiest = np.zeros((2, len(edges), len(traffic.weights)))
    during = np.zeros((*always.shape, traffic.scenario_count))
    return Meter(traffic, capacity.stairs.cost[places], room, always, busiest, during)


@tiny
def _even_room(meter: Plain, edge: np.record, step: float) -> float:
    return edge.free + edge.size * step


@tiny
def _even_cost(meter: Plain, edge: np.record, before: float, after: float) -> float:
    return edge.cost * (after - before)


@tiny
def _even_step(edge: np.record, load: float) -> float:
    return min(edge.high, max(0.0, np.ceil((load - edge.free) / edge.size)))


@tiny
def _plain_shift(meter: Plain, edge: np.record, tree: np.record, sign: float) -> None:
    edge.load = edge.load + sign * tree.bandwidth if edge.users else 0.0


@tiny
def _plain_clear(meter: Plain, edge: np.record) -> None:
    edge.load = 0.0


@tiny
def _plain_overload(meter: Plain, edge: np.record, room: float, step: float) -> float:
    return edge.load - room


@tiny
def _plain_overload_with(
    meter: Plain, edge: np.record, room: float, step: float, tree: np.record, is_on: bool
) -> float:
    return (edge.load - tree.bandwidth if is_on else edge.load) + tree.bandwidth - room


@tiny
def _plain_step(meter: Plain, edge: np.record) -> float:
    return _even_step(edge, edge.load)


@tiny
def _plain_step_with(meter: Plain, edge: np.record, tree: np.record) -> float:
    return _even_step(edge, edge.load + tree.bandwidth)


@tiny
def _room(meter: Meter, edge: np.record, step: float) -> float:
    if edge.first_step == NONE or step < 0:
        return edge.free + edge.size * step
    return meter.room[edge.first_step + int(step), 0]


@tiny
def _cost(meter: Meter, edge: np.record, before: float, after: float) -> float:
    if edge.first_step == NONE:
        return edge.cost * (after - before)
    return meter.cost[edge.first_step + int(after)] - meter.cost[edge.first_step + int(before)]


@tiny
def _shift(meter: Meter, edge: np.record, tree: np.record, sign: float) -> None:
    at, traffic = edge.position, meter.traffic
    for measure in range(len(traffic.weights)):
        weight, was_busiest = sign * traffic.weights[measure, tree.request], False
        busiest = meter.busiest[at, measure]
        if tree.first_scenario == tree.stop_scenario:
            meter.always[at, measure] = _sum(meter.always[at, measure], weight)
        for place in range(tree.first_scenario, tree.stop_scenario):
            load = meter.during[at, measure, traffic.scenario[place]]
            meter.during[at, measure, traffic.scenario[place]] = after = _sum(load, weight)
            was_busiest, busiest = was_busiest or load >= busiest, max(busiest, after)
        if was_busiest and weight < 0:
            busiest = 0.0
            for scenario in range(traffic.scenario_count):
                busiest = max(busiest, meter.during[at, measure, scenario])
        meter.busiest[at, measure] = busiest
    edge.load = meter.always[at, 0] + meter.busiest[at, 0]


@tiny
def _sum(load: float, change: float) -> float:
    """Add to a load, and clear the noise that the last stream leaves, which would keep a link."""
    return load + change if load + change > -1e-9 * change else 0.0


@tiny
def _clear(meter: Meter, edge: np.record) -> None:
    edge.load = 0.0
    for measure in range(len(meter.traffic.weights)):
        meter.always[edge.position, measure] = meter.busiest[edge.position, measure] = 0.0
        for scenario in range(meter.traffic.scenario_count):
            meter.during[edge.position, measure, scenario] = 0.0


@tiny
def _overload(meter: Meter, edge: np.record, room: float, step: float) -> float:
    over = edge.load - room
    for measure in range(1, len(meter.traffic.weights)):
        load = meter.always[edge.position, measure] + meter.busiest[edge.position, measure]
        over = max(over, load - meter.room[edge.first_step + int(step), measure])
    return over


@tiny
def _met(meter: Meter, edge: np.record, tree: np.record, measure: int) -> float:
    """The load that a tree meets on an edge, in the worst of its own scenarios."""
    at, most = edge.position, 0.0
    if tree.first_scenario == tree.stop_scenario:
        return meter.always[at, measure] + meter.busiest[at, measure] if measure else edge.load
    for place in range(tree.first_scenario, tree.stop_scenario):
        most = max(most, meter.during[at, measure, np.uint32(meter.traffic.scenario[place])])
    return meter.always[at, measure] + most


@tiny
def _overload_with(
    meter: Meter, edge: np.record, room: float, step: float, tree: np.record, is_on: bool
) -> float:
    over = _met(meter, edge, tree, np.int64(0)) + tree.bandwidth * (not is_on) - room
    for measure in range(1, len(meter.traffic.weights)):
        weight = meter.traffic.weights[measure, tree.request]
        if weight:
            load = _met(meter, edge, tree, measure) + weight * (not is_on)
            over = max(over, load - meter.room[edge.first_step + int(step), measure])
    return over


@tiny
def _step(meter: Meter, edge: np.record) -> float:
    if edge.first_step == NONE:
        return _even_step(edge, edge.load)
    step = 0.0
    while step < edge.high and _overload(meter, edge, _room(meter, edge, step), step) > 0:
        step += 1
    return step


@tiny
def _step_with(meter: Meter, edge: np.record, tree: np.record) -> float:
    if edge.first_step == NONE:
        return max(
            edge.step, _even_step(edge, _met(meter, edge, tree, np.int64(0)) + tree.bandwidth)
        )
    step, is_on = edge.step, np.bool_(False)
    while step < edge.high:
        if _overload_with(meter, edge, _room(meter, edge, step), step, tree, is_on) <= 0:
            break
        step += 1
    return step


AnyMeter = Plain | Meter


@by_first_type({Plain: _even_room, Meter: _room})
def room_at(meter: AnyMeter, edge: np.record, step: float) -> float:
    """The bandwidth that fits at a step."""
    raise NotImplementedError("for compiled code")


@by_first_type({Plain: _even_cost, Meter: _cost})
def added_cost(meter: AnyMeter, edge: np.record, before: float, after: float) -> float:
    """What it costs to go from one step to another."""
    raise NotImplementedError("for compiled code")


@by_first_type({Plain: _plain_shift, Meter: _shift})
def shift(meter: AnyMeter, edge: np.record, tree: np.record, sign: float) -> None:
    """Add a tree's load to an edge, or with a `sign` of -1 take it away."""


@by_first_type({Plain: _plain_clear, Meter: _clear})
def clear(meter: AnyMeter, edge: np.record) -> None:
    """Take all load off an edge."""


@by_first_type({Plain: _plain_overload, Meter: _overload})
def overload(meter: AnyMeter, edge: np.record, room: float, step: float) -> float:
    """How far the load is over `room`, or by another measure over the room of `step`."""
    raise NotImplementedError("for compiled code")


@by_first_type({Plain: _plain_overload_with, Meter: _overload_with})
def overload_with(
    meter: AnyMeter, edge: np.record, room: float, step: float, tree: np.record, is_on: bool
) -> float:
    """As `overload` with `tree` added, unless it `is_on`, in just its scenarios and measures."""
    raise NotImplementedError("for compiled code")


@by_first_type({Plain: _plain_step, Meter: _step})
def step_for(meter: AnyMeter, edge: np.record) -> float:
    """The step that the load needs, or the highest allowed."""
    raise NotImplementedError("for compiled code")


@by_first_type({Plain: _plain_step_with, Meter: _step_with})
def step_with(meter: AnyMeter, edge: np.record, tree: np.record) -> float:
    """The step that an edge needs with `tree` added, if its present one has no room for that."""
    raise NotImplementedError("for compiled code")
