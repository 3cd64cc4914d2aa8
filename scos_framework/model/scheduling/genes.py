"""The blocks of genes that a schedule adds to the choice of providers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scos_framework.arrays import Ints

UNHELD_SHARE = 3  # values of a delay gene that mean no delay, for each that means one


@dataclass(frozen=True, eq=False)
class PriorityBlock:
    """A random key for each task (Bean, 1994): lesser keys are placed first.

    Any keys are valid, so every crossover and mutation gives an order of tasks. A new key moves a
    task to another place in it, and an exchange of keys swaps tasks.
    """

    tasks: int
    decides = "the order of tasks"

    @cached_property
    def sizes(self) -> Ints:
        return np.full(self.tasks, self.tasks)


@dataclass(frozen=True, eq=False)
class DelayBlock:
    """For each task, by how many steps it is held back once it is ready.

    Few tasks gain by waiting, so most values of a gene stand for no delay.
    """

    tasks: int
    most_steps: int
    decides = "how long tasks are held back"

    @cached_property
    def sizes(self) -> Ints:
        return np.full(self.tasks, (UNHELD_SHARE + 1) * self.most_steps + 1)

    def steps(self, genes: Ints) -> Ints:
        """The delay that each gene stands for."""
        return np.maximum(genes - UNHELD_SHARE * self.most_steps, 0)

    def genes(self, steps: Ints) -> Ints:
        """The inverse of `steps`."""
        held = UNHELD_SHARE * self.most_steps + np.minimum(steps, self.most_steps)
        return np.where(steps > 0, held, 0)
