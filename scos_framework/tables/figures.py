"""Turns a column of cells into numbers, or says which cells are at fault."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.tables.cells import Amount, Cell, Scaled, error_in
from scos_framework.tables.numerals import MARKS, Numeral, ends_of, read_numeral
from scos_framework.tables.units import (
    ANY_CURRENCY,
    clash_among,
    convention_for,
    is_open_days,
    is_single_money,
    is_time,
    is_under_a_day,
    is_working_days,
    known_unit,
    rate_for,
    ratio,
)

Plain = tuple[Floats, str, bool]
"""What `read_plain` gives."""


@dataclass(frozen=True)
class DecimalRule:
    """What settles a number such as 1,250 when its own column does not."""

    stated: str | None
    elsewhere: Callable[[], set[str]]  # the marks that the table's other columns show
    point_is_usual: bool

    def mark(self, own: set[str], only_points: bool) -> str | None:
        """The decimal mark, given those that the column itself shows; None if it is open."""
        if self.stated:
            return self.stated
        clues = own or self.elsewhere()
        if len(clues) == 1:
            return next(iter(clues))
        return "." if not clues and only_points and self.point_is_usual else None


@dataclass
class Reading:
    """One reading of a column. It gathers the causes for bad cells, and what it assumed."""

    rule: DecimalRule
    rates: Mapping[str, float]
    is_rate: bool  # whether percentages may stand beside fractions
    may_be_blank: bool
    hours_per_day: float | None = None
    causes: dict[Cell, str] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)

    def ends(self, cells: Sequence[Cell], plain: Plain | None, unit: str) -> tuple[Floats, str]:
        """The numbers as (1, cells); or if any is a range, the low and high ends as (2, cells).

        Empty cells give NaN. `unit` is the header's, and the column's own is returned.
        """
        if plain and not rate_for(unit, self.rates):
            values, mark, certain = plain
            if not mark or self.rule.mark({mark} if certain else set(), mark == ".") == mark:
                return values[None], unit
        if unit and not is_single_money(unit):  # a header such as k€ speaks of what is displayed
            cells = [cell.shown if isinstance(cell, Scaled) else cell for cell in cells]
        if (alike := _one_unit(cells)) and not (unit or self.rates):
            return np.array([[cell.value for cell in alike]]), alike[0].unit
        ranges = {cell: ends for cell in dict.fromkeys(cells) if (ends := ends_of(cell))}
        sides = range(2 if ranges else 1)
        pieces = [ranges[x][side] if x in ranges else x for side in sides for x in cells]
        values, unit = self._figures(pieces, unit)
        values = values.reshape(len(sides), -1)
        for cell, (low, high) in ranges.items():
            if cause := self.causes.get(low) or self.causes.get(high):
                self.causes[cell] = cause
        for row in np.flatnonzero(values[0] > values[-1]).tolist():
            self.causes[cells[row]] = "is a range that runs from high to low"
        return values, unit

    def _figures(self, cells: Sequence[Cell], unit: str) -> tuple[Floats, str]:
        numerals = {cell: read_numeral(cell) for cell in dict.fromkeys(cells)}
        found = {cell: numeral for cell, numeral in numerals.items() if numeral}
        for cell in numerals:
            if cell == "" and not self.may_be_blank:
                self.causes[cell] = "is empty; a number is needed"
            elif cell != "" and cell not in found:
                hint = '; for goods in stock, write "0 days"' * ("stock" in str(cell).lower())
                cause = f"is not a finite number with a known unit{hint}"
                self.causes[cell] = error_in(cell) or cause
        values = self._settled(found)
        units = {cell: found[cell].unit for cell in values}
        self._pass_over_a_label(units, unit)
        self._check_forms(values, units, unit)
        unit = self._in_one_unit(values, units, self._exchanged(values, units, unit))
        return np.array([values.get(cell, np.nan) for cell in cells], float), unit

    def _settled(self, found: dict[Cell, Numeral]) -> dict[Cell, float]:
        clues = [numeral.clue for numeral in found.values() if numeral.clue]
        open_cells = [cell for cell, x in found.items() if x.by_point != x.by_comma]
        mark: str | None = "."
        if open_cells:
            # In a column that shows both marks, the cells with the rarer one are the faults.
            own = {max(MARKS, key=clues.count)} if clues else set()
            mark = self.rule.mark(own, not any("," in str(cell) for cell in open_cells))
        values = {}
        for cell, numeral in found.items():
            value = numeral.by_comma if mark == "," else numeral.by_point
            if mark is None and numeral.by_point != numeral.by_comma:
                either = f"{numeral.by_point:.12g} or {numeral.by_comma:.12g}"
                self.causes[cell] = f'could be {either}; set data.decimal to "." or ","'
            elif value is None:
                source = (
                    "data.decimal is" if self.rule.stated else "other cells have the decimal mark"
                )
                self.causes[cell] = f"cannot be read, since {source} {mark!r}"
            else:
                values[cell] = value
        return values

    def _pass_over_a_label(self, units: dict[Cell, str], stated: str) -> None:
        """A format may show a word such as "each" on every cell, under a header with a unit."""
        [label, *others] = set(units.values()) or [""]
        if stated and not others and label not in ("", "%", "°", stated) and not known_unit(label):
            self.assumptions.append(f"Its cells show {label!r}, and are taken to be in {stated}.")
            units.update(dict.fromkeys(units, ""))

    def _check_forms(self, values: dict[Cell, float], units: dict[Cell, str], stated: str) -> None:
        """Find the cells whose unit, or lack of one, leaves their meaning open."""
        written = list(dict.fromkeys(units.values()))
        marked = [text for text in written if text not in ("", "%", "°")]
        # People put a currency sign on some cells only. Beside any other unit, a bare one is open.
        bare_is_unclear = not stated and (
            not all(map(is_single_money, marked)) or clash_among(marked)
        )
        in_thousands = (known := known_unit(stated)) and known.is_money and known.scale > 1
        has_others = any(own != "%" and values[cell] for cell, own in units.items())
        for cell, own in units.items():
            if own == "%" and stated != "%" and not self.is_rate and has_others:
                self.causes[cell] = "is a percentage, but other cells of the column are not"
            elif not own and bare_is_unclear and values[cell]:
                cause = f"has no unit, but other cells have {marked[0]!r}; put one in the header"
                self.causes[cell] = cause
            elif in_thousands and is_single_money(own):
                self.causes[cell] = (
                    f"is in {own}, but the header says {stated}; remove one of the two"
                )

    def _exchanged(self, values: dict[Cell, float], units: dict[Cell, str], stated: str) -> str:
        """Apply `data.rates` in place, and give what is left of the header's unit."""
        if not any(rate_for(unit, self.rates) for unit in {stated, *units.values()}):
            return stated
        for cell in values:
            units[cell] = own = units[cell] or stated
            if rate := rate_for(own, self.rates):
                values[cell], units[cell] = values[cell] * rate, ANY_CURRENCY
        return ""

    def _in_one_unit(self, values: dict[Cell, float], units: dict[Cell, str], stated: str) -> str:
        """Convert `values` in place, to the header's unit or else the first that a cell has."""
        if is_working_days(stated):
            units.update({cell: stated for cell, own in units.items() if is_open_days(own)})
        marked = [x for x in dict.fromkeys(units.values()) if x not in ("", "%", "°")]
        unit = stated or next(iter(sorted(marked, key=lambda x: x == ANY_CURRENCY)), "")
        conventions = [convention_for(text) for text in (unit, *marked)]
        if len(set(conventions)) > 1:
            has_hours = any(map(is_under_a_day, marked))
            working = [text for text in marked if is_working_days(text)]
            unit = stated or (working[0] if working and has_hours else "d")
            self.assumptions += dict.fromkeys(filter(None, conventions))
        self.assumptions += _meaning_of_days(unit, marked, self.hours_per_day)
        clash = clash_among(marked)
        for cell, own in units.items():
            try:
                times, over = (
                    (1, 100) if own == "%" != unit else ratio(own, unit, self.hours_per_day)
                )
                if clash and own == clash[1]:
                    ratio(own, clash[0])
            except ValueError as error:
                self.causes.setdefault(cell, f"does not fit the column: {error}")
            else:
                values[cell] = values[cell] * times / over
        return unit


def _meaning_of_days(unit: str, written: list[str], hours_per_day: float | None) -> list[str]:
    """What is assumed where days stand beside other units of time."""
    units = list(filter(is_time, [unit, *written]))
    if is_working_days(unit) or (hours_per_day and any(map(is_under_a_day, units))):
        return []
    if not any(map(is_open_days, units)) or len(set(map(known_unit, units))) < 2:
        return []
    return [
        "Days are calendar days, of 24 hours and 7 to a week. If they are working days, "
        'end the header with "(working days)".'
    ]


def _one_unit(cells: Sequence[Cell]) -> list[Amount] | None:
    """The cells, if all are a workbook's numbers in one known unit."""
    amounts = [cell for cell in cells if isinstance(cell, Amount)]
    units = {amount.unit for amount in amounts}
    return (
        amounts if len(amounts) == len(cells) and len(units) == 1 and known_unit(*units) else None
    )
