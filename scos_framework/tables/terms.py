"""Multiplies and adds figures together with their dimensions.

A `Term` is a product that is still open: it remembers each unit that was multiplied in, each "per",
and each plain number. Only when it is `settled` do the units cancel, so the order of the factors
does not matter, and a user's own `/ 1000` is seen before scos converts the same units again.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.tables.dimensions import (
    ANY,
    MONEY,
    NOUN,
    PACK,
    PIECE,
    TIME,
    UnitOfMeasure,
    unit_of,
)
from scos_framework.tables.headers import fold
from scos_framework.tables.units import DAY, known_unit, ratio

LARGER_UNITS = ("min", "h", "d", "wk", "kg", "t", "km")  # that a division by hand may lead to


class Factor(NamedTuple):
    """A unit in a term."""

    unit: UnitOfMeasure
    column: str  # the header that it comes from
    is_quantity: bool = False
    is_stated: bool = True  # and not merely implied by a header's words, or left by a division


@dataclass(frozen=True)
class Term:
    """Figures with all that is known of their dimension."""

    values: Floats
    above: tuple[Factor, ...] = ()
    below: tuple[Factor, ...] = ()
    numbers: tuple[float, ...] = ()  # the plain numbers that it was multiplied by
    bare: tuple[Floats, ...] = ()  # the columns with no unit that it was multiplied by
    is_whole: bool = False  # whether it is known to be for the whole task
    is_mixed: bool = False  # whether it adds a figure per piece to one that does not say

    @property
    def unit(self) -> str:
        """That of a settled term."""
        return self.above[0].unit.text if self.above and not self.above[0].is_quantity else ""

    @property
    def per(self) -> tuple[UnitOfMeasure, ...]:
        return tuple(factor.unit for factor in self.below if factor.is_stated)

    def __mul__(self, other: "Term") -> "Term":
        return Term(
            self.values * other.values,
            self.above + other.above,
            self.below + other.below,
            self.numbers + other.numbers,
            self.bare + other.bare,
            self.is_whole or other.is_whole,
            self.is_mixed or other.is_mixed,
        )

    def __truediv__(self, other: "Term") -> "Term":
        """Who divides by a column wants a ratio, so that leaves no "per" to be multiplied out."""
        inverse = Term(
            np.ones(1),
            above=other.below,
            below=tuple(factor._replace(is_stated=False) for factor in other.above),
            numbers=tuple(1 / number for number in other.numbers if number),
            bare=tuple(1 / column for column in other.bare),
        )
        return replace(self * inverse, values=self.values / other.values)

    def __neg__(self) -> "Term":
        return replace(self, values=-self.values)


@dataclass(frozen=True)
class Calculus:
    """The rules, with what they need to know of the table. Its methods raise ValueError."""

    wanted_unit: str = ""  # that the user asks the result to be in
    hours_per_day: float | None = None
    has_quantity: bool = False

    def added(self, one: Term, other: Term, sign: int) -> Term:
        """A sum has its first unit. A term that says nothing of its "per" takes the other's."""
        first = self.settled(one, self.settled(other).unit)
        second = self.settled(other, first.unit)
        times, over = ratio(
            _unit_even_of_quantity(second), _unit_even_of_quantity(first), self.hours_per_day
        )
        values = second.values * times / over if times != over else second.values

        ours, theirs = (_per_amount(term) for term in (first, second))
        if ours and theirs:
            if [x.kind for x in ours] != [x.kind for x in theirs]:
                raise ValueError(
                    f"adds a figure {_per_text(ours)} to one {_per_text(theirs)}; "
                    "multiply each by its own quantity first"
                )
            values = values * math.prod(a.size / b.size for a, b in zip(ours, theirs, strict=True))
        is_uneven = bool(ours) != bool(theirs)
        if is_uneven and self.has_quantity and (second if ours else first).is_whole:
            raise ValueError(
                f"adds a figure {_per_text(ours or theirs)} to one for the whole task; "
                "multiply the first by the quantity"
            )
        total = first.values + sign * values
        above = first.above or second.above
        return Term(
            total,
            above,
            first.below if ours else second.below if theirs else (),
            bare=() if above or ours or theirs else (total,),
            is_whole=first.is_whole or second.is_whole,
            is_mixed=is_uneven or first.is_mixed or second.is_mixed,
        )

    def settled(self, term: Term, beside: str = "") -> Term:
        """The term with its units cancelled and converted. `beside` is a unit it will meet."""
        above = _with_energy(list(term.above))
        below: list[Factor] = []
        owed = 1.0  # the conversion that cancelling calls for
        is_whole = term.is_whole or any(factor.is_quantity for factor in above)
        # Units of one kind cancel first, so that "per unit" is left with what nothing else takes.
        for per in sorted(term.below, key=lambda factor: factor.unit.kind == ANY):
            match = _match_for(per, above, term)
            if match is not None:
                above.remove(match)
                owed *= self._conversion(match.unit, per.unit, term)
            elif _is_counted_otherwise(per, term):
                owed /= per.unit.size if per.unit.kind in (ANY, PIECE) else 1
            else:
                _refuse_mismatch(per, above)
                below.append(per)

        label = _label(above, term)
        is_ratio = any(not (per.is_stated or per.is_quantity) for per in below)
        if label is None or is_ratio or not (label.is_stated or label.is_quantity):
            by_hand = _is_among(owed, term)
            kept: tuple[Factor, ...] = ()
        else:
            by_hand, unit = self._done_by_hand(owed, label.unit.text, term, beside)
            kept = (label._replace(unit=unit_of(unit)) if unit != label.unit.text else label,)
        values = term.values if by_hand else _scaled(term.values, owed)
        stated = tuple(per for per in below if per.is_stated)
        return Term(values, kept, stated, is_whole=is_whole and not stated, is_mixed=term.is_mixed)

    def _conversion(self, unit: UnitOfMeasure, per: UnitOfMeasure, term: Term) -> float:
        """How many of `per` there are in one `unit`."""
        if per.kind == ANY or unit.kind == ANY:
            return 1 / per.size if per.kind in (ANY, PIECE) else 1 / _count_in(per)
        if per.kind != TIME or (unit.size < DAY and per.size < DAY) or unit.size == per.size:
            return unit.size / per.size
        # Is a day 8 hours or 24, and a week 5 days or 7? A further factor may be the user's answer.
        if term.numbers or term.bare or {unit.size, per.size} == {DAY, DAY * 7 / 5}:
            return 1.0
        if self.hours_per_day is None and min(unit.size, per.size) < DAY:
            raise ValueError(
                f"multiplies {unit.text!r} by a rate per {per.text}; say how many hours a day "
                "counts for, as in data.hours_per_day = 8"
            )
        times, over = ratio(unit.text, per.text, self.hours_per_day)
        return times / over

    def _done_by_hand(self, owed: float, unit: str, term: Term, beside: str) -> tuple[bool, str]:
        """Whether the term's own numbers make the conversion, and the unit that they lead to.

        `minutes / 60` is in hours already, and must not be converted a second time.
        """
        if _is_among(owed, term):
            return True, unit
        if not term.numbers or unit_of(unit).kind == MONEY:
            return False, unit
        for other in (self.wanted_unit, beside, *LARGER_UNITS):
            if not (known_unit(unit) and known_unit(other)):
                continue
            try:
                times, over = ratio(unit, other, self.hours_per_day)
            except ValueError:
                continue
            if times > over and other not in (self.wanted_unit, beside):
                continue  # `60 * hours` is more likely for sixty pieces
            if _is_among(owed * times / over, term):
                return True, other
            if _is_among(times / over, term):
                return False, other
        return False, unit


