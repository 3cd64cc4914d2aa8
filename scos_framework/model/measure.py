"""What an objective plugin returns, and the limits on it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from scos_framework.arrays import Floats, Ints
from scos_framework.noise import NOISE

Sense = Literal["min", "max"]
Aggregate = Literal["total", "duration", "product", "mean"]


@dataclass(frozen=True, eq=False)
class Measure:
    """A quantity: either `values` and `legs` with their `aggregate`, or a `score` function.

    `values` has a number for each row of the candidates table, and `legs` for each row of the
    transport table. `parts` splits `values` by source, for the report.

    `score` takes an array with a row for each plan and a column for each task, holding row
    numbers of the candidates table, and returns a number for each plan.
    """

    # A plugin may give anything array-like. In a model, these are arrays of floats or None.
    values: Any = None
    legs: Any = None
    aggregate: Aggregate = "total"
    sense: Sense = "min"
    unit: str = ""
    parts: Mapping[str, Any] = field(default_factory=dict)
    score: Callable[[Ints], ArrayLike] | None = None

    @property
    def is_signed(self) -> bool:
        """Whether any figure is negative, so that a sum can cancel."""
        figures = (x for x in (self.values, self.legs) if x is not None)
        return any(np.min(x) < 0 for x in figures)


@dataclass(frozen=True)
class Limit:
    """A bound on a quantity: at most `bound` if `side` is "max", and at least if "min"."""

    name: str
    side: Sense
    bound: float

    @property
    def sign(self) -> int:
        """The factor that turns the quantity into one that should be small."""
        return 1 if self.side == "max" else -1

    @property
    def ceiling(self) -> float:
        """The most that `sign` times the quantity may be, with room for noise."""
        return self.sign * self.bound + NOISE * abs(self.bound)

    def violation(self, values: Floats) -> Floats:
        """How far each value lies past the bound, relative to it; 0 if it does not."""
        return np.maximum(self.sign * values - self.ceiling, 0) / (abs(self.bound) or 1.0)

    def __str__(self) -> str:
        return f"{self.name} {'≤' if self.side == 'max' else '≥'} {self.bound:.12g}"
