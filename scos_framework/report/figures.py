"""Shows each quantity to a precision that means something."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from scos_framework import defaults
from scos_framework.decision.ranking import alternatives_of
from scos_framework.report.wording import joined, number
from scos_framework.result.records import Values
from scos_framework.result.result import Result
from scos_framework.tables.units import is_money, is_single_money

DIGITS = 3
_COUNTS = ("providers", "changes", "late_jobs")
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

    def column(self, name: str, values: Sequence[float | None]) -> list[str]:
        """Values of one quantity with the same decimals all the way down. None stays empty."""
        return aligned(values, lambda value: self.number(name, value))

    def amount(self, name: str, value: float) -> str:
        """With its unit."""
        return with_unit(self.number(name, value), self.units.get(name, ""))

    def size(self, name: str, gap: float) -> str:
        """How large a difference is, with its unit. Money keeps all its whole digits."""
        size = abs(gap)
        is_short = round(size, 2) == size
        text = self.number(name, size) if is_short else number(size, 2 + (size >= 10))
        return with_unit(text, self.units.get(name, ""))

    def difference(self, name: str, gap: float) -> str:
        """What a plan does, beside another: `takes 2 d longer`, or `costs €300 less`."""
        size, way = self.size(name, gap), "less" if gap < 0 else "more"
        if name in defaults.MONEY:
            return f"costs {size} {way}"
        if name == defaults.TIME:
            return f"takes {size} {'less time' if gap < 0 else 'longer'}"
        if name == defaults.CARBON:
            return f"emits {size} {way} carbon"
        if name == "reliability" and not self.units.get(name):
            return f"is {number(100 * abs(gap), 2)} percentage points {way} reliable"
        if name in _COUNTS:
            noun = (name if abs(gap) != 1 else name.removesuffix("s")).replace("_", " ")
            return f"has {size} {'fewer' if gap < 0 else 'more'} {noun}"
        return f"has {size} {way} {name}"

    def trade(self, gaps: Values) -> str:
        """What is gained and what is given up: `takes 2 d less time, but costs €300 more`."""
        sides: dict[bool, list[str]] = {True: [], False: []}
        for name, gap in gaps.items():
            if gap:
                sides[(gap < 0) == (self._senses[name] == "min")].append(self.difference(name, gap))
        return ", but ".join(filter(None, map(joined, sides.values()))) or "has the same totals"


def aligned(values: Sequence[float | None], shown: Callable[[float], str] = number) -> list[str]:
    """Numbers with the decimals that the most precise of them would be `shown` with.

    A few tiny ones do not give all the rest more than six digits.
    """
    given = [value for value in values if value is not None]
    texts = [shown(value) for value in given]
    if any("e" in text for text in texts):
        return ["" if value is None else shown(value) for value in values]
    decimals = max((len(text.partition(".")[2]) for text in texts), default=0)
    largest = max(map(abs, given), default=0)
    if decimals > 2 and largest >= 1:
        own = len(shown(largest).partition(".")[2])
        decimals = min(decimals, max(2, own, 5 - math.floor(math.log10(largest))))
    return ["" if value is None else f"{value + 0.0:,.{decimals}f}" for value in values]


def with_unit(text: str, unit: str) -> str:
    """A currency's sign goes before the number, and any other unit after it."""
    if text == "1" and unit.casefold().endswith(PLURALS):
        unit = unit[:-1]
    return f"{unit}{text}" if unit in ("$", "£", "€", "¥", "₹") else f"{text} {unit}".strip()
