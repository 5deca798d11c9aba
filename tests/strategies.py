"""Seeded hypothesis properties. MCOPT_FUZZ=20 runs each on twenty times as many examples."""

import os

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from tests.small_cases import content

FAMILIES = ["original", "relaxed", "any"]
LISTED = ["original", "relaxed"]


def for_all(examples, **strategies):
    def decorate(test):
        return settings(
            max_examples=examples * int(os.environ.get("MCOPT_FUZZ", 1)),
            derandomize=True,
            deadline=None,
            phases=[Phase.explicit, Phase.generate],  # a smaller seed is not a simpler case
            suppress_health_check=list(HealthCheck),
        )(given(**strategies)(test))

    return decorate


def for_seeds(examples):
    return for_all(examples, seed=st.integers(0, 10**6))


@st.composite
def multigraphs(draw):
    """An instance without limits, on any directed multigraph, whose destinations may be cut off."""
    rng = draw(st.randoms(use_true_random=True))
    nodes = [f"n{number}" for number in range(rng.randint(2, 7))]
    ends = [rng.sample(nodes, 2) for _ in range(rng.randint(len(nodes), 3 * len(nodes)))]
    requests = []
    for number in range(2):
        root, *destinations = rng.sample(nodes, rng.randint(2, min(5, len(nodes))))
        requests.append((f"r{number}", root, destinations, 1))
    return content([(f"e{number}", *pair) for number, pair in enumerate(ends)], requests)
