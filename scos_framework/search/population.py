"""Evaluated plans, held as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scos_framework.arrays import Floats, Ints, Mask

Keys = NDArray[np.uint64]


@dataclass(frozen=True)
class Population:
    """One row a plan. Index it like an array, and join two with `+`."""

    plans: Ints
    values: Floats  # every quantity of the model, in natural signs
    costs: Floats  # the objectives, signed so that less is better
    violation: Floats  # 0 within the limits
    keys: Keys  # equal for equal plans

    def _arrays(self) -> tuple[Any, ...]:
        return self.plans, self.values, self.costs, self.violation, self.keys

    def __len__(self) -> int:
        return len(self.plans)

    def __getitem__(self, rows: Ints | Mask | slice) -> "Population":
        if isinstance(rows, slice):
            return Population(*(array[rows] for array in self._arrays()))
        numbers = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Population(*(array.take(numbers, axis=0) for array in self._arrays()))

    def __add__(self, other: "Population") -> "Population":
        return Population.join([self, other])

    @staticmethod
    def join(populations: list["Population"]) -> "Population":
        columns = zip(*(population._arrays() for population in populations), strict=True)
        return Population(*map(np.concatenate, columns))

    def distinct(self) -> "Population":
        """Each plan once, in the order of first appearance."""
        return self[~repeats(self.keys)]


def repeats(keys: Keys) -> Mask:
    """Whether each key has appeared before."""
    order = keys.argsort(kind="stable")
    rising = keys[order]
    repeated = np.zeros(len(keys), bool)
    repeated[order[1:]] = rising[1:] == rising[:-1]
    return repeated
