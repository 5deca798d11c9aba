"""K shortest paths: mcopt on every root-destination pair, and networkx on a sample of them."""

from __future__ import annotations

from functools import partial
from itertools import islice
from pathlib import Path
from random import Random

import mcopt
from benchmarks.isolation import Figures, Stopwatch, measure
from mcopt.problem.arrays.numbering import unlimited_problem
from mcopt.runtime.clock import Clock
from mcopt.trees.paths.k_shortest import Paths, k_shortest_paths

K = 16
DEADLINE = 600.0


def time_paths(path: Path, most_pairs: int) -> Figures:
    instance = mcopt.read(path)
    count = len(_pairs(instance))
    sample = Random(1).sample(range(count), min(count, most_pairs))
    row = {"instance": path.stem, "k": K, "pairs": count}
    ours = measure(partial(_by_mcopt, path, sample), DEADLINE)
    if "seconds" not in ours:
        return row | ours
    row |= {"mcopt_s": ours["seconds"], "memory_mb": ours["memory_mb"]}
    if len({(edge.source, edge.target) for edge in instance.edges}) < len(instance.edges):
        return row | {"note": "networkx refuses parallel edges"}
    if not sample:
        return row
    theirs = measure(partial(_by_networkx, path, sample), DEADLINE)
    if "seconds" not in theirs:
        return row | {"note": f"networkx: {theirs['note']}", "failed": theirs.get("failed")}
    scaled, agree = theirs["seconds"] * count / len(sample), ours["hops"] == theirs["hops"]
    return row | {
        "sampled_pairs": len(sample),
        "sample_s": theirs["seconds"],
        "networkx_s": scaled,
        "ratio": scaled / ours["seconds"],
        "failed": not agree,
        "note": "hop counts agree" if agree else "HOP COUNTS DIFFER",
    }


def _pairs(instance: mcopt.Instance) -> list[tuple[str, str]]:
    return [(request.root, end) for request in instance.requests for end in request.destinations]


def _all_paths(instance: mcopt.Instance) -> Paths:
    problem = unlimited_problem(instance)
    return k_shortest_paths(problem, K, Clock())


def _by_mcopt(path: Path, sample: list[int], watch: Stopwatch) -> None:
    _all_paths(mcopt.generate(nodes=4, edges=8, requests=1))  # loads the kernels
    instance = mcopt.read(path)
    watch.start()
    paths = _all_paths(instance)
    seconds = watch.elapsed
    hops = [paths.hops[pair, : paths.found[pair]].tolist() for pair in sample]
    watch.report(seconds=seconds, hops=hops)


def _by_networkx(path: Path, sample: list[int], watch: Stopwatch) -> None:
    import networkx as nx

    instance = mcopt.read(path)
    graph, pairs = nx.DiGraph(instance.to_networkx()), _pairs(instance)

    def hop_counts(pair: int) -> list[int]:
        try:
            return [len(p) - 1 for p in islice(nx.shortest_simple_paths(graph, *pairs[pair]), K)]
        except nx.NetworkXNoPath:
            return []

    hop_counts(sample[0])  # networkx compiles its decorators on the first call
    watch.start()
    hops = [hop_counts(pair) for pair in sample]
    watch.report(seconds=watch.elapsed, hops=hops)
