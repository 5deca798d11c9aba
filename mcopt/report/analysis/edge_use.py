"""What a plan puts on one edge."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from mcopt.problem.records.instance import Edge
from mcopt.report.analysis.order import Purchase


class EdgeUse(NamedTuple):
    """An edge's traffic and links. `capacity` is installed and new together.

    A request stands twice in `requests` if both its trees use the edge. The `load` is what is
    `always` on, and the most that comes on top `during` any scenario.
    """

    edge: Edge
    requests: list[str]
    load: float = 0
    links: int = 0
    capacity: float = 0
    paid_links: int = 0
    cost: float = 0
    bought: Sequence[Purchase] = ()
    always: float = 0
    during: Mapping[str, float] = {}

    @property
    def state(self) -> Literal["new", "installed", "unused"]:
        return "new" if self.links else "installed" if self.edge.installed else "unused"

    @property
    def total_load(self) -> float:
        return self.load + self.edge.background

    @property
    def utilization(self) -> float | None:
        return self.total_load / self.capacity if self.capacity else None

    @property
    def worst_scenario(self) -> str | None:
        return max(self.during, key=self.during.__getitem__, default=None)

    def load_in(self, scenario: str) -> float:
        return self.always + self.during.get(scenario, 0)
