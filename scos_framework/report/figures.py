"""Shows each quantity to a precision that means something."""

import math

import numpy as np

from scos_framework import defaults
from scos_framework.decision.ranking import alternatives_of
from scos_framework.report.wording import joined, number
from scos_framework.result.records import Values
from scos_framework.result.result import Result
from scos_framework.tables.units import is_money, is_single_money

DIGITS = 3
PLURALS = ("minutes", "hours", "days", "weeks", "wks", "months", "years", "tonnes")


class Figures:
    """A value keeps the digits that it was quoted with. Any other is rounded to three digits, or
    to as many as it takes to tell the plans apart.
    """

    def __init__(self, result: Result) -> None:
        self.units = dict(result.breakdown["units"]) if result.breakdown else {}
        self.units |= {objective.name: objective.unit for objective in result.objectives}
        self._senses = {objective.name: objective.sense for objective in result.objectives}
        spreads = np.ptp(alternatives_of(result).values, axis=0).tolist()
        self._spreads = dict(zip(self._senses, spreads, strict=True))

    def number(self, name: str, value: float) -> str:
        """Without its unit."""
        unit = self.units.get(name, "")
        is_price, has_cents = name in defaults.MONEY or is_money(unit), is_single_money(unit)
        if round(value, 2) == value and abs(value) < (1e5 if is_price else 100):
            return f"{value:,.2f}" if has_cents and value % 1 else number(value, 12)
        spread = self._spreads.get(name) or abs(value)
        finer = math.floor(math.log10(abs(value))) - math.floor(math.log10(spread / 10))
        return number(value, min(12, max(DIGITS, finer + 1)))

    def amount(self, name: str, value: float) -> str:
        """With its unit."""
        return with_unit(self.number(name, value), self.units.get(name, ""))

    def difference(self, name: str, gap: float) -> str:
        """As in `2 d more time`."""
        size = abs(gap)
        is_short = round(size, 2) == size
        text = self.number(name, size) if is_short else number(size, 2 + (size >= 10))
        return f"{with_unit(text, self.units.get(name, ''))} {'less' if gap < 0 else 'more'} {name}"

    def trade(self, gaps: Values) -> str:
        """What is gained and what is given up, as in `2 d less time, for €300 more cost`."""
        sides: dict[bool, list[str]] = {True: [], False: []}
        for name, gap in gaps.items():
            if gap:
                sides[(gap < 0) == (self._senses[name] == "min")].append(self.difference(name, gap))
        return ", for ".join(filter(None, map(joined, sides.values()))) or "the same totals"


def with_unit(text: str, unit: str) -> str:
    """A currency's sign goes before the number, and any other unit after it."""
    if text == "1" and unit.casefold().endswith(PLURALS):
        unit = unit[:-1]
    return f"{unit}{text}" if unit in ("$", "£", "€", "¥", "₹") else f"{text} {unit}".strip()
