import numpy as np
from numpy.random import Generator

from scos_framework.plugin import Field, Ints, Mask, Plugin, Population
from scos_plugins.operators.draws import another, positions


class Tournament(Plugin):
    """Selection: the best of a few plans drawn at random."""

    size: int = Field(2, ge=1, le=1000, description="How many plans meet.")

    def select(self, population: Population, count: int, rng: Generator) -> Ints:
        best = np.minimum.reduce(rng.random((self.size, count)))
        return (best * len(population)).astype(np.int64)


class TwoPoint(Plugin):
    """Crossover: the parents swap the genes between two cuts."""

    def cross(self, first: Ints, second: Ints, sizes: Ints, rng: Generator) -> tuple[Ints, Ints]:
        if len(sizes) == 1:
            return first, second
        start, end = positions(len(first), len(sizes), 2, rng)  # each cut lies after its gene
        genes = np.arange(len(sizes))
        return _swapped(first, second, (start < genes) & (genes <= end))


class Uniform(Plugin):
    """Crossover: the parents swap each gene by the toss of a coin."""

    def cross(self, first: Ints, second: Ints, sizes: Ints, rng: Generator) -> tuple[Ints, Ints]:
        return _swapped(first, second, rng.random(first.shape) < 0.5)


class RandomReset(Plugin):
    """Mutation: each gene, at the mutation rate, becomes another candidate of its task."""

    def mutate(self, plans: Ints, sizes: Ints, rate: float, rng: Generator) -> Ints:
        genes = (rng.random(plans.size) < rate).nonzero()[0]
        plans.put(genes, another(plans.take(genes), sizes.take(genes % len(sizes)), rng))
        return plans


def _swapped(first: Ints, second: Ints, where: Mask) -> tuple[Ints, Ints]:
    difference = (second - first) * where
    return first + difference, second - difference
