"""What a re-plan changes, and in which order, in words."""

from __future__ import annotations

from collections import defaultdict

from mcopt.report.analysis.changes import LinkChange
from mcopt.report.analysis.facts import Analysis
from mcopt.report.analysis.work import Step
from mcopt.report.wording import counted, ends, link_type, some

NO_ORDER = "no order was found that avoids an overload"
BOTH_TREES = "both trees move, so it may be unprotected in between"
VERBS = {
    "moved": "move", "new": "set up", "dropped": "take down", "extended": "extend",
    "pruned": "prune", "relinked": "relink",
}  # fmt: skip


def change_counts(analysis: Analysis) -> str:
    """How many trees and links differ from the start's. Empty without a start."""
    if (changes := analysis.changes) is None:
        return ""
    trees = changes.tree_counts
    parts = [f"{trees['moved']:,} of {counted(changes.trees_kept, 'tree')} moved"]
    parts += [f"{trees[kind]:,} {kind}" for kind in VERBS if trees[kind] and kind != "moved"]
    links = changes.link_counts
    built = f", {links['built']:,} built since" if links["built"] else ""
    added = counted(links["added"], "link")
    return f"{', '.join(parts)}; {added} added, {links['dropped']:,} dropped{built}"


def steps(analysis: Analysis, most: int) -> list[str]:
    """The order of work, naming at most so many spans or trees of a kind in each step."""

    def links(each: LinkChange) -> str:
        kind = f"{each.links:,} x {link_type(*each.kind, units)} on " if each.kind else ""
        return kind + (ends(each.edges) if each.edges else each.name)

    def text(step: Step) -> str:
        if step.links:
            verb = "build" if step.links[0].change == "added" else "give up"
            total = counted(sum(each.links for each in step.links), "link")
            return f"{verb} {total}: {some([*map(links, step.links)], most)}"
        names = defaultdict(list)
        for tree in step.trees:
            verb = "take down and then set up anew" if step.is_stuck else VERBS[tree.change]
            names[verb].append(tree.request + " (backup)" * tree.is_backup)
        parts = (f"{verb} {counted(len(n), 'tree')}: {some(n, most)}" for verb, n in names.items())
        return f"{NO_ORDER}, so " * step.is_stuck + "; ".join(parts)

    units = analysis.instance.units
    return [text(step) for step in analysis.steps]


def order_of_work(analysis: Analysis, most: int) -> str:
    """The numbered steps. Of many, those in the middle are left out."""
    lines = [f"{number}. {text}" for number, text in enumerate(steps(analysis, most), 1)]
    if lines[3 * most :]:
        lines[most:-most] = [f"{len(lines) - 2 * most:,} more steps, in the table of changes"]
    return "\n".join(lines)


def both_trees(analysis: Analysis, most: int) -> str:
    """A warning of the protected requests whose two trees both move. Empty if there are none."""
    if not (names := analysis.changes.both_moved if analysis.changes else []):
        return ""
    return f"both trees move for {some(names, most)}, which may be unprotected in between"
