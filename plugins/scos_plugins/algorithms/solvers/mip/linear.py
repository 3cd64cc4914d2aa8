"""Linear expressions, and the matrix that their constraints fill."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints

MOST_ENTRIES = 3_000_000
UNITS_IN_SPREAD = 1000
MOST_STEPS_IN_SPREAD = 1e6
# A row's weight is too small for HiGHS to handle safely below a share of the row's largest, and
# below ten times HiGHS's tolerance.
SMALLEST_SHARE, SMALLEST_WEIGHT = 1e-7, 1e-6
ROUNDING = 2.0**-47  # of an expression's size: the most that building it may have moved its value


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
    cancelled: float = 0  # the size of terms that are hidden in the constant, as they cancel

    @classmethod
    def fixed(cls, value: float) -> "Linear":
        """A plain number."""
        return cls(value, np.zeros(0, int), np.zeros(0), value, value)

    @classmethod
    def lookup(cls, variables: Ints, values: Floats) -> "Linear":
        """The value of whichever of the variables is 1, where just one of them is."""
        low, high = float(values.min()), float(values.max())
        above = values > low  # taking out the least keeps the weights few and small
        return cls(low, variables[above], values[above] - low, low, high)

    @property
    def spread(self) -> float:
        """The width of its range."""
        return self.high - self.low

    @property
    def size(self) -> float:
        """The size of the terms in its constant, which their rounding errors go by."""
        return abs(self.constant) + self.cancelled

    def times(self, factor: float) -> "Linear":
        """The expression multiplied by a number."""
        return weighted_sum([self], [factor])

    def minus(self, other: "Linear") -> "Linear":
        """The difference between two expressions."""
        return weighted_sum([self, other], [1, -1])


def weighted_sum(terms: Sequence[Linear], weights: Sequence[float], start: float = 0) -> Linear:
    """`start` and the weighted terms, with each variable once."""
    pairs = [(Linear.fixed(start), 1.0), *zip(terms, weights, strict=True)]
    all_variables = np.concatenate([term.variables for term, _ in pairs])
    all_weights = np.concatenate([weight * term.weights for term, weight in pairs])
    variables, place = np.unique(all_variables, return_inverse=True)
    summed = np.bincount(place, all_weights, len(variables)).astype(float)

    constant = low = high = size = 0.0
    for term, weight in pairs:
        constant += weight * term.constant
        low += min(weight * term.low, weight * term.high)
        high += max(weight * term.low, weight * term.high)
        size += abs(weight) * term.size
    is_used = summed != 0
    return Linear(constant, variables[is_used], summed[is_used], low, high, size - abs(constant))


def unit_of(spread: float, step: float = 0) -> float:
    """What a row counts in, so that its weights are neither tiny nor huge.

    The step of its values is best, if it has one, since the weights are then whole numbers.
    """
    if step > 0 and spread / step < MOST_STEPS_IN_SPREAD:
        return step
    return spread / UNITS_IN_SPREAD or 1.0


class ScaledRow(NamedTuple):
    """An expression as the left side of a row, "weights × variables ≤ ceiling", for HiGHS."""

    variables: Ints
    weights: Floats
    constant: float  # in the expression's own terms, and lowered for all that was left out
    unit: float

    @classmethod
    def of(cls, value: Linear, unit: float, highs: Sequence[float] | Floats) -> "ScaledRow":
        """Leave out the weights that are too small beside the others, and so only relax the row.

        HiGHS would ignore them in some steps and heed them in others, and then cut off plans that
        keep the row. `highs` has the most that each variable can be.
        """
        weights = value.weights / unit
        largest = np.abs(weights).max(initial=0)
        is_small = np.abs(weights) < max(SMALLEST_WEIGHT, SMALLEST_SHARE * largest)
        # Variables are never negative, so only a negative weight could have lowered the value.
        is_lowering = is_small & (weights < 0)
        reaches = [highs[variable] for variable in value.variables[is_lowering]]
        left_out = float(value.weights[is_lowering] @ np.nan_to_num(reaches, posinf=1))
        constant = value.constant + left_out - ROUNDING * value.size
        return cls(value.variables[~is_small], weights[~is_small], constant, unit)

    def ceiling(self, bound: float) -> float:
        """The right side of the row that keeps the expression at or below a bound."""
        return (bound + ROUNDING * abs(bound) - self.constant) / self.unit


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

    def options(self, count: int, whole: bool) -> Ints:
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
        row = ScaledRow.of(value, unit, self.highs)
        return self.row(row.variables, row.weights, -np.inf, row.ceiling(bound))

    def bar(self, variables: Ints) -> None:
        """Hold some variables at 0."""
        for variable in variables.tolist():
            self.highs[variable] = 0

    def equal_sums(self, these: Ints, those: Ints) -> None:
        """Two sets of variables have the same sum."""
        signs = np.repeat([1.0, -1.0], [len(these), len(those)])
        self.row(np.concatenate([these, those]), signs, 0, 0)

    def afford(self, more: float) -> None:
        """Raise Inexpressible if so many more entries would make the matrix too large."""
        if self.entries + more > MOST_ENTRIES:
            raise Inexpressible(f"its linear model has more than {MOST_ENTRIES:,} entries")
