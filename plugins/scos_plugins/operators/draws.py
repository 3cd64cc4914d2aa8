"""Random draws that several operators share."""

import numpy as np
from numpy.random import Generator

from scos_framework.plugin import Ints


def another(genes: Ints, sizes: Ints, rng: Generator) -> Ints:
    """Any other candidate, evenly. A task with one candidate keeps it."""
    return (genes + 1 + (rng.random(len(genes)) * (sizes - 1)).astype(np.int64)) % sizes


def positions(rows: int, places: int, count: int, rng: Generator) -> tuple[Ints, ...]:
    """`count` distinct numbers below `places` for each row, as `count` rising columns."""
    drawn = rng.random((count, rows, 1))
    if count == 2:  # crossover's case, which is worth a shortcut
        first, other = (drawn * [[[places]], [[places - 1]]]).astype(np.int64)
        other += other >= first
        return np.minimum(first, other), np.maximum(first, other)
    taken: list[Ints] = []
    for number, draw in enumerate(drawn):
        position = (draw * (places - number)).astype(np.int64)
        for earlier in taken:
            position += position >= earlier
        taken = list(np.sort([*taken, position], axis=0))
    return tuple(taken)
