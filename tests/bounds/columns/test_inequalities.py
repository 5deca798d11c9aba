"""No plan breaks a capacity row or a cut-set, and some only just meet them."""

import numpy as np
import pytest

from mcopt.bounds.columns.capacity_cuts import CapacityCuts
from tests.bounds.enumerated import (
    also_for_buyers,
    broken_capacity_rows,
    cut_sets_at,
    example,
    fractional_links,
    kinds_of,
    samples_with_kinds,
    tight_rows,
)
from tests.small_cases import content

pytestmark = pytest.mark.slow

both_counters = pytest.mark.parametrize("trees", ["original", "any"])


@both_counters
@also_for_buyers
def test_the_fit_rule(trees, buyers):
    random, tight = np.random.default_rng(0), 0
    for sample in samples_with_kinds(trees, buyers):
        kind = kinds_of(sample.problem)
        uses = random.random((kind.max() + 1, len(sample.problem.graph.source)))
        rows = CapacityCuts(sample.problem, kind).first_rows(uses >= 0, uses)
        tight += tight_rows(rows.keeping(rows.limit != 0), sample)
        tight_rows(rows, sample)
    assert tight > 3


@both_counters
@also_for_buyers
def test_residual_and_rank_inequalities(trees, buyers):
    random, tight, count = np.random.default_rng(0), 0, 0
    for sample in samples_with_kinds(trees, buyers):
        for _ in range(3 * bool(sample.plans)):
            rows = broken_capacity_rows(sample.problem, random)
            tight, count = tight + tight_rows(rows, sample), count + len(rows.limit)
    assert tight > count / 3 > 20


@both_counters
@also_for_buyers
def test_cut_sets(trees, buyers):
    random, tight, count = np.random.default_rng(0), 0, 0
    for sample in samples_with_kinds(trees, buyers):
        for scale in (0.2, 0.6, 1.2) if sample.plans else ():
            rows = cut_sets_at(sample, fractional_links(sample.problem, random, scale))
            tight, count = tight + tight_rows(rows, sample), count + len(rows.limit)
    assert tight > count / 2 > 40


@both_counters
@pytest.mark.parametrize(("bandwidth", "asked"), [(50, 1), (50 + 4e-8, 1), (50.001, 2)])
def test_a_load_at_the_brim_asks_for_no_further_link(trees, bandwidth, asked):
    requests = [(name, "A", ["B"], bandwidth) for name in "rs"]
    sample = example(content([("ab", "A", "B", {"max_links": 2})], requests), trees)
    assert cut_sets_at(sample, np.zeros(1)).limit.tolist() == [-asked] == [-sample.optimum]


@both_counters
def test_a_small_link_counts_for_its_share_of_the_last_large_one(trees):
    edges = [("large", "A", "B"), ("small", "A", "B", {"capacity": 10, "max_links": 9})]
    sample = example(content(edges, [("r", "A", ["B"], 40)]), trees)
    rows = cut_sets_at(sample, np.zeros(2))
    assert rows.links.value == pytest.approx([1, 0.25])
    assert tight_rows(rows, sample) == 1


@both_counters
def test_a_stream_too_thin_for_floats_still_asks_for_a_link(trees):
    sample = example(content([("ab", "A", "B")], [("r", "A", ["B"], 1e-16)]), trees)
    with np.errstate(all="raise"):
        assert tight_rows(cut_sets_at(sample, np.zeros(1)), sample) == 1
