"""The instances that are timed when no folder is given."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random

import mcopt
from benchmarks import workloads


def _random(
    nodes: int, requests: int, seed: int, bandwidths: list[int] | None = None
) -> mcopt.Instance:
    return mcopt.generate(
        nodes=nodes, edges=6 * nodes, requests=requests, seed=seed, bandwidths=bandwidths
    )


def _brownfield(seed: int) -> mcopt.Instance:
    """A sparse duplex network with uneven costs, on which two spans in five carry traffic today."""
    instance = mcopt.generate(
        nodes=50, edges=176, requests=40, seed=seed, bandwidths=[2, 5, 10, 20]
    )
    random, edges = Random(seed), instance.to_dict()["edges"]
    for span in zip(edges[::2], edges[1::2], strict=True):
        cost, is_lit = random.randint(6, 16), random.random() < 0.4
        for edge in span:
            edge.update(cost=cost, max_links=4)
            if is_lit:
                edge.update(installed=100, background=random.randint(10, 70))
    return instance.replace(edges=edges, duplex=True, max_utilization=0.8)


def _hd_iptv() -> mcopt.Instance:
    return RECIPES["iptv-40"]().scale_demand(5)


def _season(feeds: int, days: int, always: int, seed: int) -> mcopt.Instance:
    return workloads.season(workloads.contribution(50, 88, feeds, seed), days, always, seed)


VIDEO_SPEEDS = (10_000, 100_000, 400_000)

RECIPES: dict[str, Callable[[], mcopt.Instance]] = {
    "random-10": partial(_random, 10, 50, seed=101),
    "random-50": partial(_random, 50, 100, seed=102),
    "random-100": partial(_random, 100, 125, seed=103),
    "random-1000": partial(_random, 1000, 1250, seed=104),
    "heavy-50": partial(_random, 50, 150, seed=105, bandwidths=[2, 4, 8, 16, 25]),
    "brownfield-50": partial(_brownfield, seed=106),
    "iptv-40": partial(workloads.iptv, nodes=40, spans=72, width_km=3000, channels=400, seed=107),
    "iptv-140": partial(
        workloads.iptv, nodes=140, spans=185, width_km=1800, channels=600, seed=108
    ),
    "contribution-50": partial(workloads.contribution, nodes=50, spans=88, feeds=300, seed=109),
    "studio-28": partial(workloads.studio, spines=4, leaves=24, flows=1000, seed=110),
    "protected-30": partial(workloads.backbone, nodes=30, spans=50, ducts=4, streams=10, seed=111),
    "protected-50": partial(workloads.backbone, nodes=50, spans=88, ducts=0, streams=60, seed=112),
    "dual-iptv-40": partial(
        workloads.dual_iptv, nodes=40, spans=72, width_km=3000, channels=150, seed=113
    ),
    "feeds-12": partial(workloads.feeds, nodes=12, spans=16, count=30, seed=122),
    "feeds-14": partial(workloads.feeds, nodes=14, spans=21, count=20, seed=123),
    "feeds-15": partial(workloads.feeds, nodes=15, spans=22, count=24, seed=124),
    "facilities-30": partial(workloads.facilities, sites=15, customers=30, seed=125),
    "facilities-100": partial(workloads.facilities, sites=20, customers=100, seed=126),
    "quotes-14": lambda: workloads.quoted(workloads.feeds(14, 21, 24, 114), VIDEO_SPEEDS, 114),
    "quotes-iptv-40": lambda: workloads.quoted(_hd_iptv(), (1000, 10_000, 100_000), seed=115),
    "quotes-video-50": lambda: workloads.quoted(RECIPES["contribution-50"](), VIDEO_SPEEDS, 116),
    "whole-video-50": lambda: RECIPES["quotes-video-50"]().replace(whole_streams=True),
    "season-14": lambda: workloads.season(workloads.feeds(14, 21, 38, 117), 4, 6, seed=117),
    "season-50": partial(_season, feeds=1000, days=12, always=60, seed=118),
    "season-quotes-50": lambda: workloads.quoted(RECIPES["season-50"](), VIDEO_SPEEDS, seed=119),
    "year-50": partial(_season, feeds=2000, days=240, always=20, seed=120),
    "bookings-50": partial(_season, feeds=20_000, days=2400, always=20, seed=121),
}


def generate_into(folder: Path) -> dict[str, Path]:
    folder.mkdir(parents=True, exist_ok=True)
    files = {name: folder / f"{name}.json" for name in RECIPES}
    for name, recipe in RECIPES.items():
        recipe().replace(name=name).save(files[name])
    return files
