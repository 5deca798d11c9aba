"""The rows that HiGHS is given, against exact arithmetic on every point of a small box."""

import math
import random
from fractions import Fraction
from itertools import product

import numpy as np

from mcopt.milp.messages import Compiled, Program
from mcopt.milp.solver.rows import BASE, Rows
from mcopt.problem.arrays.runs import owners
from tests.strategies import for_seeds

POINTS = np.array(list(product(range(3), repeat=4)))


def one_row(weights, limit):
    bounds, row = np.tile([0.0, 2.0], (4, 1)), np.array([[-math.inf, limit]])
    matrix = np.array([0, 4]), np.arange(4), np.array(weights)
    return Rows(
        Compiled(Program(1, np.zeros(4), 0, bounds, np.ones(4, bool), row, *matrix), None, 0)
    )


def admitted(rows):
    relaxed = rows.relaxed()
    program = relaxed.program(np.zeros(4))
    assert (program.value == np.rint(program.value)).all()
    assert np.abs(program.value).max() <= BASE
    for point in POINTS:
        values = relaxed.completed(point)
        terms = program.value * values[program.column]
        totals = np.bincount(owners(program.start), terms, len(program.row_bounds))
        assert (np.abs(values) <= program.bounds[:, 1]).all()
        yield (totals <= program.row_bounds[:, 1]).all()


@for_seeds(25)
def test_no_point_is_lost_and_more_digits_shut_out_all_that_break_the_row(seed):
    rng = random.Random(seed)
    sizes = [0.1, 0.25, 1 / 3, 1 + 1e-7, 6.4e-7, 123456, math.pi, 10 ** rng.uniform(-6, 9)]
    weights = [rng.choice(sizes) * rng.choice([1, 1, -1]) for _ in range(4)]
    limit = float(rng.choice(POINTS) @ weights) * rng.choice([1, 1, 1 - 1e-7, 1 + 1e-7])
    rows, exact = one_row(weights, limit), np.array([Fraction(each) for each in weights])
    holds = [point @ exact <= limit for point in POINTS]
    for _ in range(2):
        inside = np.array(list(admitted(rows)))
        assert inside[holds].all()
        while rows.refine(np.array([0]), flows_too=True):
            pass
    assert not any(len(rows.broken(point)) for point in POINTS[inside])
