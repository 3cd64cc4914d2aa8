"""Evaluated plans, held as arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scos_framework.arrays import Floats, Ints, Mask

Keys = NDArray[np.uint64]


@dataclass(slots=True, eq=False)
class Population:
    """One row a plan. Index it like an array, and join two with `+`."""

    plans: Ints
    figures: Floats  # violation, costs and values side by side, so that rows move in one go
    keys: Keys  # equal for equal plans
    objectives: int
    unbeaten: int | None = None  # `front_size`, under its earlier name

    @property
    def violation(self) -> Floats:
        """0 within the limits."""
        return self.figures[:, 0]

    @property
    def costs(self) -> Floats:
        """The objectives, signed so that less is better."""
        return self.figures[:, 1 : 1 + self.objectives]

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
                self.plans[rows], self.figures[rows], self.keys[rows], self.objectives
            )
        if rows.dtype == bool:
            rows = rows.nonzero()[0]
        plans, figures = self.plans.take(rows, axis=0), self.figures.take(rows, axis=0)
        return Population(plans, figures, self.keys.take(rows), self.objectives)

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
        )


def repeats(keys: Keys) -> Mask:
    """Whether each key has appeared before."""
    repeated = np.zeros(len(keys), bool)
    rising = np.sort(keys)
    same = rising[1:] == rising[:-1]
    if np.count_nonzero(same):
        repeated[keys.argsort(kind="stable")[1:]] = same
    return repeated
