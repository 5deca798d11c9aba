"""The linear programs in mcopt's own process."""

import math
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import highspy
import numpy as np
import psutil
import pytest

from mcopt.milp.linear import Coefficients, LinearProgram
from mcopt.runtime.clock import Clock
from tests.small_cases import protected_case, protected_optimum, small_case, small_optimum
from tests.solving import assert_honest, solve, taken_as, without


def least_x_from_two():
    program, one = LinearProgram(), np.zeros(1, np.int64)
    program.add_columns(np.ones(1), np.zeros(1), np.full(1, math.inf), Coefficients(*[one[:0]] * 3))
    program.add_rows(np.array([-2.0]), Coefficients(one, one, -np.ones(1)))
    return program, program.solve(1, 1, Clock())


def test_a_program_keeps_to_the_thread_that_it_is_given():
    def work():
        before = psutil.Process().num_threads()
        program, _ = least_x_from_two()
        return program._highs.getOptionValue("threads")[1], psutil.Process().num_threads() <= before

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(work).result() == (1, True)


def test_a_program_runs_where_highs_has_other_threads_already():
    def work():
        other = highspy.Highs()
        other.setOptionValue("output_flag", False)
        other.setOptionValue("threads", 3)
        other.run()
        return least_x_from_two()[1].objective

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(work).result() == pytest.approx(2)


@pytest.mark.slow
@pytest.mark.parametrize("protected", [False, True])
def test_no_bound_rests_on_a_right_answer_from_highs(protected):
    random, right, calls = np.random.default_rng(0), LinearProgram.solve, []

    def wrong(*arguments):
        calls.append(solved := right(*arguments))
        if solved is None or len(calls) > 25:
            return None
        prices = (solved.row_prices + 0.1) * 3 * random.random(len(solved.row_prices))
        return solved._replace(objective=10 * solved.objective + 1, row_prices=prices)

    asked = 0
    for seed in range(12):
        case = (protected_case if protected else small_case)(seed)
        optimum = protected_optimum(seed) if protected else small_optimum(seed, "any")
        with (
            patch.object(LinearProgram, "solve", wrong),
            taken_as("tight"),
            without("branch_on_trees", "relax", "finish_with_highs"),
        ):
            plan = solve(case.instance, iterations=1, threads=1, **case.options("any"))
        assert_honest(plan, case, "any", optimum)
        asked += len(calls)
        calls.clear()
    assert asked > 20
