import math

import numpy as np
import pytest

from mcopt.runtime.randomness import new_stream
from mcopt.trees.families.family import NO_TREE
from mcopt.trees.oracles import ask
from mcopt.trees.query import new_query
from tests.bounds.enumerated import samples


@pytest.mark.slow
def test_the_scanner_finds_what_plain_sums_do():
    random, found, barred = np.random.default_rng(0), 0, 0
    for sample in samples("original"):
        columns, query = sample.space, new_query(sample.problem.graph, new_stream(1))
        for request in np.repeat(range(len(columns.first_tree) - 1), 10).tolist():
            prices = random.choice([0, 1, 2, 3, 5, 8, math.inf], len(query.prices))
            query.prices[:], max_depth = prices, int(random.integers(2, 6))
            own = range(*columns.first_tree[request : request + 2])
            trees = [
                columns.tree(each).tolist() for each in own if columns.depth[each] <= max_depth
            ]
            least = min((prices[tree].sum() for tree in trees), default=math.inf)
            size = ask(sample.family.oracle(), request, query, NO_TREE, max_depth)
            assert (size > 0) == (least < math.inf)
            if size:
                assert query.tree[:size].tolist() in trees
                assert prices[query.tree[:size]].sum() == least
            found, barred = found + (size > 0), barred + (size == 0)
    assert min(found, barred) > 100
