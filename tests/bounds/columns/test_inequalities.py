"""No plan breaks a capacity row, a residual row or a cut-set, and some only just meet them."""

import numpy as np
import pytest

from mcopt.bounds.columns.cut_sets import CutSetFinder
from mcopt.bounds.columns.inequalities import capacity_rows, residual_rows
from mcopt.runtime.randomness import new_stream
from tests.bounds.enumerated import cut_sets_at, example, kinds_of, samples_with_kinds, uses_of
from tests.small_cases import content

both_counters = pytest.mark.parametrize("trees", ["original", "any"])


def tight_rows(rows, sample):
    """How many rows some plan meets with nothing to spare. No plan may break any."""
    least = np.full(len(rows.limit), np.inf)
    for plan in sample.plans:
        left = _sums(rows.uses, uses_of(sample, plan).ravel(), len(least))
        least = np.minimum(least, rows.limit - left + _sums(rows.links, plan.links, len(least)))
    assert (least >= -1e-11).all()
    return (least < 1e-6).sum()


def _sums(entries, values, count):
    return np.bincount(entries.line, entries.value * values[entries.place], count)


@both_counters
def test_capacity_rows(trees):
    tight = 0
    for sample in samples_with_kinds(trees):
        _, bandwidth = kinds_of(sample)
        reach = np.ones((len(bandwidth), len(sample.problem.graph.source)), bool)
        rows = capacity_rows(sample.problem.capacity, bandwidth, reach)
        tight += tight_rows(rows.keeping(rows.limit != 0), sample)
        tight_rows(rows, sample)
    assert tight > 3


@both_counters
def test_residual_rows(trees):
    random, tight, count = np.random.default_rng(0), 0, 0
    for sample in samples_with_kinds(trees):
        capacity, (_, bandwidth) = sample.problem.capacity, kinds_of(sample)
        for _ in range(3 * bool(sample.plans)):
            uses = random.random((len(bandwidth), len(capacity.group)))
            rows = residual_rows(capacity, bandwidth, uses, 2 * random.random(len(capacity.cost)))
            tight, count = tight + tight_rows(rows, sample), count + len(rows.limit)
    assert tight > count / 3 > 20


@both_counters
def test_cut_sets(trees):
    random, tight, count = np.random.default_rng(0), 0, 0
    for sample in samples_with_kinds(trees):
        finder = CutSetFinder(sample.problem, sample.family.counter(), new_stream(1))
        for scale in (0.2, 0.6, 1.2) if sample.plans else ():
            rows = cut_sets_at(finder, scale * random.random(len(sample.problem.capacity.cost)))
            tight, count = tight + tight_rows(rows, sample), count + len(rows.limit)
    assert tight > count / 2 > 40


@both_counters
@pytest.mark.parametrize(("bandwidth", "asked"), [(50, 1), (50 + 4e-8, 1), (50.001, 2)])
def test_a_load_at_the_brim_asks_for_no_further_link(trees, bandwidth, asked):
    requests = [(name, "A", ["B"], bandwidth) for name in "rs"]
    sample = example(content([("ab", "A", "B", {"max_links": 2})], requests), trees)
    finder = CutSetFinder(sample.problem, sample.family.counter(), new_stream(1))
    assert cut_sets_at(finder, np.zeros(1)).limit.tolist() == [-asked] == [-sample.optimum]


@both_counters
def test_a_small_link_counts_for_its_share_of_the_last_large_one(trees):
    edges = [("large", "A", "B"), ("small", "A", "B", {"capacity": 10, "max_links": 9})]
    sample = example(content(edges, [("r", "A", ["B"], 40)]), trees)
    finder = CutSetFinder(sample.problem, sample.family.counter(), new_stream(1))
    rows = cut_sets_at(finder, np.zeros(2))
    assert rows.links.value == pytest.approx([1, 0.25])
    assert tight_rows(rows, sample) == 1


@both_counters
def test_a_stream_too_thin_for_floats_still_asks_for_a_link(trees):
    sample = example(content([("ab", "A", "B")], [("r", "A", ["B"], 1e-16)]), trees)
    finder = CutSetFinder(sample.problem, sample.family.counter(), new_stream(1))
    with np.errstate(all="raise"):
        assert tight_rows(cut_sets_at(finder, np.zeros(1)), sample) == 1
