"""Random draws that several operators share."""

import numpy as np
from numpy.random import Generator

from scos_framework.plugin import Ints


def another(genes: Ints, sizes: Ints, rng: Generator) -> Ints:
    """Any other candidate, evenly. A task with one candidate keeps it."""
    return (genes + 1 + (rng.random(len(genes)) * (sizes - 1)).astype(np.int64)) % sizes


def positions(rows: int, places: int, count: int, rng: Generator) -> Ints:
    """`count` distinct numbers below `places` for each row, as `count` rising columns."""
    drawn = (rng.random((count, rows, 1)) * (places - np.arange(count))[:, None, None]).astype(int)
    for number in range(1, count):
        for earlier in drawn[:number]:
            drawn[number] += drawn[number] >= earlier
        drawn[: number + 1].sort(axis=0)
    return drawn
