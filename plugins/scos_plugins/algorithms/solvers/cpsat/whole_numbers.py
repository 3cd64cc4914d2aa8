"""CP-SAT takes only whole numbers, and a model's figures are real ones.

Quotes have few decimals, so a sum of them is mostly a whole number of some *unit*, such as a cent.
Where there is no such unit, the figures are rounded, and the most that this can change the sum is
carried along as its `error`. Every constraint gives way by that much, so no plan is lost.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from scos_plugins.algorithms.solvers.mip.lattice import common_step

LARGEST = 2**40  # units in a sum. A float can still tell such a sum from the next, despite noise
ROUNDING_SHARE = 1e-7  # of a sum's size: what rounding may lose, where there is no common unit
ROUNDED_BITS = range(24, 57, 4)  # in such a sum. The fewest that are enough are used
NOISE_SHARE = 1e-13  # of a sum's size: how far adding it up in floats may move it
MOST_NOISE = 0.25  # units, so that noise is never taken for a real difference


@dataclass(frozen=True)
class Affine:
    """A constant plus real multiples of variables, which are known by their indices."""

    terms: dict[int, float] = field(default_factory=dict)
    constant: float = 0.0
    low: float = 0.0  # the least and the most that it can come to
    high: float = 0.0
    error: float = 0.0  # the most by which the true value can differ from it

    @classmethod
    def fixed(cls, value: float) -> "Affine":
        return cls({}, value, value, value)

    @property
    def magnitude(self) -> float:
        return max(abs(self.low), abs(self.high))


def weighted_sum(parts: Iterable[tuple[float, Affine]], constant: float = 0.0) -> Affine:
    """The parts are pairs of a weight and a term."""
    terms: dict[int, float] = defaultdict(float)
    low = high = constant
    error = 0.0
    for weight, part in parts:
        for index, factor in part.terms.items():
            terms[index] += weight * factor
        constant += weight * part.constant
        low += min(weight * part.low, weight * part.high)
        high += max(weight * part.low, weight * part.high)
        error += abs(weight) * part.error
    used = {index: factor for index, factor in terms.items() if factor}
    return Affine(used, constant, low, high, error)


class Whole(NamedTuple):
    """A value that is `offset` plus so many of a `unit`, to within `error`."""

    units: LinearExpr  # their count
    unit: float
    offset: float
    fewest: int  # the range of the count
    most: int
    error: float

    def value_at(self, count: float) -> float:
        return self.offset + count * self.unit

    def counts_around(self, value: float) -> tuple[float, float]:
        """The range of counts, not rounded, at which the true value could be just this one."""
        count = (value - self.offset) / self.unit
        size = max(abs(self.fewest), abs(self.most)) + abs(self.offset) / self.unit
        margin = self.error / self.unit + min(MOST_NOISE, NOISE_SHARE * size)
        return self._near_range(count - margin), self._near_range(count + margin)

    def last_up_to(self, ceiling: float) -> int:
        """The greatest count at which the true value may be at most the ceiling."""
        return math.floor(self.counts_around(ceiling)[1])

    def last_below(self, value: float) -> int:
        """The greatest count at which the true value may be less than this, beyond noise."""
        if self.error:
            return self.last_up_to(value)
        return math.ceil(self.counts_around(value)[0]) - 1

    def _near_range(self, count: float) -> float:
        """A far-off bound means the same as one just out of range, and could overflow."""
        return min(max(count, self.fewest - 1), self.most + 1)


class IntegerModel:
    """CP-SAT's model, with the range of each variable and ways to state real sums in it."""

    def __init__(self) -> None:
        self.cp = CpModel()
        self._ranges: dict[int, tuple[int, int]] = {}
        self._extremes: dict[object, Affine] = {}

    def copy(self) -> "IntegerModel":
        """A model to which more can be added, while this one stays as it is."""
        twin = IntegerModel()
        twin.cp = self.cp.clone()
        twin._ranges = dict(self._ranges)
        return twin

    def integer(self, low: int, high: int) -> IntVar:
        variable = self.cp.new_int_var(low, high, "")
        self._ranges[variable.index] = low, high
        return variable

    def boolean(self) -> IntVar:
        return self.integer(0, 1)

    def scaled(self, variable: IntVar, unit: float = 1.0) -> Affine:
        """The value of a variable that counts these units."""
        low, high = self._ranges[variable.index]
        return Affine({variable.index: unit}, 0.0, low * unit, high * unit)

    def whole(self, value: Affine) -> Whole:
        """The value in the coarsest unit that loses nothing, if there is one."""
        low, high = value.low - value.constant, value.high - value.constant
        if not value.terms:
            low = high = 0.0
        [varying] = self._in_one_unit([replace(value, constant=0.0, low=low, high=high)])
        return varying._replace(offset=value.constant)

    def cap(self, value: Affine, ceiling: float) -> None:
        """Rule out the plans whose true value is surely above the ceiling."""
        whole = self.whole(value)
        self.cp.add(whole.units <= whole.last_up_to(ceiling))

    def named(self, value: Affine) -> Affine:
        """The same value with one variable for all its terms, which CP-SAT can then branch on."""
        whole = self.whole(value)
        return self._valued(self._single(whole), whole)

    def extreme(self, values: Sequence[Affine], is_maximum: bool) -> Affine:
        """The largest or the smallest of some values. Asking again gives the same variable."""
        key = is_maximum, frozenset((*x.terms.items(), x.constant, x.error) for x in values)
        if key not in self._extremes:
            wholes = self._in_one_unit(values)
            pick = max if is_maximum else min
            count = self.integer(pick(x.fewest for x in wholes), pick(x.most for x in wholes))
            equate = self.cp.add_max_equality if is_maximum else self.cp.add_min_equality
            equate(count, [x.units for x in wholes])
            self._extremes[key] = self._valued(count, max(wholes, key=lambda x: x.error))
        return self._extremes[key]

    def product(self, one: Affine, other: Affine) -> Affine | None:
        """It is None if it has too many digits."""
        [first], [second] = self._in_one_unit([one]), self._in_one_unit([other])
        corners = [x * y for x in (first.fewest, first.most) for y in (second.fewest, second.most)]
        if max(map(abs, corners)) > LARGEST:
            return None
        count = self.integer(min(corners), max(corners))
        self.cp.add_multiplication_equality(count, [self._single(first), self._single(second)])
        error = first.error * (other.magnitude + second.error) + second.error * one.magnitude
        return replace(self.scaled(count, first.unit * second.unit), error=error)

    def table_of(self, figures: Sequence[float]) -> tuple[list[int], float, float]:
        """The figures as whole numbers, with their unit and their error."""
        finest = max(map(abs, figures)) / LARGEST
        exact_unit = _common_unit(set(figures), finest)
        unit, error = (exact_unit, 0.0) if exact_unit else (finest, finest / 2)
        return [round(figure / unit) for figure in figures], unit, error

    def _single(self, whole: Whole) -> IntVar:
        count = self.integer(whole.fewest, whole.most)
        self.cp.add(count == whole.units)
        return count

    def _valued(self, count: IntVar, like: Whole) -> Affine:
        value = weighted_sum([(1, self.scaled(count, like.unit))], like.offset)
        return replace(value, error=like.error)

    def _in_one_unit(self, values: Sequence[Affine]) -> list[Whole]:
        size = max(map(self._size, values))
        figures = {x for value in values for x in (*value.terms.values(), value.constant)}
        unit = _common_unit(figures, finest=size / LARGEST)
        if unit is not None:
            return [self._counted(value, unit, 0.0) for value in values]

        # With powers of two, a value that was rounded once can go into a sum with no more loss.
        for bits in ROUNDED_BITS:
            unit = 2.0 ** (math.ceil(math.log2(size)) - bits)
            losses = [self._loss(value, unit) + NOISE_SHARE * size for value in values]
            if max(losses) <= ROUNDING_SHARE * size:
                break
        assert unit is not None
        return [self._counted(x, unit, loss) for x, loss in zip(values, losses, strict=True)]

    def _reach(self, index: int) -> int:
        return max(map(abs, self._ranges[index]))

    def _size(self, value: Affine) -> float:
        """The most that its terms can add up to, without their signs."""
        sizes = (abs(factor) * max(1, self._reach(x)) for x, factor in value.terms.items())
        return abs(value.constant) + sum(sizes)

    def _loss(self, value: Affine, unit: float) -> float:
        """The most that it changes if its figures are rounded to multiples of the unit."""
        moves = (abs(math.remainder(x, unit)) * self._reach(at) for at, x in value.terms.items())
        return abs(math.remainder(value.constant, unit)) + sum(moves)

    def _counted(self, value: Affine, unit: float, loss: float) -> Whole:
        variables = list(map(self.cp.get_int_var_from_proto_index, value.terms))
        factors = [round(factor / unit) for factor in value.terms.values()]
        count = LinearExpr.weighted_sum(variables, factors) + round(value.constant / unit)
        fewest, most = round((value.low - loss) / unit), round((value.high + loss) / unit)
        return Whole(count, unit, 0.0, fewest, most, value.error + loss)


def _common_unit(figures: Iterable[float], finest: float) -> float | None:
    """The greatest fraction of which all figures are multiples, unless it is too fine."""
    unit: Fraction | None = Fraction(0)
    for figure in filter(None, figures):
        unit = common_step([(1, unit), (figure, Fraction(1))])
        if unit is None or unit < finest:
            return None
    return float(unit or 1)
