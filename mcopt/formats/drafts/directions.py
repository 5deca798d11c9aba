"""Decides which links are one-way, by one rule for every format."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from mcopt.formats.cells.names import some
from mcopt.formats.drafts.draft import REFUSED, Draft, Link


def with_directions(draft: Draft, links: Sequence[Link]) -> list[Link]:
    """`links` with `two_way` set: by an option, by the file, or by whether each has a reverse."""
    if draft.options.get("directed"):
        links = [link._replace(two_way=False) for link in links]
    else:
        if draft.options.get("undirected"):
            links = _all_two_way(links)
        two_way = not _are_listed_both_ways(draft, links)
        links = [link._replace(two_way=two_way) if link.two_way is None else link for link in links]
    if not all(link.two_way for link in links):
        _mind_dead_ends(draft, links)
    return links


def _all_two_way(links: Sequence[Link]) -> list[Link]:
    """`links` as two-way ones, except opposite links that already share a named span."""
    halves = Counter(
        (link.fields.get("span"), link.ends) for link in links if link.fields.get("span")
    )
    return [
        link._replace(two_way=not halves[link.fields.get("span"), link.ends[::-1]])
        for link in links
    ]


def _are_listed_both_ways(draft: Draft, links: Sequence[Link]) -> bool:
    """Whether the links of unstated direction are one-way, since each has its reverse."""
    links = [link for link in links if link.two_way is not False]
    pairs = {link.ends for link in links}
    mirrored = [link for link in links if link.ends[::-1] in pairs and REFUSED not in link.ends]
    unstated = [link for link in mirrored if link.two_way is None]
    if links and len(unstated) == len(links):
        draft.warn(
            "every link has its reverse, so each is read as a one-way edge; use --undirected if "
            "they are parallel two-way links"
        )
        return True
    if doubted := mirrored if len(mirrored) == len(links) else unstated:
        advice = "" if draft.options.get("undirected") else "; use --directed if all are one-way"
        draft.warn(
            f"some links have their reverse ({some(link.place.spot for link in doubted)}) and are "
            f"read as parallel two-way links{advice}"
        )
    return False


def _mind_dead_ends(draft: Draft, links: Sequence[Link]) -> None:
    arcs = dict.fromkeys(link.ends for link in links if REFUSED not in link.ends)
    arcs |= dict.fromkeys(link.ends[::-1] for link in links if link.two_way and link.ends in arcs)
    if not (lone := [arc for arc in arcs if arc[::-1] not in arcs]):
        return
    import networkx as nx

    parts = nx.strongly_connected_components(nx.DiGraph(list(arcs)))
    part_of = {node: number for number, part in enumerate(parts) for node in part}
    for source, target in lone:
        if part_of[source] != part_of[target]:
            draft.warn(
                f"links are read as one-way, and {target!r} cannot reach {source!r}; "
                "use --undirected if every link is two-way"
            )
            return
