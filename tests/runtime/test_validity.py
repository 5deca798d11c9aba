"""The check of offered trees, against the plan checker."""

import random
from collections import Counter
from unittest.mock import patch

import pytest

import mcopt
from mcopt.methods import recipes
from mcopt.problem.arrays.network import Routing
from mcopt.problem.arrays.numbering import named_trees, routing_of
from mcopt.problem.checking.checker import tree_faults
from mcopt.runtime.clock import Clock
from mcopt.runtime.rounds import Findings
from mcopt.runtime.validity import FAULTS, first_fault
from mcopt.trees.paths.limits import limited_problem
from tests.small_cases import policy_case, protected_case, triangle


def random_tree(problem, request, rng):
    """Grown from the root down, and most often cut back to its destinations."""
    source, target = problem.graph.source.tolist(), problem.graph.target.tolist()
    reached, tree = {problem.demands.root[request]}, []
    while ways := [
        e for e, end in enumerate(target) if source[e] in reached and end not in reached
    ]:
        tree.append(rng.choice(ways))
        reached.add(target[tree[-1]])
    needed, kept = set(problem.demands.destination[problem.demands.pairs(request)]), []
    for edge in reversed(tree):
        if target[edge] in needed or rng.random() < 0.03:
            needed.add(source[edge])
            kept.insert(0, edge)
    return kept + [rng.randrange(len(source))] * (rng.random() < 0.03)


@pytest.mark.slow
def test_it_agrees_with_the_checker_on_random_trees():
    seen, rng = Counter(), random.Random(0)
    for seed in range(60):
        case = (policy_case, protected_case)[seed % 2](seed)
        instance = case.instance.replace(requests=case.data["requests"][:1])
        limits = mcopt.Limits(**{k: v for k, v in case.limits.items() if k != "protect"})
        protect = case.limits.get("protect")
        problem, _ = limited_problem(instance, limits, Clock(), protect)
        for _ in range(15):
            routing = Routing.of(
                [random_tree(problem, each, rng) for each in range(len(problem.demands.root))]
            )
            trees, backups = named_trees(instance, problem.protection, routing)
            faults = tree_faults(instance, trees, limits, backup_trees=backups, protect=protect)
            fault = first_fault(problem, routing)
            assert bool(fault) == bool(faults), (seed, fault, faults)
            seen[fault] += 1
    assert len(seen) == len(FAULTS) + 1


def test_an_invalid_routing_ends_no_solve_and_its_stage_is_named():
    def mistaken(board):
        findings = Findings(board.incumbent, "a shortcut")
        findings.offer(routing_of(triangle(), {"tv": ["bc"], "radio": ["bc"]}))
        board.crew.rounds.merge([findings])

    with (
        patch.dict(recipes.METHODS, auto=mistaken),
        pytest.raises(mcopt.SolverError, match="a shortcut gave an invalid routing: request num"),
    ):
        mcopt.solve(triangle())