def _unit_even_of_quantity(term: Term) -> str:
    """A settled term's unit, even if it is that of a quantity."""
    return term.above[0].unit.text if term.above else ""


def _scaled(values: Floats, factor: float) -> Floats:
    """Dividing by 1000 is exact where multiplying by 0.001 is not."""
    if factor < 1 and math.isclose(1 / factor, round(1 / factor)):
        return values / round(1 / factor)
    return values * factor if factor != 1 else values


def _is_among(factor: float, term: Term) -> bool:
    """Whether one of the term's plain numbers, their product, or a column of one is that factor."""
    divisors = (float(x[0]) for x in term.bare if len(x) and x[0] < 1 and np.ptp(x) == 0)
    numbers = (*term.numbers, math.prod(term.numbers), *divisors)
    return factor != 1 and any(math.isclose(factor, x, rel_tol=1e-3) for x in numbers)


def _count_in(per: UnitOfMeasure) -> float:
    """The 100 of `100 kg`."""
    return per.size / unit_of(per.text.lstrip("0123456789,. ")).size


def _with_energy(above: list[Factor]) -> list[Factor]:
    """A power times a time is an energy."""
    power = next((x for x in above if x.unit.kind == "power"), None)
    time = next((x for x in above if x.unit.kind == TIME), None)
    if power is None or time is None:
        return above
    kilowatt_hours = power.unit.size / 1000 * time.unit.size / 3600
    energy = Factor(UnitOfMeasure("kWh", "energy", kilowatt_hours), power.column, is_stated=False)
    return [x for x in above if x not in (power, time)] + [energy]


