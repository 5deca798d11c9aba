"""Why there is no plan, as a list of causes with their places on the map.

A plan holds its reason only as text. That has a line for each cause, in which nodes and requests
are quoted, edges have their label, and failures their kind. Advice follows as whole sentences.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from mcopt.problem.checking.link_rules import edge_label
from mcopt.problem.records import protection
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.plan import Plan


class Cause(NamedTuple):
    """One line of a reason, and the positions of the nodes and edges that it speaks of."""

    text: str
    roots: list[int]
    nodes: list[int]
    edges: list[int]


def causes_and_advice(plan: Plan) -> tuple[list[Cause], list[str]]:
    """Split the reason why there is no plan into its causes and its advice."""
    lines = [] if plan.found else (plan.reason or "").splitlines()
    causes = [_located(plan.instance, line) for line in lines if not line[:1].isupper()]
    return causes, [line for line in lines if line[:1].isupper()]


def _located(instance: Instance, line: str) -> Cause:
    # A request may have the name of a node, so it is told by the word before it.
    subject = re.search(r"\b(?:requests?|released:) ((['\"]).*?\2(, (['\"]).*?\4)*)", line)
    requests = [each for each in instance.requests if subject and repr(each.id) in subject[1]]
    rest = line.replace(subject[0], "") if subject else line
    roots = {root for each in requests for root in (each.root, each.backup_root)}
    named = {node.id for node in instance.nodes if repr(node.id) in rest}
    named = named or {end for each in requests for end in each.destinations}
    failing = line.partition(" can fail together, with ")[2].split(" or ")
    failures = protection.failures(instance, "node") if any(failing) else {}
    down = {name for each, names in failures.items() if str(each) in failing for name in names}
    return Cause(
        line,
        [n for n, node in enumerate(instance.nodes) if node.id in roots],
        [n for n, node in enumerate(instance.nodes) if node.id in named and node.id not in roots],
        [n for n, edge in enumerate(instance.edges) if edge.id in down or edge_label(edge) in line],
    )
