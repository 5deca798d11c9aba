"""Node names on a matplotlib map, kept clear of each other and of the edges where they can be."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from mcopt.problem.records.instance import Edge
from mcopt.report.figures.layout import Point

SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
# All in points.
FONT_SIZE, LETTER_WIDTH, GAP = 7.5, 4.5, 4.5


def name_nodes(
    ax: Axes, names: Collection[str], edges: Iterable[Edge], places: Mapping[str, Point]
) -> None:
    """Write each name on the side of its node that is least in the way. Call it last."""
    bearings = defaultdict(list)
    for edge in edges:
        dx, dy = np.subtract(places[edge.target], places[edge.source])
        bearings[edge.source].append(math.atan2(dy, dx))
        bearings[edge.target].append(math.atan2(-dy, -dx))
    ax.apply_aspect()
    spots = {name: ax.transData.transform(places[name]) * 72 / ax.figure.dpi for name in names}
    # Each box is its centre and half its size.
    boxes = [np.array([*spot, 2, 2]) for spot in spots.values()]
    for name, spot in spots.items():
        half = np.array([LETTER_WIDTH * len(name), FONT_SIZE]) / 2
        centres, taken = spot + SIDES * (GAP + half), np.array(boxes)
        overlaps = (abs(centres[:, None] - taken[:, :2]) < half + taken[:, 2:]).all(axis=2)
        turns = np.arctan2(SIDES[:, 1], SIDES[:, 0])[:, None] - bearings[name]
        best = np.argmin(2 * overlaps.sum(axis=1) + np.cos(turns).max(axis=1, initial=0))
        boxes.append(np.array([*centres[best], *half]))
        right, up = SIDES[best]
        ax.annotate(
            name,
            places[name],
            xytext=(GAP * right, GAP * up),
            textcoords="offset points",
            ha=("right", "center", "left")[right + 1],
            va=("top", "center", "bottom")[up + 1],
            fontsize=FONT_SIZE,
            zorder=5,
            parse_math=False,
            path_effects=[withStroke(linewidth=2, foreground="white")],
        )
