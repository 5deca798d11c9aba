"""A heuristic of one's own, beside simulated annealing and the optimum.

python models/own_heuristic.py
"""

import random

import mcopt


def greedy(instance: mcopt.Instance, *, seed: int, time_limit: float) -> dict[str, list[str]]:
    """In a random order, each request takes the candidate that adds the fewest edges."""
    names = list(instance.request_by_id)
    random.Random(seed).shuffle(names)
    trees, used = {}, set()
    for name in names:
        trees[name] = min(mcopt.candidate_trees(instance, name), key=lambda t: len(set(t) - used))
        used.update(trees[name])
    return trees


if __name__ == "__main__":
    runs = mcopt.compare(
        mcopt.read("data/nsfnet.json"),
        annealing=mcopt.Annealing(energy="spread"),
        methods={"greedy": greedy},
        iterations=50_000,
    )
    for method, own in runs.groupby("method", sort=False):
        gap = own["gap_to_best_bound"].mean()
        print(f"{method}: {own['cost'].min():g} to {own['cost'].max():g}, mean gap {gap:.1%}")
