"""The volume algorithm (Barahona and Anbil, 2000), which raises the Lagrangian bound.

It steps from the best prices so far along a running mean of subgradients. The same running mean
of the groups' choices estimates the linear relaxation's solution. Only `_evaluate` bears on the
bound's validity: a poor step merely fails to raise it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcopt.bounds.lagrangian.knapsacks import Knapsacks, choose_steps
from mcopt.bounds.lagrangian.options import Options, cheapest
from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner, kernel

ROUNDING_MARGIN = 1e-13
LEAST_BLEND = 0.01
FIRST_BOLDNESS, AFTER_SUCCESS, AFTER_FAILURE = 0.02, 1.15, 0.93

ENTRY = np.dtype(
    [
        ("best", "f8"),  # its price in the highest bound so far
        ("direction", "f4"),
        ("scale", "f4"),  # of its steps
        ("item", "u4"),
        ("uses", "f4"),  # by its commodity's latest choice
    ],
    align=True,
)
ASCENT = np.dtype(
    [
        *[(name, "f8") for name in ("bound", "constant", "target", "cutoff")],
        *[(name, "f8") for name in ("boldness", "norm")],
        ("steps", "i8"),
    ],
    align=True,
)


class Dual(NamedTuple):
    entries: Array
    prices: Array  # per entry, the price being tried
    used: Array  # scratch: two rows of entries
    ascent: Array


def new_dual(entries: Array, constant: float, node_count: int) -> Dual:
    ascent = np.zeros(1, ASCENT)
    ascent["bound"], ascent["constant"], ascent["boldness"] = -math.inf, constant, FIRST_BOLDNESS
    return Dual(entries, np.zeros(len(entries)), np.empty((2, node_count + 1), np.int32), ascent)


@inner
def _evaluate(links: Knapsacks, options: Options, dual: Dual, stride: float) -> float:
    """The bound of `relaxation.py` at `stride` from the best prices.

    It is valid because no price is negative and the profits are the sums of these same prices.
    """
    entries, used = dual.entries, dual.used[0]
    for item in links.items:
        item.profit = 0.0
    for index in range(1, len(entries)):
        entry = entries[index]
        dual.prices[index] = max(0.0, entry.best + stride * entry.scale * entry.direction)
        links.items[entry.item].profit += dual.prices[index]
    paid = 0.0
    for commodity in range(len(options.first_option) - 1):
        price, count = cheapest(options, commodity, dual.prices, used)
        paid += price
        for index in used[:count]:
            entries[index].uses += 1.0
    return dual.ascent[0].constant + paid * (1 - ROUNDING_MARGIN) + choose_steps(links)


@inner
def _turn(links: Knapsacks, dual: Dual, blend: float, improved: bool) -> float:
    """Blend the latest subgradient into the direction. Returns their inner product."""
    entries, agreement, norm = dual.entries, 0.0, 0.0
    for index in range(1, len(entries)):
        entry = entries[index]
        slope, entry.uses = entry.uses - links.items[entry.item].taken, 0.0
        if improved:
            entry.best = dual.prices[index]
        direction = entry.direction + blend * (slope - entry.direction)
        entry.direction = direction if abs(direction) > 1e-20 else 0.0  # subnormals are slow
        movable = entry.scale * direction * ((direction > 0) | (entry.best > 0))
        agreement += movable * slope
        norm += movable * direction
    for group in links.groups:
        group.mean_step += blend * (group.step + 1e-20 - group.mean_step)
    dual.ascent[0].norm = norm
    return agreement


@inner
def _step(links: Knapsacks, options: Options, dual: Dual) -> None:
    ascent, stride = dual.ascent[0], 0.0
    if ascent.steps and ascent.norm > 1e-12 * ascent.target:
        stride = ascent.boldness * (ascent.target - ascent.bound) / ascent.norm
    value = _evaluate(links, options, dual, stride)
    improved = value > ascent.bound
    agreement = _turn(links, dual, max(LEAST_BLEND, 3 / (ascent.steps + 3)), improved)
    ascent.steps += 1
    if not improved:
        ascent.boldness *= AFTER_FAILURE
        return
    ascent.bound = value
    if agreement >= 0:
        ascent.boldness = min(2.0, ascent.boldness * AFTER_SUCCESS)


@kernel
def ascend(links: Knapsacks, options: Options, dual: Dual, steps: int) -> None:
    """Take up to `steps` steps, stopping above the cutoff. With 0, evaluate the best prices."""
    ascent = dual.ascent[0]
    if not steps:
        ascent.bound = _evaluate(links, options, dual, 0.0)
        _turn(links, dual, 0.0, np.bool_(False))
    for _ in range(steps):
        if ascent.bound > ascent.cutoff:
            break
        _step(links, options, dual)
