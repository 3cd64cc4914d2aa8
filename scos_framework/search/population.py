"""Evaluated plans, held as arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.model.model import Model
from scos_framework.noise import USUAL_BITS, denoised

Keys = NDArray[np.uint64]


@dataclass(slots=True, eq=False)
class Population:
    """One row a plan. Index it like an array, and join two with `+`."""

    plans: Ints
    figures: Floats  # violation, costs and values side by side, so that rows move in one go
    keys: Keys  # equal for equal plans
    objectives: int
    unbeaten: int | None = None  # `front_size`, under its earlier name
    bits: int = USUAL_BITS  # how many of a cost count in ranking

    @property
    def violation(self) -> Floats:
        """0 within the limits."""
        return self.figures[:, 0]

    @property
    def costs(self) -> Floats:
        """The objectives, signed so that less is better."""
        return self.figures[:, 1 : 1 + self.objectives]

    @property
    def rounded_costs(self) -> Floats:
        """The costs, rounded so that ranking sees ties that noise would hide."""
        return denoised(self.costs, self.bits)

    @property
    def values(self) -> Floats:
        """Every quantity of the model, in natural signs."""
        return self.figures[:, 1 + self.objectives :]

    @property
    def front_size(self) -> int | None:
        """How many plans are non-dominated, if ranking has just found that out."""
        return self.unbeaten

    def __len__(self) -> int:
        return len(self.plans)

    def __getitem__(self, rows: Ints | Mask | slice) -> "Population":
        if isinstance(rows, slice):
            return Population(
                self.plans[rows],
                self.figures[rows],
                self.keys[rows],
                self.objectives,
                None,
                self.bits,
            )
        if rows.dtype == bool:
            rows = rows.nonzero()[0]
        plans, figures = self.plans.take(rows, axis=0), self.figures.take(rows, axis=0)
        return Population(plans, figures, self.keys.take(rows), self.objectives, None, self.bits)

    def __add__(self, other: "Population") -> "Population":
        return Population.join([self, other])

    @staticmethod
    def join(populations: list["Population"]) -> "Population":
        """The populations as one, in order."""
        return Population(
            np.concatenate([each.plans for each in populations]),
            np.concatenate([each.figures for each in populations]),
            np.concatenate([each.keys for each in populations]),
            populations[0].objectives,
            bits=populations[0].bits,
        )


def population_of(model: Model, plans: Ints, values: Floats, keys: Keys, bits: int) -> Population:
    """Plans whose values are known, with their violations and costs worked out."""
    violation = model.violation(values)
    if model.scored:  # the violation says that a plan is refused, and infinities would upset sums
        values = np.where(np.isinf(values), 0.0, values)
    figures = np.concatenate([violation[:, None], model.costs(values), values], axis=1)
    return Population(plans, figures, keys, len(model.objectives), bits=bits)


def repeats(keys: Keys) -> Mask:
    """Whether each key has appeared before."""
    repeated = np.zeros(len(keys), bool)
    rising = np.sort(keys)
    same = rising[1:] == rising[:-1]
    if np.count_nonzero(same):
        repeated[keys.argsort(kind="stable")[1:]] = same
    return repeated
