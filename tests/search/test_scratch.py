"""Kernels check no index, so one that reads scratch before writing it crashes only now and then."""

import os
from pathlib import Path

import pytest

from tests.solving import run_script

pytestmark = pytest.mark.slow


def test_no_result_depends_on_what_fresh_memory_holds(tmp_path):
    script = """
        import numpy as np
        from tests.small_cases import buyers_case, buyers_optimum, small_case, small_optimum
        from tests.solving import PAIRINGS, assert_honest, solve

        def soiled(*arguments, **options):
            array = empty(*arguments, **options)
            if not array.dtype.hasobject:
                array.ravel(order="K").view(np.uint8)[:] = 0x7F
            return array

        empty, np.empty = np.empty, soiled
        for seed in range(14):
            kinds = (small_case, small_optimum), (buyers_case, buyers_optimum)
            case, optimum = kinds[seed % 2][0](seed), kinds[seed % 2][1]
            for method, trees in PAIRINGS:
                if method != "milp":
                    plan = solve(case.instance, method, iterations=300, **case.options(trees))
                    assert_honest(plan, case, trees, optimum(seed, trees))
    """
    root = str(Path(__file__).parents[2])
    run_script(tmp_path, script, env=os.environ | {"PYTHONPATH": root, "PYTHONFAULTHANDLER": "1"})
