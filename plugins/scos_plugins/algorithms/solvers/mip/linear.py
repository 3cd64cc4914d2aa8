"""Linear expressions, and the matrix that their constraints fill."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scos_framework.plugin import Floats, Ints

MOST_ENTRIES = 3_000_000


class Inexpressible(Exception):
    """Says why a model has no linear form of a usable size."""


@dataclass(frozen=True, eq=False)
class Linear:
    """A constant plus weighted variables. What it stands for lies from `low` to `high`."""

    constant: float
    variables: Ints
    weights: Floats
    low: float
    high: float

    @classmethod
    def fixed(cls, value: float) -> "Linear":
        return cls(value, np.zeros(0, int), np.zeros(0), value, value)

    @classmethod
    def lookup(cls, variables: Ints, values: Floats) -> "Linear":
        """The value of whichever of the variables is 1, where just one of them is."""
        low, high = float(values.min()), float(values.max())
        above = values > low  # taking out the least keeps the weights few and small
        return cls(low, variables[above], values[above] - low, low, high)

    @property
    def spread(self) -> float:
        return self.high - self.low

    def times(self, factor: float) -> "Linear":
        return weighted_sum([self], [factor])

    def minus(self, other: "Linear") -> "Linear":
        return weighted_sum([self, other], [1, -1])


def weighted_sum(terms: Sequence[Linear], weights: Sequence[float], start: float = 0) -> Linear:
    """`start` and the weighted terms, with each variable once."""
    pairs = [(Linear.fixed(start), 1.0), *zip(terms, weights, strict=True)]
    variables, place = np.unique(
        np.concatenate([x.variables for x, _ in pairs]), return_inverse=True
    )
    summed = np.bincount(place, np.concatenate([w * x.weights for x, w in pairs]), len(variables))
    return Linear(
        sum(weight * term.constant for term, weight in pairs),
        variables[summed != 0],
        summed[summed != 0].astype(float),
        sum(weight * (term.low if weight > 0 else term.high) for term, weight in pairs),
        sum(weight * (term.high if weight > 0 else term.low) for term, weight in pairs),
    )


@dataclass
class Matrix:
    """Variables and rows, as they are added."""

    highs: list[float] = field(default_factory=list)  # of the variables, which all start at 0
    whole: list[bool] = field(default_factory=list)
    all_or_nothing: list[bool] = field(default_factory=list)  # 0 or 1 in every plan
    rows: list[tuple[Ints, Floats]] = field(default_factory=list)
    floors: list[float] = field(default_factory=list)  # of the rows
    ceilings: list[float] = field(default_factory=list)
    entries: int = 0

    def variables(self, count: int, high: float = 1, whole: bool = False) -> Ints:
        """New variables, from 0 to `high`."""
        self.afford(count)
        first = len(self.highs)
        self.highs += [high] * count
        self.whole += [whole] * count
        self.all_or_nothing += [whole or high == np.inf] * count
        return np.arange(first, first + count)

    def cases(self, count: int, whole: bool) -> Ints:
        """Variables of which rows will make just one 1.

        They get no upper bound, so that a relaxation's reduced costs all measure a rise from 0.
        """
        return self.variables(count, np.inf, whole)

    def binary(self) -> Linear:
        """A new variable that is 0 or 1."""
        return Linear(0, self.variables(1, whole=True), np.ones(1), 0, 1)

    def between(self, low: float, high: float, unit: float) -> Linear:
        """A new value from `low` to `high`, whose variable counts in `unit`s."""
        return Linear(low, self.variables(1, (high - low) / unit), np.array([unit]), low, high)

    def row(self, variables: Ints, weights: Floats, floor: float, ceiling: float) -> int:
        """Add a constraint, and give its number."""
        self.afford(len(variables))
        self.entries += len(variables)
        self.rows.append((variables, weights))
        self.floors.append(floor)
        self.ceilings.append(ceiling)
        return len(self.rows) - 1

    def at_most(self, value: Linear, bound: float, unit: float) -> int:
        """Keep a value at or below a bound. The row counts in `unit`s."""
        return self.row(
            value.variables, value.weights / unit, -np.inf, (bound - value.constant) / unit
        )

    def equal_sums(self, these: Ints, those: Ints) -> None:
        """Two sets of variables have the same sum."""
        signs = np.repeat([1.0, -1.0], [len(these), len(those)])
        self.row(np.concatenate([these, those]), signs, 0, 0)

    def afford(self, more: float) -> None:
        if self.entries + more > MOST_ENTRIES:
            raise Inexpressible(f"its linear model has more than {MOST_ENTRIES:,} entries")
