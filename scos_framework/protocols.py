"""The methods that each kind of plugin has. A plugin subclasses `Plugin`, and none of these."""

from typing import Protocol

from numpy.random import Generator

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.decision.alternatives import Alternatives, Weighting
from scos_framework.model.formula import Formula
from scos_framework.model.measure import Measure
from scos_framework.model.passage import Goods, Passage, Step
from scos_framework.search.population import Population
from scos_framework.search.search import Search
from scos_framework.tables.data import Data
from scos_framework.tables.table import Column


class Objective(Protocol):
    def measure(self, data: Data) -> Measure: ...


class CarbonModel(Protocol):
    def emissions(self, data: Data) -> Column | None:
        """A figure for each candidate, or None if the data has nothing for this source."""


class Structure(Protocol):
    """It may leave out any aggregate but `total`, from which the legs and `mean` follow."""

    def total(self, steps: list[Step], inbound: Goods) -> Passage: ...

    def duration(self, steps: list[Step], inbound: Goods) -> Passage: ...

    def product(self, factors: list[Formula]) -> Formula: ...


class Selection(Protocol):
    def select(self, population: Population, count: int, rng: Generator) -> Ints:
        """The rows of `count` parents. The population comes sorted, best first."""


class Crossover(Protocol):
    def cross(self, first: Ints, second: Ints, sizes: Ints, rng: Generator) -> tuple[Ints, Ints]:
        """Two children for each pair of rows. `sizes` counts each task's candidates."""


class Mutation(Protocol):
    def mutate(self, plans: Ints, sizes: Ints, rate: float, rng: Generator) -> Ints: ...


class Neighbourhood(Protocol):
    def move(self, plans: Ints, sizes: Ints, rng: Generator) -> Ints: ...


class Acceptance(Protocol):
    def accept(self, worsening: Floats, step: int, rng: Generator) -> Mask:
        """Whether to take each move, at `step` (from 0) of a chain."""


class Algorithm(Protocol):
    def run(self, search: Search) -> bool | None:
        """Evaluate plans through `search`. Return True only if the front is proved."""


class DecisionMaker(Protocol):
    """It may also have `score(alternatives, weights)`, in place of the weighted sum."""

    def weigh(self, alternatives: Alternatives) -> Weighting: ...
