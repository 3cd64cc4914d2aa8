"""Moves for annealing. The three exchanges are those of Chen et al. (2023)."""

import numpy as np
from numpy.random import Generator

from scos_framework.plugin import Ints, Plugin
from scos_plugins.operators.draws import another, positions


class Move(Plugin):
    def move(self, plans: Ints, sizes: Ints, rng: Generator) -> Ints:
        raise NotImplementedError

    def mutate(self, plans: Ints, sizes: Ints, rate: float, rng: Generator) -> Ints:
        """As a mutation, it moves as many plans as would have a gene mutated."""
        chosen = rng.random(len(plans)) >= (1 - rate) ** len(sizes)
        plans[chosen] = self.move(plans[chosen], sizes, rng)
        return plans


class Reassign(Move):
    """Neighbourhood: one task gets another candidate."""

    def move(self, plans: Ints, sizes: Ints, rng: Generator) -> Ints:
        if len(open_tasks := np.flatnonzero(sizes > 1)):
            rows = np.arange(len(plans))
            tasks = open_tasks[rng.integers(len(open_tasks), size=len(plans))]
            plans[rows, tasks] = another(plans[rows, tasks], sizes[tasks], rng)
        return plans


class Exchange(Move):
    """Carries candidates' numbers between tasks; a number too large for its task wraps around."""

    def sources(self, rows: int, tasks: int, rng: Generator) -> Ints:
        """For each plan and task, the task that its new number comes from."""
        raise NotImplementedError

    def move(self, plans: Ints, sizes: Ints, rng: Generator) -> Ints:
        if len(sizes) == 1:  # there is nothing to exchange with
            return Reassign().move(plans, sizes, rng)
        return np.take_along_axis(plans, self.sources(len(plans), len(sizes), rng), axis=1) % sizes


class PointExchange(Exchange):
    """Neighbourhood: swaps the genes at two positions."""

    def sources(self, rows: int, tasks: int, rng: Generator) -> Ints:
        genes, (first, last) = np.arange(tasks), positions(rows, tasks, 2, rng)
        return np.where((genes == first) | (genes == last), first + last - genes, genes)


class TwoExchange(Exchange):
    """Neighbourhood: reverses the genes between two positions."""

    def sources(self, rows: int, tasks: int, rng: Generator) -> Ints:
        genes, (first, last) = np.arange(tasks), positions(rows, tasks, 2, rng)
        return np.where((first <= genes) & (genes <= last), first + last - genes, genes)


class ThreeExchange(Exchange):
    """Neighbourhood: swaps the two stretches of genes between three positions."""

    def sources(self, rows: int, tasks: int, rng: Generator) -> Ints:
        genes, (start, middle, end) = np.arange(tasks), positions(rows, tasks + 1, 3, rng)
        rotated = start + (genes + middle - 2 * start) % (end - start)
        return np.where((start <= genes) & (genes < end), rotated, genes)
