"""Small problems as the bounds see them, beside all their plans by brute force."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from mcopt.problem.arrays.alike import first_alike
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.numbering import routing_of
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.records.instance import Limits
from mcopt.runtime.clock import Clock
from mcopt.trees.families.catalogue import FAMILIES
from mcopt.trees.families.family import Family
from mcopt.trees.paths.limits import limited_problem
from mcopt.trees.spaces import DESTINATION, ROOT, Columns, Corridors
from tests import brute_force
from tests.small_cases import Case, small_case

SEEDS = 70
MOST_PLANS = 200
NOISE = 1e-12


class Known(NamedTuple):
    cost: float
    links: np.ndarray  # per group
    routing: Routing


class Enumerated(NamedTuple):
    problem: Problem
    space: Columns | Corridors
    plans: list[Known]  # all that fit, cheapest first
    family: Family

    @property
    def optimum(self):
        return self.plans[0].cost if self.plans else math.inf


def family_of(case, trees):
    problem, _ = limited_problem(case.instance, Limits(**case.limits), Clock())
    return FAMILIES[trees](problem, case.k, Clock())


def problem_and_space(case, trees):
    family = family_of(case, trees)
    problem = family.problem
    pairs = range(len(problem.demands.destination))
    return problem, family.columns(Clock()) or family.corridors(pairs, 10**6, Clock())


def enumerated(case, trees):
    data, instance, plans = case.data, case.instance, []
    problem, space = problem_and_space(case, trees)
    payers = [data["edges"][edge]["id"] for edge in problem.capacity.members[:, 0]]
    for chosen in brute_force.combinations(data, **case.options(trees)):
        if (equipped := brute_force.equipped(data, chosen)) is not None:
            links = np.array([equipped.get(name, 0) for name in payers])
            cost = math.fsum(links * problem.capacity.cost)
            plans.append(Known(cost, links, routing_of(instance, chosen)))
    plans.sort(key=lambda plan: plan.cost)
    return Enumerated(problem, space, plans, family_of(case, trees))


@cache
def samples(trees):
    """The small cases in which every request has a tree, cut down to few enough plans."""
    return _cut_down(map(small_case, range(SEEDS)), trees)


@cache
def samples_with_kinds(trees):
    """Half as many, in which the first two requests differ only in bandwidth."""
    cases = [small_case(seed) for seed in range(SEEDS // 2)]
    for requests in (case.data["requests"] for case in cases):
        requests.insert(0, requests[0] | {"id": "twin", "bandwidth": requests[1]["bandwidth"] / 2})
    return _cut_down(cases, trees)


def _cut_down(cases, trees):
    found = []
    for case in cases:
        counts = [
            len(own) for own in brute_force.families(case.data, **case.options(trees)).values()
        ]
        if all(counts):
            requests = case.data["requests"][: (np.cumprod(counts) <= MOST_PLANS).sum()]
            found.append(enumerated(case._replace(data=case.data | {"requests": requests}), trees))
    return found


def example(data, trees="original", **limits):
    return enumerated(Case(data, 4, limits), trees)


def holds(allowed, space, plan):
    """Whether `plan` is within `allowed`, and `space` has all its trees or routes."""
    if (plan.links < allowed.low).any() or (plan.links > allowed.high).any():
        return False
    trees = [set(tree.tolist()) for tree in plan.routing.trees()]
    if isinstance(space, Columns):
        listed = (range(*space.first_tree[request : request + 2]) for request in range(len(trees)))
        return all(
            tree in (set(space.tree(each).tolist()) for each in own)
            for tree, own in zip(trees, listed, strict=True)
        )
    return all(_has_route(space, each, trees[owner]) for each, owner in enumerate(space.request))


def _has_route(corridors, corridor, tree):
    arcs = [arc for arc in corridors.arcs(corridor) if corridors.edge[corridors.entry[arc]] in tree]
    reached = [ROOT]
    for state in reached:  # grows on the way
        reached += [corridors.head[arc] for arc in arcs if corridors.tail[arc] == state]
    return DESTINATION in reached


def scatter_prices(relaxation, random):
    """Poor prices must give valid results too."""
    best = relaxation.dual.entries["best"]
    best *= random.choice([0, 0.5, 1, 1, 2], len(best))


def ascend(relaxation, steps=150):
    relaxation.evaluate()
    relaxation.ascend(steps, 2 * relaxation.ceiling + 1, relaxation.ceiling + 1e-3)


def kinds_of(sample):
    """The kind of each request, and the bandwidth of each kind."""
    demands = sample.problem.demands
    kind = np.unique(first_alike(demands), return_inverse=True)[1]
    return kind, np.bincount(kind, demands.bandwidth)


def uses_of(sample, plan):
    """Per kind and edge, the share of the kind's bandwidth that `plan` puts there."""
    (kind, bandwidth), problem = kinds_of(sample), sample.problem
    uses = np.zeros((len(bandwidth), len(problem.graph.source)))
    for request, tree in enumerate(plan.routing.trees()):
        uses[kind[request], tree] += problem.demands.bandwidth[request]
    return uses / bandwidth[:, None]


def cut_sets_at(finder, links):
    for _ in range(finder.start_count):
        finder.walk(links, 30)
    return finder.take_rows()
