"""Random numbers for kernels (SplitMix64). A stream is an array that holds its one state."""

from __future__ import annotations

import numpy as np

from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import inner


def new_stream(*seeds: int) -> Array:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64)


@inner
def mix(value: np.uint64) -> np.uint64:
    """Scramble 64 bits."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inner
def uniform(stream: Array) -> float:
    """A number in [0, 1)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(mix(stream[0]) >> np.uint64(11))) * 2.0**-53


@inner
def below(stream: Array, count: int) -> int:
    return int(uniform(stream) * count)


@inner
def add_shuffled(stream: Array, values: Array, count: int, value: int) -> int:
    """Add `value` at a random place among the first `count` values, and return the new count."""
    place = below(stream, count + 1)
    values[count] = values[place]
    values[place] = value
    return count + 1
