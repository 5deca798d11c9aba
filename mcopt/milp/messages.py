"""What passes between mcopt and its solver process. None of it needs Pyomo."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from mcopt.milp.decoding import Decoder, Inequality
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.problem import Problem, Purchases
from mcopt.problem.arrays.runs import Array
from mcopt.trees.spaces import Columns, Corridors


class Program(NamedTuple):
    """A MILP in CSR: minimise cost x + offset, which is `sign` times the model's objective."""

    sign: int
    cost: Array
    offset: float
    bounds: Array
    integer: Array
    row_bounds: Array
    start: Array
    column: Array
    value: Array


class Compiled(NamedTuple):
    """A model whose first columns are the decoder's variables."""

    program: Program
    decoder: Decoder
    decoded: int


class Formulation(NamedTuple):
    """A model that the solver process builds itself, so that the deadline covers building."""

    problem: Problem
    space: Columns | Corridors
    by_steps: bool = False  # for listed groups, in place of link types


class Job(NamedTuple):
    model: Formulation | Compiled
    seconds: float
    seed: int
    start: Routing | None = None
    threads: int = 1
    beside_search: bool = False  # the search sends better plans, and HiGHS attends to the proof
    cuts: Sequence[Inequality] = ()
    solution: Array | None = None  # of a compiled model, to start from


class Solution(NamedTuple):
    """A solution whose trees meet their limits. It `fits` if its links and all rows hold."""

    objective: float
    routing: Routing
    links: Array
    purchases: Purchases  # of the listed groups, if the model tells them
    fits: bool
    values: Array | None  # of every column, for a compiled model


class Bound(NamedTuple):
    objective: float  # that HiGHS claims no solution is below


class Finished(NamedTuple):
    """How a job ended. `optimal` is of the last solution; `imprecise` if that did not hold up."""

    outcome: Literal["optimal", "infeasible", "unbounded", "stopped", "imprecise", "treeless"]
    broken_row: int | None = None  # the row that it missed, if that was why


class Failed(NamedTuple):
    cause: str
    is_too_large: bool = False  # the model was refused, so HiGHS itself did nothing wrong


Message = Solution | Bound | Finished | Failed
