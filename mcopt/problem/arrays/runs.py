"""Lists of lists in flat arrays: run i has the positions `start[i]` to `start[i + 1]`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

NONE = -1


def offsets(sizes: Any) -> Array:
    """Where each of some consecutive runs starts, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.int64))).astype(np.int64)


def owners(start: Array) -> Array:
    """For each position, the run of `offsets` that it lies in."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))


def positions_in(first: Array, sizes: Array) -> Array:
    """The positions in some runs, one run after the other."""
    start = offsets(sizes.ravel())
    return np.repeat(first.ravel() - start[:-1], sizes.ravel()) + np.arange(start[-1])


def joined(parts: Sequence[Any]) -> Array:
    return np.concatenate([np.empty(0, np.int32), *parts]).astype(np.int32)
