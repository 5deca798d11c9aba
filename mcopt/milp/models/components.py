"""Small helpers that build Pyomo's components quickly."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from mcopt.problem.arrays.problem import Problem

Terms = list[tuple[float, Any]]  # weights and their variables


class Names(NamedTuple):
    """What a model's components are indexed by: the user's ids, or just positions."""

    edges: Sequence[Any]
    requests: Sequence[Any]
    nodes: Sequence[Any]
    failures: Sequence[Any]
    scenarios: Sequence[Any]

    @classmethod
    def positions(cls, problem: Problem) -> Names:
        counts = len(problem.graph.source), len(problem.demands.root), problem.graph.node_count
        failures = len(problem.protection.failures.first_edge)
        return cls(*map(range, (*counts, failures, problem.traffic.scenario_count)))


def weighted(terms: Iterable[tuple[float, Any]]) -> Any:
    """The sum of weight * variable, built several times faster than by `sum`."""
    return LinearExpression(
        [each if weight == 1 else MonomialTermExpression((weight, each)) for weight, each in terms]
    )


def add_rows(model: Any, name: str, rows: dict[Any, Any]) -> None:
    rule = lambda _, *key: rows[key if key[1:] else key[0]]  # noqa: E731
    model.add_component(name, pyo.Constraint(list(rows), rule=rule))


def tidy(number: float) -> float:
    """Drop the noise of a division, so that a round coefficient is seen to be one."""
    return float(f"{number:.14g}")
