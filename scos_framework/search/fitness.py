"""A DEAP fitness that knows of limits."""

from collections.abc import Iterable, Sequence
from copy import copy

from deap.base import Fitness

from scos_framework.noise import tidy

OUTSIDE = 1e100  # beyond any real value, and yet its square is finite


class Values(tuple[float, ...]):
    """A plan's objectives, which carry its violation along to the fitness."""

    violation = 0.0

    @classmethod
    def of(cls, objectives: Iterable[float], violation: float) -> "Values":
        """The values as a result reports them, so that DEAP sees their ties."""
        values = cls(map(tidy, objectives))
        values.violation = float(violation)
        return values


class PlanFitness(Fitness):  # type: ignore[misc]
    """Its weights are its own: `creator` classes are process-wide, and so fit one problem only.

    All of DEAP compares, hashes and sorts by `wvalues`. Outside the limits, those are a huge
    penalty that grows with the violation, while `values` stay the plan's own.
    """

    violation = 0.0
    _outside: tuple[float, ...] = ()

    def __init__(self, weights: Sequence[float]) -> None:
        self.weights = tuple(weights)
        super().__init__()

    def getValues(self) -> tuple[float, ...]:
        if self._outside and self.valid:
            values = Values(self._outside)
            values.violation = self.violation
            return values
        return tuple(super().getValues())

    def setValues(self, values: Sequence[float]) -> None:
        super().setValues(values)
        self.violation = getattr(values, "violation", 0.0)
        self._outside = tuple(values) if self.violation else ()
        if self.violation:
            self.wvalues = (-OUTSIDE * (1 + self.violation),) * len(values)

    values = property(getValues, setValues, Fitness.delValues)

    def __deepcopy__(self, memo: object) -> "PlanFitness":
        return copy(self)
