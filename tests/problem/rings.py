"""A ring A-B-C-D with E hanging off C, for policies and protection. Edges are named by ends."""

from itertools import pairwise

import mcopt
from mcopt.problem.records.plan import plan_from_trees

SPANS = ("AB", "BC", "CD", "DA", "CE")


def ring(request=None, *, spans=SPANS, edges=None, closed="", **fields):
    """With the one request `tv`, from A to C. `edges` has further fields, by edge."""
    return mcopt.Instance(
        **{"capacity": 10} | fields,
        nodes=[{"id": n, "transit": n not in closed} for n in sorted(set("".join(spans)))],
        edges=[
            {"id": a + b, "source": a, "target": b, "span": span, "max_links": 2}
            | (edges or {}).get(a + b, {})
            for span in spans
            for a, b in (span, span[::-1])
        ],
        requests=[
            {"id": "tv", "root": "A", "destinations": ["C"], "bandwidth": 6} | (request or {})
        ],
    )


def plan_along(instance, first, second=None, **settings):
    """The plan, valid or not, whose trees are these strings of nodes."""
    trees, backups = (
        {"tv": [a + b for a, b in pairwise(path)]} if path else {} for path in (first, second)
    )
    return plan_from_trees(instance, trees, mcopt.Settings(**settings), backup_trees=backups)
