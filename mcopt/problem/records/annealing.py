"""The settings of simulated annealing, and the record of one run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from pydantic import model_validator

from mcopt.problem.errors import InputError
from mcopt.problem.records.record import Flag, Positive, Record

TEMPERATURES = {"links": {"hot": 0.3, "cold": 0.06}, "spread": {"hot": 0.3, "cold": 0.02}}


class Annealing(Record):
    """How the method `anneal` judges a plan and cools, from `hot` to `cold` typical link costs.

    The energy "links" is the plan's cost. "spread" also rewards each request that leaves a thinly
    used edge. Each has temperatures of its own. `until_frozen` cools on at the same rate until no
    move changes the energy, which may be before or after `cold`.
    """

    hot: Positive = 0.0  # both default to those of the energy
    cold: Positive = 0.0
    energy: Literal["links", "spread"] = "links"
    until_frozen: Flag = False

    @model_validator(mode="before")
    @classmethod
    def _with_temperatures(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        usual = TEMPERATURES.get(str(data.get("energy")), TEMPERATURES["links"])
        return {**data, **{name: own for name, own in usual.items() if data.get(name) is None}}

    @model_validator(mode="after")
    def _cools(self) -> Annealing:
        if self.cold > self.hot or (self.until_frozen and self.cold == self.hot):
            raise InputError(f"annealing: cold ({self.cold:g}) should be below hot ({self.hot:g})")
        return self

    @property
    def label(self) -> str:
        """The energy, and the settings that differ from its defaults."""
        usual = TEMPERATURES[self.energy]
        own = [f"{name} {t:.12g}" for name in usual if (t := getattr(self, name)) != usual[name]]
        return ", ".join([self.energy, *own, *["until frozen"] * self.until_frozen])


class TracePoint(NamedTuple):
    """An annealing run after so many moves. `best_cost` is None until a plan has fitted."""

    moves: int
    temperature: float
    cost: float
    best_cost: float | None
    accepted: float  # the share of the moves since the point before that changed a tree
