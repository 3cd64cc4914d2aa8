"""The roles that an operator plugin can play. It has a role if it has that role's method.

Plans are integer arrays of shape (plans, tasks), and `sizes` counts each task's candidates.
"""

from typing import Protocol

from numpy.random import Generator

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.search.population import Population


class Selection(Protocol):
    """Picks parents."""

    def select(self, population: Population, count: int, rng: Generator) -> Ints:
        """The rows of `count` parents. The population comes sorted, best first."""


class Crossover(Protocol):
    """Crosses parents."""

    def cross(self, first: Ints, second: Ints, sizes: Ints, rng: Generator) -> tuple[Ints, Ints]:
        """Two children for each pair of rows."""


class Mutation(Protocol):
    """Changes genes at random."""

    def mutate(self, plans: Ints, sizes: Ints, rate: float, rng: Generator) -> Ints:
        """The plans, with each gene changed at the chance `rate`. It may work in place."""


class Neighbourhood(Protocol):
    """A move for local search."""

    def move(self, plans: Ints, sizes: Ints, rng: Generator) -> Ints:
        """A neighbour of each plan. It may work in place."""


class Acceptance(Protocol):
    """Takes or refuses the moves of a local search."""

    def accept(self, worsening: Floats, step: int, rng: Generator) -> Mask:
        """Whether to take each move, at `step` (from 0) of a chain."""


METHODS = {
    "selection": "select",
    "crossover": "cross",
    "mutation": "mutate",
    "neighbourhoods": "move",
    "acceptance": "accept",
}
"""The config key for each role, and the method that the role calls for."""
