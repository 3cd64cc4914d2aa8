"""The adaptive hyper-grid of PESA-II and MOPSO."""

import numpy as np
from numpy.random import Generator

from scos_framework.plugin import Field, Floats, Ints, Plugin, Population, non_dominated

DIVISIONS = "Parts that each objective's range is cut into."


def boxes(costs: Floats, divisions: int) -> Ints:
    """Each point's box, numbered from 0, on a grid that just spans the points."""
    low, spread = costs.min(axis=0), np.ptp(costs, axis=0)
    cells = np.minimum((costs - low) / np.where(spread, spread, 1) * divisions, divisions - 1)
    # Past 64 bits the sum wraps around, and serves as a hash.
    keys = cells.astype(np.int64) @ (divisions | 1) ** np.arange(costs.shape[1])
    return np.unique(keys, return_inverse=True)[1]


def gridded_archive(plans: Population, size: int, divisions: int, rng: Generator) -> Population:
    """The non-dominated plans, less random ones from the fullest boxes; the loneliest first."""
    best = non_dominated(plans)
    box = boxes(best.costs, divisions)
    luck = rng.random(len(best))
    by_box = np.argsort(box + luck)
    seat = np.empty(len(best))  # how many of its box come before it
    seat[by_box] = np.arange(len(best)) - np.searchsorted(box[by_box], box[by_box])
    kept = np.argsort(seat + rng.random(len(best)))[:size]
    return best[kept[np.argsort(np.bincount(box[kept])[box[kept]], kind="stable")]]


def members(box: Ints, chosen: Ints, rng: Generator) -> Ints:
    """A random member of each chosen box."""
    counts = np.bincount(box)
    first = np.cumsum(counts) - counts
    return np.argsort(box, kind="stable")[first[chosen] + rng.integers(counts[chosen])]


class BoxTournament(Plugin):
    """Selection: of two occupied boxes of a grid, any plan from the emptier one."""

    divisions: int = Field(8, ge=1, le=1000, description=DIVISIONS)

    def select(self, population: Population, count: int, rng: Generator) -> Ints:
        box = boxes(population.costs, self.divisions)
        counts = np.bincount(box)
        one, other = rng.integers(len(counts), size=(2, count))
        return members(box, np.where(counts[one] <= counts[other], one, other), rng)


class BoxRoulette(Plugin):
    """Selection: any plan from a box of a grid, drawn in inverse proportion to its plans."""

    divisions: int = Field(8, ge=1, le=1000, description=DIVISIONS)

    def select(self, population: Population, count: int, rng: Generator) -> Ints:
        box = boxes(population.costs, self.divisions)
        wheel = np.cumsum(1 / np.bincount(box))
        return members(box, np.searchsorted(wheel, rng.random(count) * wheel[-1]), rng)
