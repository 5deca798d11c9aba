"""Small problems as the bounds see them, beside all their plans by brute force."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from mcopt.bounds.columns.capacity_cuts import CapacityCuts
from mcopt.bounds.columns.cut_sets import CutSetFinder
from mcopt.problem.arrays.alike import first_of_kind
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.numbering import routing_of
from mcopt.problem.arrays.problem import Problem
from mcopt.problem.records.instance import Limits
from mcopt.runtime.clock import Clock
from mcopt.runtime.randomness import new_stream
from mcopt.trees.families.catalogue import FAMILIES
from mcopt.trees.families.family import Family
from mcopt.trees.paths.limits import limited_problem
from mcopt.trees.spaces import DESTINATION, ROOT, Columns, Corridors
from tests import brute_force
from tests.small_cases import Case, busy_case, buyers_case, small_case
from tests.solving import coarse_steps

SEEDS = 70
MOST_PLANS = 200
NOISE = 1e-12

# Without and with link types, whole streams and scenarios.
also_for_buyers = pytest.mark.parametrize("buyers", [False, True], ids=["plain", "buyers"])


class Known(NamedTuple):
    cost: float
    steps: np.ndarray  # per group, the lowest with room for it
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
    for chosen in brute_force.combinations(data, **case.options(trees)):
        if (cost := brute_force.cost(data, chosen)) < math.inf:
            routing = routing_of(instance, chosen)
            plans.append(Known(cost, problem.steps(routing), routing))
    plans.sort(key=lambda plan: plan.cost)
    return Enumerated(problem, space, plans, family_of(case, trees))


@cache
def samples(trees, buyers=False):
    """The small cases in which every request has a tree, cut down to few enough plans."""
    if not buyers:
        return _cut_down(map(small_case, range(SEEDS)), trees)
    cases = [buyers_case(seed, busy_case if seed % 4 else small_case) for seed in range(SEEDS)]
    with coarse_steps():
        coarse = _cut_down(cases[-14:], trees)
    return _cut_down(cases[:-14], trees) + coarse


@cache
def samples_with_kinds(trees, buyers=False):
    """Half as many, in which the first two requests differ only in bandwidth."""
    cases = [buyers_case(s, busy_case) if buyers else small_case(s) for s in range(SEEDS // 2)]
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
    if (plan.steps < allowed.low).any() or (plan.steps > allowed.high).any():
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


def kinds_of(problem):
    return np.unique(first_of_kind(problem), return_inverse=True)[1]


def uses_of(problem, kind, routing):
    """Per kind and edge, the share of the kind's bandwidth that `routing` puts there."""
    bandwidth = problem.demands.bandwidth
    uses = np.zeros((kind.max() + 1, len(problem.graph.source)))
    for request, tree in enumerate(routing.trees()):
        uses[kind[request], tree] += bandwidth[request]
    return uses / np.bincount(kind, bandwidth)[:, None]


def tight_rows(rows, sample):
    """How many rows some plan meets with nothing to spare. No plan may break any."""
    problem, least = sample.problem, np.full(len(rows.limit), np.inf)
    kind, increments = kinds_of(problem), problem.capacity.increments()

    def sums(entries, values):
        return np.bincount(entries.line, entries.value * values[entries.place], len(least))

    for plan in sample.plans if len(least) else ():
        spare = rows.limit + sums(rows.links, increments.at(plan.steps))
        if len(rows.uses.line):
            spare -= sums(rows.uses, uses_of(problem, kind, plan.routing).ravel())
        least = np.minimum(least, spare)
    assert (least >= -1e-11).all()
    return int((least < 1e-6).sum())


def fractional_links(problem, random, scale):
    """Values of the increments as a linear program has them: some share of a step per group."""
    increments, groups = problem.capacity.increments(), len(problem.allowed.low)
    step = np.where(problem.capacity.is_listed, random.integers(1, 5, groups), 1)
    values = (scale * random.random(groups))[increments.group] * increments.at(step)
    return np.where(increments.is_listed, values.clip(max=1), values)


def broken_capacity_rows(problem, random):
    """The rows that a random fractional solution breaks."""
    kind = kinds_of(problem)
    uses = random.random((kind.max() + 1, len(problem.graph.source)))
    links = fractional_links(problem, random, random.choice([0.5, 2]))
    return CapacityCuts(problem, kind).broken_rows(uses >= 0, uses, links)


def cut_sets_at(sample, links):
    finder = CutSetFinder(sample.problem, sample.family.counter(), new_stream(1))
    finder.aim_at(links)
    for _ in range(finder.start_count):
        finder.walk(30)
    return finder.take_rows()