def _match_for(per: Factor, above: Sequence[Factor], term: Term) -> Factor | None:
    """The unit of another column that cancels a "per", the likeliest first."""
    others = [x for x in above if x.column != per.column and x.unit.kind != MONEY]
    kind = per.unit.kind
    # The kg of a figure in kg CO2e per kg is its result, and cancels only if nothing else does.
    rates = {factor.column for factor in term.below}
    others.sort(key=lambda factor: (not factor.is_quantity, factor.column in rates))
    for factor in others:
        is_same_pack = fold(factor.unit.text)[:1] == fold(per.unit.text)[:1]
        if factor.unit.kind == kind and (kind != PACK or is_same_pack):
            return factor
    for factor in (x for x in others if x.is_quantity):
        is_vague = {factor.unit.kind, kind} <= {PIECE, NOUN}
        has_other_column = kind not in (ANY, PIECE) and term.bare
        if kind == ANY or is_vague or (factor.unit.kind == ANY and not has_other_column):
            return factor
    # A plain "rate" or "unit price" is per whatever it is multiplied by.
    is_price = any(x.column == per.column and x.unit.kind == MONEY for x in above)
    spare = [x for x in others if x.column not in rates]
    return spare[0] if kind == ANY and spare and (is_price or len(above) == len(others)) else None


def _is_counted_otherwise(per: Factor, term: Term) -> bool:
    """Whether a column with no unit, or a plain number, says how many of `per` there are.

    Pieces come in whole numbers, which tells a count from a factor such as 1.2.
    """
    if not per.is_stated:
        return False
    if per.unit.kind not in (ANY, PIECE) and term.bare:
        return True
    counts = [*term.bare, *(np.array([number]) for number in term.numbers)]
    return any((x == np.round(x)).all() and (x > 1).any() for x in counts)


def _refuse_mismatch(per: Factor, above: Sequence[Factor]) -> None:
    """A quantity that is left over beside a "per" is in the wrong unit. Periods do no harm."""
    quantity = next((factor for factor in above if factor.is_quantity), None)
    if quantity and per.is_stated and per.unit.kind != TIME:
        raise ValueError(
            f"{per.column!r} is per {per.unit.text}, but {quantity.column!r} is in "
            f"{quantity.unit.text or 'pieces'}"
        )


def _label(above: Sequence[Factor], term: Term) -> Factor | None:
    """The unit of a product: money, or else its only unit. Quantities count things."""
    money = [factor for factor in above if factor.unit.kind == MONEY]
    amounts = [factor for factor in above if not factor.is_quantity]
    if money or len(amounts) == 1:
        return (money or amounts)[0]
    is_alone = len(term.above) == 1 and not (term.below or term.bare)
    return above[0] if above and is_alone else None


def _per_amount(term: Term) -> tuple[UnitOfMeasure, ...]:
    """What it is per, but for periods. "Per unit" and "per piece" are one."""
    units = (unit for unit in term.per if unit.kind != TIME)
    return tuple(unit._replace(kind=ANY) if unit.kind == PIECE else unit for unit in units)


def _per_text(units: Sequence[UnitOfMeasure]) -> str:
    return " and ".join(f"per {unit.text}" for unit in units)
